"""A sheet of cells, whatever file it came from."""

from dataclasses import dataclass
from typing import Any

from pcaudit.core.errors import InputError

MAX_CELLS = 10_000_000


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


@dataclass(frozen=True)
class Table:
    """Rows may differ in length. An empty cell is "", and text has no space around it."""

    rows: list[list[Any]]
    file: str
    sheet: str | None = None
    flipped: bool = False

    def __getitem__(self, place: tuple[int, int]) -> Any:
        row, column = place
        return self.rows[row][column] if 0 <= row < len(self.rows) and 0 <= column < len(self.rows[row]) else ""

    @property
    def name(self) -> str:
        return self.file if self.sheet is None else f"{self.file}, sheet {self.sheet!r}"

    def cell(self, row: int, column: int) -> str:
        return address(column, row) if self.flipped else address(row, column)

    def line(self, row: int) -> str:
        return f"column {address(0, row)[:-1]}" if self.flipped else f"row {row + 1}"

    def transposed(self) -> "Table":
        width = max(map(len, self.rows), default=0)
        require_size(width * len(self.rows))
        columns = [[self[row, column] for row in range(len(self.rows))] for column in range(width)]
        return Table(columns, self.file, self.sheet, not self.flipped)


def tidy(cell: Any) -> Any:
    return cell.strip().strip("\ufeff\u200b") if isinstance(cell, str) else cell
