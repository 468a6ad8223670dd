"""Whether a result depends on particular experts."""

from collections.abc import Callable
from functools import cache, partial
from itertools import combinations

import numpy as np

from pcaudit.core.committees import Committees, in_turn
from pcaudit.core.points import as_shares
from pcaudit.core.stacks import Array, slices
from pcaudit.core.synthesis import NOBODY, is_alone_ahead, ranking, totals, winners

_EXHAUSTIVE = 9  # up to so many experts, every set is tried: 510 of them
_MOST_CELLS = 400_000  # in the trials that are held at once
_RIVALS = 4  # the nearest ones, against which a greedy search leaves out the winner's supporters


def _is_overturned(weights: Array, winner: Array) -> Array:
    """(decisions, trials): whether there was a winner, and it is no longer alone ahead."""
    return np.asarray(~is_alone_ahead(weights, winner) & (winner != NOBODY)[:, None])


def without_some(committees: Committees, summed: Callable[[Array], Array]) -> Array:
    """(decisions, trials, alternatives): the totals. `summed` adds up each trial's values of those who are left out."""
    changes = {node: -summed(terms) for node, terms in committees.terms.items()}
    lost = {node: summed(votes) for node, votes in committees.votes.items()}
    return totals(committees.tree, committees.local_after(changes, lost))


def without_each(committees: Committees) -> Array:
    """(decisions, experts, alternatives)."""
    return as_shares(without_some(committees, lambda values: values))


def decisive(committees: Committees) -> Array:
    """(decisions, experts): whether the winner loses its lead when that one expert is left out."""
    return _is_overturned(without_each(committees), winners(committees.weights)) & (committees.experts > 1)


def smallest_decisive(committees: Committees) -> Array:
    """(decisions, experts): the smallest set found whose absence changes the winner; nobody if none was."""
    each, experts, order = np.arange(committees.count), committees.experts, ranking(committees.weights)
    winner, singly = winners(committees.weights), without_each(committees)
    sizes, found = np.full(committees.count, experts), np.zeros((committees.count, experts), bool)
    for rival in order[:, 1 : 1 + _RIVALS].T:  # leave out the winner's strongest supporters against it, one by one
        turn = np.argsort(singly[each, :, winner] - singly[each, :, rival], axis=1, kind="stable")
        beaten = _is_overturned(without_some(committees, partial(in_turn, turn=turn)), winner)
        size = np.where(np.any(beaten, axis=1), beaten.argmax(axis=1) + 1, experts)
        found[size < sizes] = (turn.argsort(axis=1) < size[:, None])[size < sizes]
        sizes = np.minimum(size, sizes)
    if 2 < experts <= _EXHAUSTIVE and (open_ := np.flatnonzero(sizes > 2)).size:
        found[open_] = _smallest_of_all_sets(committees[open_], winner[open_])
    return found


def _smallest_of_all_sets(committees: Committees, winner: Array) -> Array:
    """(decisions, experts). Sets are tried smallest first and a few at a time, on the decisions that are still open."""
    every, found = _subsets(committees.experts), np.zeros((committees.count, committees.experts), bool)
    open_, cells = np.arange(committees.count), sum(terms[:, 0].size for terms in committees.terms.values())
    for part in slices(len(every), _MOST_CELLS // max(cells, 1)):
        sets = every[part]
        beaten = _is_overturned(without_some(committees, partial(_sums_over, sets)), winner[open_])
        settled = np.any(beaten, axis=1)
        found[open_[settled]] = sets[beaten[settled].argmax(axis=1)] > 0
        if settled.all():
            break
        if settled.any():
            open_, committees = open_[~settled], committees[np.flatnonzero(~settled)]
    return found


def _sums_over(sets: Array, values: Array) -> Array:
    return np.tensordot(sets, values, (1, 1)).swapaxes(0, 1)


@cache
def _subsets(experts: int) -> Array:
    """(sets, experts): all but the empty and the full one, smallest first."""
    chosen = [some for size in range(1, experts) for some in combinations(range(experts), size)]
    return np.array([[expert in some for expert in range(experts)] for some in chosen], float)
