"""The penalties on a scan's image. On a complex one, a coefficient counts by its modulus."""

import math
from functools import cached_property

import numpy as np

from ...devices import Array, Device
from ...engine.context import Context
from ...imaging.operators.wavelets import Wavelets
from ...imaging.penalties import named
from ...imaging.penalties.analysis import AnalysisPenalty, Transform

TV_HESSIAN = "tv-hessian"
PENALTIES = named.PENALTIES | {TV_HESSIAN: "Total variation with curvature"}

_CURVATURE = 0.5  # the weight of second differences beside first ones
_DOWN = (..., slice(-1), slice(None)), (..., slice(1, None), slice(None))
_ACROSS = (..., slice(-1)), (..., slice(1, None))


def real_penalty(name: str, shape: tuple[int, ...], context: Context) -> AnalysisPenalty:
    if name != TV_HESSIAN:
        return named.image_penalty(name, shape, 1.0, False, context)
    return AnalysisPenalty(Derivatives(name, shape, context.device), 1.0, True, False, context)


def complex_penalty(name: str, support: np.ndarray, context: Context) -> AnalysisPenalty:
    """Of the two planes of an image that counts as zero off its `support`."""
    transform: Transform = (
        _PlaneWavelets(support.shape)
        if name == "wavelet"
        else Derivatives(name, (2, *support.shape), context.device)
    )
    if not support.all():
        transform = _Within(transform, support, context.device)
    return AnalysisPenalty(transform, 1.0, True, False, context)


class _Within:
    def __init__(self, inner: Transform, support: np.ndarray, device: Device) -> None:
        self.inner, self.squared_norm, self.xp = inner, inner.squared_norm, device.xp
        self.inside = device.asarray(support.astype(np.float32))
        self.outside = int(np.count_nonzero(~support))

    def apply(self, x: Array) -> Array:
        return self.inner.apply(x * self.inside)

    def adjoint(self, u: Array) -> Array:
        return self.inner.adjoint(u) * self.inside

    def preimage(self, x: Array) -> Array:
        """A small u with adjoint(u) = x. The pixels outside make up a mean of zero."""
        excess = self.xp.sum(x, axis=(1, 2), keepdims=True) / self.outside
        return self.inner.preimage(x - excess * (1 - self.inside))


class _PlaneWavelets:
    squared_norm = 1.0

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.wavelets = Wavelets(shape)

    def apply(self, x: np.ndarray) -> np.ndarray:
        return np.stack([self.wavelets.apply(plane) for plane in x])

    def adjoint(self, u: np.ndarray) -> np.ndarray:
        return np.stack([self.wavelets.adjoint(plane) for plane in u])

    preimage = apply


class Derivatives:
    """Differences with none across the border. Those that share a length lie along the first axis.

    With L the Laplacian, KᵀK is L, or L + w²L² with second differences of weight w.
    """

    def __init__(self, name: str, shape: tuple[int, ...], device: Device) -> None:
        self.device, self.shape, self.apart = device, shape, name == "tv-anisotropic"
        self.weight = _CURVATURE if name == TV_HESSIAN else 0.0
        self.squared_norm = 8 + 64 * self.weight**2
        self._stacked = (math.prod(shape[:-2]), 5 if self.weight else 2, *shape[-2:])

    def apply(self, x: Array) -> Array:
        xp, out = self.device.xp, self.device.zeros(self._stacked, like=x)
        x = xp.reshape(x, (-1, *self.shape[-2:]))
        for at, (first, second) in enumerate((_DOWN, _ACROSS)):
            out[:, at, *first] = step = x[second] - x[first]
            if self.weight:
                step *= self.weight
                out[:, 2 + at, *first] = step
                out[:, 2 + at, *second] -= step
        if self.weight:  # `step` runs across
            out[:, 4, :-1, :-1] = math.sqrt(2) * (step[_DOWN[1]] - step[_DOWN[0]])
        return out if self.apart else xp.reshape(out, (-1, *self.shape[-2:]))

    def adjoint(self, u: Array) -> Array:
        xp = self.device.xp
        u = xp.reshape(u, self._stacked)
        out = self.device.zeros((self._stacked[0], *self.shape[-2:]), like=u)
        for at, (first, second) in enumerate((_DOWN, _ACROSS)):
            flow = u[:, at, *first]
            if self.weight:
                bend = u[:, 2 + at, *first] - u[:, 2 + at, *second]
                if at:
                    twist = math.sqrt(2) * u[:, 4, :-1, :-1]
                    bend[_DOWN[1]] += twist
                    bend[_DOWN[0]] -= twist
                flow = flow + self.weight * bend
            out[second] += flow
            out[first] -= flow
        return xp.reshape(out, self.shape)

    def preimage(self, x: Array) -> Array:
        """The smallest u with adjoint(u) = x, for planes of mean zero."""
        xp = self.device.xp
        down, across, inverses = (xp.astype(each, x.dtype, copy=False) for each in self._cosines)
        x = xp.reshape(x, (-1, *self.shape[-2:]))
        return self.apply(down.T @ ((down @ x @ across.T) * inverses) @ across)

    @cached_property
    def _cosines(self) -> tuple[Array, ...]:
        """The eigenvectors of L along each axis, and the inverse eigenvalues of KᵀK."""
        angles = [np.pi * np.arange(side) / side for side in self.shape[-2:]]
        waves = [np.cos(np.outer(each, np.arange(len(each)) + 0.5)) for each in angles]
        bases = [each / np.linalg.norm(each, axis=1, keepdims=True) for each in waves]
        laplacian = np.add.outer(*(2 - 2 * np.cos(each) for each in angles))
        laplacian[0, 0] = np.inf
        inverses = 1 / (laplacian + (self.weight**2 * laplacian**2 if self.weight else 0))
        return tuple(map(self.device.asarray, (*bases, inverses)))
