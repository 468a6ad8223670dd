"""How fragile a result is: against the criteria's weights, and against small changes in the answers."""

from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from pcaudit.core.committees import Committees
from pcaudit.core.points import TOP_GRADE
from pcaudit.core.priorities import TIE, rough_priorities
from pcaudit.core.scales import infer
from pcaudit.core.stacks import Array, from_upper, holds_marks, slices, upper
from pcaudit.core.synthesis import global_weights, item_values, overall, ranking, totals

DRAWS = 400
WEIGHTLESS = 1e-30  # added to weights that are rescaled, so that siblings who all weigh 0 share alike
_CONTINUOUS_STEP = np.log(1.1)  # a scale without grades moves by a tenth
_MARK_STEPS = np.array([10, 5, 1, 0.5, 0.25, 0.2, 0.1, 0.05, 0.01])
_LEVEL = 1e-5  # totals closer than this share the win


class Flips(NamedTuple):
    """For each item of one node, as its weight moves and its siblings are rescaled."""

    at: Array  # (decisions, items): the nearest weight at which another draws level with the winner, or NaN
    to: Array  # (decisions, items): that other
    ends: Array  # (decisions, items, 2, alternatives): the totals at the weights 0 and 1. They are linear between.


def flips(committees: Committees) -> dict[int, Flips]:
    """For each node that weighs criteria."""
    tree, local, each = committees.tree, committees.local, np.arange(committees.count)
    total, winner = totals(tree, local)[:, None], ranking(committees.weights)[:, 0]
    found = {}
    for node, (values, share) in enumerate(zip(item_values(tree, local), global_weights(tree, local))):
        if len(tree.nodes[node]) < 2 or (tree.compares_alternatives(node) and not tree.criteria_only):
            continue
        weights, others = local[node][:, :, None], 1 - np.eye(len(tree.nodes[node]))
        siblings = (local[node][:, None] + WEIGHTLESS) * others
        slope = share[:, None, None] * (values - siblings / siblings.sum(axis=2, keepdims=True) @ values)
        gap, closing = total[each, :, winner][..., None] - total, slope - slope[each, :, winner][..., None]
        move = np.divide(gap, closing, out=np.full(slope.shape, np.inf), where=np.abs(closing) > 1e-14)
        move[np.abs(weights + move - 0.5) > 0.5 + TIE] = np.inf
        to = np.abs(move).argmin(axis=2)
        at = local[node] + np.take_along_axis(move, to[..., None], axis=2)[..., 0]
        ends = np.stack([total - slope * weights, total + slope * (1 - weights)], axis=2)
        found[node] = Flips(at=np.where(np.isinf(at), np.nan, at.clip(0, 1)), to=to, ends=ends.clip(0))
    return found


def stability(committees: Committees) -> Array:
    """(decisions, alternatives): how often each wins when every answer goes a step up, a step down or stays.

    Every decision gets the same draws, so its figure does not depend on what else is audited.
    """
    local = [weights[:, None] for weights in committees.local]
    for node in committees.stacks:
        local[node] = (_shaken_sheets if committees.is_added(node) else _shaken)(committees, node)
    weights = overall(committees.tree, local)
    wins = weights * (1 + _LEVEL) >= weights.max(axis=2, keepdims=True)
    return np.asarray((wins / wins.sum(axis=2, keepdims=True)).mean(axis=1))


