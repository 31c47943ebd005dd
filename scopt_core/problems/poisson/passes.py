"""The passes over the image that one scaled step makes: readable, and fused into kernels.

z is an image's expected counts Ax + b, and y the counts. Where y = 0, z is never a divisor.
"""

import math
from typing import NamedTuple

import numpy as np

from ...devices import Array, Device
from ...devices.cpu import CHUNK
from ...devices.jit import kernel

_TINY = 1e-30  # stands for y/z = 0 in a logarithm that is then multiplied by it


class Misfit(NamedTuple):
    secant: float  # ⟨∇f(new) − ∇f(old), move⟩, in a form that does not cancel
    squared_decrement: float  # of the move, at the old point
    deviance: float  # f(new); infinite outside the domain


class Fit(NamedTuple):
    deviance: float  # f; infinite outside the domain
    residual: Array  # 1 − y/z
    squared_decrement: float  # of the move that led here


class Passes:
    def __init__(self, counts: Array, device: Device) -> None:
        self.counts, self.device, self.xp = counts, device, device.xp

    def _seen(self, z: Array) -> Array:
        return self.xp.where(self.counts > 0, z, self.xp.ones_like(z))

    def residual(self, z: Array) -> Array | None:
        """1 − y/z, or None outside the domain."""
        divisor = self._seen(z)
        return 1 - self.counts / divisor if float(self.xp.min(divisor)) > 0 else None

    def descend(self, x: Array, diagonal: Array, gradient: Array, step: float) -> Array:
        return x - step * diagonal * gradient

    def distance(self, new: Array, old: Array, diagonal: Array) -> float:
        return self.device.dot(new - old, (new - old) / diagonal)

    def misfit(self, new: Array, old: Array) -> Misfit:
        dot, divisor = self.device.dot, self._seen(new)
        if not float(self.xp.min(divisor)) > 0:
            return Misfit(math.inf, math.inf, math.inf)
        relative = (new - old) / self._seen(old)
        weighted, logs = self.counts * relative, self.xp.log(divisor / self._seen(self.counts))
        deviance = float(self.xp.sum(new - self.counts)) - dot(self.counts, logs)
        return Misfit(dot(weighted, (new - old) / divisor), dot(weighted, relative), deviance)

    def fit(self, new: Array, old: Array) -> Fit:
        """The deviance as Σ z·(q·log q + 1 − q) with q = y/z, which forgives the rounding of q."""
        xp, dot, divisor = self.xp, self.device.dot, self._seen(new)
        if not float(xp.min(divisor)) > 0:
            return Fit(math.inf, None, math.inf)
        ratios, relative = self.counts / divisor, (new - old) / self._seen(old)
        deviance = dot(new, ratios * xp.log(xp.clip(ratios, _TINY, None)) + (1 - ratios))
        return Fit(deviance, 1 - ratios, dot(self.counts * relative, relative))

    def projected(self, x: Array, direction: Array, step: float) -> tuple[Array, Array]:
        """The nonnegative part of x − step·direction, and the move to it."""
        new = self.xp.clip(x - step * direction, 0.0, None)
        return new, new - x

    def add(self, target: Array, factor: float, v: Array) -> None:
        target += factor * v


class CompiledPasses(Passes):
    def fit(self, new: np.ndarray, old: np.ndarray) -> Fit:
        ratios, squared, outside = _ratios(new.ravel(), old.ravel(), self.counts.ravel())
        if outside:
            return Fit(math.inf, None, math.inf)
        deviance = _deviance(new.ravel(), ratios, np.log(ratios))
        return Fit(deviance, ratios.reshape(new.shape), squared)

    def projected(self, x: Array, direction: Array, step: float) -> tuple[Array, Array]:
        new, move = _projected(x.ravel(), direction.ravel(), step)
        return new.reshape(x.shape), move.reshape(x.shape)

    def add(self, target: np.ndarray, factor: float, v: np.ndarray) -> None:
        _add(target.reshape(-1), factor, v.ravel())

    def residual(self, z: np.ndarray) -> np.ndarray | None:
        residual, outside = _residual(z.ravel(), self.counts.ravel())
        return None if outside else residual.reshape(z.shape)

    def descend(self, x: Array, diagonal: Array, gradient: Array, step: float) -> np.ndarray:
        return _descend(x.ravel(), diagonal.ravel(), gradient.ravel(), step).reshape(x.shape)

    def distance(self, new: Array, old: Array, diagonal: Array) -> float:
        return _distance(new.ravel(), old.ravel(), diagonal.ravel())

    def misfit(self, new: np.ndarray, old: np.ndarray) -> Misfit:
        counts = self.counts.ravel()
        secant, squared, excess, ratios, outside = _misfit(new.ravel(), old.ravel(), counts)
        if outside:
            return Misfit(math.inf, math.inf, math.inf)
        # NumPy's logarithm is vectorised and Numba's is not.
        return Misfit(secant, squared, excess - self.device.dot(counts, np.log(ratios, ratios)))


