"""Square grids, one or many to a sheet, amid titles, totals and normalised copies."""

import re
from dataclasses import replace
from itertools import product

import numpy as np

from pcaudit.core.inputs import Input, Kind
from pcaudit.core.record import MAX_ALTERNATIVES, Record, default_names, name_key
from pcaudit.readers import ledger
from pcaudit.readers.containers.table import Table
from pcaudit.readers.draft import TOO_MANY, Draft
from pcaudit.readers.find import Find
from pcaudit.readers.layouts import captions
from pcaudit.readers.layouts.blocks import SUMMARY, Block, find_blocks, reciprocal
from pcaudit.readers.tools import ahpanplib, pyanp
from pcaudit.readers.values import is_number, number, on_scale, text

_PLACEHOLDER = re.compile(r"([^\W\d]+[ _-]?)?\d+|-", re.IGNORECASE)  # such as 0, a7 or Criterion 7
_LINES_ABOVE = 4


def read(table: Table, source: Input) -> list[Find]:
    if bare := _bare(table):
        source.found("grid")
        top, size = next(at for at, row in enumerate(table.rows) if row), len((bare := _unpadded(bare)).alternatives)
        area = {"cells": f"{table.cell(top, 0)}:{table.cell(top + size - 1, size - 1)}", "items": bare.alternatives}
        return [Find(bare, sheet=table.sheet, place=(0, 0), area=area)]
    blocks, taken = find_blocks(table)
    if closed := table.closed_up():  # an empty line may run through a grid, and must not cut it
        joined, covered = find_blocks(closed)
        if _judgments(joined) > _judgments(blocks):
            table, blocks, taken = closed, joined, covered
    if questionnaire := ahpanplib.read(blocks, source):
        return [Find(record, sheet=table.sheet, place=(at, 0)) for at, record in enumerate(questionnaire)]
    finds, crs = [], captions.stated_crs(table, blocks) if blocks else {}
    for at, block in enumerate(blocks):
        if reason := _not_judgments(block):
            source.say(f"{table.prefix}{block.where}: skipped {reason}", Kind.ASIDE)
            continue
        source.found("grid")
        record = _unpadded(_record(block, source))
        record = record._replace(stated=captions.stated(block, record.alternatives, crs.get(at)))
        lines = [*captions.lines_above(block, taken, _LINES_ABOVE), None, None]
        corner = text(table[block.top - 1, block.left - 1]) if block.labelled else None
        if len(used := list(record.alternatives)) < len(block.row_names) and record.matrix is not None:
            block = replace(block, row_names=used, column_names=used)
        finds.append(
            Find(
                record,
                sheet=table.sheet,
                place=(block.top, block.left),
                title=lines[0],
                heading=lines[1],
                corner=corner or None,
                area=block.as_told(),
                in_fractions=any("/" in text(table[place]) for place in block.cells()),
            )
        )
    if finds:
        ledger.account_for_numbers(table, taken, source)
    return finds


def in_words(table: Table, like: Find, source: Input) -> list[Find]:
    """A grid that has the labels of `like` but no number. It is invalid, and must not pass for a sheet of notes."""
    names, n = list(like.record.alternatives), len(like.record.alternatives)
    for top, cells in enumerate(table.rows if names else (), 1):
        for left in (at for at in range(len(cells)) if cells[at : at + n] == names):
            block = Block(table, top, left, names, names)
            labelled = [table[top + at, left - 1] for at in range(n)] == names
            if labelled and any(number(table[place]) is None for place in block.cells()):
                return [Find(_record(block, source), sheet=table.sheet, place=(top, left), title=like.caption)]
    return []


def _unpadded(record: Record) -> Record:
    """A template has room for more items than were used: the last lines have no answers and no real names."""
    if record.matrix is None:
        return record
    answered = ~np.isnan(record.matrix) & ~np.eye(len(record.matrix), dtype=bool)
    size = 1 + max(np.flatnonzero(answered.any(axis=0) | answered.any(axis=1)), default=len(answered))
    spare, used = record.alternatives[size:], record.alternatives[:size]
    numbered_throughout = all(map(_PLACEHOLDER.fullmatch, used)) and len(spare) == 1
    if not spare or numbered_throughout or not all(map(_PLACEHOLDER.fullmatch, spare)):
        return record
    note = f"the grid's last {len(spare)} lines are unused, and were left out"
    return record._replace(alternatives=used, matrix=record.matrix[:size, :size], notes=(*record.notes, note))


def _judgments(blocks: list[Block]) -> int:
    return sum(is_number(block.table[place]) for block in blocks if not block.error for place in block.cells())


