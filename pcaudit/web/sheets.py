"""A window on one sheet, for pointing at its answers."""

from typing import Any

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input
from pcaudit.readers.containers.table import Table
from pcaudit.readers.drafts import found_blocks, sheets_of
from pcaudit.readers.layouts.pointers import area_of
from pcaudit.readers.values import is_number, text
from pcaudit.web.job import Job

ROWS, COLUMNS = 100, 40
_LONGEST = 60  # characters of a cell
_MOST_BLOCKS = 500


def _tables(job: Job, file: int) -> list[Table]:
    held = job.files[file]
    if not (tables := sheets_of(held.data, source := Input(held.name, job.options))):
        raise InputError(source.error or f"{held.name} has no sheets; export it again")
    return tables


def _shown(cell: Any) -> str:
    return f"{cell:.4g}" if isinstance(cell, float) and abs(cell) < 1000 else text(cell)[:_LONGEST]


def window(job: Job, asked: dict[str, Any]) -> dict[str, Any]:
    """A few rows and columns, so that a sheet of any size stays quick."""
    tables = _tables(job, int(asked["file"]))
    table, top, left = tables[int(asked["sheet"])], max(int(asked["top"]), 0), max(int(asked["left"]), 0)
    height, width = len(table.rows) + 1, max(map(len, table.rows), default=0) + 1  # a triangle may end in a blank line
    rows, columns = range(top, min(top + ROWS, height)), range(left, min(left + COLUMNS, width))
    return {
        "name": job.files[int(asked["file"])].name,
        "sheets": [one.sheet for one in tables],
        "height": height,
        "width": width,
        "cells": [[_shown(table[row, column]) for column in columns] for row in rows],
    }


def found(job: Job) -> list[dict[str, Any]]:
    """The blocks that read what the files give now."""
    blocks = [
        ({"file": file.name} if len(job.files) > 1 else {}) | block
        for file in job.files
        for block in found_blocks(file.data, Input(file.name, job.options))
    ]
    return blocks if len(blocks) <= _MOST_BLOCKS else []


def like_sheets(job: Job, asked: dict[str, Any]) -> list[str | None]:
    """Those that have numbers in a block's cells, and the same names where it takes its items from."""
    tables, block = _tables(job, int(asked["file"])), asked["block"]
    labels = area_of(block["items"]).cells if isinstance(block.get("items"), str) else []
    own, cells = tables[int(asked["sheet"])], area_of(block["cells"]).cells
    answered = [
        table for table in tables if any(is_number(table[cell]) or text(table[cell])[-1:].isdigit() for cell in cells)
    ]
    return [table.sheet for table in answered if all(table[cell] == own[cell] for cell in labels)]
