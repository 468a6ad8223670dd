"""A row for each judgment: the two alternatives and a value, with the expert and question if there are several."""

import re

from pcaudit.core.errors import near_match
from pcaudit.core.inputs import Input
from pcaudit.core.record import Record, name_key
from pcaudit.readers.draft import Draft, sign_convention
from pcaudit.readers.respondents import (
    EXPERT_COLUMNS,
    HEADER_ROWS,
    QUESTION_COLUMN,
    column_named,
    overflow,
    tell_of_numbers_above,
)
from pcaudit.readers.table import Table
from pcaudit.readers.values import number, text

_ITEM = "(item|alt|alternative|criterion|criteria|crit|option|element|factor|var)"
_FIRST = re.compile(rf"{_ITEM}?(a|i|first|left)|{_ITEM}1|(first|left){_ITEM}|row|from")
_SECOND = re.compile(rf"{_ITEM}?(b|j|second|right)|{_ITEM}2|(second|right){_ITEM}|col(umn)?|to")
_VALUE = re.compile("value|judge?ment|ratio|score|rating|answer|comparison|intensity|strength|importance|preference")
_WINNER = re.compile("winner|preferred|which|choice|chosen|moreimportant|better|direction|favou?red|preference")
_SIDES = {"a": 0, "first": 0, "left": 0, "1": 0, "b": 1, "second": 1, "right": 1, "2": 1}


def read(table: Table, source: Input) -> list[Record]:
    for top, cells in enumerate(table.rows[:HEADER_ROWS]):
        header = [text(cell) for cell in cells]
        first, second = column_named(header, _FIRST), column_named(header, _SECOND)
        value = column_named(header, *map(re.compile, _VALUE.pattern.split("|")))
        if first is not None and second is not None and value is not None:
            if name_key(text(table[top + 1, first - 1])) == name_key(header[first]) and number(table[top + 1, first]):
                return []  # a grid of alternatives that are called a and b
            return _records(table, top, header, (first, second, value), source)
    return []


def _records(table: Table, top: int, header: list[str], columns: tuple[int, int, int], source: Input) -> list[Record]:
    winner = column_named(["" if at in columns else cell for at, cell in enumerate(header)], _WINNER)
    who, topic = column_named(header, *EXPERT_COLUMNS), column_named(header, QUESTION_COLUMN)
    body = range(top + 1, len(table.rows))
    rows = [row for row in body if table.rows[row] != table.rows[top] and any(table[row, at] != "" for at in columns)]
    if who is not None and len({table[row, who] for row in rows}) == len(rows) > 1:
        who = None  # the column numbers the rows
    where = "" if table.sheet is None else f"sheet {table.sheet!r}: "
    negative = None if winner is not None else sign_convention((table[row, columns[2]] for row in rows), source, where)
    source.found("a row per judgment" + (f" (a negative answer favours the {negative})" if negative else ""))
    if unused := [cell for at, cell in enumerate(header) if cell and at not in {*columns, winner, who, topic}]:
        source.say(f"{where}columns that were not used: {', '.join(unused)}")

    tell_of_numbers_above(table, top, source)
    drafts: dict[tuple[str, ...], Draft] = {}
    expert = question = ""
    for row in rows:
        first, second, cell = text(table[row, columns[0]]), text(table[row, columns[1]]), table[row, columns[2]]
        if not second and cell == "":
            source.say(f"{where}{table.line(row)}: skipped {first[:40]!r}, which is no judgment")
            continue
        given = ["" if at is None else text(table[row, at]) for at in (who, topic)]
        expert, question = given[0] or expert, given[1] or question
        if [expert, question] != given and not any("merged" in notice for notice in source.notices):
            source.say(f"{where}from {table.line(row)}, an empty name repeats the one above, as in merged cells")
        if (key := (name_key(expert), name_key(question))) not in drafts:
            place = table.name + (f", expert {expert!r}" if expert else "") + (f", {question!r}" if question else "")
            drafts[key] = Draft(place, expert or None, question or None, negative=negative)
        draft, sides = drafts[key], [drafts[key].place(first), drafts[key].place(second)]
        draft.error = draft.error or overflow(table, top, row)
        if winner is not None and number(cell) != 1 and cell != "":
            chosen = text(table[row, winner])
            if (side := (_SIDES | {name_key(first): 0, name_key(second): 1}).get(name_key(chosen))) is None:
                problem = f"{table.line(row)} has the strength {text(cell)}, but {chosen!r} names no winner"
                draft.fail(f"{problem}; {near_match(chosen, [first, second])}")
            sides = sides[::-1] if side else sides
        draft.put(sides[0], sides[1], cell, table.line(row))
    return [draft.record() for draft in drafts.values()]
