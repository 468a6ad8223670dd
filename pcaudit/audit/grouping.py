"""Find the panels among the records: three or more experts, one question, the same alternatives in any order."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pcaudit.core.record import Record, listed, name_key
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
            keys = list(map(name_key, record.alternatives))
            order = [keys.index(name_key(name)) for name in first.alternatives]
            matrices.append(record.matrix[np.ix_(order, order)])
    answers, notes = Counter(record.who for record in members), []
    experts = [record.who if answers[record.who] == 1 else f"{record.who} ({record.id})" for record in members]
    if repeated := [name for name, count in answers.items() if count > 1]:
        notes.append(f"{listed(repeated, 5)} answered more than once, and every answer is counted")
    if unusable := [records[place].who for place in variants.get(frozenset(), ())]:
        notes.append(f"left out, as their answers give no ranking: {listed(unusable, 5)}")
    own = frozenset(map(name_key, first.alternatives))
    for names, others in variants.items():
        if len(others) < MIN_EXPERTS and 2 * len(names & own) >= len(own):
            who, differing = listed([records[place].who for place in others]), listed(sorted(names ^ own), 4)
            notes.append(f"left out, as the names of alternatives differ ({differing}): {who}")
    return Group(first.question, first.alternatives, places, experts, np.array(matrices), notes)


def by_shape(groups: Sequence[Group]) -> Iterator[tuple[list[int], Array]]:
    """The positions of a batch of groups with the same number of experts and alternatives, and their stack."""
    shapes: dict[tuple[int, ...], list[int]] = {}
    for position, group in enumerate(groups):
        shapes.setdefault(group.stack.shape, []).append(position)
    for positions in shapes.values():
        for some in chunks(positions, max(200_000 // groups[positions[0]].stack.size, 1)):
            yield some, np.array([groups[position].stack for position in some])
