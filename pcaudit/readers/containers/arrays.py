"""NumPy arrays: in memory, or in .npy and .npz files."""

import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from pcaudit.core.archive import load_array, member_bytes
from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input, Kind
from pcaudit.core.record import MAX_ALTERNATIVES, Record, default_names
from pcaudit.core.stacks import Array, slices
from pcaudit.readers.draft import TOO_MANY
from pcaudit.readers.validate import LARGEST


def unmasked(array: Any) -> Any:
    """A masked cell is a blank."""
    return array.astype(float).filled(np.nan) if hasattr(array, "mask") else array


def as_stack(array: Any) -> Array:
    """A matrix or a stack of them, as a stack of floats."""
    if (
        array.ndim not in (2, 3)
        or array.shape[-1] != array.shape[-2]
        or not array.size
        or array.dtype.kind not in "fiu"
    ):
        raise InputError(f"expected numbers of shape (n, n) or (count, n, n), not {array.dtype} of shape {array.shape}")
    if array.shape[-1] > MAX_ALTERNATIVES:
        raise InputError(TOO_MANY)
    return np.asarray(unmasked(array), dtype=float).reshape(-1, *array.shape[-2:])


def read_array(array: Array, where: str, source: Input) -> Iterator[Record]:
    stack = as_stack(array)
    source.found("NumPy array")
    names = default_names(stack.shape[-1])
    return (Record(alternatives=names, matrix=m, source=f"{where}, matrix {at}") for at, m in enumerate(stack, 1))


def read_npz(archive: zipfile.ZipFile, source: Input) -> Iterator[Record]:
    for member in archive.namelist():
        name = member.removesuffix(".npy")
        array = load_array(member_bytes(archive, member))
        try:
            yield from read_array(array, f"{source.name}, {name!r}", source)
        except InputError as error:
            if str(error) == TOO_MANY:
                raise
            source.say(f"skipped {name!r}: {error}", Kind.ASIDE)


def is_reciprocal(array: Array) -> bool:
    """Whether an array of floats needs no cleaning: complete, within bounds and exactly reciprocal."""
    if array.dtype != float or hasattr(array, "mask") or as_stack(array).shape[-1] < 2:
        return False
    stack = as_stack(array)
    for part in slices(len(stack), 50_000 // stack[0].size):
        some = stack[part]
        if not 1 / LARGEST <= some.min() <= some.max() <= LARGEST:
            return False
        products = some * some.swapaxes(1, 2)
        if not 1 - 1e-9 < products.min() <= products.max() < 1 + 1e-9:
            return False
    return True
