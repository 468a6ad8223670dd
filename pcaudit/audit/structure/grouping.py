"""Group the records by question: the same decision, the same name, and the same alternatives in any order."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from pcaudit.core.completion import reachable
from pcaudit.core.groups import MIN_EXPERTS
from pcaudit.core.record import SLIP, Record, listed, name_key, name_order
from pcaudit.core.stacks import Array, holds_marks

Variants = dict[frozenset[str], list[int]]  # the places of one question's records, by their alternatives


class Group(NamedTuple):
    """Everyone's answers to one question. With three or more experts it is a panel."""

    decision: str | None
    question: str | None
    parent: str | None
    alternatives: tuple[str, ...]
    places: list[int]  # in the records
    members: list[Record]
    experts: list[str]
    stack: Array  # in the order of `alternatives`
    own_answers: Array  # the same, with blanks for what a tool filled in
    votes: Array
    is_panel: bool
    notes: list[str]
    incomplete: bool  # another spelling left some experts out
    absent: list[Record]  # they answered, and have a vote of 0
    unusable: list[Record]  # they answered, and their answers give no ranking

    @property
    def holds_marks(self) -> bool:
        return holds_marks(self.stack)


def find_groups(records: Sequence[Record]) -> list[Group]:
    questions: dict[tuple[str | None, str], Variants] = defaultdict(lambda: defaultdict(list))
    named = {name_key(record.question) for record in records if record.question}
    absent = defaultdict(list)
    for place, record in enumerate(records):
        # Bare matrices need have nothing to do with each other, unless questions are named after their items.
        if record.expert or record.question or (named and record.name_set & named):
            names = record.name_set if record.is_usable else frozenset()
            if record.counts:
                questions[record.decision, name_key(record.question or "")][names].append(place)
            else:
                absent[record.decision, name_key(record.question or ""), names].append(record)
    strays: dict[tuple[str | None, frozenset[str]], list[Record]] = defaultdict(list)
    for (decision, _), variants in questions.items():
        for names, places in variants.items():
            if not _is_panel([records[place] for place in places]):
                strays[decision, names] += [records[place] for place in places if records[place].expert]
    groups = [
        _group(records, alike, variants, strays[decision, names][:200], absent[decision, question, names])
        for (decision, question), variants in questions.items()
        for names, places in variants.items()
        if names
        for alike in _by_kind(records, places)
    ]
    return sorted(groups, key=lambda group: group.places[0])


def _by_kind(records: Sequence[Record], places: list[int]) -> list[list[int]]:
    """Marks and comparisons cannot be averaged."""
    kinds = ([place for place in places if (records[place].marks is None) == compared] for compared in (True, False))
    return list(filter(None, kinds))


def _is_panel(members: list[Record]) -> bool:
    return len({record.who for record in members if record.expert or record.question}) >= MIN_EXPERTS


def _group(
    records: Sequence[Record], places: list[int], variants: Variants, strays: list[Record], absent: list[Record]
) -> Group:
    """`variants` answer the same question; `strays` have the same alternatives, and are in no panel."""
    members = [records[place] for place in places]
    names, answers, is_panel = members[0].alternatives, Counter(r.who for r in members), _is_panel(members)
    stack = own = np.array([in_order(record.sheet, record.alternatives, names) for record in members])
    if any(record.assumed for record in members):
        own = np.array([in_order(_own_answers(record), record.alternatives, names) for record in members])
    votes = np.array([1 if record.weight is None else record.weight for record in members], float)
    unusable = [records[place] for place in variants.get(frozenset(), ())]
    mismatches = list(_mismatches(records, members, variants, strays)) if is_panel else []
    return Group(
        decision=members[0].decision,
        question=members[0].question,
        parent=next(filter(None, (record.parent for record in members)), None),
        alternatives=names,
        places=places,
        members=members,
        experts=[record.who if answers[record.who] == 1 else f"{record.who} ({record.id})" for record in members],
        stack=stack,
        own_answers=own,
        votes=votes,
        is_panel=is_panel,
        notes=[*_notes(members, answers, [record.who for record in unusable]), *mismatches],
        incomplete=bool(mismatches),
        absent=[record for record in absent if (record.marks is None) == (members[0].marks is None)],
        unusable=unusable,
    )


def in_order(sheet: Array | None, names: Sequence[str], wanted: Sequence[str]) -> Array:
    """A sheet or a stack, with its alternatives in the wanted order."""
    assert sheet is not None
    if names == wanted:
        return sheet
    order = places_of(wanted, names)
    return (sheet if holds_marks(sheet) else sheet.take(order, axis=-2)).take(order, axis=-1)


def in_name_order(record: Record) -> Record:
    """For a search whose ties would otherwise go to whichever item the file lists first."""
    names = name_order(record.alternatives)
    if names == record.alternatives or record.matrix is None:
        return record
    return record._replace(alternatives=names, matrix=in_order(record.matrix, record.alternatives, names))


def places_of(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    keys = list(map(name_key, names))
    return [keys.index(name_key(name)) for name in wanted]


def _own_answers(record: Record) -> Array:
    """If those leave an item unlinked, the first row stays, and the many blanks keep the rest from being tested."""
    matrix = record.judged
    assert matrix is not None and record.matrix is not None
    if not reachable(~np.isnan(matrix)[None]).all():
        matrix[0], matrix[:, 0] = record.matrix[0], record.matrix[:, 0]
    return matrix


def _notes(members: list[Record], answers: Counter[str], unusable: list[str]) -> Iterator[str]:
    if repeated := [name for name, count in answers.items() if count > 1]:
        cure = "if these are different questions, name them"
        yield f"{listed(repeated, 5)} answered more than once, and every answer is counted; {cure}"
    if unusable:
        yield f"left out, as their answers give no ranking: {listed(unusable, 5)}"
    if slips := [record.who for record in members if any(note.endswith(SLIP) for note in record.notes)]:
        yield f"an answer of {listed(slips, 5)} is {SLIP}; check it first, as it can sway the result"
    if guess := next(filter(None, (record.guess for record in members)), None):
        yield f"this panel rests on a guess: {guess}"


def _mismatches(
    records: Sequence[Record], members: list[Record], variants: Variants, strays: list[Record]
) -> Iterator[str]:
    own = members[0].name_set
    for names, others in variants.items():
        spelt_apart = len(names) == len(own) and len(names - own) == 1 and _alike(*(names ^ own))
        if names != own and (spelt_apart or (len(others) < MIN_EXPERTS and 2 * len(names & own) >= len(own))):
            spellings = {name_key(name): name for name in (*members[0].alternatives, *records[others[0]].alternatives)}
            differing = listed([spellings[key] for key in sorted(names ^ own)], 4)
            who = listed([records[place].who for place in others])
            yield f"left out, as the names of alternatives differ ({differing}): {who}"
    present = {record.who for record in members}
    if absent := [record for record in strays if record.who not in present]:
        asked = listed(list(dict.fromkeys(record.question or "none" for record in absent)), 3)
        yield f"left out, as the question differs ({asked}): {listed([record.who for record in absent], 5)}"


def _alike(first: str, second: str) -> bool:
    """Whether two names may be one, such as Rowan and Rowan Ltd. Site 1 and site 2 are not."""
    numbered = len({re.sub(r"\d+|\b\w$", "", name) for name in (first, second)}) == 1
    return not numbered and (first in second or second in first or SequenceMatcher(a=first, b=second).ratio() > 0.8)
