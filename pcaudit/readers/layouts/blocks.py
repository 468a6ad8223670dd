"""Find the square blocks of a sheet: by their labels, or else by their diagonal of ones."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count, islice, takewhile
from typing import Any

from pcaudit.core.errors import near_match
from pcaudit.core.record import MAX_ALTERNATIVES, default_names, name_key
from pcaudit.readers.containers.table import Table
from pcaudit.readers.values import is_number, number, text

SUMMARY = re.compile(
    r"total|sum|weight|priorit|rank|mean|average|product|eigen|vector|score|direct values|root|lambda|normal|^c[ir]$",
    re.IGNORECASE,
)
_REACH = MAX_ALTERNATIVES + 5
Place = tuple[int, int]


@dataclass
class Block:
    """The body of a grid, from (top, left), with the name of each of its rows and columns."""

    table: Table
    top: int
    left: int
    row_names: list[str]
    column_names: list[str]
    labelled: bool = True  # there is a row of labels above the body
    error: str | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def bottom(self) -> int:
        return self.top + len(self.row_names)

    @property
    def right(self) -> int:
        return self.left + len(self.column_names)

    @property
    def where(self) -> str:
        return f"{self.table.cell(self.top, self.left)}:{self.table.cell(self.bottom - 1, self.right - 1)}"

    def as_told(self) -> dict[str, Any]:
        """The keys of a layout file's block that read it. Names are ranges where the sheet has them."""
        table, (top, left) = self.table, (self.top, self.left)
        beside = [text(table[row, left - 1]) for row in range(top, self.bottom)] == self.row_names
        items = f"{table.cell(top, left - 1)}:{table.cell(self.bottom - 1, left - 1)}" if beside else self.row_names
        above = f"{table.cell(top - 1, left)}:{table.cell(top - 1, self.right - 1)}"
        differ = self.column_names != self.row_names or (table.origin and self.labelled)
        return {"cells": self.where, "items": items} | ({"columns": above} if differ else {})

    def cells(self, margin: int = 0) -> Iterator[Place]:
        rows, columns = range(self.top - margin, self.bottom), range(self.left - margin, self.right)
        return ((row, column) for row in rows for column in columns)


def find_blocks(table: Table) -> tuple[list[Block], set[Place]]:
    """The blocks in reading order, and the cells that they take up with their labels."""
    blocks: list[Block] = []
    taken: set[Place] = set()
    ones = set()
    for row, cells in enumerate(table.rows):
        for column, cell in enumerate(cells):
            value = number(cell)
            if value == 1:
                ones.add((row, column))
            elif value is None and (row, column) not in taken and (block := _grid_under_labels(table, row, column + 1)):
                blocks.append(block)
                taken.update(block.cells(1))
    ones -= taken
    runs = [(sum(1 for _ in takewhile(ones.__contains__, zip(count(r), count(c)))), r, c)
            for r, c in ones if (r - 1, c - 1) not in ones]  # fmt: skip
    for size, top, left in sorted(runs, key=lambda run: (-run[0], run[1:])):
        if size > 1 and (top, left) not in taken and (block := _grid_around_diagonal(table, top, left, size, taken)):
            blocks.append(block)
            taken.update(block.cells(block.labelled))
    return sorted(blocks, key=lambda block: (block.top, block.left)), taken


def _is_label(cell: object) -> bool:
    return isinstance(cell, str) and (cell in ("x", "X") or number(cell) is None or cell.casefold() in ("none", "na"))


def _labels(cells: Iterator[object]) -> list[str]:
    return [text(cell) for cell in takewhile(_is_label, islice(cells, _REACH))]


def _grid_under_labels(table: Table, top: int, left: int) -> Block | None:
    """The grid whose body starts at (top, left), if the labels above it and to its left are the same names."""
    above = table[top - 1, left]
    if not _is_label(above) or (number(table[top, left]) is None and above != table[top, left - 1]):
        return None
    across, down = _labels(table[top - 1, c] for c in count(left)), _labels(table[r, left - 1] for r in count(top))
    h, v = _until_repeat(across), _until_repeat(down)
    for shift in (1, -1):  # one triangle, without the row and the column that it would leave empty
        first, second = (h, v)[::shift]
        size = 1 + sum(1 for _ in takewhile(bool, map(str.__eq__, first, second[1:])))
        if 1 < size <= len(first) and second[0] not in first and first[size - 1] not in second:
            block = Block(table, top, left, down[:size], across[:size])
            if not any(is_number(table[r, c]) for r, c in block.cells() if (r - top - c + left) * shift > 0):
                return block
    common = set(h) & set(v)
    width, height = (max((at + 1 for at, key in enumerate(keys) if key in common), default=0) for keys in (h, v))
    size = max(width, height)
    while size > 1 and width == height and h[size - 1] == v[size - 1] and SUMMARY.search(h[size - 1]):
        corner = number(table[top + size - 1, left + size - 1])
        if corner == 1 or (corner != corner and not is_number(table[top, left])):
            break  # a criterion that is really called Weight
        size = width = height = size - 1
    while size < min(len(across), len(down)) and (
        (number(table[top + size, left + size]) == 1 and not SUMMARY.search(down[size]))
        or (difflib.get_close_matches(across[size], [down[size]], cutoff=0.8) and not SUMMARY.search(down[size]))
    ):
        size += 1  # the last label is mistyped or repeated
    if size < 2 or 2 * len(common) < size:
        return None
    block = Block(table, top, left, down[:size], across[:size])
    block.error = _mismatch(block)
    return block if any(is_number(table[place]) for place in block.cells()) else None


