"""Python objects to records: paths, arrays, DataFrames and {(a, b): value} dicts."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input, Options
from pcaudit.core.record import Record, default_names
from pcaudit.readers.arrays import as_stack
from pcaudit.readers.draft import Draft
from pcaudit.readers.reading import Reading
from pcaudit.readers.records import from_object
from pcaudit.readers.table import Table, tidy
from pcaudit.readers.validate import amended, clean
from pcaudit.readers.values import text


def read_object(data: Any, options: Options) -> tuple[list[Record], list[Input]]:
    """Raises InputError if an input cannot be read, or if no matrix in it is usable."""
    paths: Any = [data] if isinstance(data, str | os.PathLike) else data
    if isinstance(data, np.ndarray) and data.dtype.kind in "fiu":
        records, inputs = _from_stack(data, options)
    else:
        from_files = isinstance(paths, list | tuple) and paths and all(isinstance(p, str | os.PathLike) for p in paths)
        reading, source = Reading(paths if from_files else [], options), Input(type(data).__name__, options)
        chunks = reading if from_files else reading.take(source, _drafts(data, source))
        records, inputs = [record for chunk in chunks for record in chunk], reading.inputs
        if reading.errors:
            raise InputError("\n".join(reading.errors))
    if all(record.error for record in records):
        raise InputError(records[0].error)
    return records, inputs


def _from_stack(array: Any, options: Options) -> tuple[list[Record], list[Input]]:
    stack = np.ascontiguousarray(as_stack(array))
    names = default_names(stack.shape[-1])
    matrices, changes = clean(stack, [names] * len(stack))
    records = [Record(str(at), None, None, names, matrix) for at, matrix in enumerate(matrices, 1)]
    for at, change in changes.items():
        records[at] = amended(records[at]._replace(source=f"matrix {at + 1}"), change)
    digest = hashlib.sha256(stack.data).hexdigest()
    return records, [Input("array", options, sha256=digest, layouts=["NumPy array"], matrices=len(stack))]


def _drafts(data: Any, source: Input) -> Iterator[Record]:
    if hasattr(data, "itertuples"):
        from pcaudit.readers.sheets import read_tables

        yield from read_tables([_table(data)], source)
        return
    named = isinstance(data, Mapping) and data and all(hasattr(item, "itertuples") for item in data.values())
    if named or (isinstance(data, list | tuple) and data and all(hasattr(item, "itertuples") for item in data)):
        for name, frame in data.items() if named else ((None, frame) for frame in data):
            yield from (r._replace(expert=r.expert or text(name) or None) for r in _drafts(frame, source))
        return
    source.found("Python objects")
    data = data.tolist() if isinstance(data, np.ndarray) else data
    several = isinstance(data, list | tuple) and not isinstance(data, Record) and data and _is_matrix(data[0])
    for at, item in enumerate(data if several else [data], 1):
        where = f"matrix {at}"
        if isinstance(item, Record):
            yield item
        elif isinstance(item, Mapping) and "matrix" not in item:
            yield _from_pairs(item, where)
        elif isinstance(item, Mapping):
            yield from_object({key: _lists(value) for key, value in item.items()}, where)
        else:
            yield from_object(_lists(item), where)


def _is_matrix(item: Any) -> bool:
    rows = _lists(item) if not isinstance(item, Record) else None
    return isinstance(item, Record | Mapping) or (isinstance(rows, list) and any(isinstance(r, list) for r in rows))


def _lists(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_lists(item) for item in value]
    return float(value) if hasattr(value, "as_integer_ratio") and not isinstance(value, int) else value


def _from_pairs(judgments: Mapping[Any, Any], where: str) -> Record:
    draft = Draft(where)
    for pair, value in judgments.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"the key {pair!r} is not a pair; use keys such as ('cost', 'safety')")
        draft.add(text(pair[0]), text(pair[1]), _lists(value))
    return draft.record()


def _table(frame: Any) -> Table:
    cells = frame.astype(object).where(frame.notna(), "")
    rows = [[tidy(_lists(cell)) for cell in row] for row in cells.itertuples(index=False)]
    if frame.index.dtype.kind not in "iu" or (list(frame.index) == list(frame.columns) != list(range(len(frame)))):
        header = [text(frame.index.name), *map(text, frame.columns)]
        return Table([header, *([text(name), *row] for name, row in zip(frame.index, rows))], "DataFrame")
    return Table(rows if frame.columns.dtype.kind in "iu" else [list(map(text, frame.columns)), *rows], "DataFrame")
