"""Open zip archives and NumPy arrays that someone else made, without trusting the sizes they declare."""

import io
import math
import zipfile

import numpy as np

from pcaudit.core.errors import InputError
from pcaudit.core.stacks import Array

MAX_BYTES = 256 * 2**20
TOO_LARGE = f"it unpacks to more than the limit of {MAX_BYTES // 2**20} MB; split it, or use JSON Lines"


def open_zip(data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise InputError(TOO_LARGE)
    return archive


def member_bytes(archive: zipfile.ZipFile, name: str) -> bytes:
    """One member, read no further than its declared size."""
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size)


def load_array(data: bytes) -> Array:
    """The array in a .npy file. Nothing is ever unpickled."""
    file, npy = io.BytesIO(data), np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, fortran_order, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError("it holds pickled Python objects, which are never loaded; save a plain array of numbers")
    if math.prod(shape) * dtype.itemsize != len(data) - file.tell():
        raise InputError("the array is cut short or damaged; save it again")
    return np.frombuffer(data, dtype, offset=file.tell()).reshape(shape, order="F" if fortran_order else "C")
