"""The CPU: NumPy arrays, SciPy's BLAS and FFT, and the Numba kernels."""

from typing import Any

import numpy as np

from . import blas
from .base import Device
from .jit import kernel

CHUNK = 1024  # sums this short stay accurate in single precision


@kernel
def dot(a: np.ndarray, b: np.ndarray) -> float:
    """Short sums in the working precision, which vectorise fully, added up in double."""
    result = 0.0
    for at in range(0, a.size, CHUNK):
        left, right, part = a[at : at + CHUNK], b[at : at + CHUNK], a.dtype.type(0)
        for i in range(left.size):
            part += left[i] * right[i]
        result += part
    return result


@kernel
def extrapolate(now: np.ndarray, before: np.ndarray, share: float) -> np.ndarray:
    return now + now.dtype.type(share) * (now - before)


@kernel
def mirror_upper(matrix: np.ndarray) -> None:
    """Copy the upper triangle to the lower, in tiles that fit the cache."""
    size, tile = len(matrix), 32
    for top in range(0, size, tile):
        for left in range(0, top + 1, tile):
            for i in range(top, min(top + tile, size)):
                for j in range(left, min(left + tile, i)):
                    matrix[i, j] = matrix[j, i]


class Cpu(Device):
    compiled = True

    def __init__(self) -> None:
        super().__init__("cpu", np)

    @property
    def fft(self) -> Any:
        import scipy.fft  # slow to import, and most runs never need it

        return scipy.fft

    def to_host(self, array: np.ndarray) -> np.ndarray:
        return array

    def dot(self, a: np.ndarray, b: np.ndarray) -> float:
        # Not BLAS: waking its threads costs more than the sum.
        return dot(a.ravel(), b.ravel())

    def extrapolate(self, now: np.ndarray, before: np.ndarray, share: float) -> np.ndarray:
        return extrapolate(now.ravel(), before.ravel(), share).reshape(now.shape)

    def matmul(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return blas.matmul(a, b)

    def cholesky(self, matrix: np.ndarray) -> np.ndarray | None:
        factor = np.array(matrix, order="C")
        return factor if blas.factorise(factor) else None

    def inverse(self, factor: np.ndarray) -> np.ndarray:
        inverse = factor.copy()
        blas.invert(inverse)
        mirror_upper(inverse)
        return inverse


CPU = Cpu()
