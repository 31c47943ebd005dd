"""BART's pairs: complex values in a .cfl file, and their dimensions in a .hdr file.

Behind a header of NumPy's, the values are an NPY file, which every reader and a workspace can take.
"""

import io
import math
import re
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from ..errors import InputError

ENDINGS = (".cfl", ".hdr")
MARK = b"# Dimensions"
_LONGEST_HEADER = 2**16
_VALUE = np.dtype("<c8")


def npy_header(name: str, header: bytes, size: int) -> bytes:
    """For a .cfl file of `size` bytes."""
    found = re.search(MARK + rb"\s*\n((?: *\d{1,12}\b){1,32})", header[:_LONGEST_HEADER])
    if found is None:
        raise InputError(f"The .hdr file of {name} lists no dimensions; copy the pair again.")
    shape = [int(word) for word in found[1].split()]
    while len(shape) > 2 and shape[-1] == 1:
        shape.pop()
    if (stated := math.prod(shape) * _VALUE.itemsize) != size:
        raise InputError(
            f"{name} has {size:,} bytes of values but its .hdr file states {stated:,}; "
            "copy the pair again."
        )
    stream = io.BytesIO()
    layout = {"descr": _VALUE.str, "fortran_order": True, "shape": tuple(shape)}
    npy.write_array_header_1_0(stream, layout)
    return stream.getvalue()


def open_pair(path: Path) -> IO[bytes] | None:
    """By the name of either file. None if it is not one of a pair."""
    if path.suffix not in ENDINGS:
        return None
    values, header = map(path.with_suffix, ENDINGS)
    if not (values.is_file() and header.is_file()):
        return None
    with header.open("rb") as text:
        head = npy_header(values.name, text.read(_LONGEST_HEADER), values.stat().st_size)
    return io.BufferedReader(_Joined(head, values.open("rb")))


def values_bytes(image: np.ndarray) -> bytes:
    return image.astype(_VALUE).tobytes("F")


def header_bytes(shape: tuple[int, ...]) -> bytes:
    return MARK + f"\n{' '.join(map(str, shape))}\n".encode()


class _Joined(io.RawIOBase):
    """Some bytes and then a file, which is read only as far as needed."""

    def __init__(self, head: bytes, rest: io.BufferedReader) -> None:
        self._head, self._rest, self._at = head, rest, 0
        self._size = len(head) + rest.seek(0, io.SEEK_END)

    def readable(self) -> bool:
        return True

    seekable = readable

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, self._size)[whence]
        return self._at

    def readinto(self, buffer: Any) -> int:
        if part := self._head[self._at : self._at + len(buffer)]:
            buffer[: (count := len(part))] = part
        else:
            self._rest.seek(self._at - len(self._head))
            count = self._rest.readinto(buffer)
        self._at += count
        return count

    def close(self) -> None:
        self._rest.close()
        super().close()
