"""Results after some answers are corrected or set aside. Many trials at once, each costing only what it touches."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pcaudit.audit.results.cases import Case, batches
from pcaudit.audit.settings import Settings
from pcaudit.audit.structure.grouping import in_order
from pcaudit.core.committees import Committees
from pcaudit.core.completion import complete
from pcaudit.core.priorities import priorities
from pcaudit.core.record import Record
from pcaudit.core.stacks import Array, by_size
from pcaudit.core.synthesis import overall, winners


class Change(NamedTuple):
    place: int  # of the record
    matrix: Array | None  # its new answers, in its own order; None keeps them
    vote: float  # the share of its vote that it keeps


class Outcome(NamedTuple):
    case: int | None  # None for a matrix that is part of no panel or decision
    names: tuple[str, ...]
    weights: Array
    before: str | None  # this and the next: None for a tie
    winner: str | None
    listed: tuple[str, ...]  # the names, in the input's order

    @property
    def changed(self) -> bool:
        return self.winner != self.before

    @property
    def named_weights(self) -> dict[str, float]:
        weights = dict(zip(self.names, self.weights.tolist()))
        return {name: weights[name] for name in self.listed}


class _Edit(NamedTuple):
    node: int
    seat: int
    matrix: Array
    vote: float


def outcomes(
    trials: Sequence[Sequence[Change]], cases: Sequence[Case], records: Sequence[Record], settings: Settings
) -> list[Outcome | None]:
    """One for each trial. Where a trial touches several cases, one whose winner changes is preferred."""
    homes: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for number, case in enumerate(cases if trials else ()):
        for node, sheet in case.sheets.items():
            for place, seat in zip(sheet.group.places, sheet.seats):
                homes[place].append((number, node, seat))
    edits: dict[int, dict[int, list[_Edit]]] = defaultdict(lambda: defaultdict(list))  # by case and trial
    alone: dict[int, Change] = {}
    for trial, changes in enumerate(trials):
        for place, matrix, vote in changes:
            for number, node, seat in homes.get(place, ()):
                case, names = cases[number], records[place].alternatives
                new = case.sheets[node].stack[seat] if matrix is None else in_order(matrix, names, case.items[node])
                edits[number][trial].append(_Edit(node, seat, new, vote))
            if place not in homes and matrix is not None:
                alone[trial] = Change(place, matrix, vote)

    found = _alone(alone, records, settings.method)
    touched = list(edits)
    for positions, committees in batches([cases[number] for number in touched], settings):
        tried = [(row, touched[at], trial) for row, at in enumerate(positions) for trial in edits[touched[at]]]
        rows = np.array([row for row, _, _ in tried])
        weights = _after(committees, rows, [edits[number][trial] for _, number, trial in tried])
        alternatives = [(cases[number].alternatives, cases[number].listed_alternatives) for _, number, _ in tried]
        numbers = [number for _, number, _ in tried]
        for (_, number, trial), outcome in zip(
            tried, _outcomes(numbers, alternatives, committees.weights[rows], weights)
        ):
            if (trial not in found or outcome.changed) and not _leaves_nobody(cases[number], edits[number][trial]):
                found[trial] = outcome
    return [found.get(trial) for trial in range(len(trials))]


def _leaves_nobody(case: Case, edits: list[_Edit]) -> bool:
    return sum(not edit.vote for edit in edits) == sum(len(sheet.seats) for sheet in case.sheets.values())


def _after(committees: Committees, rows: Array, trials: list[list[_Edit]]) -> Array:
    """(trials, alternatives). `rows` holds each trial's decision."""
    by_node = defaultdict(list)
    for number, edits in enumerate(trials):
        for edit in edits:
            by_node[edit.node].append((number, edit.seat, edit.matrix, edit.vote))
    local = [weights[rows] for weights in committees.local]
    for node, listed in by_node.items():
        trial, seat, matrices, kept = map(np.array, zip(*listed))
        old_votes = committees.votes[node][rows[trial], seat]
        new = replace(committees, stacks={node: matrices[:, None]}, votes={node: (old_votes * kept)[:, None]})
        some, slot = np.unique(trial, return_inverse=True)
        sums, votes = (values[node].sum(axis=1)[rows[some]] for values in (committees.terms, committees.votes))
        before = votes.copy()
        np.add.at(sums, slot, new.terms[node][:, 0] - committees.terms[node][rows[trial], seat])
        np.add.at(votes, slot, old_votes * (kept - 1))
        local[node][some] = committees.weights_after(sums, votes, before)
    return overall(committees.tree, local)


def _alone(changes: dict[int, Change], records: Sequence[Record], method: str) -> dict[int, Outcome]:
    found: dict[int, Outcome] = {}
    trials = list(changes)
    for positions, stack in by_size(change.matrix for change in changes.values()):
        some = [records[changes[trials[at]].place] for at in positions]
        before, after = (
            priorities(complete(one, method), method) for one in (np.array([r.matrix for r in some]), stack)
        )
        made = _outcomes([None] * len(some), [(record.alternatives,) * 2 for record in some], before, after)
        found |= {trials[at]: outcome for at, outcome in zip(positions, made)}
    return found


def _outcomes(cases: Sequence[int | None], names: list[Any], before: Array, after: Array) -> list[Outcome]:
    return [
        Outcome(case, own, weights, before=(*own, None)[was], winner=(*own, None)[now], listed=listed)
        for case, (own, listed), weights, was, now in zip(cases, names, after, winners(before), winners(after))
    ]
