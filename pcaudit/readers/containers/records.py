"""pcaudit's own records, as JSON or JSON Lines."""

import json
from collections.abc import Iterator
from itertools import chain, count
from typing import IO, Any

import numpy as np

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input
from pcaudit.core.record import FORMAT_VERSION, MAX_ALTERNATIVES, Label, Record, Stated, default_names, name_key
from pcaudit.readers.draft import from_rows
from pcaudit.readers.sheet_of_marks import marks_record
from pcaudit.readers.values import is_number, number, text, vote

MAX_LINE = 4_000_000
_OPTIONAL = frozenset({"decision", "parent", "weight", "stated", "assumed"})
_VERSIONS = [str(version) for version in range(1, FORMAT_VERSION + 1)]
_PLAIN = {float, int, type(None)}


def parse_json(content: str) -> Any:
    try:
        return json.loads(content)
    except RecursionError:
        raise InputError("it is nested beyond the limit of a few hundred levels; flatten it") from None
    except ValueError as error:
        raise InputError(f"it is not valid JSON ({error}); correct it there") from None


def read_lines(lines: IO[str], source: Input) -> Iterator[Record]:
    """One record a line, lazily, so that memory stays flat."""
    source.found("JSON Lines")
    for position in count(1):
        if not (line := lines.readline(MAX_LINE)):
            return
        if len(line) == MAX_LINE:
            raise InputError(f"line {position} passes the limit of {MAX_LINE:,} characters; give one record a line")
        if line.strip():
            where = f"{source.name}, line {position}"
            try:
                yield from_object(parse_json(line), where)
            except InputError as error:
                yield Record(source=where, error=f"{where}: {error}")


def read_document(data: Any, source: Input) -> list[Record]:
    """One record or bare matrix, a list of them, or such a list under `matrices`."""
    if isinstance(data, dict) and "schema_version" in data:
        raise InputError("it is a report by pcaudit, and holds no judgments; keep reports apart from the input")
    source.found("JSON")
    items = data.get("matrices", [data]) if isinstance(data, dict) else data
    if not isinstance(items, list) or not (items and _is_item(items[0])):
        items = [items] if items else []
    places = [source.name + f", record {at}" * (len(items) > 1) for at in range(1, len(items) + 1)]
    records = list(map(from_object, items, places))
    is_ours = any(isinstance(item, dict) and item.keys() & {"matrix", "marks"} for item in items)
    if is_ours or not all(record.error for record in records) or not (nested := list(_squares(data, ()))):
        return records
    source.say("its square lists with a diagonal of ones were read as bare matrices, and nothing else")
    return [from_object({"id": path, "matrix": rows}, f"{source.name}, {path}") for path, rows in nested]


def _squares(data: Any, path: tuple[str, ...]) -> Iterator[tuple[str, list[Any]]]:
    """In some other program's JSON, each with the keys that lead to it."""
    rows = data if path and isinstance(data, list) and len(data) > 1 else [None]
    if all(isinstance(row, list) and len(row) == len(rows) and number(row[at]) == 1 for at, row in enumerate(rows)):
        yield " / ".join(path), rows
        return
    for key, inner in data.items() if isinstance(data, dict) else enumerate(data, 1) if isinstance(data, list) else ():
        yield from _squares(inner, (*path, str(key)))


def _is_item(data: Any) -> bool:
    return isinstance(data, dict) or (isinstance(data, list) and any(isinstance(row, list) for row in data))


def from_object(data: Any, where: str) -> Record:
    data = data if isinstance(data, dict) else {"matrix": data}
    id_, expert, question = (_name(data.get(key)) for key in ("id", "expert", "question"))
    names, rows, version = data.get("alternatives"), data.get("matrix"), data.get("format_version", 1)
    problem = None
    marks = data.get("marks")
    if version != 1 and _name(version) not in _VERSIONS:
        problem = f"it is in record format {_name(version)}, and this pcaudit reads {FORMAT_VERSION}; upgrade pcaudit"
    elif marks is not None and rows is not None and _name(version) != "1":
        problem = "it has both marks and a matrix; keep one"
    elif rows is None and marks is not None and not _fits(marks, names):
        problem = "`marks` is not a list with a number for each of the `alternatives`; make them agree"
    elif rows is None and marks is None:
        problem = 'it has no matrix; give one, as in {"matrix": [[1, 3], [0.333, 1]]}'
    elif names is not None and not isinstance(names, list):
        problem = "`alternatives` is not a list; give one name for each row"
    elif data.get("weight") is not None and vote(data["weight"]) is None:
        problem = "`weight` is no number of 0 or more; correct it"
    if problem:
        return Record(id_ or "", expert, question, source=where, error=f"{where}: {problem}")
    names = names and tuple(_name(name) or "" for name in names)
    label = None
    if "attack" in data:
        edits = data["edits"] if isinstance(data.get("edits"), int) else 0
        given = data["cells"] if isinstance(data.get("cells"), list) else []
        cells = tuple(tuple(map(str, cell)) for cell in given if isinstance(cell, list))
        label = Label(_name(data["attack"]), _name(data.get("promoted")), _name(data.get("over")), edits, cells)
    matrix = _plain_matrix(rows, names)
    if rows is None:
        named = [(name, mark, "") for name, mark in zip(names or default_names(len(marks or ())), marks or ())]
        record = marks_record(where, named, expert, question)._replace(id=id_ or "", label=label)
    elif matrix is None:
        record = from_rows(rows, where, names or None, expert, question)._replace(id=id_ or "", label=label)
    else:
        record = Record(id_ or "", expert, question, names or default_names(len(matrix)), matrix, (), where, label)
    return record if _OPTIONAL.isdisjoint(data) else _with_optional_keys(record, data)


def _fits(values: Any, names: Any) -> bool:
    return isinstance(values, list) and (not isinstance(names, list | tuple) or len(values) == len(names))


def _with_optional_keys(record: Record, data: dict[str, Any]) -> Record:
    def numbers(values: Any) -> tuple[float, ...] | None:
        usable = _fits(values, record.alternatives) and all(map(is_number, values))
        return tuple(number(value) or 0 for value in values) if usable else None

    stated = None
    if isinstance(given := data.get("stated"), dict):
        cr = number(given["cr"]) if is_number(given.get("cr")) else None
        stated = Stated(weights=numbers(given.get("weights")), cr=cr, totals=numbers(given.get("totals")))
    names, pairs = record.alternatives, data["assumed"] if isinstance(data.get("assumed"), list) else []
    pairs = [pair for pair in pairs if isinstance(pair, list) and len(pair) == 2 and all(n in names for n in pair)]
    return record._replace(
        decision=_name(data.get("decision")),
        parent=_name(data.get("parent")),
        weight=vote(data.get("weight")),
        stated=stated,
        assumed=tuple((names.index(first), names.index(second)) for first, second in pairs if first != second),
    )


def _name(value: Any) -> str | None:
    return value or None if isinstance(value, str) else text(value) or None


def _plain_matrix(rows: Any, names: tuple[str, ...] | None) -> Any:
    """The quick way, for a square of plain numbers with proper names; anything else goes cell by cell."""
    try:
        n = len(rows)
        named = not names or (len(names) == n == len(set(map(name_key, names))) and all(names))
        if named and n <= MAX_ALTERNATIVES and set(map(type, chain.from_iterable(rows))) <= _PLAIN:
            matrix = np.array(rows, dtype=float)
            return matrix if matrix.shape == (n, n) else None
    except (TypeError, ValueError, OverflowError):
        pass
    return None
