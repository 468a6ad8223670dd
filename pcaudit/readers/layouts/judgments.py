"""A row for each judgment: the two alternatives and a value, perhaps with which of them wins."""

from collections import Counter
from itertools import combinations
from typing import NamedTuple

from pcaudit.core.errors import near_match
from pcaudit.core.inputs import Input, Kind
from pcaudit.core.record import name_key
from pcaudit.readers.containers.table import Table
from pcaudit.readers.draft import Draft
from pcaudit.readers.find import Find
from pcaudit.readers.layouts.blocks import reciprocal
from pcaudit.readers.layouts.choices import FIRST, SECOND, put_choice, side_of, strength_of
from pcaudit.readers.layouts.rows import HEADER_ROWS, About, body_rows, cell_text, column_named, overflow, row_find
from pcaudit.readers.signs import doubt_box_numbers, sign_convention
from pcaudit.readers.values import is_number, number, text

_ITEM = "(item|alt|alternative|criterion|criteria|crit|option|element|factor|var)"
_FIRST = (rf"{_ITEM}?(a|first|left)|{_ITEM}(1|i)|(first|left){_ITEM}|row|from", "i")
_SECOND = (rf"{_ITEM}?(b|second|right)|{_ITEM}(2|j)|(second|right){_ITEM}|col(umn)?|to", "j")
_VALUE = ("value", "judge?ment", "ratio", "score", "rating", "answer", "comparison", "intensity", "strength",
          "importance", "preference", "(scale|intensity|strength|importance)?1(to)?9", "scale",
          "(by)?howmuch")  # fmt: skip
_WINNER = "winner|preferred|which(.*important|.*better)?|choice|chosen|moreimportant|better|direction|favou?red"
_WINNER += "|preference|(moreimportant)?aorb"


_SAMPLE, _MOST_COLUMNS, _MOSTLY = 2000, 30, 0.8


class Columns(NamedTuple):
    first: int
    second: int
    value: int
    winner: int | None


def columns_of(header: list[str]) -> Columns | None:
    first, second = column_named(header, *_FIRST), column_named(header, *_SECOND)
    value = column_named(header, *_VALUE)
    if first is None or second is None or value is None:
        return None
    return Columns(
        first, second, value, column_named(["" if at == value else c for at, c in enumerate(header)], _WINNER)
    )


def read(table: Table, source: Input) -> list[Find]:
    for top in range(min(len(table.rows), HEADER_ROWS)):
        if columns := columns_of(header := table.texts(top)):
            corner, cell = text(table[top + 1, columns.first - 1]), table[top + 1, columns.first]
            if name_key(corner) == name_key(header[columns.first]) and number(cell):
                return []  # a grid of alternatives that are called a and b
            return _finds(table, top, columns, source)
    return []


def read_database(table: Table, source: Input) -> list[Find]:
    """In any language: two columns hold the same names, and a third their ratio, which is reciprocal both ways."""
    header, body = table.texts(0), list(filter(table.filled, range(1, min(len(table.rows), _SAMPLE))))
    values = [[table[row, at] for row in body] for at in range(min(len(header), _MOST_COLUMNS))]
    for first, second in combinations(range(len(values)), 2):
        if not 1 < len(set(values[first])) < len(body) or set(values[first]) != set(values[second]):
            continue
        for at in (at for at, own in enumerate(values) if at not in (first, second) and all(map(is_number, own))):
            ratios = dict(zip(zip(values[first][::-1], values[second][::-1]), values[at][::-1]))
            both = [reciprocal(ratio, ratios[b, a]) for (a, b), ratio in ratios.items() if (b, a) in ratios]
            if len(both) > 2 and sum(both) > _MOSTLY * len(both) and len(set(values[at])) > 1:
                numbered = header[first][:-1] == header[second][:-1]  # such as crit_2 and crit_1
                sides = sorted((first, second), key=header.__getitem__) if numbered else [first, second]
                return _finds(table, 0, Columns(sides[0], sides[1], at, None), source)
    return []


