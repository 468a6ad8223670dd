"""A layout file's blocks: where on which sheets the answers are, and whose they are."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from pcaudit.core.errors import InputError, require_choice
from pcaudit.core.inputs import MIRRORS
from pcaudit.core.record import MAX_ALTERNATIVES
from pcaudit.readers.containers.table import address, column_number
from pcaudit.readers.values import text

KINDS = ("grid", "marks", "grades")
_CELL = r"\$?([A-Za-z]{1,3})\$?([1-9]\d{0,6})"
_LONGEST_SIDE = 10 * MAX_ALTERNATIVES


class Area(NamedTuple):
    rows: range
    columns: range

    def __str__(self) -> str:
        return f"{address(self.rows[0], self.columns[0])}:{address(self.rows[-1], self.columns[-1])}"

    @property
    def cells(self) -> list[tuple[int, int]]:
        return [(row, column) for row in self.rows for column in self.columns]


Names = Area | list[str] | None


class Pointer(NamedTuple):
    """One [[blocks]] table."""

    cells: Area
    file: str | None = None  # a pattern; by default every file
    sheet: str | None = None
    sheets: list[str] | None = None  # patterns
    items: Names = None
    columns: Names = None  # where they are not the items, in that order
    questions: Names = None
    question: str | None = None
    parent: str | None = None
    expert: str | None = None
    kind: str = KINDS[0]
    mirror: str | None = None


def area_of(written: Any) -> Area:
    if not (found := re.fullmatch(rf"{_CELL}(?: ?: ?{_CELL})?", str(written).strip())):
        raise InputError(f'{written!r:.40} is no range of cells; write one such as "C4:F7"')
    top, bottom = sorted(int(found[at] or found[2]) - 1 for at in (2, 4))
    left, right = sorted(column_number(found[at] or found[1]) for at in (1, 3))
    if max(bottom - top, right - left) >= _LONGEST_SIDE:
        raise InputError(f"{written} is far too large for one question; give the range of its answers alone")
    return Area(range(top, bottom + 1), range(left, right + 1))


def pointer_of(number: int, block: Mapping[str, Any]) -> Pointer:
    try:
        return _parsed(block)
    except InputError as error:
        raise InputError(f"block {number}: {error}") from None


def _parsed(block: Mapping[str, Any]) -> Pointer:
    for key in block:
        require_choice("key", key, Pointer._fields)
    if "cells" not in block:
        raise InputError('it has no cells; give the range of its answers, such as cells = "C4:F7"')
    if "sheet" in block and "sheets" in block:
        raise InputError("it has both sheet and sheets; keep one")
    given: dict[str, Any] = {"cells": area_of(block["cells"])}
    for key, value in block.items():
        if key in ("items", "columns", "questions"):
            given[key] = list(map(text, value)) if isinstance(value, list) else area_of(value)
        elif key == "sheets":
            given[key] = list(map(str, value if isinstance(value, list) else [value]))
        elif isinstance(value, list | dict):
            raise InputError(f"{key} must be one name, in quotes")
        elif key != "cells" and text(value):
            given[key] = str(value) if key in ("sheet", "file") else text(value)
    pointer = Pointer(**given)
    require_choice("kind", pointer.kind, KINDS)
    require_choice("mirror", pointer.mirror or MIRRORS[0], MIRRORS)
    height, width = map(len, pointer.cells)
    if pointer.kind != "marks" and not pointer.columns and height != width:
        raise InputError(
            f"{pointer.cells} is not square, but {height} by {width}; give the answers alone, without labels"
        )
    return pointer
