"""What a kind of screening is. Each has a file that says how it is found, and how it is undone."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from pcaudit.audit.evidence.matrices import Result
from pcaudit.audit.fragility.what_if import Change
from pcaudit.audit.results.cases import Case
from pcaudit.audit.settings import Settings
from pcaudit.audit.structure.grouping import Group
from pcaudit.core.record import Record
from pcaudit.core.stacks import Array, by_size, pairs


@dataclass(frozen=True)
class Run:
    """What a rule may look at. A place is the number of a record in the run."""

    results: Sequence[Result]
    groups: Sequence[Group] = ()
    cases: Sequence[Case] = ()  # the decisions that have a result, and the panels outside those
    tested: Mapping[int, bool] = field(default_factory=dict)  # by the id of a group: whether its decision was
    settings: Settings | None = None  # given wherever there are cases

    @cached_property
    def records(self) -> list[Record]:
        return [result.record for result in self.results]

    @cached_property
    def stacks(self) -> list[tuple[list[int], Array]]:
        """For each size, the places of the matrices that count, and their (count, n, n) stack with NaN for blanks."""
        return list(by_size(record.ranked if record.counts else None for record in self.records))

    @cached_property
    def marked(self) -> list[tuple[int, Record, Array]]:
        """The sheets of marks that count: each one's place, record and marks."""
        return [(place, r, r.marks) for place, r in enumerate(self.records) if r.marks is not None and r.counts]

    def mended(self, place: int, sheet: Array) -> list[Change]:
        return [Change(place, self.records[place].with_sheet(sheet))]


class Rule(NamedTuple):
    kind: str  # its name in reports and policies
    find: Callable[[Run], Iterator["Flaw"]]
    meaning: str  # for the summary by kind
    remedy: str  # begins the sentence on who wins once it is undone
    of_one_matrix: bool = False  # it needs no group, so a matrix's own entry and the streamed formats have it too
    is_slip: bool = False  # its correction is always shown, and the page offers it
    is_common: bool = False  # in a close result many of them decide, so they make no headline
    headline: str = ""  # its own words for when it decides; such a headline comes first
    advice: str = ""  # ends its sentence


class Flaw(NamedTuple):
    rule: Rule
    text: str
    undo: list[Change]  # one for each record concerned: a mended one, or a smaller vote
    cells: Sequence[tuple[str, str]] = ()  # pairs of names
    stands_out: bool = False  # worth a line of its own even if it does not decide

    @property
    def places(self) -> list[int]:
        return [change.place for change in self.undo]


def favoured_cell(record: Record, pair: int) -> tuple[tuple[int, int], tuple[str, str]]:
    """The side of a pair whose answer is 1 or more, and its names."""
    assert record.matrix is not None
    row, column = (int(side[pair]) for side in pairs(len(record.alternatives)))
    row, column = (row, column) if record.matrix[row, column] >= 1 else (column, row)
    return (row, column), (record.alternatives[row], record.alternatives[column])
