"""NumPy's .npy format, for matrices too large to be text. Nothing in it is ever unpickled."""

import io
import math
import warnings
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from unsampled.arrays import Floats
from unsampled.errors import InputError
from unsampled.reading.options import MAX_NPY_ROWS
from unsampled.reading.source import NPY_MARK, STANDARD_INPUT


def is_npy_file(path: str | Path) -> bool:
    """Only a regular file is looked into: a pipe would lose the bytes."""
    try:
        if str(path) == STANDARD_INPUT or not Path(path).is_file():
            return False
        with open(path, "rb") as file:
            return file.read(len(NPY_MARK)) == NPY_MARK
    except OSError:
        return False


def read_npy(name: str, source: Path | bytes) -> Floats:
    """A square matrix, from one that is square or condensed as by SciPy's `pdist`."""
    with open(source, "rb") if isinstance(source, Path) else io.BytesIO(source) as file:
        size = _checked_size(name, file)
        file.seek(0)
        with warnings.catch_warnings(action="ignore"):
            array = np.asarray(npy.read_array(file, allow_pickle=False), dtype=np.float64)
    if array.ndim == 1:
        square, start = np.zeros((size, size)), 0
        for row in range(size - 1):
            stop = start + size - row - 1
            square[row, row + 1 :] = square[row + 1 :, row] = array[start:stop]
            start = stop
        array = square
    if not np.isfinite(array).all():
        row, column = np.argwhere(~np.isfinite(array))[0]
        raise InputError(f"{name}: row {row + 1}, column {column + 1} is {array[row, column]}.")
    return np.ascontiguousarray(array)


def _checked_size(name: str, file: BinaryIO) -> int:
    try:
        with warnings.catch_warnings(action="ignore"):
            first_version = npy.read_magic(file) == (1, 0)
            read = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
            shape, _, dtype = read(file)
            file.seek(0)
            if npy.read_magic(file) not in ((1, 0), (2, 0), (3, 0)):
                raise ValueError
            read(file)
    except Exception:  # the header is Python source, and its parser raises many things
        raise InputError(f"{name} is not a valid .npy file.") from None
    if dtype.kind not in "biuf":
        raise InputError(f"{name} holds values of type {dtype}, not real numbers.")
    count = math.prod(shape)
    size = shape[0] if len(shape) == 2 else (1 + math.isqrt(1 + 8 * abs(count))) // 2
    if size < 2 or shape not in ((size, size), (size * (size - 1) // 2,)):
        raise InputError(f"{name} has the shape {shape}: not a square or a condensed matrix.")
    if size > MAX_NPY_ROWS:
        raise InputError(f"{name} has {size:,} rows; the limit is {MAX_NPY_ROWS:,}.")
    start = file.tell()
    if file.seek(0, io.SEEK_END) - start < count * dtype.itemsize:
        raise InputError(f"{name} is cut short: it has fewer entries than its shape {shape}.")
    return size
