"""Files of arrays: NumPy's here, MATLAB's and HDF5 through their own modules."""

import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO

import numpy as np
from numpy.lib import format as npy

from .. import limits
from ..blocks import Box, read_block
from ..source import File
from .variables import Variable, Variables, content_of


def array_variables(file: File) -> Variables:
    """The arrays of a file in one of `ARRAY_FORMATS`. They can be loaded while it is open."""
    if file.format == "NPY":
        return {"": _npy_variable(file, lambda: file.stream)}
    if file.format == "NPZ":
        archive = zipfile.ZipFile(file.stream)
        return {
            member.removesuffix(".npy"): _npy_variable(file, partial(archive.open, member))
            for member in archive.namelist()
            if member.endswith(".npy")
        }
    if file.format == "MAT":
        from .matlab import matlab_variables

        return matlab_variables(file)
    from .hdf5 import hdf5_variables

    return hdf5_variables(file)


def _npy_variable(file: File, open_stream: Callable[[], IO[bytes]]) -> Variable:
    stream = open_stream()
    version = npy.read_magic(stream)
    read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, fortran, dtype = read_header(stream)
    offset = stream.tell()

    def load() -> np.ndarray:
        # NumPy allocates what the header claims, however short the file is.
        limits.check_bytes(file.name, int(np.prod(shape, dtype=float)) * dtype.itemsize)
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)

    def part(box: Box) -> np.ndarray:
        if fortran:
            return read_block(file, offset, dtype, shape[::-1], box[::-1]).T
        return read_block(file, offset, dtype, shape, box)

    return Variable(shape, content_of(dtype), load, part if file.format == "NPY" else None, dtype)
