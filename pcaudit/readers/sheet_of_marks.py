"""Collect one expert's marks on one question into a record."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pcaudit.core.record import MAX_ALTERNATIVES, Record, name_key
from pcaudit.readers.draft import TOO_MANY
from pcaudit.readers.values import is_date, number, text

_LARGEST = 1e6
Mark = tuple[str, Any, str]  # the alternative, the cell, and where that is


def marks_record(source: str, marks: Sequence[Mark], expert: str | None = None, question: str | None = None) -> Record:
    """The first fault becomes its error. A blank is one, since a mark of 0 would decide in its place."""
    values: dict[str, tuple[str, float]] = {}
    problem = TOO_MANY if len(marks) > MAX_ALTERNATIVES else None
    for name, cell, where in marks:
        value = None if is_date(cell) or "/" in text(cell) else number(cell)
        start = f"{where} ({name})" if where else name
        if not name:
            problem = problem or f"{where or 'a mark'} has no alternative; name it"
        elif name_key(name) in values:
            problem = problem or f"{start} is marked twice; keep one, or add a column for the expert or the criterion"
        elif value is not None and math.isnan(value):
            problem = problem or f"{start} has no mark; add it, and write 0 only if that was the mark"
        elif value is None or not 0 <= value <= _LARGEST:
            problem = problem or f"{start} holds {text(cell)[:60]!r}; a mark is a number of 0 or more, such as 7.5"
        values[name_key(name)] = name, value or 0
    if len(values) < 2:
        problem = problem or "it has fewer than two alternatives; add the others"
    record = Record("", expert, question, tuple(name for name, _ in values.values()), source=source)
    if problem:
        return record._replace(error=f"{source}: {problem}")
    return record._replace(marks=np.array([value for _, value in values.values()], float))
