"""Any other survey, through a layout file that maps columns to pairs and answers to values."""

import tomllib
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from pcaudit.core.errors import InputError, near_match, require_choice
from pcaudit.core.inputs import Input
from pcaudit.core.record import Record, name_key
from pcaudit.readers.draft import Draft, sign_convention
from pcaudit.readers.respondents import EXPERT_COLUMNS, HEADER_ROWS, column_named, overflow, respondent_rows
from pcaudit.readers.table import Table
from pcaudit.readers.values import number, text


class Pair(NamedTuple):
    first: str
    second: str
    columns: list[str]  # the answer; or which of the two, and by how much
    answers: dict[str, float]
    which: dict[str, str]


class Layout(NamedTuple):
    expert: str | None
    questions: list[tuple[str | None, list[str], list[Pair]]]


def load_layout(path: str | Path) -> Layout:
    try:
        data = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
        for key in data:
            require_choice("key", key, ("expert", "answers", "which", "questions"))
        questions = [
            (q.get("name"), list(map(text, q["alternatives"])), list(_pairs(q, data))) for q in data["questions"]
        ]
        return Layout(data.get("expert"), questions)
    except KeyError as error:
        raise InputError(f"layout file {path}: the key {error} is missing; see docs/formats.md") from None
    except (OSError, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"layout file {path}: {error} (see docs/formats.md)") from None


def _fill(template: str, first: str, second: str) -> str:
    return template.replace("{first}", first).replace("{second}", second)


def _pairs(question: dict[str, Any], shared: dict[str, Any]) -> Iterator[Pair]:
    for key in question:
        require_choice("key", key, ("name", "alternatives", "pairs", "columns", "answers", "which"))
    names = list(map(text, question["alternatives"]))
    pairs = question.get("pairs") or list(combinations(names, 2))
    columns = question["columns"]
    columns = [columns] * len(pairs) if isinstance(columns, str) else columns
    if len(columns) != len(pairs):
        raise InputError(f"{len(pairs)} pairs need as many entries in `columns`, not {len(columns)}")
    for (first, second), column in zip(pairs, columns):
        answers, which = {}, {name_key(first): "first", name_key(second): "second"}
        for name in (first, second):
            require_choice("alternative", name, names)
        for answer, given in question.get("answers", shared.get("answers", {})).items():
            if (value := number(given)) is None or value <= 0:
                raise InputError(f'the answer {answer!r} must map to a ratio above 0, or to "" for a blank')
            for winner, ratio in ((second, 1 / value), (first, value)):
                answers[name_key(_fill(answer, first, second).replace("{winner}", winner))] = ratio
        for answer, side in question.get("which", shared.get("which", {})).items():
            require_choice("side", side, ("first", "second", "equal"))
            which[name_key(answer)] = side
        headers = [column] if isinstance(column, str) else column
        if len(headers) not in (1, 2):
            raise InputError("each entry of `columns` is one header, or two: which, and by how much")
        yield Pair(first, second, [_fill(header, first, second) for header in headers], answers, which)


def read(table: Table, source: Input, layout: Layout) -> list[Record]:
    wanted = [name for _, _, pairs in layout.questions for pair in pairs for name in pair.columns]
    headers = [[text(cell) for cell in row] for row in table.rows[:HEADER_ROWS]]
    hits = [len(set(map(name_key, header)) & set(map(name_key, wanted))) for header in headers]
    if not any(hits):
        return []
    top = hits.index(max(hits))
    keys = [name_key(cell) for cell in headers[top]]
    for name in [*wanted, *filter(None, [layout.expert])]:
        if keys.count(name_key(name)) != 1:
            cure = "rename one" if name_key(name) in keys else near_match(name, headers[top])
            raise InputError(f"{table.line(top)} must have the layout's column {name!r} exactly once; {cure}")
    places = {name: keys.index(name_key(name)) for name in wanted}
    who = keys.index(name_key(layout.expert)) if layout.expert else column_named(headers[top], *EXPERT_COLUMNS)
    rows = list(respondent_rows(table, top, who, source))
    source.found(f"layout file {source.options.layout}")
    records = []
    for question, names, pairs in layout.questions:
        plain = [places[pair.columns[0]] for pair in pairs if len(pair.columns) == 1 and not pair.answers]
        negative = sign_convention((table[row, at] for row, _ in rows for at in plain), source, "") if plain else None
        for row, expert in rows:
            draft = Draft(f"{table.name}, {table.line(row)}", expert, question, names, negative)
            draft.error = draft.error or overflow(table, top, row)
            for pair in pairs:
                _add(draft, pair, [(table[row, places[c]], f"cell {table.cell(row, places[c])}") for c in pair.columns])
            records.append(draft.record())
    return records


def _add(draft: Draft, pair: Pair, cells: list[tuple[Any, str]]) -> None:
    def look_up(meanings: dict[str, Any], cell: Any, where: str) -> Any:
        key, value = name_key(text(cell)), number(cell)
        if key not in meanings and value == value:
            draft.fail(f"{where} holds {text(cell)[:80]!r}, which the layout does not map; {near_match(key, meanings)}")
        return meanings.get(key)

    value, where = cells[-1]
    side = look_up(pair.which, *cells[0]) if len(cells) == 2 else "first"
    value = 1 if side == "equal" else look_up(pair.answers, value, where) if pair.answers else value
    if side or number(value) == 1:
        draft.add(*((pair.second, pair.first) if side == "second" else (pair.first, pair.second)), value, where)
    elif number(value) == number(value):
        draft.notes.append(f"{where} says by how much but not which, and was read as a blank")
