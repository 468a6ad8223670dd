"""Which, then how much: two columns for each pair, as in Google Forms and KoboToolbox."""

import re
from collections import defaultdict
from typing import Any

from pcaudit.core.errors import near_match
from pcaudit.core.inputs import Input
from pcaudit.core.names import common_start
from pcaudit.core.record import name_key
from pcaudit.readers import ledger
from pcaudit.readers.containers.table import Table
from pcaudit.readers.draft import Draft
from pcaudit.readers.find import Find
from pcaudit.readers.layouts.headers import Column, grouped, under_upper_row
from pcaudit.readers.layouts.rows import HEADER_ROWS, body_rows, described, overflow, row_find
from pcaudit.readers.values import is_number, number, text

FIRST, SECOND, EQUAL = "first", "second", "equal"
_SIDES = {"a": FIRST, "first": FIRST, "left": FIRST, "b": SECOND, "second": SECOND, "right": SECOND}
_EQUAL = re.compile(r"\b(equal\w*|same|both|neither|tie|no (difference|preference))\b|^=$")
SAATY_WORDS = {"extreme": 9, "absolute": 9, "very strong": 7, "strong": 5, "moderate": 3, "equal": 1}
_LINK = re.compile(r"[ _-](?:vs\.?|versus|or|against)[ _-]|[_-]to[_-]", re.IGNORECASE)
_LETTERING = re.compile(r"^(?:[A-Z]|[A-Z]?\d+(?:\.\d+)*)[.)] +")
_LEAD_IN = re.compile(r"(.*(?:[:?,] | - | ?\[)|[^ _]*[./][^ _./]*_)")
_TAIL = re.compile(r"\??(?: [(\[].*| - .*|: .*|\]|\?.*)?$")


