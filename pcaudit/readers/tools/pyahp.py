"""pyahp's JSON model: full matrices under `criteria`, `subCriteria:X` and `alternatives:X`."""

from typing import Any

from pcaudit.core.inputs import Input
from pcaudit.core.record import Record
from pcaudit.readers.draft import from_rows
from pcaudit.readers.values import text


def read(data: dict[str, Any], source: Input) -> list[Record]:
    source.found("pyahp JSON")
    records = []
    for key, rows in data["preferenceMatrices"].items():
        kind, _, parent = key.partition(":")
        names = data[kind][parent] if kind == "subCriteria" else data[kind]
        rows = [[_fraction(cell) for cell in row] for row in rows]
        records.append(from_rows(rows, f"{source.name}, {key!r}", list(map(text, names)), question=parent or kind))
    return records


def _fraction(cell: Any) -> Any:
    """pyahp's own example writes 1/4 as [1, 4]."""
    return "/".join(map(text, cell)) if isinstance(cell, list) and len(cell) == 2 else cell
