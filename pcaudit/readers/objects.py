"""Python objects to records: paths, open files, arrays, DataFrames and {(a, b): value} dicts."""

import hashlib
import io
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, repeat, zip_longest
from typing import Any

import numpy as np

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input, Options
from pcaudit.core.record import Record, default_names, joined
from pcaudit.core.stacks import from_columns
from pcaudit.readers.containers.arrays import as_stack
from pcaudit.readers.containers.files import read_file
from pcaudit.readers.containers.records import from_object
from pcaudit.readers.containers.table import Table, tidy
from pcaudit.readers.draft import Draft
from pcaudit.readers.find import Find
from pcaudit.readers.reading import Reading
from pcaudit.readers.roles import File, assign, name_files
from pcaudit.readers.validate import amended, clean
from pcaudit.readers.values import text


def read_object(data: Any, options: Options, decision_file: object = None) -> tuple[list[Record], list[Input]]:
    """Raises InputError if an input cannot be read, or if no matrix in it is usable."""
    if isinstance(data, Iterable) and not isinstance(data, Sequence | Mapping) and not _is_whole(data):
        data = list(data)  # a generator
    several = isinstance(data, list | tuple) and not isinstance(data, Record) and bool(data)
    parts: Any = data if several else [data]
    if isinstance(data, np.ndarray) and data.dtype.kind in "fiu":
        records, inputs = _from_stack(data, options)
    else:
        from_paths = all(isinstance(part, str | os.PathLike) for part in parts)
        reading = Reading(parts if from_paths else [], options, decision_file=decision_file)
        if from_paths:
            chunks = iter(reading)
        elif all(hasattr(part, "read") for part in parts):
            chunks = reading.read(_open_files(parts, options))
        else:
            chunks = reading.read(_objects(data, options))
        records, inputs = [record for chunk in chunks for record in chunk], reading.inputs
        if reading.errors:
            raise InputError("\n".join(reading.errors))
    if all(record.error for record in records):
        raise InputError(records[0].error)
    return records, inputs


def _is_whole(data: Any) -> bool:
    """Whether something that can be iterated is one input all the same."""
    return isinstance(data, np.ndarray) or hasattr(data, "read") or hasattr(data, "itertuples")


def _open_files(handles: Sequence[Any], options: Options) -> Iterator[tuple[File, Iterator[Record | Find]]]:
    def content(handle: Any, source: Input) -> Iterator[Record | Find]:
        if isinstance(handle.read(0), str):
            source.options = replace(options, encoding="utf-8")
            handle = io.BytesIO(handle.read().encode(errors="replace"))
        yield from read_file(handle, source)

    files = [File(Input(str(getattr(handle, "name", f"file {at}")), options)) for at, handle in enumerate(handles, 1)]
    if len(files) > 1:
        name_files(files)
    return ((file, content(handle, file.source)) for file, handle in zip(files, handles))


def _objects(data: Any, options: Options) -> Iterator[tuple[File, Iterator[Record | Find]]]:
    source = Input(type(data).__name__, options)
    yield File(source), _frame_finds(data, source) if hasattr(data, "itertuples") else _drafts(data, source)


def _from_stack(array: Any, options: Options) -> tuple[list[Record], list[Input]]:
    stack = np.ascontiguousarray(as_stack(array))
    names = default_names(stack.shape[-1])
    matrices, changes = clean(stack, [names] * len(stack), [None] * len(stack), options.mirror)
    records = list(from_columns(Record, {"id": map(str, count(1)), "alternatives": repeat(names), "matrix": matrices}))
    for at, change in changes.items():
        records[at] = amended(records[at]._replace(source=f"matrix {at + 1}"), change)
    digest = hashlib.sha256(stack.data).hexdigest()
    return records, [Input("array", options, sha256=digest, layouts=["NumPy array"], matrices=len(stack))]


def _frame_finds(frame: Any, source: Input) -> Iterator[Find]:
    from pcaudit.readers.sheets import read_tables

    index, columns = frame.index, frame.columns
    if columns.nlevels > 1:
        frame = frame.set_axis([_pair_header(levels) for levels in columns], axis=1)
    if index.nlevels == 1:
        yield from read_tables([_table(frame)], source)
    elif set(map(text, index.get_level_values(-1))) <= set(map(text, frame.columns)):  # grids, one below another
        outer = list(range(index.nlevels - 1))
        for keys, grid in frame.groupby(level=outer if len(outer) > 1 else 0, sort=False):
            values = map(text, keys if len(outer) > 1 else [keys])
            labels: dict[str, Any] = dict(zip(_level_roles(index.names[:-1]), values))
            grid = grid.droplevel(outer).rename(index=text, columns=text)
            for find in read_tables([_table(grid[list(grid.index)])], source):
                yield Find(find.record._replace(**labels))
    else:
        defaults = ["expert", "question"]
        unnamed = defaults if len(frame.columns) > 1 else [*defaults[: index.nlevels - 2], "a", "b"]
        names = [name or default for name, default in zip_longest(index.names, unnamed[: index.nlevels])]
        yield from read_tables([_table(frame.rename_axis(names).reset_index())], source)


def _level_roles(names: Sequence[Any]) -> list[str]:
    """Outer levels are the expert, the question and the decision, in that order unless they are so named."""
    roles = ["expert", "question", "decision"]
    given = ["question" if text(name).casefold() == "criterion" else text(name).casefold() for name in names]
    spare = iter(role for role in roles if role not in given)
    return [name if name in roles else next(spare, "decision") for name in given]


def _pair_header(levels: tuple[Any, ...]) -> str:
    """(question, "A vs B"), (A, B) or (question, A, B) as one header."""
    *outer, last = [text(level) for level in levels if text(level)]
    if outer and not re.search(r" vs\.? |[_/:]", last):
        last = f"{outer.pop()} vs {last}"
    return f"{last} wrt {joined(*outer)}" if outer else last


def _drafts(data: Any, source: Input) -> Iterator[Record]:
    if hasattr(data, "itertuples"):
        yield from assign([File(source, finds=list(_frame_finds(data, source)))])[0]
        return
    by_expert = isinstance(data, Mapping) and not _is_record(data) and not any(isinstance(key, tuple) for key in data)
    if by_expert and data and all(hasattr(item, "itertuples") or _is_matrix(item) for item in data.values()):
        for name, item in data.items():
            for record in _drafts(item, source):  # a dict within a dict is by question
                question = record.expert if isinstance(item, Mapping) and not record.question else record.question
                own = record.expert if hasattr(item, "itertuples") else None
                yield record._replace(expert=own or text(name) or None, question=question)
        return
    if isinstance(data, list | tuple) and data and all(hasattr(item, "itertuples") for item in data):
        yield from (record for frame in data for record in _drafts(frame, source))
        return
    source.found("Python objects")
    data = data.tolist() if isinstance(data, np.ndarray) else data
    several = isinstance(data, list | tuple) and not isinstance(data, Record) and data and _is_matrix(data[0])
    for at, item in enumerate(data if several else [data], 1):
        where = f"matrix {at}"
        if isinstance(item, Record):
            yield item
        elif isinstance(item, Mapping) and not _is_record(item):
            yield _from_pairs(item, where)
        elif isinstance(item, Mapping):
            yield from_object({key: _lists(value) for key, value in item.items()}, where)
        else:
            yield from_object(_lists(item), where)


def _is_record(item: Mapping[Any, Any]) -> bool:
    return "matrix" in item or "marks" in item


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
