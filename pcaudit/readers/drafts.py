"""Draft a layout file: blocks for what was found on a sheet, or the codes of a survey."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input
from pcaudit.core.toml import toml_key, toml_value
from pcaudit.readers import ledger
from pcaudit.readers.containers.files import tables_of
from pcaudit.readers.containers.table import Table
from pcaudit.readers.layouts.drafting import draft_layout
from pcaudit.readers.layouts.language import GAP, VERSION
from pcaudit.readers.layouts.pointers import Area
from pcaudit.readers.reading import found_in, guarded
from pcaudit.readers.roles import File, assign
from pcaudit.readers.tools import qualtrics

_MOST_PATCHES = 30
_COMMENTS = {
    "expert": "The column that names the respondent: its header, or its position from 1.",
    "header": "The row of the header; 0 if there is none.",
    "direction": 'Look at the form. Write "first" if the values below favour the first of a pair, or else "second".',
    "which": 'What each answer to "which of the two" means: "first", "second" or "equal".',
    "answers": 'How many times one of the pair is preferred, for each answer; "" is a blank. Check the form:\n'
    "# positions were taken to be those of the shortest usual form that holds every answer given.",
    "rows": "A row for each judgment: the positions of its two names and its answer.",
    "alternatives": "Rename these freely, here and in `pairs`.",
    "pairs": "The pair that each entry of `columns` compares. Check them with the form.",
}
_OF_BLOCKS = {
    "sheet": 'Or sheets = "Reviewer *": the same cells of each, with the sheet as the expert.',
    "cells": "The answers alone, without labels or totals.",
    "items": "A range, or a list of names.",
    "columns": "The names above the answers, where they differ from the items.",
    "question": "Name it after the criterion that it is about, or give that as `parent`.",
    "expert": "Whose answers these are.",
}
_BLOCKS = """# One [[blocks]] for each grid of answers. Nothing else is read, so add any that is missing.
# Optional keys: question, parent, expert, mirror = "upper", and kind = "marks" with `questions`."""


def draft_for(data: bytes, source: Input) -> dict[str, Any]:
    if blocks := found_blocks(data, source):
        return {"version": VERSION, "blocks": blocks}
    tables = sheets_of(data, source)
    try:
        return survey_draft(tables, source)
    except InputError:
        if not (blocks := [block for table in tables for block in _squares(table)][:_MOST_PATCHES]):
            raise
    return {"version": VERSION, "blocks": blocks}


def sheets_of(data: bytes, source: Input) -> list[Table]:
    def tables() -> Iterator[Table]:
        yield from tables_of(data, source)

    return list(guarded(source, tables()))


def survey_draft(tables: list[Table], source: Input) -> dict[str, Any]:
    """For the first sheet that allows one."""
    refusals = []
    for table in tables:
        try:
            return draft_layout(qualtrics.cleaned(table, source))
        except InputError as error:
            refusals.append(f"{source.name}: {error}")
    raise InputError(source.error or next(iter(refusals), f"{source.name}: it has no sheets; export it again"))


def found_blocks(data: bytes, source: Input) -> list[dict[str, Any]]:
    """Blocks that read what the file gives without a layout; none unless it is all grids."""
    probe = Input(source.name, replace(source.options, layout=None))
    file = File(probe, finds=found_in(data, probe))
    if not file.finds or not all(find.area for find in file.finds):
        return []
    (records,) = assign([file])
    blocks = (
        {"sheet": find.sheet, **(find.area or {}), "question": one.question, "parent": one.parent, "expert": one.expert}
        for find, one in zip(file.finds, records)
    )
    return [{key: value for key, value in block.items() if value} for block in blocks]


def _squares(table: Table) -> Iterator[dict[str, Any]]:
    """A square around each patch of numbers, as a start."""
    for patch in ledger.patches(table, set()):
        rows, columns = zip(*patch)
        size = 1 + max(max(rows) - min(rows), max(columns) - min(columns))
        area = Area(range(min(rows), min(rows) + size), range(min(columns), min(columns) + size))
        yield ({"sheet": table.sheet} if table.sheet else {}) | {"cells": str(area), "items": GAP, "question": GAP}


def as_toml(layout: dict[str, Any]) -> str:
    todo = f'Fill in every "{GAP}", check the rest, and give' if f'"{GAP}"' in toml_value(layout) else "Give"
    lines = [f"# A layout for pcaudit. {todo} this file with --layout."]
    tables = {key: value for key, value in layout.items() if isinstance(value, dict)}
    for key, value in layout.items():
        if key not in tables and key not in ("questions", "blocks"):
            lines += _assignment(key, value, _COMMENTS)
    for key, table in tables.items():
        lines += ["", f"# {_COMMENTS.get(key, '')}", f"[{toml_key(key)}]"]
        lines += [f"{toml_value(code)} = {toml_value(meaning)}" for code, meaning in table.items()]
    for question in layout.get("questions", ()):
        lines += ["", "[[questions]]"]
        lines += [line for key, value in question.items() for line in _assignment(key, value, _COMMENTS)]
    lines += [_BLOCKS] * ("blocks" in layout)
    unsaid = dict(_OF_BLOCKS)
    for block in layout.get("blocks", ()):
        lines += ["", "[[blocks]]"]
        lines += [line for key, value in block.items() if value for line in _assignment(key, value, unsaid)]
        unsaid = {key: comment for key, comment in unsaid.items() if key not in block}
    return "\n".join(lines) + "\n"


def _assignment(key: str, value: Any, comments: dict[str, str]) -> list[str]:
    return [*([f"# {comments[key]}"] if key in comments else []), f"{toml_key(key)} = {toml_value(value)}"]
