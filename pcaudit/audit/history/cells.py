"""An archive as one flat table: what each expert thought of each bid in each decision."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pcaudit.audit.fragility.influence import without_each
from pcaudit.audit.results.cases import Case, batches, decision_case
from pcaudit.audit.results.leanings import opinions
from pcaudit.audit.settings import Settings
from pcaudit.audit.structure.decision_file import DecisionFile
from pcaudit.audit.structure.given import Given
from pcaudit.audit.structure.grouping import Group, find_groups
from pcaudit.audit.structure.links import Question
from pcaudit.audit.structure.tree import Hierarchy, Node, find_hierarchies
from pcaudit.core.groups import MIN_EXPERTS
from pcaudit.core.record import Record, name_key
from pcaudit.core.stacks import Array, concatenated
from pcaudit.core.synthesis import NOBODY, winners

_IN_POINTS = DecisionFile(synthesis="points")


class Judged(NamedTuple):
    """One decision of the archive."""

    key: str
    case: Case
    weighed: bool  # if not, its criteria count equally


class Cells(NamedTuple):
    """Each field has an entry for each expert and bid of each decision."""

    decision: Array
    expert: Array
    party: Array
    name: Array  # of the bid, which is its party's unless the party has several
    view: Array  # the expert's centred log weight, or marks on a like scale
    of_marks: Array
    won: Array  # the party did
    decisive: Array  # whether it did changes without this expert


class Names:
    """Numbers for names, which letter case and spacing do not change."""

    def __init__(self, meaning: Mapping[str, str] | None = None) -> None:
        self.meaning = {name_key(name): meant for name, meant in (meaning or {}).items()}
        self.names: list[str] = []
        self._by_key: dict[str, int] = {}
        self._by_spelling: dict[str, int] = {}

    def number(self, name: str) -> int:
        if name not in self._by_spelling:
            meant = self.meaning.get(name_key(name), name)
            number = self._by_spelling[name] = self._by_key.setdefault(name_key(meant), len(self.names))
            self.names += [meant] * (number == len(self.names))
        return self._by_spelling[name]


def judged(records: Sequence[Record], file: DecisionFile, left_out: Callable[[str, str], None]) -> Iterator[Judged]:
    """`left_out` is told of each decision that cannot be used, and why."""
    groups, by_key = find_groups([record for record in records if record.expert]), defaultdict(list)
    for group in groups:
        by_key[group.decision].append(group)
    whole = {one.key: one for one in find_hierarchies(groups, {}, file) if not one.gap and one.alternatives}
    for key in dict.fromkeys(record.decision for record in records):
        if key not in whole and not (questions := _on_alternatives(by_key[key], file)):
            left_out(key or "", "it has no usable answers on alternatives by named experts")
            continue
        if key in whole:
            case = decision_case(whole[key], file)
        else:  # marks are then added as they stand, and not as shares
            added = all(group.holds_marks for group in questions)
            case = decision_case(_equally_weighed(key, questions), _IN_POINTS if added else file)
        if len(case.experts) < MIN_EXPERTS:
            left_out(key or "", f"it takes {MIN_EXPERTS} experts to tell who departs from whom")
        else:
            yield Judged(key or "", case, weighed=key in whole or len(questions) == 1)


def _on_alternatives(groups: list[Group], file: DecisionFile) -> list[Group]:
    """Those that ask about the commonest items, where no item has a question of its own."""
    asked = {name_key(group.parent or group.question or "") for group in groups} | set(map(name_key, file.given))
    lowest = [group for group in groups if not group.members[0].name_set & asked]
    counts = Counter(record.name_set for group in lowest for record in group.members)
    return [group for group in lowest if group.members[0].name_set == max(counts, key=counts.__getitem__)]


def _equally_weighed(key: str | None, groups: list[Group]) -> Hierarchy:
    criteria = [Question(str(at), group.alternatives, group) for at, group in enumerate(groups)]
    titles = tuple(question.title for question in criteria)
    goal = Question(
        None, titles, given=Given(dict.fromkeys(titles, 1)), below={at: [q] for at, q in enumerate(criteria)}
    )
    return Hierarchy(
        key, [Node(goal, None, 0), *(Node(q, 0, at) for at, q in enumerate(criteria))], groups[0].alternatives
    )


def cells_of(
    parts: Iterable[tuple[DecisionFile, Sequence[Judged]]], experts: Names, parties: Names, settings: Settings
) -> Cells:
    """The decisions are numbered through all parts."""
    found, first, names = [], 0, Names()
    for file, decisions in parts:
        for positions, committees in batches([one.case for one in decisions], replace(settings, decision_file=file)):
            cases = [decisions[at].case for at in positions]
            who = np.array([list(map(experts.number, case.experts)) for case in cases])
            whose = np.array([[*map(parties.number, case.alternatives), NOBODY] for case in cases])
            winner = np.take_along_axis(whose, winners(committees.weights)[:, None], axis=1)[..., None]
            instead = np.take_along_axis(whose, winners(without_each(committees)), axis=1)[..., None]
            party = whose[:, None, :-1]
            cells = Cells(
                decision=first + np.array(positions)[:, None, None],
                expert=who[..., None],
                party=party,
                name=np.array([list(map(names.number, case.alternatives)) for case in cases])[:, None],
                view=opinions(committees)[0],
                of_marks=np.array(not committees.logs),
                won=party == winner,
                decisive=(party == winner) != (party == instead),
            )
            found.append(Cells(*map(np.ravel, np.broadcast_arrays(*cells))))
        first += len(decisions)
    return concatenated(found)
