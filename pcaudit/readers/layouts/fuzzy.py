"""Fuzzy AHP's grids: a low, a middle and a high column under each name. The middle ones are read."""

from pcaudit.core.inputs import Input
from pcaudit.core.record import name_key
from pcaudit.readers.containers.table import Table
from pcaudit.readers.draft import FUZZY
from pcaudit.readers.find import Find
from pcaudit.readers.layouts import grid
from pcaudit.readers.values import number, text


def read(table: Table, source: Input) -> list[Find]:
    starts = [(row, at) for row, cells in enumerate(table.rows) for at in range(len(cells)) if _starts(table, row, at)]
    rows = [list(cells) for cells in table.rows] if starts else []
    done: set[tuple[int, int]] = set()
    for top, left in starts:
        if (top, left) in done:
            continue
        size = 1
        while _on_diagonal(table, top, left, size):
            size += 1
        done.update((top + at, left + 3 * at) for at in range(size))
        if size > 1:
            _collapse(rows, table, top, left, size)
    if rows in ([], table.rows):
        return []
    finds = grid.read(Table(rows, table.file, table.sheet), source)
    for find in finds:
        find.record = find.record._replace(notes=(*find.record.notes, f"{FUZZY}, in each cell of three columns"))
    return finds


def _starts(table: Table, row: int, column: int) -> bool:
    return number(table[row, column - 1]) is None and _on_diagonal(table, row, column, 0)


def _on_diagonal(table: Table, top: int, left: int, at: int) -> bool:
    """Whether row `at` has (1, 1, 1) under its own name."""
    columns = range(left + 3 * at, left + 3 * at + 3)
    if not all(number(table[top + at, column]) == 1 for column in columns):
        return False
    name = name_key(text(table[top + at, left - 1]))
    heads = [[name_key(text(table[top - up, column])) for column in columns] for up in (1, 2)]
    return bool(name) and any(name in head and set(head) <= {name, ""} for head in heads)


def _collapse(rows: list[list[object]], table: Table, top: int, left: int, size: int) -> None:
    """Put the middle values in the grid's first columns, under the names, and clear the rest."""
    names = [table[top + at, left - 1] for at in range(size)]
    lettered = not any(name_key(text(table[top - 1, left + k])) == name_key(text(names[0])) for k in range(3))
    for row in range(top - 1 - lettered, top + size):
        middles = [table[row, left + 3 * at + 1] for at in range(size)]
        kept = middles if row >= top else names if row == top - 1 else [""] * size
        rows[row] += [""] * (left - len(rows[row]))
        rows[row][left : left + 3 * size] = [*kept, *[""] * (2 * size)]