@kernel
def _residual(z: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, bool]:
    residual, one, outside = np.empty_like(z), z.dtype.type(1), False
    for i in range(z.size):
        divisor = z[i] if counts[i] > 0 else one
        outside |= not divisor > 0
        residual[i] = one - counts[i] / divisor
    return residual, outside


@kernel
def _descend(x: np.ndarray, diagonal: np.ndarray, gradient: np.ndarray, step: float) -> np.ndarray:
    return x - x.dtype.type(step) * diagonal * gradient


@kernel
def _distance(new: np.ndarray, old: np.ndarray, diagonal: np.ndarray) -> float:
    total = 0.0
    for at in range(0, new.size, CHUNK):
        a, b, weights, part = new[at : at + CHUNK], old[at:], diagonal[at:], new.dtype.type(0)
        for i in range(a.size):
            part += (a[i] - b[i]) * (a[i] - b[i]) / weights[i]
        total += part
    return total


@kernel
def _misfit(new: np.ndarray, old: np.ndarray, counts: np.ndarray) -> tuple:
    ratios, one, outside = np.empty_like(new), new.dtype.type(1), False
    secant = squared = excess = 0.0
    for at in range(0, new.size, CHUNK):
        a, b, y, out = new[at : at + CHUNK], old[at:], counts[at:], ratios[at:]
        secant_part = squared_part = excess_part = new.dtype.type(0)
        for i in range(a.size):
            now, before, count = a[i], b[i], y[i]
            change, seen = now - before, count > 0
            excess_part += now - count
            now, before = now if seen else one, before if seen else one
            outside |= not now > 0
            relative = change / before
            secant_part += count * relative * (change / now)
            squared_part += count * relative * relative
            out[i] = now / (count if seen else one)
        secant, squared, excess = secant + secant_part, squared + squared_part, excess + excess_part
    return secant, squared, excess, ratios, outside


@kernel
def _ratios(new: np.ndarray, old: np.ndarray, counts: np.ndarray) -> tuple:
    ratios, one, tiny = np.empty_like(new), new.dtype.type(1), new.dtype.type(_TINY)
    squared, outside = new.dtype.type(0), False
    for i in range(new.size):
        now, before, count = new[i], old[i], counts[i]
        now, before = now if count > 0 else one, before if count > 0 else one
        outside |= not now > 0
        relative = (now - before) / before
        squared += count * relative * relative
        ratios[i] = max(count / now, tiny)
    return ratios, squared, outside


@kernel
def _deviance(z: np.ndarray, ratios: np.ndarray, logs: np.ndarray) -> float:
    """It also turns the ratios into residuals."""
    total, one = 0.0, z.dtype.type(1)
    for at in range(0, z.size, CHUNK):
        means, q, log, part = z[at : at + CHUNK], ratios[at:], logs[at:], z.dtype.type(0)
        for i in range(means.size):
            residual = one - q[i]
            part += means[i] * (q[i] * log[i] + residual)
            q[i] = residual
        total += part
    return total


@kernel
def _projected(x: np.ndarray, direction: np.ndarray, step: float) -> tuple:
    new, move, size = np.empty_like(x), np.empty_like(x), x.dtype.type(step)
    for i in range(x.size):
        new[i] = max(x[i] - size * direction[i], x.dtype.type(0))
        move[i] = new[i] - x[i]
    return new, move


@kernel
def _add(target: np.ndarray, factor: float, v: np.ndarray) -> None:
    share = target.dtype.type(factor)
    for i in range(target.size):
        target[i] += share * v[i]