def _shaken(committees: Committees, node: int) -> Array:
    """(decisions, draws, n): the node's local weights."""
    logs, votes = upper(committees.logs[node]), committees.votes[node]
    count, experts, cells = logs.shape
    n = committees.stacks[node].shape[-1]
    steps = _steps(committees.stacks[node], votes)
    moves = _moves(node, DRAWS // 2 * experts * cells).reshape(-1, experts, cells)
    moves = np.concatenate([moves, -moves])
    parts, shares = [], (votes / votes.sum(axis=1, keepdims=True))[:, :, None]
    for part in slices(DRAWS, 2_000_000 // (count * experts * cells)):
        chosen = np.stack([moves[part] < 0, moves[part] > 0], axis=-1).astype(float)
        if committees.aggregate in ("judgments", "robust"):  # the mean of the moved answers is all that matters
            moved = np.einsum("depk,tepk->pdt", steps * shares[..., None], chosen, optimize=True)
            parts.append(rough_priorities((logs * shares).sum(axis=1).T[..., None] + moved, n, committees.method))
            continue
        answers = logs.transpose(2, 0, 1)[:, :, None] + np.einsum("depk,tepk->pdte", steps, chosen)
        own = rough_priorities(answers, n, committees.method)
        terms = np.log(own) if committees.aggregate == "priorities" else own
        parts.append(committees.weights_from(node, (terms * shares[:, None]).sum(axis=2), np.ones(terms.shape[:2])))
    return np.concatenate(parts, axis=1)


def _shaken_sheets(committees: Committees, node: int) -> Array:
    """(decisions, draws, n), of marks or grades, which stay on their scale."""
    stack, votes = committees.stacks[node], committees.votes[node]
    given = stack[:, :, 0] if holds_marks(stack) else upper(stack)
    moves = _moves(node, DRAWS // 2 * given[0].size).reshape(-1, 1, *given.shape[1:])
    moves, parts = np.concatenate([moves, -moves]), []
    for part in slices(DRAWS, 2_000_000 // max(committees.terms[node].size, stack.size)):
        if holds_marks(stack):
            top = np.maximum(given, committees.scoring.top_mark or np.inf)
            sheets = (given + moves[part] * mark_step(committees)[:, None, None]).clip(0, top)[..., None, :]
        else:
            box = np.where(given < 1, 1 - 1 / given, given - 1)
            last = np.maximum(np.abs(box), TOP_GRADE - 1)
            box = (box + moves[part]).clip(-last, last)
            sheets = from_upper((1 + np.abs(box)) ** np.sign(box), stack.shape[-1])
        drawn = replace(
            committees, stacks={node: np.concatenate(sheets)}, votes={node: np.tile(votes, (len(sheets), 1))}
        )
        parts.append(drawn.judged(node).reshape(len(sheets), len(stack), -1))
    return np.concatenate(parts).swapaxes(0, 1)


def mark_step(committees: Committees) -> Array:
    """(decisions,): the coarsest usual step that all marks lie on, and at most a third of the highest."""
    sheets = {node: stack[:, :, 0] for node, stack in committees.stacks.items() if holds_marks(stack)}
    marks = np.hstack([(own * (committees.votes[n] > 0)[..., None]).reshape(len(own), -1) for n, own in sheets.items()])
    boxes, top = marks[..., None] / _MARK_STEPS, committees.scoring.top_mark or marks.max(axis=1, keepdims=True)
    fits = (np.abs(boxes - np.rint(boxes)) < 1e-6).all(axis=1) & (top >= 3 * _MARK_STEPS)
    return np.asarray(np.where(fits.any(axis=1), _MARK_STEPS[fits.argmax(axis=1)], _MARK_STEPS[-1]))


def _moves(seed: int, count: int) -> Array:
    """-1, 0 and 1, equally often. From the standard library, as numpy.random takes 15 ms to import."""
    return (np.frombuffer(Random(seed).randbytes(2 * count), "<u2") % 3).astype(np.int8) - 1


def _steps(stack: Array, votes: Array) -> Array:
    """(decisions, experts, pairs, 2): a step down and a step up for each answer, in logs. A blank stays."""
    count, experts, n, _ = stack.shape
    scale, values = infer(stack.reshape(-1, n, n)), upper(stack)
    own_step = scale.step.reshape(count, experts, 1, 1)
    # One form serves the whole panel: it has only odd grades if nobody gave an even one.
    evens = (np.rint(np.fmax(values, 1 / values)) % 2 == 0) & (votes > 0)[:, :, None]
    step = np.where(evens.any(axis=(1, 2)) | (own_step < 2).all(axis=(1, 2, 3)), 1, 2).reshape(count, 1, 1, 1)
    top = np.where(own_step > 0, scale.top.reshape(own_step.shape), 0).max(axis=1, keepdims=True).clip(min=2)
    grade = np.where(values < 1, 1 - 1 / values, values - 1)[..., None]
    moved = (grade + step * np.array([-1, 1])).clip(1 - top, top - 1)
    whole = np.sign(moved) * np.log1p(np.abs(moved)) - np.log(values)[..., None]
    return np.nan_to_num(np.where(own_step > 0, whole, _CONTINUOUS_STEP * np.array([-1, 1]) + 0 * whole))