def _bare(table: Table) -> Record | None:
    """A sheet that is one square of numbers, whatever its diagonal holds."""
    rows = [row for row in table.rows if row]
    square = len(rows) > 1 and all(len(row) == len(rows) for row in rows)
    if not square or not all(number(cell) is not None for row in rows for cell in row):
        return None
    if any(all(cell == "" for cell in line) for line in (*rows[1:-1], *list(zip(*rows))[1:-1])):
        return None  # an empty line runs through it
    numbered = rows[0][1:] == [row[0] for row in rows[1:]] and number(rows[0][0]) != 1
    if numbered or not all(
        any(map(is_number, line)) for line in (rows[0] + [row[0] for row in rows], rows[-1] + [row[-1] for row in rows])
    ):
        return None
    draft, top = Draft(table.name, names=default_names(min(len(rows), MAX_ALTERNATIVES + 1))), table.rows.index(rows[0])
    for row, column in product(range(len(draft.names)), repeat=2):
        draft.put(row, column, rows[row][column], f"cell {table.cell(top + row, column)}")
    return draft.record()


def _not_judgments(block: Block) -> str | None:
    if pyanp.is_connections(block):
        return "a table of connections, which holds only 0 and 1"
    columns = {name_key(name): block.left + at for at, name in enumerate(block.column_names)}
    rows = {name_key(name): block.top + at for at, name in enumerate(block.row_names)}
    shared, table = [key for key in rows if key in columns], block.table
    diagonal = [number(table[rows[key], columns[key]]) or 1 for key in shared]
    values = np.array([[number(table[rows[a], columns[b]]) or 0 for b in shared] for a in shared])
    if len(shared) > 2 and (values == values.T).all() and (values % 1).any() and np.abs(values).max() <= 1:
        return "a symmetric table of shares, such as correlations"
    if len(shared) > 2 and (values == values.T).all() and not values.diagonal().any() and values.max() > 1:
        return "a symmetric table with a diagonal of 0, such as distances"
    mirrored = sum(reciprocal(table[rows[a], columns[b]], table[rows[b], columns[a]]) for a in shared for b in shared)
    if 2 * sum(abs(value - 1) > 1e-6 for value in diagonal) <= len(shared) or 2 * mirrored > len(shared) ** 2:
        return None
    total = sum(number(table[row, block.left]) or 0 for row in rows.values())
    return "a normalised copy" if abs(total - 1) < 0.03 else "a grid whose diagonal, going by its labels, is not 1"


def _record(block: Block, source: Input) -> Record:
    table = block.table
    if len(block.row_names) > MAX_ALTERNATIVES:
        return Record(source=table.name, error=f"{table.name}, from {table.cell(block.top, block.left)}: {TOO_MANY}")
    names = {name_key(name): name for name in block.row_names + block.column_names}
    if name_key(block.column_names[0]) not in map(name_key, block.row_names):
        names = {name_key(name): name for name in block.column_names + block.row_names}
    signed = any((number(table[place]) or 0) < 0 for place in block.cells())
    negative = source.options.negative if signed else None
    draft = Draft(f"{table.name}, {block.where}", names=list(names.values()), negative=negative)
    draft.error, draft.notes = block.error or draft.error or _cut_short(block, source), block.notes
    for row, column in block.cells():
        first, second = block.row_names[row - block.top], block.column_names[column - block.left]
        draft.add(first, second, table[row, column], f"cell {table.cell(row, column)}")
    return draft.record()


def _cut_short(block: Block, source: Input) -> str | None:
    """A complaint if the row below or the column beside holds judgments too: the grid has lost a line."""
    table, size = block.table, len(block.row_names)
    below = [(block.bottom, column) for column in range(block.left, block.right)]
    beside = [(row, block.right) for row in range(block.top, block.bottom)]
    for kind, missing, label, line in (
        ("row", "column", text(table[block.bottom, block.left - 1]), below),
        ("column", "row", text(table[block.top - 1, block.right]), beside),
    ):
        values = [value for place in line if (value := number(table[place]) or 0) > 0]
        next_grid = not label and number(table[line[0]]) == 1 == number(table[line[0][0] + 1, line[0][1] + 1])
        padding = set(values) == {1} and (not label or _PLACEHOLDER.fullmatch(label))
        if len(values) < size or next_grid or padding:
            continue
        totals = kind == "row" and abs(values[0] - sum(number(table[r, block.left]) or 0 for r, _ in beside)) < 0.03
        where = f"the {kind} {label!r}" if label else f"the {kind} from {table.cell(*line[0])}"
        derived = totals or sorted(values) == list(range(1, size + 1)) or abs(sum(values) - 1) <= 0.011
        judgments, summary = all(map(on_scale, values)) and not derived, bool(SUMMARY.search(label))
        if judgments and not summary:
            return f"{where} holds judgments but has no {missing}; add it, or move that {kind} away from the grid"
        if judgments or not summary:
            source.say(
                f"{table.prefix}{block.where}: {where} was taken for totals or weights, and left out", Kind.ASIDE
            )
    return None
