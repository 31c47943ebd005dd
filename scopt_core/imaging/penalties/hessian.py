"""The Hessian penalty: g = ρ·height·Σ (√(1 + ‖THT‖²/unit²) − 1), with x ≥ 0.

H is the matrix of second differences at a pixel, and T a fixed positive definite matrix there.
Only M = T² is needed, since the squared Frobenius norm ‖THT‖² is tr(MHMH).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...devices import Array
from ...engine.context import Context
from ...engine.lazy import lazy
from ..operators.curvature import SecondDifferences, pairs, square
from . import hessian_kernels
from .smooth import Evaluation, SmoothPenalty


class Steering(NamedTuple):
    tensors: np.ndarray  # the `pairs` of M, stacked along the first axis
    unit: float  # keeps the tensors in the range of single precision
    height: float = 1.0


def unsteered(shape: tuple[int, ...], rounding: float) -> Steering:
    """For Σ (√(‖H‖² + ε²) − ε), with ε the `rounding`."""
    identity = np.array([a == b for a, b in pairs(len(shape))], np.float32)
    tensors = np.broadcast_to(identity.reshape(-1, *[1] * len(shape)), (identity.size, *shape))
    return Steering(tensors, rounding, rounding)


class Hessian(SmoothPenalty):
    def __init__(
        self,
        rho: float,
        steering: Steering,
        spacing: Sequence[float],
        context: Context,
        dtype: type = float,
    ) -> None:
        super().__init__(rho, context)
        self.shape = steering.tensors.shape[1:]
        self.weight, self.unit = rho * steering.height, steering.unit
        self.differences = SecondDifferences(self.shape, spacing, context.device)
        self._pairs = pairs(len(self.shape))
        self.tensors = self._stored(steering.tensors, dtype)

    def _stored(self, tensors: np.ndarray, dtype: type) -> Array:
        return self.context.device.asarray(tensors.astype(dtype))

    def evaluate(self, x: Array) -> Evaluation:
        xp, axes = self.xp, range(len(self.shape))
        m = square(self.tensors, len(axes))
        h = square(self.differences.apply(x) / self.unit, len(axes))
        mh = [[sum(m[a][c] * h[c][b] for c in axes) for b in axes] for a in axes]
        squared = sum(mh[a][b] * mh[b][a] for a in axes for b in axes)
        root = xp.sqrt(1 + squared)
        value = float(xp.sum(squared / (1 + root), dtype=xp.float64))  # root − 1 would cancel
        # An entry off the diagonal stands in H twice.
        mhm = [(1 + (a != b)) * sum(mh[a][c] * m[c][b] for c in axes) for a, b in self._pairs]
        gradient = self.differences.adjoint(xp.stack(mhm) * (self.weight / self.unit / root))
        return Evaluation(self.weight * value, gradient, 1 / root)

    def stiffness(self, softening: Array = 1.0) -> Array:
        """The row sums of the absolute values of Kᵀ·‖M‖²·K, where Kx = H."""
        bound = self._squared_norms * softening * (self.weight / self.unit / self.unit)
        stencils = zip(self._pairs, self.differences.stencils, strict=True)
        rows = [(1 + (a != b)) * 4 * stencil.weight * bound for (a, b), stencil in stencils]
        return self.differences.adjoint(self.xp.stack(rows), signs=(1, 1, 1, 1))

    @lazy
    def _squared_norms(self) -> Array:
        """Wolkowicz and Styan's bound on the largest eigenvalue of M, squared; exact in 2-D."""
        size = len(self.shape)
        m, axes = square(self.tensors, size), range(size)
        mean = sum(m[a][a] for a in axes) / size
        spread = sum((m[a][b] - mean if a == b else m[a][b]) ** 2 for a in axes for b in axes)
        return (mean + self.xp.sqrt(spread * (size - 1) / size)) ** 2


class CompiledHessian(Hessian):
    """The same for images and volumes, in one pass over the padded image as a flat array."""

    def _stored(self, tensors: np.ndarray, dtype: type) -> np.ndarray:
        padding, stencils = self.differences.padding, self.differences.stencils
        # Zero on the margin, which then adds nothing.
        padded: np.ndarray = np.zeros((len(tensors), *padding.shape), dtype)
        padded[:, *padding.interior] = tensors
        strides = np.array(padded.strides[1:]) // padded.itemsize
        self._flat = padded.reshape(len(tensors), -1)
        self._offsets = np.array([stencil.corners for stencil in stencils]) @ strides
        self._taps: np.ndarray = np.array([each.weight / self.unit for each in stencils], dtype)
        self._first = int(strides.sum())
        return padded[:, *padding.interior]

    def evaluate(self, x: np.ndarray) -> Evaluation:
        padding = self.differences.padding
        value, gradient, softening = hessian_kernels.evaluate(
            padding.apply(x).ravel(), self._flat, self._offsets, self._taps, self._first,
            self.weight,
        )  # fmt: skip
        softening = softening.reshape(padding.shape)[padding.interior]
        return Evaluation(value, padding.fold(gradient.reshape(padding.shape)), softening)
