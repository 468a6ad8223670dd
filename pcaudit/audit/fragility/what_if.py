"""The one what-if: a result after answers are corrected or set aside, or a weight is moved. Nothing is tested.

Screening, suspects and the page all ask it. Trials run many at once, each costing only what it touches.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from pcaudit.audit.fragility.sensitivity import WEIGHTLESS
from pcaudit.audit.results.cases import Case, batches
from pcaudit.audit.results.ranking import Ranking, ranking_of
from pcaudit.audit.settings import Settings
from pcaudit.audit.structure.grouping import in_order
from pcaudit.core.committees import Committees
from pcaudit.core.record import Record
from pcaudit.core.stacks import Array
from pcaudit.core.synthesis import totals


class Change(NamedTuple):
    place: int  # of a record
    mended: Record | None = None  # its new answers; None keeps them
    vote: float = 1  # the share of its vote that it keeps


class Reweighing(NamedTuple):
    node: int
    item: int
    weight: float  # its siblings are rescaled


class Trial(NamedTuple):
    case: Case
    changes: Sequence[Change]  # those of other cases' records are ignored
    moved: Reweighing | None = None


def leaving_out(case: Case, experts: Collection[str]) -> list[Change]:
    seated = (pair for sheet in case.sheets.values() for pair in zip(sheet.group.places, sheet.seats))
    return [Change(place, vote=0) for place, seat in seated if case.experts[seat] in experts]


def what_if(trials: Sequence[Trial], settings: Settings) -> list[Ranking | None]:
    """None for a trial that leaves nobody."""
    by_case = defaultdict(list)
    for number, trial in enumerate(trials):
        by_case[id(trial.case)].append(number)
    numbers, found = list(by_case.values()), {}
    for positions, committees in batches([trials[own[0]].case for own in numbers], settings):
        tried = [number for at in positions for number in numbers[at]]
        rows = np.repeat(np.arange(len(positions)), [len(numbers[at]) for at in positions])
        weights, anybody = _after(committees, rows, [trials[number] for number in tried])
        for number, row, after in zip(np.compress(anybody, tried), rows[anybody], weights[anybody]):
            found[number] = ranking_of(trials[number].case, after, committees.weights[row])
    return [found.get(number) for number in range(len(trials))]


def _after(committees: Committees, rows: Array, trials: list[Trial]) -> tuple[Array, Array]:
    """The totals after each trial, and whether anybody is left. `rows` holds each trial's decision."""
    by_node = defaultdict(list)
    homes = {key: _homes(case) for key, case in {id(trial.case): trial.case for trial in trials}.items()}
    remaining = np.array([sum(len(sheet.seats) for sheet in trial.case.sheets.values()) for trial in trials])
    for number, (case, changes, _) in enumerate(trials):
        for place, mended, vote in {change.place: change for change in changes}.values():
            for node, seat in homes[id(case)].get(place, ()):
                own = case.sheets[node].stack[seat]
                answers = in_order(mended.sheet, mended.alternatives, case.items[node]) if mended else own
                by_node[node].append((number, seat, answers, vote))
                remaining[number] -= not vote
    local = [weights[rows] for weights in committees.local]
    for node, edits in by_node.items():
        trial, seats, matrices, kept = map(np.array, zip(*edits))
        some, slot = np.unique(trial, return_inverse=True)
        old_votes = committees.votes[node][rows[trial], seats]
        new = committees.terms_of(node, matrices, old_votes * kept, seats)
        sums, votes = (values[node].sum(axis=1)[rows[some]] for values in (committees.terms, committees.votes))
        left = votes.copy()
        np.add.at(sums, slot, new - committees.terms[node][rows[trial], seats])
        np.add.at(left, slot, old_votes * (kept - 1))
        local[node][some] = committees.weights_after(node, sums, left, votes)
    for number, (_, _, moved) in enumerate(trials):
        if moved:
            _reweigh(local[moved.node][number], moved)
    return totals(committees.tree, local), remaining > 0


def _homes(case: Case) -> dict[int, list[tuple[int, int]]]:
    """The nodes and the seat of each record. A question may stand in a tree twice."""
    homes = defaultdict(list)
    for node, sheet in case.sheets.items():
        for place, seat in zip(sheet.group.places, sheet.seats):
            homes[place].append((node, seat))
    return homes


def _reweigh(weights: Array, moved: Reweighing) -> None:
    weights += WEIGHTLESS
    weights[moved.item] = 0
    weights *= (1 - moved.weight) / weights.sum()
    weights[moved.item] = moved.weight
