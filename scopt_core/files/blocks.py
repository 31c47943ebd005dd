"""Part of an uncompressed array, without reading the rest of its file."""

import io
import math
from collections.abc import Sequence

import numpy as np

from .completeness import check_length
from .source import File

Box = tuple[slice, ...]  # a start and a stop along each axis


def box_shape(box: Box) -> tuple[int, ...]:
    return tuple(span.stop - span.start for span in box)


def whole(shape: Sequence[int]) -> Box:
    return tuple(slice(0, length) for length in shape)


def read_block(
    file: File, offset: int, dtype: np.dtype, shape: Sequence[int], box: Box
) -> np.ndarray:
    """Of an array in C order that starts at `offset`."""
    check_length(file, offset + math.prod(shape) * dtype.itemsize)
    strides = [math.prod(shape[axis + 1 :]) * dtype.itemsize for axis in range(len(shape))]
    first = offset + sum(span.start * step for span, step in zip(box, strides, strict=True))
    last = offset + sum((span.stop - 1) * step for span, step in zip(box, strides, strict=True))
    length = last - first + dtype.itemsize
    if isinstance(file.stream, io.BytesIO):
        content = np.frombuffer(file.stream.getvalue(), np.uint8, length, first)
    else:
        content = np.memmap(file.stream, np.uint8, "r", first, (length,))
    return np.ndarray(box_shape(box), dtype, content, strides=strides).copy()
