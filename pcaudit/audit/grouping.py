"""Find the panels among the records: three or more experts, one question, the same alternatives in any order."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pcaudit.core.record import Record, name_key
from pcaudit.core.stacks import Array, chunks
from pcaudit.detectors.pooling import MIN_EXPERTS


class Group(NamedTuple):
    question: str | None
    alternatives: tuple[str, ...]
    places: list[int]  # in the records
    experts: list[str]
    stack: Array  # in the order of `alternatives`
    notes: list[str]


def find_groups(records: Sequence[Record]) -> list[Group]:
    questions: dict[str, dict[frozenset[str], list[int]]] = {}
    for place, record in enumerate(records):
        if record.expert or record.question:  # bare matrices need have nothing to do with each other
            names = frozenset(map(name_key, record.alternatives) if record.ranked is not None else ())
            questions.setdefault(name_key(record.question or ""), {}).setdefault(names, []).append(place)
    groups = []
    for variants in questions.values():
        for names, places in variants.items():
            if names and len({records[place].who for place in places}) >= MIN_EXPERTS:
                groups.append(_group(records, places, variants))
    return sorted(groups, key=lambda group: group.places[0])


def _group(records: Sequence[Record], places: list[int], variants: dict[frozenset[str], list[int]]) -> Group:
    members = [records[place] for place in places]
    first, matrices = members[0], []
    for record in members:
        assert record.matrix is not None
        if record.alternatives == first.alternatives:
            matrices.append(record.matrix)
        else:
            own = list(map(name_key, record.alternatives))
            order = [own.index(name_key(name)) for name in first.alternatives]
            matrices.append(record.matrix[np.ix_(order, order)])
    answers, notes = Counter(record.who for record in members), []
    experts = [record.who if answers[record.who] == 1 else f"{record.who} ({record.id})" for record in members]
    if repeated := sum(count > 1 for count in answers.values()):
        notes.append(f"{repeated} name(s) answered more than once, and every answer is counted")
    if unusable := len(variants.get(frozenset(), ())):
        notes.append(f"{unusable} answer(s) to this question give no ranking, and are left out")
    if first.question and (strays := sum(len(p) for names, p in variants.items() if names and len(p) < MIN_EXPERTS)):
        notes.append(f"{strays} answer(s) to this question name other alternatives, and are left out")
    return Group(first.question, first.alternatives, places, experts, np.array(matrices), notes)


def by_shape(groups: Sequence[Group]) -> Iterator[tuple[list[int], Array]]:
    """The positions of a batch of groups with the same number of experts and alternatives, and their stack."""
    shapes: dict[tuple[int, ...], list[int]] = {}
    for position, group in enumerate(groups):
        shapes.setdefault(group.stack.shape, []).append(position)
    for positions in shapes.values():
        for some in chunks(positions, max(200_000 // groups[positions[0]].stack.size, 1)):
            yield some, np.array([groups[position].stack for position in some])
