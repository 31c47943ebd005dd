"""L-BFGS on the square root of the scene.

That needs no constraint, and gives each voxel a step in proportion to its light, as Richardson–Lucy
does. Arrays are overwritten wherever they can be, since a volume may fill much of the memory.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....devices import CPU
from ....devices.cpu import dot
from ....devices.threads import in_parallel, spans
from ....engine.context import Context
from ....errors import InputError
from ....imaging.operators.curvature import SecondDifferences, pairs
from ....imaging.penalties import hessian_kernels
from ....imaging.penalties.hessian import Steering
from ..passes import CompiledPasses
from . import kernels
from .grid import Grid
from .kernels import across

_MEMORY = 2
_UNSEEN = 1e-3  # a voxel that sends less of its light to the frame takes no longer a step
_DARK = 1e-5  # of the mean count, added to the light: an FFT's rounding must not make it negative
_TRIES = 8
_SLAB = 2**17  # voxels of the frame that pass through the cache together


class Likelihood:
    """The deviance of counts that a scene on the grid explains."""

    def __init__(
        self,
        counts: np.ndarray,
        psf: np.ndarray,
        background: float = 0.0,
        ignore: np.ndarray | None = None,
    ) -> None:
        if not 0 <= background < math.inf:
            raise InputError(f"The background is {background:g}: give a number, 0 or more.")
        self.grid, self.ignore = Grid(counts.shape, psf), ignore
        counts = counts if ignore is None else np.where(ignore, 0, counts)
        self.counts = counts = np.ascontiguousarray(counts, np.float32)
        counted = np.ones_like(counts) if ignore is None else (~ignore).astype(np.float32)
        mean = float(counts.sum(dtype=float) / counted.sum(dtype=float))
        self.background, self.level = background, max(mean - background, 1e-3 * mean, 1e-12)
        self._floor = max(_DARK * mean, 1e-7 * float(counts.max()), 1e-12)
        # What F adds to the deviance.
        self.offset = sum(
            float(np.sum(y - y * np.log(np.maximum(y, 1e-30)), dtype=float)) for y in counts
        )
        self.seen = self.grid.adjoint(counted)
        np.maximum(self.seen, _UNSEEN * self.seen.max(), out=self.seen)

    def _light(self, scene: np.ndarray) -> np.ndarray:
        return self.grid.forward(scene)

    def fit(self, scene: np.ndarray) -> tuple[float, np.ndarray]:
        """The deviance, and its derivative in the light."""
        light = self._light(scene)

        def part(planes: slice) -> float:
            mean = np.maximum(light[planes], 0) + np.float32(self.background + self._floor)
            if self.ignore is not None:
                mean[self.ignore[planes]] = 0
            fit = CompiledPasses(self.counts[planes], CPU).fit(mean, mean)
            if math.isfinite(fit.deviance):
                light[planes] = fit.residual if self.ignore is None else fit.residual * (mean > 0)
            return fit.deviance

        slabs = spans(len(light), light.size // _SLAB)
        return sum(in_parallel(part, slabs, light.size)), light


class HeldOut(Likelihood):
    """Leaves a tenth of the voxels out, and keeps the `score` of the latest scene on them."""

    def __init__(self, whole: Likelihood) -> None:
        vars(self).update(vars(whole))
        held = np.random.default_rng(0).random(whole.counts.shape, np.float32) < 0.1
        self.ignore = held if whole.ignore is None else held | whole.ignore
        self._held = held if whole.ignore is None else held & ~whole.ignore
        self.counts, self._answers = whole.counts * ~held, whole.counts[self._held]
        self.score = math.inf

    def _light(self, scene: np.ndarray) -> np.ndarray:
        light = super()._light(scene)
        # The floor keeps one stray photon in the dark from deciding.
        mean = np.maximum(light[self._held], 0) + np.float32(self.background + 0.01 * self.level)
        self.score = float(np.sum(mean - self._answers * np.log(mean), dtype=float))
        return light


class Iterate(NamedTuple):
    scene: np.ndarray  # on the whole grid
    value: float
    step_size: float


class _Pair(NamedTuple):
    move: np.ndarray
    change: np.ndarray  # of the gradient
    curvature: float


class Descent:
    """Of the deviance, plus ρ times the Hessian penalty if there is a `steering`."""

    def __init__(
        self,
        data: Likelihood,
        context: Context,
        steering: Steering | None = None,
        rho: float = 0.0,
        spacing: Sequence[float] = (1, 1, 1),
    ) -> None:
        self.data, self.context, self.steering, self.rho = data, context, steering, rho
        self._stiffness, self._diagonal = 0.0, [data.seen] * 3
        if steering is not None:
            shape, axes = data.grid.shape, pairs(3)
            stencils = SecondDifferences(shape, spacing, CPU).stencils
            strides = np.array([shape[1] * shape[2], shape[2], 1])
            offsets = np.array([each.corners for each in stencils]) @ strides
            taps = np.array([each.weight / steering.unit for each in stencils], np.float32)
            self._penalty = steering.tensors.reshape(6, -1), offsets, taps, int(strides.sum())
            twice = [1 + (a != b) for a, b in axes]
            self._stiffness = rho * 16 * float(np.dot(twice, taps.astype(float) ** 2))
            self._diagonal = [steering.tensors[axes.index((a, a))] for a in range(3)]

    def run(self, scene: np.ndarray) -> Iterator[Iterate]:
        """Improves `scene` in place, until no step lowers the value."""
        root, memory = np.sqrt(scene), list[_Pair]()
        value, gradient, steps = self._visit(root, scene)
        yield Iterate(scene, value, 0.0)
        while True:
            move, size = _direction(gradient, steps, memory), 1.0
            del steps, memory[: max(len(memory) + 1 - _MEMORY, 0)]
            across(kernels.advance, root, move, 1.0, scene)
            for _ in range(_TRIES):
                lower, following, steps = self._visit(root, scene)
                if lower < value:
                    break
                del following, steps
                across(kernels.advance, root, move, -0.7, scene)
                move *= 0.3
                size *= 0.3
            else:
                return
            curvature = across(kernels.combine, gradient, -1.0, 1.0, following, move)
            if curvature > 0:
                memory.append(_Pair(move, gradient, curvature))
            value, gradient = lower, following
            del move, following
            yield Iterate(scene, value, size)

    def _visit(self, root: np.ndarray, scene: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The value, its gradient in the root, and a step for each voxel."""
        self.context.check()
        self.context.count("evaluations")
        self.context.count("products", 2)
        value, residual = self.data.fit(scene)
        gradient = self.data.grid.adjoint(residual)
        del residual
        if self.steering is None:
            steps = np.zeros(scene.size, np.float32)
        else:
            penalty, _, steps = hessian_kernels.evaluate(
                scene.reshape(-1), *self._penalty, self.rho, gradient.reshape(-1)
            )
            value += penalty
        arrays = gradient, root, self.data.seen
        across(kernels.to_root, *arrays, *self._diagonal, self._stiffness, steps)
        return value, gradient, steps


def _direction(gradient: np.ndarray, steps: np.ndarray, memory: list[_Pair]) -> np.ndarray:
    v, shares = np.negative(gradient), list[float]()
    if not memory:
        across(kernels.precondition, v, steps, gradient)
        return v
    # Each pass over v also takes the product that the next one needs.
    product = across(dot, v, memory[-1].move)
    for at, pair in reversed(list(enumerate(memory))):
        shares.insert(0, product / pair.curvature)
        product = across(kernels.combine, v, 1.0, -shares[0], pair.change, memory[at - 1].move)
    scale = memory[-1].curvature / across(kernels.precondition, v, steps, memory[-1].change)
    product = scale * across(dot, v, memory[0].change)
    for at, (pair, share) in enumerate(zip(memory, shares, strict=True)):
        probe = memory[(at + 1) % len(memory)].change
        product = across(
            kernels.combine, v, scale, share - product / pair.curvature, pair.move, probe
        )
        scale = 1.0
    return v
