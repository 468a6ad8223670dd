"""The paper questionnaire: names at both ends of a row, and a mark in one of the columns between them."""

from collections import Counter
from itertools import groupby

from pcaudit.core.inputs import Input, Kind
from pcaudit.readers.containers.table import Table
from pcaudit.readers.draft import Draft
from pcaudit.readers.find import Find
from pcaudit.readers.values import is_number, number, text

_USUAL = {9: [9, 7, 5, 3, 1, 3, 5, 7, 9], 17: [*range(9, 0, -1), *range(2, 10)]}  # by the number of columns
_FEWEST_COLUMNS, _MOST_COLUMNS, _LONGEST_MARK = 5, 17, 2
Ends = tuple[int, int]


def read(table: Table, source: Input) -> list[Find]:
    spans = Counter(ends for row in range(len(table.rows)) if (ends := _ends(table, row, marks=(1,))))
    if max(spans.values(), default=0) < 2:
        return []
    ends = max(spans, key=spans.__getitem__)
    rows = [row for row in range(len(table.rows)) if _ends(table, row, marks=(0, 1, 2)) == ends]
    if not (grades := _grades(table, rows[0], ends, source)):
        return []
    source.found("ticks between two names")
    finds: list[tuple[Draft, str | None, tuple[int, int]]] = []
    asked: set[frozenset[str]] = set()
    for _, run in groupby(enumerate(rows), key=lambda pair: pair[1] - pair[0]):
        block = [row for _, row in run]
        title = _title(table, block[0])
        if not finds or title or _pairs(table, block, ends) & asked:
            draft, asked = Draft(f"{table.name}, from {table.line(block[0])}"), set()
            finds.append((draft, title, (block[0], ends[0])))
        asked |= _pairs(table, block, ends)
        for row in block:
            _put(draft, table, row, ends, grades)
    return [Find(draft.record(), sheet=table.sheet, place=place, title=title) for draft, title, place in finds]


def _pairs(table: Table, rows: list[int], ends: Ends) -> set[frozenset[str]]:
    return {frozenset(text(table[row, at]) for at in ends) for row in rows}


def _ends(table: Table, row: int, marks: tuple[int, ...]) -> Ends | None:
    """The columns of the two names, if an odd number of columns lies between them with so many marks."""
    filled = [at for at, cell in enumerate(table.rows[row]) if cell != ""]
    if len(filled) > 6:
        return None
    words = [at for at in filled if number(table[row, at]) is None]
    for left in words:
        for right in reversed(words):
            width, between = right - left - 1, [text(table[row, at]) for at in filled if left < at < right]
            ticked = len(between) in marks and all(len(mark) <= _LONGEST_MARK for mark in between)
            if ticked and width % 2 and _FEWEST_COLUMNS <= width <= _MOST_COLUMNS:
                return left, right
    return None


def _grades(table: Table, first: int, ends: Ends, source: Input) -> list[float] | None:
    """How strong each column is: from a row of numbers above the marks, or else as on the usual form."""
    between = range(ends[0] + 1, ends[1])
    for row in range(first - 1, max(first - 5, -1), -1):
        if all(is_number(table[row, at]) and number(table[row, at]) for at in between):
            sizes = [abs(number(table[row, at]) or 1) for at in between]
            grades = [round(max(size, 1 / size), 1) for size in sizes]
            if grades == grades[::-1] and grades[len(grades) // 2] == 1:
                return grades
    if usual := _USUAL.get(len(between)):
        values = ", ".join(map(str, usual))
        source.say(
            f"{table.prefix}the columns were taken for {values}; a row of numbers above changes that", Kind.GUESS
        )
    return [*usual] if usual else None


def _title(table: Table, first: int) -> str | None:
    """The nearest line above a block that holds one text alone, with at most a header between."""
    for row in range(first - 1, max(first - 4, -1), -1):
        words = list(filter(None, table.texts(row)))
        if len(words) == 1:
            return words[0]
        if _ends(table, row, marks=(0, 1, 2)):
            break
    return None


def _put(draft: Draft, table: Table, row: int, ends: Ends, grades: list[float]) -> None:
    left, right = (text(table[row, at]) for at in ends)
    draft.place(left), draft.place(right)
    marks = [at for at in range(len(grades)) if table[row, ends[0] + 1 + at] != ""]
    if len(marks) > 1:
        draft.fail(f"{table.line(row)} has {len(marks)} marks; keep one")
    elif marks:
        draft.add(*((left, right) if 2 * marks[0] < len(grades) else (right, left)), grades[marks[0]], table.line(row))
