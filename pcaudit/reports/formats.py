"""The report formats by name. Each is imported only when it is asked for."""

from collections.abc import Iterator
from importlib import import_module

from pcaudit.audit.gate.verdict import Ruling
from pcaudit.audit.report import Report
from pcaudit.reports import data

EXTENSIONS = {".txt": "table", ".json": "json", ".jsonl": "jsonl", ".ndjson": "jsonl", ".csv": "csv", ".md": "markdown",
              ".markdown": "markdown", ".xml": "junit", ".html": "html", ".htm": "html"}  # fmt: skip
FORMATS = tuple(dict.fromkeys(EXTENSIONS.values()))
WHOLE_TABLE = "whole table"  # with nothing folded away
STREAMED = {"jsonl": data.as_jsonl, "csv": data.as_csv}


def render(name: str, report: Report, ruling: Ruling | None = None) -> Iterator[str]:
    if name in STREAMED:
        return STREAMED[name]([report.results], ruling)
    if name == WHOLE_TABLE:
        return import_module("pcaudit.reports.table").render(report, ruling, whole=True)
    write = data.as_json if name == "json" else import_module(f"pcaudit.reports.{name}").render
    return write(report, ruling)
