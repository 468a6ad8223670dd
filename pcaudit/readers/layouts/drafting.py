"""Draft a layout from a survey's headers and distinct answers. What they cannot show is left as a gap."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from pcaudit.core.errors import InputError
from pcaudit.core.names import common_end, common_start
from pcaudit.core.record import judgment_text, name_key
from pcaudit.readers.containers.table import Table
from pcaudit.readers.layouts.choices import EQUAL, FIRST, SECOND, strength_of
from pcaudit.readers.layouts.headers import questions
from pcaudit.readers.layouts.language import GAP
from pcaudit.readers.layouts.rows import HEADER_ROWS, About, bare
from pcaudit.readers.values import is_number, number, text

_MOST_CODES = 20
_ABOUT_THE_RESPONSE = re.compile("time|date|status|progress|finished|duration|channel|language|consent|^age$|gender")
_FORMS = {5: [9, 5], 7: [7, 5, 3], 9: [9, 7, 5, 3], 17: list(range(9, 1, -1))}  # the grades left of the middle
_VERSION = 2  # the first that has these keys


@dataclass
class _Asked:
    name: str | None = None
    pairs: list[tuple[str, str]] = field(default_factory=list)
    columns: list[list[int]] = field(default_factory=list)


def draft_layout(table: Table) -> dict[str, Any]:
    """A layout file's content."""
    if rows := _judgment_rows(table):
        return {"version": _VERSION, **rows}
    filled = [row for row in range(min(len(table.rows), HEADER_ROWS)) if table.filled(row)]
    if len(filled) < 2:
        raise InputError("it has no header with answers below it; export the survey again")
    top = next(
        row for row in filled if 2 * sum(map(bool, table.texts(row))) > max(map(len, table.rows)) or row == filled[-1]
    )
    headless = all(number(cell) is not None for cell in table.rows[top][1:])
    header = [f"column {at + 1}" for at in range(len(table.rows[top]))] if headless else table.texts(top)
    body = range(max(top + (not headless), table.body), len(table.rows))
    answers = {
        at: list(dict.fromkeys(filter(None, (text(table[row, at]) for row in body)))) for at in range(len(header))
    }
    name = About.of(header).name
    if name is None and len(answers[0]) == len(body) and not _ABOUT_THE_RESPONSE.search(bare(header[0])):
        name = None if headless and all(map(is_number, answers[0])) else 0
    coded = [at for at, given in answers.items() if at != name and len(given) <= _MOST_CODES]
    coded = [
        at
        for at in coded
        if (header[at] and not _ABOUT_THE_RESPONSE.search(bare(header[at])[:20])) or len(header[at]) > 30
    ]
    asked = _by_names(header, coded) or _by_names(table.texts(top + 1) if table.body else [], coded)
    if not (asked := asked or _by_codes(header, coded) or _by_runs(header, coded, answers)):
        raise InputError("no run of columns looks like pairs; write a layout file by hand, as docs/formats.md shows")

    def reference(at: int) -> str | int:
        unique = list(map(name_key, header)).count(name_key(header[at])) == 1
        return header[at] if header[at] and unique and not headless else at + 1

    layout: dict[str, Any] = {"version": _VERSION, "header": 0 if headless else top + 1}
    layout |= {} if name is None else {"expert": reference(name)}
    return (
        layout
        | _coding(asked, answers)
        | {
            "questions": [
                {
                    "name": one.name or f"question {number}",
                    "alternatives": list(dict.fromkeys(item for pair in one.pairs for item in pair)),
                    "pairs": [list(pair) for pair in one.pairs],
                    "columns": [
                        list(map(reference, some)) if len(some) > 1 else reference(some[0]) for some in one.columns
                    ],
                }
                for number, one in enumerate(asked, 1)
            ]
        }
    )


def _judgment_rows(table: Table) -> dict[str, Any] | None:
    """Rows of a name, an answer and a name, in any order: two of three columns share their values."""
    rows = [cells for row in range(len(table.rows)) if sum(map(bool, cells := table.texts(row))) == 3]
    places = [at for at, cell in enumerate(rows[-1]) if cell] if len(rows) > 2 else []
    if 2 * len(rows) < sum(map(table.filled, range(len(table.rows)))):
        return None
    values = {at: [cells[at] for cells in rows if len(cells) > at] for at in places}
    for first, second in combinations(places, 2):
        if set(values[first]) & set(values[second]) and not any(map(is_number, values[first])):
            (value,) = set(places) - {first, second}
            headed = values[first][0] not in values[first][1:] + values[second]
            codes = {
                code: 1 if strength_of(code) == 1 or code in ("=", "same") else GAP for code in values[value][headed:]
            }
            return {
                "header": int(headed),
                "answers": codes,
                "rows": {"first": first + 1, "value": value + 1, "second": second + 1},
            }
    return None


def _by_names(header: list[str], coded: list[int]) -> list[_Asked]:
    """Headers that name their pair. A pair that comes again right away is its strength."""
    asked = []
    for name, columns in questions([cell if at in coded else "" for at, cell in enumerate(header)]):
        by_pair: dict[tuple[str, str], list[int]] = defaultdict(list)
        for column in columns:
            by_pair[column.first, column.second].append(column.index_)
        asked.append(_Asked(name, list(by_pair), [places[:3] for places in by_pair.values()]))
    return asked


