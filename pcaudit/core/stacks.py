"""Helpers for stacks: arrays of shape (batch, n, n)."""

from collections.abc import Iterable, Iterator, Mapping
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


def upper(stack: Array) -> Array:
    """The judgments above the diagonal, as (batch, pairs)."""
    rows, columns = pairs(stack.shape[-1])
    return stack[..., rows, columns]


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
    groups: dict[int, dict[int, Array]] = {}
    for position, matrix in enumerate(matrices):
        if matrix is not None:
            groups.setdefault(len(matrix), {})[position] = matrix
    for group in groups.values():
        yield list(group), np.array(list(group.values()), dtype=float)


def log_sum_exp(values: Array, axis: int) -> Array:
    """log(sum(exp(values))) without overflow."""
    peak = values.max(axis=axis, keepdims=True)
    return np.log(np.exp(values - peak).sum(axis=axis)) + peak.squeeze(axis)


def from_columns(kind: Any, columns: Mapping[str, Iterable[Any]]) -> Iterator[Any]:
    """Named tuples from a column for each field. Twice as quick as calling the class for each."""
    return map(tuple.__new__, repeat(kind), zip(*(columns[name] for name in kind._fields)))