def side_of(answer: Any, first: str, second: str) -> str | None:
    """Whom an answer chooses: by name, by a phrase that holds one name, or by a word such as "left"."""
    key = name_key(text(answer)).replace("_", " ")
    names = {name_key(first).replace("_", " "): FIRST, name_key(second).replace("_", " "): SECOND}
    if side := (_SIDES | names).get(key):
        return side
    held = [name for name in names if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", key)]
    held = [name for name in held if not any(name != other and name in other for other in held)]
    return EQUAL if _EQUAL.search(key) and len(held) != 1 else names[held[0]] if len(held) == 1 else None


def strength_of(answer: Any) -> Any:
    """The number in "3", "3. A little more" or "Strongly (5)", or behind Saaty's words. Otherwise the answer itself."""
    if number(answer) is not None:
        return answer
    if len(digits := re.findall(r"\d+", text(answer))) == 1:
        return digits[0]
    grades = [grade for word, grade in SAATY_WORDS.items() if word in text(answer).casefold()]
    return grades[0] if grades and not re.search(r"\b(to|between)\b", text(answer)) else answer


def put_choice(draft: Draft, first: str, second: str, side: str | None, strength: Any, where: str) -> None:
    draft.place(first), draft.place(second)
    if side == EQUAL or number(strength) == 1:
        draft.add(first, second, 1, where)
    elif side:
        draft.add(*((first, second) if side == FIRST else (second, first)), strength, where)
    elif is_number(strength):
        draft.notes.append(f"{where} says by how much but not which, and was read as a blank")


def read(table: Table, source: Input) -> list[Find]:
    for top in range(min(len(table.rows), table.body or HEADER_ROWS)):
        which = _which_columns(table, top)
        strengths = {column.index_: _strength_column(table.texts(top), column, which) for column in which}
        if which and None not in strengths.values():
            return _finds(table, top, which, strengths, source)
    return []


def _which_columns(table: Table, top: int) -> list[Column]:
    """The columns that name a pair, and whose answers choose one of it."""
    worded: dict[str, list[tuple[int, str, str]]] = defaultdict(list)
    answers = {}
    for at, cell in enumerate(table.texts(top)):
        if len(cell) > 1000 or not _LINK.search(cell):
            continue
        answers[at] = {table[row, at] for row in range(max(top + 1, table.body), len(table.rows))} - {""}
        pair, _, parent = _LETTERING.sub("", cell).partition(" wrt ")
        link = list(_LINK.finditer(pair))[-1:]
        if link and any(number(answer) is None for answer in answers[at]):
            before, second = pair[: link[0].start()], _TAIL.sub("", pair[link[0].end() :], count=1)
            lead_in = found[0] if (found := _LEAD_IN.match(before)) else ""
            if any(_could_choose(answer, pair) for answer in answers[at]):
                worded[parent or lead_in].append((at, before[len(lead_in) :], second))
    columns = []
    for lead_in, pairs in worded.items():
        firsts = _without_common_words([first for _, first, _ in pairs])
        seconds = [name[::-1] for name in _without_common_words([second[::-1] for _, _, second in pairs])]
        for (at, _, _), first, second in zip(pairs, firsts, seconds):
            if 2 * sum(side_of(answer, first, second) is not None for answer in answers[at]) >= len(answers[at]):
                columns.append(Column(at, first, second, lead_in=lead_in.strip(" :?,-[_"), certain=True))
    return sorted(columns)


def _could_choose(answer: Any, header: str) -> bool:
    """False for a strength, whose words the header does not hold."""
    key = name_key(text(answer))
    words = set(re.findall(r"[^\W_]+", key)) & set(re.findall(r"[^\W_]+", name_key(header)))
    named = words and not key[0].isdigit() and not _LINK.search(key)
    return key in _SIDES or bool(_EQUAL.fullmatch(key) or named)


def _without_common_words(names: list[str]) -> list[str]:
    """ "Do you prefer Rent" and "Do you prefer Light" are Rent and Light, but "Site 1" and "Site 2" stay."""
    common = re.sub(r"[^ _]*$", "", common_start(names)) if len(set(names)) > 1 else ""
    return [name[len(common) :] for name in names] if " " in common.strip() or "_" in common else names


def _strength_column(header: list[str], column: Column, which: list[Column]) -> int | None:
    """The neighbour that goes with a which-column, or else the column that names the same pair."""
    places = {other.index_ for other in which}
    naming = [
        at for at, cell in enumerate(header) if at not in places and column.first in cell and column.second in cell
    ]
    for step in (1, -1):
        if column.index_ + step in naming:
            return column.index_ + step
    alternating = not any(at + 1 in places for at in places) and column.index_ + 1 < len(header)
    return column.index_ + 1 if alternating else min(naming, key=lambda at: abs(at - column.index_), default=None)


def _finds(table: Table, top: int, which: list[Column], strengths: dict[int, Any], source: Input) -> list[Find]:
    asked, used = under_upper_row(grouped(which), table.texts(top - 1)), {*strengths, *strengths.values()}
    about, rows = described(table, top, used), body_rows(table, top, strengths.values(), source)
    source.found("which, then how much")
    ledger.account_for_columns(table, top, rows, asked, {*used, *about}, source)
    finds = []
    for question, columns in asked:
        for row in rows:
            draft = Draft(f"{table.name}, {table.line(row)}")
            draft.names_given, draft.error = True, overflow(table, top, row)
            for at, first, second, *_ in columns:
                chosen, strength = table[row, at], strength_of(table[row, strengths[at]])
                side = side_of(chosen, first, second)
                if side is None and number(chosen) is None:
                    problem = f"cell {table.cell(row, at)} holds {text(chosen)[:60]!r}, which chooses neither"
                    draft.fail(f"{problem}; {near_match(text(chosen), [first, second])}")
                put_choice(draft, first, second, side, strength, f"cell {table.cell(row, strengths[at])}")
            finds.append(row_find(draft, table, row, about._replace(cr=None), question))
    return finds