def _by_codes(header: list[str], coded: list[int]) -> list[_Asked]:
    """Headers that differ in two codes, such as `Pair KL_1`, `k1*2` or `Weigh Oak against Elm`."""
    stems: dict[str, list[int]] = defaultdict(list)
    for at in coded:
        stems[header[at][0]].append(at)
    places = max(stems.values(), key=len, default=[])
    cells = [header[at] for at in places]
    start, end = common_start(cells), common_end(cells)
    asked = [_Asked()]
    for at, cell in zip(places, cells):
        core = cell[len(start) : len(cell) - len(end)]
        parts = list(core) if len(core) == 2 and core.isalpha() else re.findall(r"[^\W_]+", core)
        if len(parts) < 2 or parts[0] == parts[-1]:
            return []
        stem = re.sub(r".*[\W_]", "", start)
        pair = (stem + parts[0], stem + parts[-1])
        names = {item for earlier in asked[-1].pairs for item in earlier}
        complete = len(asked[-1].pairs) == math.comb(len(names), 2) > 1
        if set(pair) in map(set, asked[-1].pairs) or (complete and not names & set(pair)):
            asked.append(_Asked())
        asked[-1].pairs.append(pair)
        asked[-1].columns.append([at])
    whole = all(len(one.pairs) == math.comb(len({item for pair in one.pairs for item in pair}), 2) for one in asked)
    return asked if whole and len(cells) > 2 else []


def _by_runs(header: list[str], coded: list[int], answers: dict[int, list[str]]) -> list[_Asked]:
    """Numbered headers, such as Q1 ... Q6, taken to run through the pairs in order."""
    for numbering in (r"\d+", r"\d+(?=\D*$)"):  # every number, or only the last, as in Q3_1 ... Q4_6
        stems: dict[str, list[int]] = defaultdict(list)
        for at in coded:
            stems[re.sub(numbering, "#", header[at])].append(at)
        runs = [run for run in stems.values() if len(run) > 2]
        asked: list[_Asked] = []
        while runs:
            run = runs.pop(0)
            size = round(math.sqrt(2 * len(run)) + 0.5)
            if math.comb(size, 2) != len(run):
                continue
            columns = [[at] for at in run]
            chooses = len({answer for at in run for answer in answers[at]}) <= 3
            while chooses and runs and len(runs[0]) in (len(run), 2 * len(run)) and len(columns[0]) < 3:
                strengths = runs.pop(0)
                each = len(strengths) // len(run)
                columns = [[*some, *strengths[each * k : each * (k + 1)]] for k, some in enumerate(columns)]
                chooses = bool(runs) and runs[0][0] == strengths[0] + 1  # the other side's strength follows at once
            names = [f"item {len(asked) + 1}{chr(ord('a') + k)}" for k in range(size)]
            asked.append(_Asked(None, list(combinations(names, 2)), columns))
        last_numbers = {re.sub(r"\d+(?=\D*$)", "#", header[at]) for one in asked for at, *_ in one.columns}
        if asked and (numbering != r"\d+" or not len(asked) < len(last_numbers) <= len(asked[0].columns) / 3):
            return asked
    return []


def _coding(asked: list[_Asked], answers: dict[int, list[str]]) -> dict[str, Any]:
    entries = [(pair, columns) for one in asked for pair, columns in zip(one.pairs, one.columns)]
    grades = sorted({_general(a, pair) for pair, at in entries for k in at[len(at) > 1 :] for a in answers[k]})
    sides = sorted({a for pair, at in entries if len(at) > 1 for a in answers[at[0]] if a not in pair})
    values = [number(grade) for grade in grades if is_number(grade)]
    coding: dict[str, Any] = {"direction": GAP}
    if sides:
        coding["which"] = {
            side: {"1": FIRST, "2": SECOND}.get(side, EQUAL if is_number(side) else GAP) for side in sides
        }
    if len(values) < len(grades):
        meanings = {grade: strength_of(grade) for grade in grades}
        coding["answers"] = {grade: int(value) if str(value).isdigit() else GAP for grade, value in meanings.items()}
        return {key: value for key, value in coding.items() if key != "direction" or sides}
    if any(len(columns) > 1 for _, columns in entries):
        return coding | {"answers": {str(grade): grade for grade in range(1, 10)}}
    if all(value and value >= 1 and value % 1 == 0 for value in values) and max(map(float, grades), default=0) <= 17:
        left = _FORMS[min(size for size in _FORMS if size >= max(map(float, grades), default=0))]
        form = [*left, 1, *(judgment_text(1 / grade) for grade in left[::-1])]
        coding["answers"] = {str(position): value for position, value in enumerate(form, 1)}
    return coding


def _general(answer: str, pair: tuple[str, str]) -> str:
    """An answer that names one of the pair, for any pair."""
    held = [name for name in pair if re.search(rf"\b{re.escape(name)}\b", answer)]
    return answer.replace(held[0], "{winner}") if len(held) == 1 and not is_number(answer) else answer
