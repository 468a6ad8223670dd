"""The formats for programs and spreadsheets: json, and the streamed jsonl and csv."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pcaudit.audit.evidence.matrices import Result
from pcaudit.audit.evidence.worst_answers import WorstAnswer, worst_answers
from pcaudit.audit.gate.fingerprints import records_of
from pcaudit.audit.gate.verdict import Ruling
from pcaudit.audit.report import Report, described
from pcaudit.audit.screening.remarks import matrix_flaws
from pcaudit.audit.screening.rule import Run
from pcaudit.reports.text import inert
from pcaudit.reports.words import run
from pcaudit.reports.words.basics import title
from pcaudit.reports.words.screening import inconsistency

_COLUMNS = ("id", "expert", "question", "alternatives", "weights", "ci", "cr", "gci", "isld", "koczkodaj", "p_value",
            "verdict", "reason", "promoted", "over", "attack", "cells", "notes", "vote")  # fmt: skip


def as_json(report: Report, ruling: Ruling | None) -> Iterator[str]:
    yield json.dumps(report.to_dict() | ({"check": ruling.to_dict()} if ruling else {}), indent=1) + "\n"


def as_jsonl(chunks: Iterable[Sequence[Result]], ruling: Ruling | None = None) -> Iterator[str]:
    for results in chunks:
        yield "".join([json.dumps(data, check_circular=False) + "\n" for data in _described(results, ruling)])


def as_csv(chunks: Iterable[Sequence[Result]], ruling: Ruling | None = None) -> Iterator[str]:
    yield csv_text([_COLUMNS])
    for results in chunks:
        yield csv_text(map(_row, _described(results, ruling), results))


def _described(results: Sequence[Result], ruling: Ruling | None) -> list[dict[str, Any]]:
    """Under a ruling, `results` is the whole run. A waiver is noted on every matrix that its finding is about."""
    rows = described(results, matrix_flaws(Run(results)), worst_answers(results))
    for (_, subject), waiver in ruling.excused if ruling else ():
        concerned = set(map(id, records_of(subject)))
        for row in (row for row, result in zip(rows, results) if id(result.record) in concerned):
            row["notes"].append(f"{title(subject)}: {run.waiver(waiver)}")
    return rows


def _row(data: dict[str, Any], result: Result) -> list[Any]:
    data["notes"] += [f"{entry['kind']}: {entry['text']}" for entry in data["screening"]]
    if data["worst_answer"]:
        data["notes"].append(inconsistency(result, WorstAnswer(**data["worst_answer"])))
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
