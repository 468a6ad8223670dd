"""A sheet of cells, whatever file it came from."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

from pcaudit.core.errors import InputError
from pcaudit.readers.values import text

MAX_CELLS = 10_000_000
FAR_ROWS, FAR_COLUMNS = 2000, 500  # an empty stretch this long ends the data
_MOST_STRAYS = 3  # lines


def end_of_data(filled: Sequence[int], far: int) -> int:
    """One past the last of these sorted lines, not counting a few strays far beyond the rest."""
    for at in range(max(len(filled) - _MOST_STRAYS, 1), len(filled)):
        if filled[at] - filled[at - 1] > far:
            return filled[at - 1] + 1
    return filled[-1] + 1 if filled else 0


def require_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"a sheet spans more than the limit of {MAX_CELLS:,} cells; clear stray cells far from the data, "
            "split the file, or use JSON Lines"
        )


def address(row: int, column: int) -> str:
    """B3 for row 2 and column 1."""
    letters = ""
    while column >= 0:
        column, last = divmod(column, 26)
        letters, column = chr(65 + last) + letters, column - 1
    return f"{letters}{row + 1}"


def column_number(letters: str) -> int:
    """1 for B."""
    return reduce(lambda number, letter: number * 26 + ord(letter) - 64, letters.upper(), 0) - 1


@dataclass(frozen=True)
class Table:
    """Rows may differ in length. An empty cell is "", and text has no space around it."""

    rows: list[list[Any]]
    file: str
    sheet: str | None = None
    flipped: bool = False
    origin: tuple[list[int], list[int]] | None = None  # where its rows and columns are in the file, if some are gone
    body: int = 0  # no row above this one holds answers

    def __getitem__(self, place: tuple[int, int]) -> Any:
        row, column = place
        return self.rows[row][column] if 0 <= row < len(self.rows) and 0 <= column < len(self.rows[row]) else ""

    @property
    def name(self) -> str:
        return self.file if self.sheet is None else f"{self.file}, sheet {self.sheet!r}"

    @property
    def prefix(self) -> str:
        """The start of a message about this table, after the file's name."""
        return "" if self.sheet is None else f"sheet {self.sheet!r}: "

    def texts(self, row: int) -> list[str]:
        return [text(cell) for cell in self.rows[row]] if 0 <= row < len(self.rows) else []

    def filled(self, row: int) -> bool:
        return any(cell != "" for cell in self.rows[row])

    def cell(self, row: int, column: int) -> str:
        if self.flipped:
            row, column = column, row
        if self.origin:
            row, column = (places[min(at, len(places) - 1)] for places, at in zip(self.origin, (row, column)))
        return address(row, column)

    def line(self, row: int) -> str:
        return f"column {address(0, row)[:-1]}" if self.flipped else f"row {row + 1}"

    def closed_up(self) -> "Table | None":
        """The table without its empty rows and columns, if any lie between others."""
        rows = [at for at, row in enumerate(self.rows) if any(cell != "" for cell in row)]
        columns = sorted({at for row in self.rows for at, cell in enumerate(row) if cell != ""})
        if not rows or all(places[-1] - places[0] < len(places) for places in (rows, columns)):
            return None
        cells = [[self.rows[row][at] for at in columns[: bisect_left(columns, len(self.rows[row]))]] for row in rows]
        return Table(cells, self.file, self.sheet, origin=(rows, columns))

    def transposed(self) -> "Table":
        width = max(map(len, self.rows), default=0)
        require_size(width * len(self.rows))
        columns = [[self[row, column] for row in range(len(self.rows))] for column in range(width)]
        return Table(columns, self.file, self.sheet, not self.flipped, self.origin)


def tidy(cell: Any) -> Any:
    return cell.strip().strip("\ufeff\u200b") if isinstance(cell, str) else cell
