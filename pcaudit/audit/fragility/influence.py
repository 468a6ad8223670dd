"""Whether a result depends on particular experts, and how easily it could be overturned."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pcaudit.attacks import decision, panel
from pcaudit.attacks.search import Attacker, alpha_grid
from pcaudit.audit.results.cases import Case
from pcaudit.core.committees import Committees, in_turn
from pcaudit.core.scales import infer
from pcaudit.core.stacks import Array, slices
from pcaudit.core.synthesis import NOBODY, is_alone_ahead, overall, ranking, winners
from pcaudit.detectors.matrix.classifier import ATTACKS

Exposure = dict[str, dict[str, int] | None]  # for each attack, the experts and edits; None if it did not succeed
LARGEST_ATTACKED = 15  # items of a question
_ALPHAS = alpha_grid(count=8)
_EXHAUSTIVE = 9  # up to so many experts, every set is tried
_MOST_CELLS = 400_000  # in the trials that are held at once
_RIVALS = 4


class Ranking(NamedTuple):
    """A result with some experts, or some of their answers, left out."""

    experts: list[str]
    weights: dict[str, float]
    winner: str | None  # None for a tie
    changed: bool


def ranking_of(experts: list[str], case: Case, weights: Array, before: Array) -> Ranking:
    now, was = winners(np.array([weights, before])).tolist()
    return Ranking(experts, case.by_name(weights), case.alternative(now), changed=now != was)


def _is_overturned(weights: Array, winner: Array) -> Array:
    """(decisions, trials): whether there was a winner, and it is no longer alone ahead."""
    return np.asarray(~is_alone_ahead(weights, winner) & (winner != NOBODY)[:, None])


def _without(committees: Committees, summed: Callable[[Array], Array]) -> Array:
    """(decisions, trials, alternatives). `summed` adds up, for each trial, the values of those who are left out."""
    changes = {node: -summed(terms) for node, terms in committees.terms.items()}
    lost = {node: summed(votes) for node, votes in committees.votes.items()}
    return overall(committees.tree, committees.local_after(changes, lost))


def without_each(committees: Committees) -> Array:
    """(decisions, experts, alternatives)."""
    return _without(committees, lambda values: values)


def without_marked(committees: Committees, marked: Array) -> Array:
    """(decisions, alternatives)."""
    return _without(committees, lambda values: np.einsum("de,de...->d...", marked, values)[:, None])[:, 0]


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
        beaten = _is_overturned(_without(committees, partial(in_turn, turn=turn)), winner)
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
        beaten = _is_overturned(_without(committees, partial(_sums_over, sets)), winner[open_])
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


def panel_exposure(panels: Committees) -> list[Exposure]:
    """As for a decision, but only those who rank the winner above the runner-up are bought."""

    def push(before: Committees, promoted: Array, over: Array, attacker: Attacker) -> Committees:
        scale = infer(before.stacks[0].reshape(-1, *before.stacks[0].shape[2:]))
        return replace(before, stacks={0: panel.push(before.stacks[0], scale, promoted, over, _ALPHAS, attacker)[0]})

    return _exposure(panels, push)


def exposure(committees: Committees) -> Sequence[Exposure | None]:
    """For each decision, how few experts and edits were found to make the runner-up win; None if not tried."""
    if any(stack.shape[-1] > LARGEST_ATTACKED for stack in committees.stacks.values()):
        return [None] * committees.count
    return _exposure(committees, partial(decision.push, alphas=_ALPHAS))


def _exposure(before: Committees, push: Callable[[Committees, Array, Array, Attacker], Committees]) -> list[Exposure]:
    over, promoted = ranking(before.weights)[:, :2].T
    found: list[Exposure] = [{} for _ in over]
    for algorithm in ATTACKS:
        after = push(before, promoted, over, Attacker(algorithm, before.method, bury=True))
        chosen = decision.needed(before, after, promoted, decision.effects(before, after, promoted, over))
        bought, edits = np.any(chosen, axis=2).sum(axis=1), (decision.edits(before, after) * chosen).sum(axis=(1, 2))
        for result, experts, total in zip(found, bought.tolist(), edits.tolist()):
            result[algorithm] = {"experts": experts, "edits": total} if experts else None
    return found
