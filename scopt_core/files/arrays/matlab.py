"""MAT files up to version 7. Fields of a struct become variables named `struct.field`."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from .. import limits
from ..source import File
from .variables import Variable, Variables, content_of

_HEADER_BYTES = 128
_COMPRESSED = 15  # miCOMPRESSED


def matlab_variables(file: File) -> Variables:
    limits.check_bytes(file.name, _unpacked_size(file), unpacked=True)
    file.stream.seek(0)
    content = scipy.io.loadmat(file.stream, appendmat=False)
    return {
        name: variable
        for key, value in content.items()
        if not key.startswith("__")
        for name, variable in _flatten(key, value)
    }


def _unpacked_size(file: File) -> int:
    """Add up the sizes that the top-level elements declare, inflating only their tags."""
    header = file.stream.read(_HEADER_BYTES)
    if 0 in header[:4]:  # version 4, which is never compressed
        return 0
    tag = struct.Struct("<II" if header.endswith(b"IM") else ">II")
    total = 0
    while len(start := file.stream.read(tag.size)) == tag.size:
        element, stored = tag.unpack(start)
        size, peek = stored, b""
        if element == _COMPRESSED:
            peek = file.stream.read(min(stored, 4096))
            size = tag.unpack(zlib.decompressobj().decompress(peek, tag.size))[1]
        file.stream.seek(stored - len(peek), io.SEEK_CUR)
        total += size
    return total


def _flatten(name: str, value: Any) -> Iterator[tuple[str, Variable]]:
    if scipy.sparse.issparse(value):
        yield name, Variable(value.shape, "numbers", value.toarray)
    elif type(value) is not np.ndarray:  # a table, a string array, a function handle
        return
    elif value.dtype.names:
        for field in value.dtype.names if value.size == 1 else ():
            yield from _flatten(f"{name}.{field}", value[field].item())
    elif value.dtype == object:
        cells = [np.asarray(cell) for cell in value.flat]
        if all(cell.dtype.kind == "U" or cell.size == 0 for cell in cells):
            texts = np.array(["".join(cell.flat) for cell in cells]).reshape(value.shape)
            yield name, Variable(texts.shape, "text", lambda: texts)
    else:
        yield name, Variable(value.shape, content_of(value.dtype), lambda: value)
