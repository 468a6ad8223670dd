"""Experts whose answers agree beyond their panel's consensus. It is undone by giving them one vote between them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pcaudit.audit.fragility.what_if import Change
from pcaudit.audit.screening.rule import Flaw, Rule, Run
from pcaudit.audit.structure.grouping import Group
from pcaudit.core.record import counted, name_key
from pcaudit.core.stacks import Array, answers, slices

_LEAST_SHARE = 0.7  # of answers that are the same
_CHANGED = 1.6  # what an answer that differs counts against a copy: about -log(1/6), less the chance of differing
_UNSEEN = 0.9  # experts added to every answer, so that a rare match is not impossible
_SAME_SIDE = 0.75  # the chance that two honest experts favour the same one of a pair
# The chance that two honest experts give one bid the same mark. Without a most, a committee of copies would pass.
_LEAST_AGREEMENT, _MOST_AGREEMENT = 0.45, 0.75
_FREE = 0.45  # about the share of a large matrix that its other answers leave open


class _Choices(NamedTuple):
    """(experts, columns), with a column for each pair and each answer that two or more gave to it."""

    chosen: Array
    surprise: Array  # the square root of what a match tells, so that a product of two experts' gives their mean
    answered: Array  # (experts, pairs)


def find(run: Run) -> Iterator[Flaw]:
    by_decision = defaultdict(list)
    for group in run.groups:
        if group.is_panel:
            by_decision[group.decision].append(group)
    for panels in by_decision.values():
        for some in _sharing_experts(panels):
            yield from _among(some)


def _sharing_experts(panels: list[Group]) -> list[list[Group]]:
    """Unrelated panels are compared apart, or the pairs of strangers would drown the evidence."""
    studies: list[tuple[set[str], list[Group]]] = []
    for panel in panels:
        experts = set(map(name_key, panel.experts))
        if study := next((study for study in studies[-50:] if study[0] & experts), None):
            study[0].update(experts)
            study[1].append(panel)
        else:
            studies.append((experts, [panel]))
    return [some for _, some in studies]


def _among(panels: list[Group]) -> Iterator[Flaw]:
    rows: dict[str, int] = {}
    seats = [[rows.setdefault(name_key(expert), len(rows)) for expert in panel.experts] for panel in panels]
    choices = _choices(panels, seats, len(rows))
    threshold = np.log(len(rows) * (len(rows) - 1) / 2)  # the odds must outweigh the number of pairs
    copy_of = np.arange(len(rows))
    for part in slices(len(rows), 1_000_000 // len(rows)):
        same, shared = choices.chosen[part] @ choices.chosen.T, choices.answered[part] @ choices.answered.T
        evidence = choices.surprise[part] @ choices.surprise.T - _CHANGED * (shared - same)
        alike = (evidence > threshold) & (same >= _LEAST_SHARE * shared)
        for later, earlier in zip(*np.tril(alike, part.start - 1).nonzero()):
            copy_of[copy_of == copy_of[later + part.start]] = copy_of[earlier]
    for first in np.flatnonzero(np.bincount(copy_of) > 1):
        members = np.flatnonzero(copy_of == first)
        same, shared = (
            np.tril(table[members] @ table[members].T, -1).sum() for table in (choices.chosen, choices.answered)
        )
        among = [[place for place, seat in zip(p.places, own) if seat in members] for p, own in zip(panels, seats)]
        among = [places for places in among if len(places) > 1]
        text = (
            f"{same / shared:.0%} of their answers to {counted(len(among), 'question')} are the same, "
            "which the panel's consensus does not explain"
        )
        yield Flaw(
            RULE, text, [Change(place, vote=1 / len(members)) for some in among for place in some], stands_out=True
        )


def _choices(panels: list[Group], seats: list[list[int]], experts: int) -> _Choices:
    sizes = [len(panel.alternatives) for panel in panels]
    given = [answers(panel.own_answers) for panel in panels]
    question = np.repeat(np.arange(len(panels)), [own.shape[1] for own in given])
    is_mark = np.array([panel.holds_marks for panel in panels])[question]
    logs = np.full((experts, len(question)), np.nan)
    for number, own in enumerate(seats):
        logs[np.ix_(own, question == number)] = given[number]
    answered = ~np.isnan(logs)
    expert, pair = answered.nonzero()
    value = np.rint(logs[answered] * 1e4).astype(np.int64)

    def tally(where: Array, what: Array) -> tuple[Array, Array]:
        _, kind, counts = np.unique(where * 2**38 + what, return_inverse=True, return_counts=True)
        return kind, counts[kind]

    column, in_panel = tally(pair, value)
    # The chance of a match: how common the answer is among the others, or in the expert's own habits.
    consensus = (np.maximum(in_panel - 2, 0) + _UNSEEN) / (answered.sum(axis=0)[pair] + 2)
    _, own_uses = tally(expert, np.abs(value))
    habit = (own_uses - 1) / answered.sum(axis=1)[expert] * np.where(value, _SAME_SIDE, 1)
    # One's answers hang together: n - 1 of them nearly fix the rest.
    free = (_FREE + 1 / np.array(sizes))[question[pair]]
    chance = np.maximum(consensus, habit).clip(max=1)
    if (marks := is_mark[pair]).any():  # markers who are trained alike often agree, so go by how often these do
        agreement = np.mean((in_panel[marks] - 1) / np.maximum(answered.sum(axis=0)[pair[marks]] - 1, 1))
        chance[marks], free[marks] = np.maximum(chance[marks], agreement).clip(_LEAST_AGREEMENT, _MOST_AGREEMENT), 1
    surprise = np.sqrt(-np.log(chance) * free)
    shared = in_panel > 1
    kinds, column = np.unique(column[shared], return_inverse=True)
    tables = np.zeros((2, experts, len(kinds)), np.float32)
    tables[0, expert[shared], column], tables[1, expert[shared], column] = 1, surprise[shared]
    return _Choices(chosen=tables[0], surprise=tables[1], answered=answered.astype(np.float32))


RULE = Rule("near-copy", find, "experts with largely identical answers", "With one vote between them")
