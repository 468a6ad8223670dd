"""Find the panels among the records: three or more experts, one question, the same alternatives in any order."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from pcaudit.core.groups import MIN_EXPERTS
from pcaudit.core.record import SLIP, Record, listed, name_key
from pcaudit.core.stacks import Array, chunks


class Group(NamedTuple):
    question: str | None
    alternatives: tuple[str, ...]
    places: list[int]  # in the records
    experts: list[str]
    stack: Array  # in the order of `alternatives`
    notes: list[str]
    incomplete: bool  # another spelling left some experts out


def find_groups(records: Sequence[Record]) -> list[Group]:
    questions: dict[tuple[str | None, str], dict[frozenset[str], list[int]]] = {}
    for place, record in enumerate(records):
        if record.expert or record.question:  # bare matrices need have nothing to do with each other
            names = record.name_set if record.ranked is not None else frozenset()
            questions.setdefault((record.decision, name_key(record.question or "")), {}).setdefault(names, []).append(
                place
            )
    panels = []
    strays: dict[tuple[str | None, frozenset[str]], list[Record]] = defaultdict(list)
    for (decision, _), variants in questions.items():
        for names, places in variants.items():
            if names and len({records[place].who for place in places}) >= MIN_EXPERTS:
                panels.append(((decision, names), places, variants))
            else:
                strays[decision, names] += [records[place] for place in places if records[place].expert]
    groups = [_group(records, places, variants, strays[key][:200]) for key, places, variants in panels]
    return sorted(groups, key=lambda group: group.places[0])


def _group(
    records: Sequence[Record], places: list[int], variants: dict[frozenset[str], list[int]], strays: list[Record]
) -> Group:
    """`variants` answer the same question; `strays` have the same alternatives, and are in no panel."""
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
        cure = "if these are different questions, name them"
        notes.append(f"{listed(repeated, 5)} answered more than once, and every answer is counted; {cure}")
    if unusable := [records[place].who for place in variants.get(frozenset(), ())]:
        notes.append(f"left out, as their answers give no ranking: {listed(unusable, 5)}")
    if slips := [record.who for record in members if any(note.endswith(SLIP) for note in record.notes)]:
        notes.append(f"an answer of {listed(slips, 5)} is {SLIP}; check it first, as it can sway the panel test")
    own, mismatches = first.name_set, []
    for names, others in variants.items():
        spelt_apart = len(names) == len(own) and len(names - own) == 1 and _alike(*(names ^ own))
        if names != own and (spelt_apart or (len(others) < MIN_EXPERTS and 2 * len(names & own) >= len(own))):
            spellings = {name_key(name): name for name in (*first.alternatives, *records[others[0]].alternatives)}
            differing = listed([spellings[key] for key in sorted(names ^ own)], 4)
            who = listed([records[place].who for place in others])
            mismatches.append(f"left out, as the names of alternatives differ ({differing}): {who}")
    if guess := next(filter(None, (record.guess for record in members)), None):
        notes.append(f"this panel rests on a guess: {guess}")
    if absent := [record for record in strays if record.who not in answers]:
        asked = listed(list(dict.fromkeys(record.question or "none" for record in absent)), 3)
        mismatches.append(f"left out, as the question differs ({asked}): {listed([r.who for r in absent], 5)}")
    return Group(
        first.question, first.alternatives, places, experts, np.array(matrices), notes + mismatches, bool(mismatches)
    )


def _alike(first: str, second: str) -> bool:
    """Whether two names may be one, such as Rowan and Rowan Ltd. Site 1 and site 2 are not."""
    numbered = len({re.sub(r"\d+|\b\w$", "", name) for name in (first, second)}) == 1
    return not numbered and (first in second or second in first or SequenceMatcher(a=first, b=second).ratio() > 0.8)


def by_shape(groups: Sequence[Group]) -> Iterator[tuple[list[int], Array]]:
    """The positions of a batch of groups with the same number of experts and alternatives, and their stack."""
    shapes: dict[tuple[int, ...], list[int]] = {}
    for position, group in enumerate(groups):
        shapes.setdefault(group.stack.shape, []).append(position)
    for positions in shapes.values():
        for some in chunks(positions, max(200_000 // groups[positions[0]].stack.size, 1)):
            yield some, np.array([groups[position].stack for position in some])
