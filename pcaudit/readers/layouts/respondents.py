"""A row for each respondent and a column for each pair: ahpsurvey, Qualtrics, pyanp and most survey tools."""

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input
from pcaudit.readers import ledger
from pcaudit.readers.containers.table import Table
from pcaudit.readers.draft import Draft
from pcaudit.readers.find import Find
from pcaudit.readers.layouts.headers import Questions, questions, readings_of, under_upper_row
from pcaudit.readers.layouts.rows import HEADER_ROWS, body_rows, described, overflow, row_find, tell_of_nameless
from pcaudit.readers.signs import doubt_box_numbers, sign_convention
from pcaudit.readers.values import is_number, number, on_scale, text

_LONGEST_HEADER = 20_000
_FIRST_COLUMNS = 4  # where a header that runs down the sheet is looked for


def read(table: Table, source: Input) -> list[Find]:
    top, across = _header(table)
    sides = (
        [text(table[row, at]) for row in range(min(len(table.rows), _LONGEST_HEADER))] for at in range(_FIRST_COLUMNS)
    )
    if across < 2 and max(_count(questions(side)) for side in sides) > across:  # the pairs run down the sheet
        table = table.transposed()
        top, across = _header(table)
    return _finds(table, top, source) if across else []


def _count(asked: Questions) -> int:
    return sum(len(columns) for _, columns in asked)


def _header(table: Table) -> tuple[int, int]:
    """The first row that holds pairs, and how many."""
    for top in range(min(len(table.rows), table.body or HEADER_ROWS)):
        header = table.texts(top)
        count = _count(questions(header))
        if count > 1 or (count and len(header) > 1 and all(header[1:])):
            return top, count
    lone = len(table.texts(0)) <= 2 and _count(questions(table.texts(0), _lone_pairs(table, 0)))
    return 0, lone


def _lone_pairs(table: Table, top: int) -> list[int]:
    """Columns such as `Deposit_Bills` close no triangle, so their answers must tell them from `age_group`."""
    header, sure = table.texts(top), []
    for at, cell in enumerate(header):
        if len(list(readings_of(at, cell))) != 1 or any(character.isdigit() for character in cell):
            continue
        answers = [table[row, at] for row in range(max(top + 1, table.body), len(table.rows)) if table[row, at] != ""]
        values = [number(answer) or 0 for answer in answers]
        if values and all(on_scale(abs(value)) for value in values) and (min(values) < 1 or len(header) <= 2):
            sure.append(at)
    return sure


def _finds(table: Table, top: int, source: Input) -> list[Find]:
    header = table.texts(top)
    asked = under_upper_row(questions(header, _lone_pairs(table, top)), table.texts(top - 1))
    used = {column.index_ for _, columns in asked for column in columns}
    about, rows = described(table, top, used), body_rows(table, top, used, source)
    for row in rows[1:]:
        if not any(is_number(table[row, at]) for at in used) and _count(questions(table.texts(row))) >= min(
            len(used), 2
        ):
            raise InputError(f"{table.line(row)} is a second, different header; give each table a sheet of its own")
    negative = sign_convention((table[row, at] for row in rows for at in used), source, table.prefix)
    source.found("a row per respondent" + (f" (a negative answer favours the {negative})" if negative else ""))
    tell_of_nameless(table, rows, about, source)
    ledger.account_for_columns(table, top, rows, asked, {*used, *about}, source)

    finds, drafts = [], []
    for question, columns in asked:
        for row in rows:
            draft = Draft(f"{table.name}, {table.line(row)}", negative=negative)
            draft.names_given, draft.error = True, overflow(table, top, row)
            for column in columns:
                place = row, column.index_
                draft.add(column.first, column.second, table[place], f"cell {table.cell(*place)}")
            finds.append(row_find(draft, table, row, about if len(asked) == 1 else about._replace(cr=None), question))
            drafts.append(draft)
    doubt_box_numbers(drafts, source, table.prefix)
    return finds
