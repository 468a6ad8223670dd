"""The weighted sum down a tree of questions. Each node's local weights are (..., items), with any leading axes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pcaudit.core.points import as_shares
from pcaudit.core.priorities import TIE
from pcaudit.core.stacks import Array

SYNTHESES = ("distributive", "ideal", "points")
NOBODY = -1  # wins a tie


class Tree(NamedTuple):
    """A decision without its names. Node 0 is the goal, and every node comes after its parent."""

    nodes: tuple[tuple[int, ...], ...]  # for each item, the node that expands it, or ~a if it is alternative a
    alternatives: int
    criteria_only: bool = False  # the alternatives are the leaves of the tree itself
    ideal: bool = False  # under each criterion, the best alternative scores 1
    points: bool = False  # under each criterion, the local weights are coefficients from 0 to 1, and need not sum to 1

    def scores_points(self, node: int) -> bool:
        return self.points and self.nodes[node][0] < 0

    def compares_alternatives(self, node: int) -> bool:
        return self.criteria_only or self.nodes[node][0] < 0


def lone_tree(n: int) -> Tree:
    """A single question."""
    return Tree((tuple(~item for item in range(n)),), n, criteria_only=True)


def _scores(tree: Tree, node: int, weights: Array) -> Array:
    ideal = tree.ideal and not tree.criteria_only and tree.compares_alternatives(node)
    return weights / weights.max(axis=-1, keepdims=True) if ideal else weights


def global_weights(tree: Tree, local: Sequence[Array]) -> list[Array]:
    """Each node's share of the whole."""
    shares = [np.ones(local[0].shape[:-1])] * len(tree.nodes)
    for node, children in enumerate(tree.nodes):
        for item, child in enumerate(children):
            if child > 0:
                shares[child] = shares[node] * local[node][..., item]
    return shares


def totals(tree: Tree, local: Sequence[Array]) -> Array:
    """(..., alternatives): sum over nodes of global weight times score. They sum to 1 in distributive synthesis."""
    leading = np.broadcast_shapes(*(weights.shape[:-1] for weights in local))
    total = np.zeros((*leading, tree.alternatives))
    for node, share in enumerate(global_weights(tree, local)):
        if items := [item for item, child in enumerate(tree.nodes[node]) if child < 0]:
            columns = [~tree.nodes[node][item] for item in items]
            total[..., columns] += share[..., None] * _scores(tree, node, local[node])[..., items]
    return total


def overall(tree: Tree, local: Sequence[Array]) -> Array:
    """(..., alternatives), summing to 1."""
    return as_shares(totals(tree, local))


def item_values(tree: Tree, local: Sequence[Array]) -> list[Array]:
    """For each node, (batch, items, alternatives): the totals if that item had all of the weight."""
    values: dict[int, Array] = {}
    for node, children in reversed(list(enumerate(tree.nodes))):
        values[node] = np.zeros((len(local[0]), len(children), tree.alternatives))
        for item, child in enumerate(children):
            if child < 0:
                values[node][:, item, ~child] = 1
            else:
                values[node][:, item] = np.einsum("bi,bia->ba", _scores(tree, child, local[child]), values[child])
    return [values[node] for node in range(len(tree.nodes))]


def ranking(weights: Array) -> Array:
    """Best first. Among ties, the first listed."""
    return np.argsort(-weights.round(12), axis=-1, kind="stable")


def winners(weights: Array) -> Array:
    """Of (..., alternatives) weights: the one that is alone ahead, or NOBODY."""
    level = weights * (1 + TIE) >= weights.max(axis=-1, keepdims=True)
    return np.where(level.sum(axis=-1) == 1, weights.argmax(axis=-1), NOBODY)


def is_alone_ahead(weights: Array, alternative: Array) -> Array:
    """(batch, trials), of (batch, trials, alternatives) weights."""
    return winners(weights) == alternative[:, None]


class Aim(NamedTuple):
    """Where one node can be pushed for an alternative over a rival; each field is (batch,)."""

    promoted: Array  # the item that does most for the alternative
    over: Array  # the one that does most for the rival
    leverage: Array  # about how far the overall margin moves when the ratio of those two grows by a factor e


def aims(tree: Tree, local: Sequence[Array], promoted: Array, over: Array) -> list[Aim]:
    each, found = np.arange(len(promoted)), []
    for node, (values, share) in enumerate(zip(item_values(tree, local), global_weights(tree, local))):
        weights = local[node]
        advantage = values[each, :, promoted] - values[each, :, over]
        gain = weights * (advantage - (weights * advantage).sum(axis=1, keepdims=True))  # the slope in log weights
        up = (gain + 1e-12 * weights).argmax(axis=1)
        down = np.where(np.arange(gain.shape[1]) == up[:, None], np.inf, gain).argmin(axis=1)
        if len(tree.nodes) == 1 or (not tree.criteria_only and tree.compares_alternatives(node)):
            up, down = advantage.argmax(axis=1), advantage.argmin(axis=1)
        found.append(Aim(up, down, share * np.maximum(gain[each, up] - gain[each, down], 0) / 2))
    return found
