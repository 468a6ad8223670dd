"""Layout files: the TOML that points at blocks of answers, or says what a survey's columns and codes mean."""

from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from pcaudit.core.errors import InputError, require_choice
from pcaudit.core.inputs import Held, bytes_of
from pcaudit.core.record import name_key
from pcaudit.core.toml import read_toml
from pcaudit.readers.layouts.choices import EQUAL, FIRST, SECOND
from pcaudit.readers.layouts.pointers import Pointer, pointer_of
from pcaudit.readers.values import number, text

VERSION = 3  # each only adds keys. A file without the key is of version 1
GAP = "?"
_CODING = ("answers", "which", "direction")
Reference = str | int  # a header, or a position from 1


class Coding(NamedTuple):
    """What the answers mean, as the file has it."""

    answers: dict[str, Any]
    which: dict[str, str]
    direction: str  # whom a value above 1 favours

    def values(self, first: str, second: str) -> dict[str, float]:
        values = {}
        for answer, given in self.answers.items():
            value = number(given) or 1
            for winner, ratio in ((second, 1 / value), (first, value)):
                values[name_key(_fill(answer, first, second).replace("{winner}", winner))] = ratio
        return values

    def sides(self, first: str, second: str) -> dict[str, str]:
        return {name_key(first): FIRST, name_key(second): SECOND} | {name_key(a): s for a, s in self.which.items()}


class Pair(NamedTuple):
    first: str
    second: str
    columns: list[Reference]  # the answer; or which, and by how much; or which, and a strength for each side
    turned: list[Reference] | None  # a template's headers for the same pair the other way round


class SurveyQuestion(NamedTuple):
    name: str | None
    alternatives: list[str]
    pairs: list[Pair]
    coding: Coding


class Layout(NamedTuple):
    expert: Reference | None
    weight: Reference | None
    header: int | None  # the header's row, from 1; 0 if there is none; None to look for it
    questions: list[SurveyQuestion]
    rows: dict[str, Reference]  # for a row per judgment: the columns first, second and value
    coding: Coding
    blocks: list[Pointer]


def load_layout(path: str | Path | Held) -> Layout:
    try:
        data = read_toml(bytes_of(path))
        for key in data:
            require_choice(
                "key", key, ("version", "expert", "weight", "header", "rows", "questions", "blocks", *_CODING)
            )
        if data.get("version", 1) not in range(1, VERSION + 1):
            raise InputError(f"it is of version {data['version']}, and this pcaudit reads {VERSION}; upgrade pcaudit")
        if gaps := list(_gaps(data, "")):
            raise InputError(f'{gaps[0]} is still "{GAP}"; fill in each such gap, as the comment beside it explains')
        rows = {key: data["rows"][key] for key in ("first", "second", "value")} if "rows" in data else {}
        if "blocks" in data and (not data["blocks"] or data.keys() - {"version", "blocks"}):
            raise InputError("with blocks it needs at least one [[blocks]], and no other key beside the version")
        blocks = [pointer_of(number, block) for number, block in enumerate(data.get("blocks", ()), 1)]
        questions = [] if rows or blocks else [_question(question, data) for question in data["questions"]]
        header = None if data.get("header", True) is True else int(data["header"])
        return Layout(data.get("expert"), data.get("weight"), header, questions, rows, _coding(data, {}), blocks)
    except KeyError as error:
        raise InputError(f"layout file {path}: the key {error} is missing; see docs/formats.md") from None
    except (OSError, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"layout file {path}: {error} (see docs/formats.md)") from None


def _gaps(value: Any, key: str, drafted: bool = False) -> Iterator[str]:
    """The keys that a draft left open. In version 1, "?" was one more way to write a blank."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _gaps(inner, f"{key}.{name}".lstrip("."), drafted or "version" in value)
    elif isinstance(value, list):
        for inner in value:
            yield from _gaps(inner, key, drafted)
    elif value == GAP and drafted:
        yield f"`{key}`"


def _fill(template: str, first: str, second: str) -> str:
    return template.replace("{first}", first).replace("{second}", second)


def _coding(own: dict[str, Any], shared: dict[str, Any]) -> Coding:
    given = shared | own
    coding = Coding(given.get("answers", {}), given.get("which", {}), given.get("direction", FIRST))
    require_choice("direction", coding.direction, (FIRST, SECOND))
    for side in coding.which.values():
        require_choice("side", side, (FIRST, SECOND, EQUAL))
    for answer, meaning in coding.answers.items():
        if (value := number(meaning)) is None or value <= 0:
            raise InputError(f'the answer {answer!r} must map to a ratio above 0, or to "" for a blank')
    return coding


def _question(question: dict[str, Any], shared: dict[str, Any]) -> SurveyQuestion:
    for key in question:
        require_choice("key", key, ("name", "alternatives", "pairs", "columns", *_CODING))
    names = list(map(text, question["alternatives"]))
    wanted, columns = question.get("pairs") or list(combinations(names, 2)), question["columns"]
    template = isinstance(columns, str) or all(isinstance(cell, str) and "{first}" in cell for cell in columns)
    shared_by_all = template and (isinstance(columns, str) or len(columns) != len(wanted))
    columns = [columns] * len(wanted) if shared_by_all else columns
    if len(columns) != len(wanted):
        raise InputError(f"{len(wanted)} pairs need as many entries in `columns`, not {len(columns)}")
    pairs = []
    for (first, second), entry in zip(wanted, columns):
        for name in (first, second):
            require_choice("alternative", name, names)
        cells = entry if isinstance(entry, list) else [entry]
        if not 1 <= len(cells) <= 3 or not all(
            isinstance(cell, str) or (type(cell) is int and cell > 0) for cell in cells
        ):
            raise InputError("each entry of `columns` is a header or a position from 1, or a list of two or three")
        forward, turned = (
            [_fill(cell, *order) if isinstance(cell, str) else cell for cell in cells]
            for order in ((first, second), (second, first))
        )
        pairs.append(Pair(first, second, forward, turned if turned != forward else None))
    return SurveyQuestion(question.get("name"), names, pairs, _coding(question, shared))