def _until_repeat(labels: list[str]) -> list[str]:
    keys = [name_key(label) for label in labels]
    return keys[: next((at for at, key in enumerate(keys) if key in keys[:at]), len(keys))]


def _mismatch(block: Block) -> str | None:
    rows, columns = ({name_key(name): name for name in names} for names in (block.row_names, block.column_names))
    for kind, names, keys in (("row", block.row_names, rows), ("column", block.column_names, columns)):
        if len(keys) < len(names):
            twice = next(name for at, name in enumerate(names) if name_key(name) in map(name_key, names[:at]))
            return f"two {kind}s are labelled {twice!r}; give each alternative a name of its own"
    lone_rows, lone_columns = (
        [rows[k] for k in rows if k not in columns],
        [columns[k] for k in columns if k not in rows],
    )
    if lone_rows and lone_columns:
        return f"the row {lone_rows[0]!r} has no column of that name; {near_match(lone_rows[0], lone_columns)}"
    if lone_rows or lone_columns:
        return f"{(lone_rows or lone_columns)[0]!r} needs both a row and a column; add the missing one"
    return None


def reciprocal(first: object, second: object) -> bool:
    return abs((number(first) or 0) * (number(second) or 0) - 1) < 0.1


def _grid_around_diagonal(table: Table, top: int, left: int, size: int, taken: set[Place]) -> Block | None:
    """A grid with labels on one side, other labels on each side, or none."""

    def belongs(at: int) -> bool:
        mirrored = sum(reciprocal(table[top + at, left + k], table[top + k, left + at]) for k in range(size))
        return 2 * mirrored > size and not {(top + at, left), (top, left + at)} & taken

    size = min(size, _REACH)
    while size < _REACH and belongs(size):  # a slip on the diagonal must not cut the grid short
        size += 1
    while size < _REACH and belongs(-1):
        top, left, size = top - 1, left - 1, size + 1
    across = [table[top - 1, left + k] if (top - 1, left + k) not in taken else "" for k in range(size)]
    down = [table[top + k, left - 1] if (top + k, left - 1) not in taken else "" for k in range(size)]
    if across == down and all(map(is_number, down)) and _is_label(table[top, left - 2]):  # the names are further out
        across, down = [table[top - 2, left + k] for k in range(size)], [table[top + k, left - 2] for k in range(size)]
    above, beside = ([text(cell) for cell in cells] for cells in (across, down))
    numbered = above in ([str(k) for k in range(start, start + size)] for start in (0, 1))
    has_above = all(above) and (all(map(_is_label, across)) or numbered or above == beside)
    has_beside = all(map(_is_label, down))
    if not has_beside and (named := _labels(iter(down))) and 1 < len(named) < size and above[: len(named)] == named:
        size, has_above, has_beside, above, beside = len(named), True, True, named, named  # the rest is padding
    names = beside if has_beside else above if has_above else list(default_names(size))
    block = Block(table, top, left, names, names, labelled=has_above)
    if has_above and has_beside and above != beside:
        block.notes.append("the column labels differ from the row labels, and were taken to be in the same order")
        if any(name_key(a) != name_key(b) and name_key(a) in map(name_key, beside) for a, b in zip(above, beside)):
            block.error = _mismatch(Block(table, top, left, beside, above))
    given = [(table[top + i, left + j], table[top + j, left + i]) for i in range(size) for j in range(i)]
    both = [pair for pair in given if all(is_number(cell) and number(cell) for cell in pair)]
    hemmed_in = is_number(table[top + size, left]) or is_number(table[top, left + size]) or size < 3
    if any(place in taken for place in block.cells()) or not any(is_number(cell) for pair in given for cell in pair):
        return None
    # A diagonal of ones can be chance, in a table of other numbers.
    chance = hemmed_in and 2 * sum(reciprocal(*pair) for pair in both) < len(both) + (size < 3)
    buried = not (has_above or has_beside) and all(is_number(table[row, left]) for row in (top - 1, top + size))
    only_ties = hemmed_in and not (has_above or has_beside) and all(abs(number(a) or 0) == 1 for a, _ in both)
    return None if chance or (buried and size < 4) or (only_ties and both) else block
