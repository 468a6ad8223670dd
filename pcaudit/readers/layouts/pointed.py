"""Read the blocks that a layout file points at. Nothing is guessed, and nothing else is read."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import PurePath

from pcaudit.core.errors import InputError, near_match
from pcaudit.core.inputs import Input, Kind
from pcaudit.core.record import Record, default_names, listed, name_key
from pcaudit.readers.containers.table import Table
from pcaudit.readers.draft import Draft
from pcaudit.readers.find import Find
from pcaudit.readers.layouts import triangles
from pcaudit.readers.layouts.pointers import Area, Names, Pointer
from pcaudit.readers.sheet_of_marks import marks_record
from pcaudit.readers.values import number, text


def concerning(pointers: list[Pointer], source: Input) -> list[Pointer]:
    names = (source.name, PurePath(source.name).name)
    return [one for one in pointers if not one.file or any(_matches(name, one.file) for name in names)]


def _matches(name: str, pattern: str) -> bool:
    return name_key(name) == name_key(pattern) or fnmatchcase(name_key(name), name_key(pattern))


def read(tables: list[Table], pointers: list[Pointer], source: Input) -> list[Find]:
    source.found(f"layout file {source.options.layout}")
    finds = []
    for pointer in pointers:
        for table in _sheets(tables, pointer):
            _require_within(table, pointer.cells)
            expert = pointer.expert or (table.sheet if pointer.sheets else None)
            for record in _marks(table, pointer) if pointer.kind == "marks" else [_grid(table, pointer, source)]:
                told = record._replace(
                    expert=expert, question=record.question or pointer.question, parent=pointer.parent
                )
                finds.append(Find(told, sheet=table.sheet, told=True))
    used = {find.sheet for find in finds}
    if unused := [table.sheet or "" for table in tables if table.sheet not in used and table.rows]:
        source.say(f"skipped the sheets that no block names: {listed(unused)}", Kind.ASIDE)
    return finds


def _sheets(tables: list[Table], pointer: Pointer) -> list[Table]:
    if tables[0].sheet is None or (len(tables) == 1 and not pointer.sheet and not pointer.sheets):
        return tables
    names = [table.sheet or "" for table in tables]
    if not pointer.sheet and not pointer.sheets:
        raise InputError(f"the block {pointer.cells} names no sheet; add one of {listed(names)} to the layout file")
    found = [t for t, name in zip(tables, names) if any(_matches(name, pattern) for pattern in pointer.sheets or ())]
    found += [table for table, name in zip(tables, names) if name_key(name) == name_key(pointer.sheet or "")]
    if not found:
        wanted = pointer.sheet or listed(pointer.sheets or [])
        raise InputError(f"there is no sheet {wanted!r} for the block {pointer.cells}; {near_match(wanted, names)}")
    return found


def _require_within(table: Table, area: Area) -> None:
    """A lone triangle may leave its last row or column empty."""
    height, width = len(table.rows), max(map(len, table.rows), default=0)
    if area.rows[-1] > height or area.columns[-1] > width:
        end = table.cell(max(height - 1, 0), max(width - 1, 0))
        raise InputError(
            f"{table.prefix}the block {area} lies outside the sheet, which ends at {end}; correct its range"
        )


def _names(table: Table, names: Names, count: int, what: str, area: Area) -> list[str]:
    found = (
        [text(table[cell]) for cell in names.cells] if isinstance(names, Area) else names or list(default_names(count))
    )
    if len(found) != count:
        raise InputError(f"{table.prefix}the block {area} needs {count} {what}, and has {len(found)}; make them agree")
    return found


def _grid(table: Table, pointer: Pointer, source: Input) -> Record:
    """A line that has neither a name nor an answer is passed over."""
    area = pointer.cells
    rows = dict(zip(area.rows, _names(table, pointer.items, len(area.rows), "items", area)))
    columns = dict(zip(area.columns, _names(table, pointer.columns or pointer.items, len(area.columns), "items", area)))
    rows = {row: name for row, name in rows.items() if name or any(table[row, at] != "" for at in columns)}
    columns = {column: name for column, name in columns.items() if name or any(table[at, column] != "" for at in rows)}
    if pointer.kind == "grades":
        return triangles.record_of(table, rows, columns, str(area))
    names = list(rows.values())
    names += [name for name in columns.values() if name_key(name) not in map(name_key, names)]
    signed = any((number(table[cell]) or 0) < 0 for cell in area.cells)
    draft = Draft(f"{table.name}, {area}", names=names, negative=source.options.negative if signed else None)
    for row, first in rows.items():
        for column, second in columns.items():
            draft.add(first, second, table[row, column], f"cell {table.cell(row, column)}")
    record = draft.record()
    return record._replace(typed=record.typed and record.typed._replace(mirror=pointer.mirror))


def _marks(table: Table, pointer: Pointer) -> Iterator[Record]:
    """A row is a question, unless the ranges of names, or else their numbers, say that it is an item."""
    area, items = pointer.cells, pointer.items
    lines = [[(row, column) for column in area.columns] for row in area.rows]
    down = len(items.rows) > 1 if isinstance(items, Area) else len(items or area.columns) != len(area.columns)
    if isinstance(pointer.questions, Area) and len(pointer.questions.cells) > 1:
        down = len(pointer.questions.columns) > 1
    lines = [list(line) for line in zip(*lines)] if down else lines
    names = _names(table, items, len(lines[0]), "items", area)
    for question, line in zip(
        _names(table, pointer.questions or [pointer.question or ""], len(lines), "questions", area), lines
    ):
        marks = [(name, table[cell], f"cell {table.cell(*cell)}") for name, cell in zip(names, line)]
        yield marks_record(f"{table.name}, {area}", marks, question=question or None)