def _about(table: Table, top: int, rows: list[int], columns: Columns) -> About:
    header = ["" if at in columns else cell for at, cell in enumerate(table.texts(top))]
    about = About.of(header)._replace(cr=None)
    if about.name is not None and len({table[row, about.name] for row in rows}) == len(rows) > 1:
        about = about._replace(name=None)  # the column numbers the rows

    def repeats(extra: int | None) -> int:
        keys = (about.name, about.decision, columns.first, columns.second, extra)
        return len(rows) - len(Counter(tuple(cell_text(table, row, at) for at in keys) for row in rows))

    if about.question is None and 3 * repeats(None) >= len(rows):
        # The one column that tells repeated pairs apart, and does not merely number the rows, is the question.
        free = [at for at, cell in enumerate(header) if cell and at not in about and not repeats(at)]
        few = [at for at in free if 3 * len({table[row, at] for row in rows}) <= len(rows)]
        about = about._replace(question=few[0] if few else None)
    return about


def _finds(table: Table, top: int, columns: Columns, source: Input) -> list[Find]:
    header, where = table.texts(top), table.prefix
    rows = body_rows(table, top, [columns.value], source)
    rows = [row for row in rows if any(table[row, at] != "" for at in columns[:3])]
    about, negative = _about(table, top, rows, columns), None
    if columns.winner is None:
        negative = sign_convention((table[row, columns.value] for row in rows), source, where)
    source.found("a row per judgment" + (f" (a negative answer favours the {negative})" if negative else ""))
    if unused := [cell for at, cell in enumerate(header) if cell and at not in {*columns, *about, None}]:
        source.say(f"{where}columns that were not used: {', '.join(unused)}", Kind.ASIDE)
    if about.question is not None and about.question != About.of(header).question:
        source.say(f"{where}the column {header[about.question]!r} tells repeated pairs apart, so names the question")

    drafts: dict[tuple[str, ...], tuple[Draft, int, str, str]] = {}
    name = question = first = ""
    merged = False
    for row in rows:
        if table[row, columns.second] == "" and (table[row, columns.value] == "" or table[row, columns.first] == ""):
            skipped = text(table[row, columns.first])[:40]
            source.say(f"{where}{table.line(row)}: skipped {skipped!r}, which is no judgment", Kind.ASIDE)
            continue
        given = [cell_text(table, row, at) for at in (about.name, about.question, columns.first)]
        name, question, first = given[0] or name, given[1] or question, given[2] or first
        if [name, question, first] != given and not merged:
            merged = True
            source.say(f"{where}from {table.line(row)}, an empty name repeats the one above, as in merged cells")
        key = (name_key(name), name_key(question), cell_text(table, row, about.decision))
        if key not in drafts:
            place = table.name + (f", expert {name!r}" if name else "") + (f", {question!r}" if question else "")
            drafts[key] = Draft(place, negative=negative), row, name, question
        draft = drafts[key][0]
        draft.error = draft.error or overflow(table, top, row)
        put_row(draft, table, row, columns, first, text(table[row, columns.second]))
    # Whoever puts the winner first writes ratios that are never below 1.
    sheets = [draft for draft, *_ in drafts.values()]
    if columns.winner is None and all(row < column for draft in sheets for row, column in draft.values):
        doubt_box_numbers(sheets, source, where)
    finds = []
    for draft, row, name, question in drafts.values():
        find = row_find(draft, table, row, about, None)
        find.row, find.group = name or None, question or None
        finds.append(find)
    return finds


def put_row(draft: Draft, table: Table, row: int, columns: Columns, first: str, second: str) -> None:
    cell = table[row, columns.value]
    if columns.winner is None:
        draft.add(first, second, cell, table.line(row))
        return
    chosen, strength = text(table[row, columns.winner]), strength_of(cell)
    side = side_of(chosen, first, second) or {"1": FIRST, "2": SECOND}.get(chosen)
    if side is None and cell != "" and number(strength) != 1:
        problem = f"{table.line(row)} has the strength {text(cell)}, but {chosen!r} names no winner"
        draft.fail(f"{problem}; {near_match(chosen, [first, second])}")
    put_choice(draft, first, second, side, strength, table.line(row))
