"""What the layouts with a header have in common: its columns of names, and the rows below it."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

from pcaudit.core.inputs import Input, Kind
from pcaudit.core.record import Stated, joined, listed
from pcaudit.readers.containers.table import Table
from pcaudit.readers.draft import Draft
from pcaudit.readers.find import Find
from pcaudit.readers.values import is_number, number, share, text, vote

HEADER_ROWS = 30  # how far down a header is looked for
_PERSON = "expert|respondent|participant|voter|evaluator|assessor|rater|judge|decisionmaker|dm|user"
NAME_COLUMNS = (rf"({_PERSON})(id|name|no|code)?", "(response)?id", "(your)?(full)?name", "(your)?email(address)?")
QUESTION_COLUMN = "question|criterion|parent|node|wrt|matrix|context"
WEIGHT_COLUMN = rf"({_PERSON}|voting|vote)?weight|votingpower"
CR_LABEL = "cr|consistencyratio(cr)?"


@lru_cache(maxsize=4096)
def bare(label: str) -> str:
    """A header without case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", label).casefold()


def column_named(header: Sequence[str], *patterns: str) -> int | None:
    """The first column whose bare header is the earliest of the patterns."""
    keys = list(map(bare, header))
    return next((at for one in map(re.compile, patterns) for at, key in enumerate(keys) if one.fullmatch(key)), None)


class About(NamedTuple):
    """The columns that describe a row and hold no judgment."""

    name: int | None = None
    question: int | None = None
    weight: int | None = None
    decision: int | None = None
    cr: int | None = None

    @classmethod
    def of(cls, header: Sequence[str]) -> "About":
        others = (column_named(header, pattern) for pattern in (QUESTION_COLUMN, WEIGHT_COLUMN, "decision", CR_LABEL))
        return cls(column_named(header, *NAME_COLUMNS), *others)


def cell_text(table: Table, row: int, column: int | None) -> str:
    return "" if column is None else text(table[row, column])


def described(table: Table, top: int, used: Collection[int]) -> About:
    """With no column called after a person, a first column of distinct values names the rows."""
    header = table.texts(top)
    about = About.of(["" if at in used else cell for at, cell in enumerate(header)])
    body = range(max(top + 1, table.body), len(table.rows))
    first = next((at for at in range(min(used)) if any(table[row, at] != "" for row in body)), None)
    if (
        about.name is None
        and first not in {None, *about}
        and not re.search("time|date|^start", header[first or 0], re.I)
    ):
        names = [name for row in body if (name := cell_text(table, row, first))]
        if len(set(names)) == len(names) or about.question is not None:
            about = about._replace(name=first)
    return about


def body_rows(table: Table, top: int, used: Collection[int], source: Input) -> list[int]:
    """The rows of answers below a header."""
    if sum(is_number(cell) for row in table.rows[: max(top, 0)] for cell in row) > 2:
        cure = "give each table a sheet of its own"
        source.say(f"{table.prefix}skipped the numbers above the header in {table.line(top)}; {cure}", Kind.ASIDE)
    rows = [row for row in range(max(top + 1, table.body), len(table.rows)) if table.filled(row)]
    rows = [row for row in rows if top < 0 or table.rows[row] != table.rows[top]]
    if len(rows) > 1 and _holds_units(table, rows, used):
        source.say(f"{table.prefix}skipped {table.line(rows.pop(0))}, a row of units", Kind.ASIDE)
    return rows


def _holds_units(table: Table, rows: list[int], used: Collection[int]) -> bool:
    first, second = ([table[row, at] for at in used] for row in rows[:2])
    units = [cell for cell in first if cell != ""]
    worded = all(number(cell) is None for cell in units) and 0 < len(set(units)) <= max(len(used) // 2, 2)
    return worded and all(number(cell) is not None for cell in second) and any(map(is_number, second))


def overflow(table: Table, top: int, row: int) -> str | None:
    """A complaint if a row is longer than its header, which shifts or cuts its values."""
    if top >= 0 and any(cell != "" for cell in table.rows[row][len(table.rows[top]) :]):
        return f"{table.line(row)} has more cells than the header; put quotes around any value that holds a comma"
    return None


def tell_of_nameless(table: Table, rows: list[int], about: About, source: Input) -> None:
    if about.name is not None and (nameless := [table.line(row) for row in rows if table[row, about.name] == ""]):
        source.say(f"{table.prefix}{listed(nameless, 5)}: no name; only a mean of the others is left out")


def row_find(draft: Draft, table: Table, row: int, about: About, group: str | None) -> Find:
    """A draft with what its row says about it."""
    weight = cell_text(table, row, about.weight)
    if weight and vote(weight) is None:
        draft.fail(f"its weight is {weight[:20]!r}; give a number of 0 or more, or rename that column")
    cr = share(cell_text(table, row, about.cr))
    record = draft.record()._replace(
        weight=vote(weight),
        decision=cell_text(table, row, about.decision) or None,
        stated=None if cr is None else Stated(cr=cr),
    )
    name = cell_text(table, row, about.name) or table.line(row)
    return Find(record, sheet=table.sheet, row=name, group=joined(cell_text(table, row, about.question), group))
