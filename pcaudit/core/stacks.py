"""Helpers for stacks: arrays of shape (batch, n, n). A stack of marks is (batch, 1, n), a row for each sheet."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice, repeat
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
T = TypeVar("T")


@cache
def pairs(n: int) -> tuple[Array, Array]:
    """Rows and columns of the upper triangle, in pair order: 12, 13, ..., 23, ..."""
    rows, columns = np.triu_indices(n, 1)
    return rows, columns


@cache
def pair_signs(n: int) -> Array:
    """(pairs, n): 1 for a pair's first alternative, and -1 for its second."""
    rows, columns = pairs(n)
    return np.eye(n)[rows] - np.eye(n)[columns]


def upper(stack: Array) -> Array:
    """The judgments above the diagonal, as (batch, pairs)."""
    rows, columns = pairs(stack.shape[-1])
    return stack[..., rows, columns]


def holds_marks(stack: Array) -> bool:
    return bool(stack.shape[-2] == 1)


def answers(stack: Array) -> Array:
    """(batch, answers), on a scale where like steps are alike: the marks, or the logs of the judgments."""
    return stack[..., 0, :] if holds_marks(stack) else np.log(upper(stack))


def from_upper(values: Array, n: int) -> Array:
    """The reciprocal matrices that have these judgments above the diagonal."""
    rows, columns = pairs(n)
    stack = np.ones((*values.shape[:-1], n, n))
    stack[..., rows, columns] = values
    stack[..., columns, rows] = 1 / values
    return stack


def differences(values: Array) -> Array:
    """values[i] - values[j] for each pair, in pair order."""
    rows, columns = pairs(values.shape[-1])
    return values[..., rows] - values[..., columns]


def slices(count: int, step: int) -> list[slice]:
    """Consecutive slices of at most `step` items that cover `count`."""
    step = max(step, 1)
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def chunks(items: Iterable[T], size: int) -> Iterator[list[T]]:
    """Consecutive lists of at most `size` items."""
    iterator = iter(items)
    while chunk := list(islice(iterator, size)):
        yield chunk


def by_size(matrices: Iterable[Array | None]) -> Iterator[tuple[list[int], Array]]:
    """For each size, the positions of the matrices that have it and their stack. None is passed over."""
    listed: list[Any] = list(matrices)
    sizes = np.array([-1 if matrix is None else len(matrix) for matrix in listed], int)
    for size in dict.fromkeys(sizes[sizes >= 0].tolist()):
        positions = np.flatnonzero(sizes == size).tolist()
        stack = np.concatenate([listed[at] for at in positions], dtype=float)
        yield positions, stack.reshape(len(positions), size, size)


def log_sum_exp(values: Array, axis: int) -> Array:
    """log(sum(exp(values))) without overflow."""
    peak = values.max(axis=axis, keepdims=True)
    return np.log(np.exp(values - peak).sum(axis=axis)) + peak.squeeze(axis)


def from_columns(kind: Any, columns: Mapping[str, Iterable[Any]]) -> Iterator[Any]:
    """Named tuples from a column for each field without a default. Twice as quick as calling the class."""
    fields = (columns[name] if name in columns else repeat(kind._field_defaults[name]) for name in kind._fields)
    return map(tuple.__new__, repeat(kind), zip(*fields))


def concatenated(parts: Sequence[T]) -> T:
    """Named tuples of arrays, end to end."""
    first: Any = parts[0]
    return first if len(parts) == 1 else first._make(map(np.concatenate, zip(*parts)))


def median(values: Array, axis: int) -> Array:
    """As np.median, which would import numpy.ma and slow every start by a tenth."""
    ordered, count = np.sort(values, axis=axis), values.shape[axis]
    return np.asarray((ordered.take((count - 1) // 2, axis) + ordered.take(count // 2, axis)) / 2)


def false_discovery_rates(p_values: Array) -> Array:
    """Benjamini and Hochberg's adjusted p-values. The smallest is Simes's p-value for the whole family."""
    order = np.argsort(p_values)
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    return np.minimum.accumulate(scaled[::-1])[::-1][order.argsort()]


def as_rows(columns: Iterable[Array], which: Array | slice) -> Iterator[tuple[Any, ...]]:
    """Some rows of a table of arrays, as plain Python values."""
    return zip(*(column[which].tolist() for column in columns))
