"""Any other survey, read through a layout file."""

from typing import Any

from pcaudit.core.errors import InputError, near_match
from pcaudit.core.inputs import Input, Kind
from pcaudit.core.record import listed, name_key
from pcaudit.readers import ledger
from pcaudit.readers.containers.table import Table
from pcaudit.readers.draft import Draft
from pcaudit.readers.find import Find
from pcaudit.readers.layouts.choices import EQUAL, FIRST, SECOND, put_choice
from pcaudit.readers.layouts.language import Coding, Layout, Pair, Reference
from pcaudit.readers.layouts.rows import HEADER_ROWS, About, body_rows, overflow, row_find, tell_of_nameless
from pcaudit.readers.signs import sign_convention
from pcaudit.readers.values import number, text


def read_tables(tables: list[Table], layout: Layout, source: Input) -> list[list[Find]]:
    finds = [_read(table, layout, source) for table in tables]
    if not any(finds):
        wanted = listed([str(reference) for reference in _references(layout)], 3)
        raise InputError(f"no row has the layout's columns ({wanted}); correct the layout file")
    source.found(f"layout file {source.options.layout}")
    return finds


def _references(layout: Layout) -> list[Reference]:
    pairs = [pair for question in layout.questions for pair in question.pairs]
    return [*layout.rows.values(), *(cell for pair in pairs for cell in (*pair.columns, *(pair.turned or ())))]


def _header_row(table: Table, layout: Layout) -> int | None:
    """-1 if the table has no header, and None if it is not one that the layout describes."""
    if not (filled := [row for row in range(min(len(table.rows), HEADER_ROWS)) if table.filled(row)]):
        return None
    wanted = {name_key(reference) for reference in _references(layout) if isinstance(reference, str)}
    if not wanted:
        wide = max(map(len, table.rows)) >= max(map(int, _references(layout)))
        return None if not wide else filled[0] if layout.header is None else layout.header - 1
    hits = {row: len(wanted.intersection(map(name_key, table.texts(row)))) for row in filled}
    return max(hits, key=hits.__getitem__) if any(hits.values()) else None


class _Header:
    def __init__(self, table: Table, top: int) -> None:
        self.cells, self.line = table.texts(top), table.line(top)
        self.keys = list(map(name_key, self.cells))

    def has(self, references: list[Reference]) -> bool:
        return all(isinstance(one, int) or name_key(one) in self.keys for one in references)

    def place(self, reference: Reference) -> int:
        if isinstance(reference, int):
            return reference - 1
        if self.keys.count(name_key(reference)) != 1:
            twice = name_key(reference) in self.keys
            cure = "give its position, a number, in the layout" if twice else near_match(reference, self.cells)
            raise InputError(f"{self.line} must have the layout's column {reference!r} exactly once; {cure}")
        return self.keys.index(name_key(reference))

    def as_asked(self, pair: Pair) -> tuple[str, str, list[int]]:
        """The pair in the direction that the survey has, and its columns."""
        if pair.turned and not self.has(pair.columns) and self.has(pair.turned):
            return pair.second, pair.first, list(map(self.place, pair.turned))
        return pair.first, pair.second, list(map(self.place, pair.columns))


def _read(table: Table, layout: Layout, source: Input) -> list[Find]:
    if (top := _header_row(table, layout)) is None:
        return []
    header = _Header(table, top)
    usual = About.of(header.cells)
    about = About(usual.name, decision=usual.decision, weight=header.place(layout.weight) if layout.weight else None)
    about = about._replace(name=header.place(layout.expert)) if layout.expert else about
    rows = body_rows(table, top, (), source)
    if layout.rows:
        return _judgment_rows(table, rows, header, about, layout, source)
    tell_of_nameless(table, rows, about, source)
    finds, used = [], set()
    for question in layout.questions:
        pairs = list(map(header.as_asked, question.pairs))
        used |= {at for _, _, columns in pairs for at in columns}
        plain = [columns[0] for _, _, columns in pairs if len(columns) == 1 and not question.coding.answers]
        negative = sign_convention((table[row, at] for row in rows for at in plain), source, "") if plain else None
        drafts = [
            Draft(f"{table.name}, {table.line(row)}", names=question.alternatives, negative=negative) for row in rows
        ]
        for first, second, columns in pairs:
            reader = _Answers(question.coding, first, second)
            for row, draft in zip(rows, drafts):
                draft.error = draft.error or overflow(table, top, row)
                reader.put(draft, [(table[row, at], f"cell {table.cell(row, at)}") for at in columns])
        finds += [row_find(draft, table, row, about, question.name) for row, draft in zip(rows, drafts)]
    ledger.account_for_columns(table, top, rows, [], {*used, *about}, source)
    return finds


def _judgment_rows(
    table: Table, rows: list[int], header: _Header, about: About, layout: Layout, source: Input
) -> list[Find]:
    places = {key: header.place(reference) for key, reference in layout.rows.items()}
    drafts: dict[str, Draft] = {}
    skipped = []
    for row in rows:
        first, second = text(table[row, places["first"]]), text(table[row, places["second"]])
        if not (first and second):
            skipped.append(table.line(row))
            continue
        name = "" if about.name is None else text(table[row, about.name])
        draft = drafts.setdefault(name, Draft(table.name + (f", {name!r}" if name else "")))
        _Answers(layout.coding, first, second).put(draft, [(table[row, places["value"]], table.line(row))])
    if skipped:
        source.say(f"{table.prefix}skipped {listed(skipped, 4)}, with no pair of names", Kind.ASIDE)
    return [Find(draft.record(), sheet=table.sheet, row=name or None) for name, draft in drafts.items()]


class _Answers:
    """The meaning of the answers about one pair."""

    def __init__(self, coding: Coding, first: str, second: str) -> None:
        self.values, self.sides = coding.values(first, second), coding.sides(first, second)
        self.pair = (first, second) if coding.direction == FIRST else (second, first)
        if coding.direction == SECOND:  # an answer that is a name still chooses that name
            self.sides |= {name_key(first): SECOND, name_key(second): FIRST}

    def put(self, draft: Draft, cells: list[tuple[Any, str]]) -> None:
        side = _look_up(draft, self.sides, *cells[0]) if len(cells) > 1 else FIRST
        cell, where = cells[1] if len(cells) == 3 and side == FIRST else cells[-1]
        if side != EQUAL and self.values:
            cell = _look_up(draft, self.values, cell, where)
        if len(cells) == 1:
            draft.add(*self.pair, cell, where)
        else:
            put_choice(draft, *self.pair, side, cell, where)


def _look_up(draft: Draft, meanings: dict[str, Any], cell: Any, where: str) -> Any:
    key, value = name_key(text(cell)), number(cell)
    if key not in meanings and value == value:
        draft.fail(f"{where} holds {text(cell)[:80]!r}, which the layout does not map; {near_match(key, meanings)}")
    return meanings.get(key)
