"""A user's own forward operator: a matrix or a SciPy LinearOperator."""

from typing import Any

import numpy as np

from ...devices import Array, Device


class MatrixOperator:
    """Maps images of `shape`, flattened by rows, to measurements of `output_shape`."""

    def __init__(
        self, matrix: Any, shape: tuple[int, ...], output_shape: tuple[int, ...], device: Device
    ) -> None:
        self.xp, self.shape, self.output_shape = device.xp, shape, output_shape
        if isinstance(matrix, np.ndarray):
            dense = device.asarray(matrix)
            self._forward = lambda x: device.matmul(dense, x)
            self._backward = lambda u: device.matmul(dense.T, u)
        else:
            from scipy.sparse.linalg import aslinearoperator  # slow to import

            linear = aslinearoperator(matrix)
            self._forward = lambda x: np.array(linear.matvec(x), dtype=float)
            self._backward = lambda u: np.array(linear.rmatvec(u), dtype=float)

    def apply(self, x: Array) -> Array:
        return self.xp.reshape(self._forward(self.xp.reshape(x, (-1,))), self.output_shape)

    def adjoint(self, u: Array) -> Array:
        return self.xp.reshape(self._backward(self.xp.reshape(u, (-1,))), self.shape)
