"""Blur, smoothing and the Hessian penalty in few launches on a GPU, by the kernels of fused.cu."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..devices import Array
from ..devices.launching import Kernels
from .operators.blur import margins, normalise_psf
from .operators.curvature import pairs
from .penalties.hessian import Hessian

SOURCE = Path(__file__).with_suffix(".cu")
_MODES: dict[str, Any] = {"reflect": "symmetric", "periodic": "wrap", "zero": "constant"}


def _sides(shape: Sequence[int]) -> tuple[int, ...]:
    return (*[1] * (3 - len(shape)), *shape)


def _padding(side: int, margin: tuple[int, int], boundary: str) -> Any:
    """The matrix that extends a line past its ends."""
    sources = np.pad(np.arange(1, side + 1), margin, _MODES[boundary])
    places = np.flatnonzero(sources)
    entries = np.ones(places.size), (places, sources[places] - 1)
    return sparse.csr_array(entries, shape=(sources.size, side))


class Separable:
    """One sparse matrix for each axis, in one launch. It takes a stack of arrays as well as one."""

    def __init__(self, matrices: Sequence[Any], kernels: Kernels) -> None:
        self.kernels, self.shape = kernels, tuple(matrix.shape[0] for matrix in matrices)
        self._size_in = math.prod(matrix.shape[1] for matrix in matrices)
        factors = [sparse.csr_array(m) for m in (*[np.eye(1)] * (3 - len(matrices)), *matrices)]
        strides = [math.prod(m.shape[1] for m in factors[axis + 1 :]) for axis in range(3)]
        rows = np.cumsum(np.concatenate([[0], *(np.diff(m.indptr) for m in factors)]))
        offsets = [m.indices.astype(np.int64) * by for m, by in zip(factors, strides, strict=True)]
        weights = np.concatenate([m.data for m in factors]).astype(kernels.dtype)
        tables = rows.astype(np.int64), np.concatenate(offsets), weights
        self._tables = [kernels.device.asarray(table) for table in tables]

    def __call__(self, x: Array) -> Array:
        stack = x.shape[: x.ndim - len(self.shape)]
        out, sizes = self.kernels.empty(*stack, *self.shape), (*_sides(self.shape), self._size_in)
        self.kernels.launch("separable", math.prod(stack), *sizes, *self._tables, x, out)
        return out


class FusedSmoother:
    """`Blur` by the outer product of symmetric `taps`, with one launch for each axis."""

    def __init__(
        self, taps: Sequence[np.ndarray], shape: tuple[int, ...], boundary: str, kernels: Kernels
    ) -> None:
        self._passes = []
        for axis, (line, side) in enumerate(zip(taps, shape, strict=True)):
            band = sum(
                tap / line.sum() * sparse.eye_array(side, side + line.size - 1, k=at)
                for at, tap in enumerate(line)
            )
            matrices = [sparse.eye_array(n) for n in shape]
            matrices[axis] = band @ _padding(side, (line.size // 2,) * 2, boundary)
            self._passes.append(Separable(matrices, kernels))

    def apply(self, x: Array) -> Array:
        for along in self._passes:
            x = along(x)
        return x


class FusedBlur:
    """`Blur`, as one launch into the grid of an FFT, the product there, and one launch out."""

    def __init__(
        self, psf: np.ndarray, shape: tuple[int, ...], boundary: str, kernels: Kernels
    ) -> None:
        from scipy.fft import next_fast_len, rfftn  # slow to import

        psf, self.device = normalise_psf(psf, len(shape)), kernels.device
        into, out_of = [], []
        for side, margin in zip(shape, margins(psf), strict=True):
            size = next_fast_len(padded := side + sum(margin), real=True)
            place = sparse.eye_array(size, padded)
            into.append(place if boundary == "open" else place @ _padding(side, margin, boundary))
            out_of.append(sparse.eye_array(side, size, k=sum(margin)))
        self._size = tuple(matrix.shape[0] for matrix in into)
        # The inverse transform's factor is in here, which spares a launch.
        transfer = rfftn(psf, self._size) / math.prod(self._size)
        transfer = transfer.astype(np.result_type(kernels.dtype, np.complex64))
        self._there, self._back = (
            (Separable(first, kernels), self.device.asarray(factor), Separable(last, kernels))
            for first, factor, last in (
                (into, transfer, out_of),
                ([m.T for m in out_of], transfer.conj(), [m.T for m in into]),
            )
        )

    def apply(self, x: Array) -> Array:
        return self._filtered(x, *self._there)

    def adjoint(self, u: Array) -> Array:
        return self._filtered(u, *self._back)

    def _filtered(self, x: Array, first: Separable, transfer: Array, last: Separable) -> Array:
        fft, axes = self.device.fft, tuple(range(x.ndim))
        spectrum = fft.rfftn(first(x), axes=axes)
        spectrum *= transfer
        return last(fft.irfftn(spectrum, s=self._size, axes=axes, norm="forward"))


class FusedHessian:
    def __init__(self, penalty: Hessian, kernels: Kernels) -> None:
        self.penalty, self.kernels, self._sides = penalty, kernels, _sides(penalty.shape)
        self.weight, device = penalty.weight, kernels.device
        penalty.tensors = device.xp.ascontiguousarray(penalty.tensors)
        taps = np.array([each.weight for each in penalty.differences.stencils]) / penalty.unit
        twice = np.array([1 + (a != b) for a, b in pairs(len(penalty.shape))])
        self._taps, self._slopes, self._bounds = (
            device.asarray(each.astype(kernels.dtype))
            for each in (taps, self.weight * taps, 4 * self.weight * twice * taps * taps)
        )

    def evaluate(self, x: Array, row: int) -> tuple[Array, Array]:
        """The gradient and the softening. The value over `weight` is left in a row of sums."""
        kernels, tensors = self.kernels, self.penalty.tensors
        entries, softening = kernels.empty(*tensors.shape), kernels.empty(*x.shape)
        kernels.launch("hessian", *self._sides, x, tensors, self._taps, entries, softening, row)
        return self._spread(entries, x.size, self._slopes, -1.0), softening

    def stiffness(self, softening: Array) -> Array:
        return self._spread(self.penalty._squared_norms * softening, 0, self._bounds, 1.0)

    def _spread(self, entries: Array, apart: int, taps: Array, minus: float) -> Array:
        out = self.kernels.empty(*self.penalty.shape)
        self.kernels.launch("spread", *self._sides, entries, apart, taps, minus, out)
        return out
