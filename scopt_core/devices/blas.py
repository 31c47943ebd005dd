"""SciPy's BLAS and LAPACK, called without the GIL.

NumPy and SciPy each ship an OpenBLAS, and alternating between their thread pools triples the
time of both. NumPy lacks `potri`, so everything goes to SciPy's. Its Python wrappers hold the
GIL and would freeze the app; the function pointers that it exports for Cython do not.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address


@cache
def _routine(library: str, name: str, arity: int) -> Callable[..., None]:
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arity)(address)


def _call(library: str, name: str, dtype: np.dtype, *arguments: Any) -> None:
    single = dtype == np.float32

    def pointer(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return value.ctypes.data
        if isinstance(value, int):
            return ctypes.byref(ctypes.c_int(value))
        if isinstance(value, float):
            return ctypes.byref((ctypes.c_float if single else ctypes.c_double)(value))
        return value

    _routine(library, ("s" if single else "d") + name, len(arguments))(*map(pointer, arguments))


def _transposed(matrix: np.ndarray) -> tuple[np.ndarray, bool]:
    """A C-ordered array with the matrix's entries, and whether it holds the transpose."""
    if matrix.flags.f_contiguous and not matrix.flags.c_contiguous:
        return matrix.T, True
    return np.ascontiguousarray(matrix), False


def matmul(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    if a.shape[1] != b.shape[0] or a.dtype != b.dtype:
        raise ValueError(f"cannot multiply {a.dtype}{a.shape} by {b.dtype}{b.shape}")
    if a.size == 0 or b.size == 0:
        return np.zeros(a.shape[:1] + b.shape[1:], a.dtype)
    out = np.empty(a.shape[:1] + b.shape[1:], a.dtype)
    left, left_flipped = _transposed(a)
    rows, columns = left.shape
    # Fortran reads a C-ordered array as its transpose, so this forms (ab)ᵀ = bᵀaᵀ.
    if b.ndim == 1:
        mode = b"N" if left_flipped else b"T"
        operands = left, columns, np.ascontiguousarray(b), 1
        _call("blas", "gemv", a.dtype, mode, columns, rows, 1.0, *operands, 0.0, out, 1)
        return out
    right, right_flipped = _transposed(b)
    modes = (b"T" if flipped else b"N" for flipped in (right_flipped, left_flipped))
    sizes = b.shape[1], a.shape[0], a.shape[1]
    factors = right, right.shape[1], left, columns
    _call("blas", "gemm", a.dtype, *modes, *sizes, 1.0, *factors, 0.0, out, b.shape[1])
    return out


def _in_place(name: str, matrix: np.ndarray) -> bool:
    info = np.zeros(1, np.intc)
    _call("lapack", name, matrix.dtype, b"L", len(matrix), matrix, len(matrix), info)
    return bool(info[0] == 0)


def factorise(matrix: np.ndarray) -> bool:
    """Overwrite the upper triangle of a C-ordered matrix with its Cholesky factor."""
    return _in_place("potrf", matrix) and bool(np.isfinite(matrix[-1, -1]))


def invert(factor: np.ndarray) -> None:
    """Overwrite a factor from `factorise` with the upper triangle of the inverse."""
    _in_place("potri", factor)
