"""Who rates whom above the rest of the panel. A leaning is no finding: honest people have favourites too."""

from collections.abc import Iterator

import numpy as np

from pcaudit.core.committees import Committees
from pcaudit.core.priorities import TIE
from pcaudit.core.stacks import Array, holds_marks
from pcaudit.core.synthesis import global_weights, item_values
from pcaudit.detectors.group.traces import of_others

_FLOOR = 1e-6  # of a spread, so that a unanimous panel has no leanings
# In logs, from no points to all. A mark out of 10 then moves a bid about as far as a step from 1 to 3 on a 1-9 form.
RANGE_OF_MARKS, _RANGE_OF_GRADES = 5, 1.6


def _views(committees: Committees, node: int) -> Array:
    """(decisions, experts, n): log weights, or marks and grade sums stretched to a like spread."""
    stack = committees.stacks[node]
    if holds_marks(stack):
        top = committees.scoring.top_mark or np.maximum(stack.max(axis=(1, 2, 3))[:, None, None], _FLOOR)
        return np.asarray(RANGE_OF_MARKS * stack[:, :, 0] / top)
    if not committees.is_added(node):
        return np.log(committees.own_weights[node])
    own = committees.scoring.own(stack)
    return np.asarray(_RANGE_OF_GRADES * own / own.max(axis=2, keepdims=True).mean(axis=1, keepdims=True))


def _questions(committees: Committees) -> Iterator[tuple[Array, Array, Array]]:
    """For each question that counts: who answered, their centred log weights, and the reach of those.

    The reach, (decisions, items, alternatives), is how far each alternative's log weight follows each item's.
    """
    tree, local = committees.tree, committees.local
    shares, values = global_weights(tree, local), item_values(tree, local)
    direct = [node for node in committees.stacks if tree.compares_alternatives(node)]
    for node in direct or committees.stacks:
        logs = _views(committees, node)
        if tree.criteria_only:
            reach = (values[node] > 0).astype(float)
        elif direct:
            reach = values[node] * shares[node][:, None, None]
        else:
            global_items = local[node] * shares[node][:, None]
            reach = values[node] * global_items[..., None] / (committees.weights[:, None] + TIE)
        yield committees.votes[node] > 0, logs - logs.mean(axis=2, keepdims=True), reach


def opinions(committees: Committees) -> tuple[Array, Array]:
    """(decisions, experts, alternatives): each expert's log weights, summed over the criteria with the group's weights.

    Whoever skipped a question shares the others' view of it. Also gives the (decisions, questions, ...) reaches.
    """
    questions = list(_questions(committees))
    views = np.sum(
        [np.where(there[..., None], logs, of_others(there)(logs)) @ reach for there, logs, reach in questions], axis=0
    )
    most = max(reach.shape[1] for *_, reach in questions)
    reaches = [np.pad(reach, ((0, 0), (0, most - reach.shape[1]), (0, 0))) for *_, reach in questions]
    return views - views.mean(axis=2, keepdims=True), np.stack(reaches, axis=1)


def leanings(committees: Committees) -> Array:
    """(decisions, experts, alternatives): z, the departure from the other experts in units of the panel's spread."""
    views = np.zeros((2, committees.count, committees.experts, committees.tree.alternatives))
    for present, logs, reach in _questions(committees):
        views += np.array([logs, of_others(present)(logs)]) * present[..., None] @ reach
    own, others = views - views.mean(axis=3, keepdims=True)
    apart = own * _narrowing(own) - others
    spread = np.sqrt((apart**2).mean(axis=(1, 2), keepdims=True))
    return np.asarray(apart / np.maximum(spread, _FLOOR))


def _narrowing(own: Array) -> Array:
    """Someone who marks widely departs from the others on everything, so take half of that out."""
    width = own.std(axis=2, keepdims=True)
    usual = width.mean(axis=1, keepdims=True)
    return np.asarray((2 * usual + _FLOOR) / (width + usual + _FLOOR))
