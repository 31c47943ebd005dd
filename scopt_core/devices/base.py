"""The device interface, implemented for any array-API namespace."""

import math
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = Any  # an array of the device's namespace


class Device:
    """Where arrays live, and the few operations that the array API does not cover well.

    Algorithms use `xp` for elementwise work and these methods for the rest. Only Python floats
    and `to_host` bring data back.
    """

    compiled = False  # whether the Numba kernels can read this device's arrays
    grid: tuple[int, int] | None = None  # blocks, and threads in each, if it runs CUDA kernels

    def __init__(self, name: str, xp: Any, location: Any = None) -> None:
        self.name = name
        self.xp = xp
        self.location = location

    @property
    def fft(self) -> Any:
        return self.xp.fft

    def asarray(self, array: np.ndarray) -> Array:
        return self.xp.asarray(array, device=self.location)

    def to_host(self, array: Array) -> np.ndarray:
        raise NotImplementedError

    def memory(self) -> float:
        """In bytes, if it has any of its own."""
        return math.inf

    def compile(self, source: str) -> Any:
        """CUDA source as a module like CuPy's, on a device that has a `grid`."""
        raise NotImplementedError

    def zeros(self, shape: tuple[int, ...], like: Array = None) -> Array:
        dtype = self.xp.float64 if like is None else like.dtype
        return self.xp.zeros(shape, dtype=dtype, device=self.location)

    def eye(self, size: int) -> Array:
        return self.xp.eye(size, dtype=self.xp.float64, device=self.location)

    def dot(self, a: Array, b: Array) -> float:
        """The sum of a·b over all entries."""
        return float(self.xp.sum(a * b))

    def extrapolate(self, now: Array, before: Array, share: float) -> Array:
        return now + share * (now - before)

    def matmul(self, a: Array, b: Array) -> Array:
        """A matrix times a matrix or a vector."""
        return a @ b

    def cholesky(self, matrix: Array) -> Array | None:
        """A triangular factor, or None if the matrix is not positive definite."""
        try:
            factor = self.xp.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            return None
        return factor if bool(self.xp.all(self.xp.linalg.diagonal(factor) > 0)) else None

    def log_det(self, factor: Array) -> float:
        """log det of the matrix that `factor` came from."""
        return 2 * float(self.xp.sum(self.xp.log(self.xp.linalg.diagonal(factor))))

    def inverse(self, factor: Array) -> Array:
        """The inverse, exactly symmetric, of the matrix that `factor` came from."""
        half = self.xp.linalg.inv(factor)
        return symmetrised(half.T @ half)


def symmetrised(matrix: Array) -> Array:
    """Rounding in a product leaves an asymmetry that iterations would amplify."""
    return (matrix + matrix.T) * 0.5
