"""The formats for programs and spreadsheets: json, and the streamed jsonl and csv."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pcaudit.audit.gate import Decision
from pcaudit.audit.matrices import Result
from pcaudit.audit.report import Report
from pcaudit.reports.text import inert

_COLUMNS = ("id", "expert", "question", "alternatives", "weights", "ci", "cr", "gci", "isld", "koczkodaj", "p_value",
            "verdict", "reason", "promoted", "over", "attack", "cells", "notes")  # fmt: skip


def as_json(report: Report, decision: Decision | None) -> Iterator[str]:
    yield json.dumps(report.to_dict() | ({"check": decision.to_dict()} if decision else {}), indent=1) + "\n"


def as_jsonl(chunks: Iterable[Sequence[Result]]) -> Iterator[str]:
    for results in chunks:
        yield "".join([json.dumps(result.to_dict(), check_circular=False) + "\n" for result in results])


def as_csv(chunks: Iterable[Sequence[Result]]) -> Iterator[str]:
    yield csv_text([_COLUMNS])
    for results in chunks:
        yield csv_text(map(_row, results))


def _row(result: Result) -> list[Any]:
    data = result.to_dict()
    if suspect := data["suspect"]:
        data |= suspect | {"cells": [" over ".join(cell) for cell in suspect["cells"]]}
    return ["; ".join(map(str, value)) if isinstance(value, list) else value for value in map(data.get, _COLUMNS)]


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """An apostrophe goes before any text that a spreadsheet would run as a formula."""

    def safe(cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        return "'" + inert(cell) if cell.lstrip().startswith(("=", "+", "-", "@")) else inert(cell)

    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([safe(cell) for cell in row] for row in rows)
    return buffer.getvalue()
