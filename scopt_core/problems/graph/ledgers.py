"""How the dual solver stores its Θ and its latest Z, and evaluates both."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...devices import Array, blas
from ...devices.cpu import mirror_upper
from ...engine.context import Context
from . import kernels
from .dual import Box


class Sparse(NamedTuple):
    """A symmetric matrix, by its diagonal and the nonzero entries below it."""

    diagonal: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    def full(self) -> np.ndarray:
        matrix = np.diag(self.diagonal)
        matrix[self.rows, self.columns] = matrix[self.columns, self.rows] = self.values
        return matrix


def _places(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = np.divmod(np.flatnonzero(mask), len(mask))
    return rows.astype(np.int32), columns.astype(np.int32)


class FullLedger:
    """Whole matrices, on any device."""

    def __init__(self, box: Box, context: Context) -> None:
        self.box, self.context, self.device = box, context, context.device
        self.z, self.radius = self.identity(), box.radius()

    def identity(self) -> Any:
        return self.device.eye(self.box.size)

    def stored(self, theta: Array) -> Any:
        return theta

    def between(self, theta: Array, target: Array, share: float) -> Any:
        return theta + share * (target - theta)

    def linear(self, theta: Array) -> float:
        """tr(SΘ) + g(Θ)."""
        return self.device.dot(self.box.centre, theta) + self.device.dot(self.radius, abs(theta))

    def value(self, theta: Array) -> float:
        """F, which is infinite unless Θ ≻ 0."""
        return self.linear(theta) - self.log_det(theta)

    def log_det(self, matrix: Array) -> float:
        """Minus infinity unless the matrix is positive definite."""
        factor = self.context.cholesky(matrix)
        return -math.inf if factor is None else self.device.log_det(factor)

    def dual(self) -> Array:
        return self.z

    def set_dual(self, z: Array) -> None:
        self.z = z

    def move_dual(self, z: Array, theta: Array, target: Array) -> tuple[float, float]:
        """Take the Z that came with `target`. Returns its log det, and ⟨ΔΘ, −ΔZ⟩."""
        secant, self.z = self.device.dot(target - theta, self.z - z), z
        return self.log_det(z), secant


class LeanLedger:
    """The same on the CPU, with a sparse Θ and a single matrix.

    LAPACK touches only the upper triangle of `sheet`, so the latest Z is kept in the lower.
    """

    def __init__(self, box: Box, context: Context) -> None:
        self.box, self.context = box, context
        self.sheet, self.diagonal = np.zeros((box.size, box.size)), np.ones(box.size)

    def identity(self) -> Sparse:
        nowhere = np.empty(0, np.int32)
        return Sparse(np.ones(self.box.size), nowhere, nowhere, np.empty(0))

    def stored(self, theta: np.ndarray | Sparse) -> Sparse:
        if isinstance(theta, Sparse):
            return theta
        rows, columns = _places(np.tril(theta != 0, -1))
        return Sparse(theta.diagonal().copy(), rows, columns, theta[rows, columns])

    def between(self, theta: Sparse, target: Sparse, share: float) -> Sparse:
        either = np.zeros(self.sheet.shape, bool)
        either[theta.rows, theta.columns] = either[target.rows, target.columns] = True
        rows, columns = _places(either)

        def entries(matrix: Sparse) -> np.ndarray:
            kernels.spread(*matrix, *self.box.arrays, self.sheet)
            return self.sheet[columns, rows]

        here, there = entries(theta), entries(target)
        diagonal = theta.diagonal + share * (target.diagonal - theta.diagonal)
        return Sparse(diagonal, rows, columns, here + share * (there - here))

    def linear(self, theta: Sparse) -> float:
        return kernels.spread(*theta, *self.box.arrays, self.sheet)

    def value(self, theta: Sparse) -> float:
        return self.linear(theta) - self._factorise()  # of the Θ that `linear` has spread out

    def log_det(self, matrix: np.ndarray) -> float:
        kernels.copy_upper(matrix, self.sheet)
        return self._factorise()

    def dual(self) -> np.ndarray:
        z = self.sheet.T.copy()
        mirror_upper(z)
        np.fill_diagonal(z, self.diagonal)
        return z

    def set_dual(self, z: np.ndarray) -> None:
        self.sheet[:], self.diagonal = z, z.diagonal().copy()

    def move_dual(self, z: np.ndarray, theta: Sparse, target: Sparse) -> tuple[float, float]:
        kernels.copy_upper(z, self.sheet)
        kernels.snap(*target[1:], *self.box.arrays, self.sheet)
        secant = kernels.fall(*target[1:], self.sheet) - kernels.fall(*theta[1:], self.sheet)
        before, self.diagonal = self.diagonal, z.diagonal().copy()
        secant += self.context.device.dot(target.diagonal - theta.diagonal, before - self.diagonal)
        mirror_upper(self.sheet)
        return self._factorise(), secant

    def _factorise(self) -> float:
        self.context.count("choleskys")
        return self.context.device.log_det(self.sheet) if blas.factorise(self.sheet) else -math.inf
