"""Total variation, anisotropic or isotropic."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...devices import Array
from ...engine.context import Context
from ..operators.differences import Differences, neighbours
from . import tv_kernels
from .analysis import AnalysisPenalty

_UNIT = 1.0


class TotalVariation(AnalysisPenalty):
    diagonal_steps = True
    shortest_round = 4

    def __init__(
        self,
        rho: float,
        isotropic: bool,
        nonnegative: bool,
        context: Context,
        spacing: Sequence[float] = (1.0, 1.0),
    ) -> None:
        differences = Differences(context.device, spacing)
        super().__init__(differences, rho, isotropic, nonnegative, context)
        self._weights = differences.weights

    def dual_steps(self, step: Array | float) -> Array | float:
        """For each edge, one over its row sum in |D·step·Dᵀ|, which majorises that matrix."""
        if isinstance(step, float):
            return super().dual_steps(step)
        xp, weights = self.xp, self._weights
        sums = xp.stack([weight * step for weight in weights])
        for axis, weight in enumerate(weights):
            first, second = neighbours(axis)
            sums[axis, *first] += weight * step[second]
        if self.grouped:  # projecting onto a ball needs one step for all of its coordinates
            sums = xp.stack([xp.max(sums, axis=0)] * len(weights))
        return 0.5 / sum(weights) / sums


class CompiledTotalVariation(TotalVariation):
    """The same prox by the kernels. `dual` and the other stored arrays are in their layout."""

    _diagonal: np.ndarray | float | None = None

    def norm(self, x: np.ndarray) -> float:
        return tv_kernels.total_variation(x, self.grouped)

    def multipliers(self) -> np.ndarray | None:
        if self.dual is None:
            return None
        return np.stack([tv_kernels.merge(planes, *self._shape, -np.inf) for planes in self.dual])

    def longest_round(self, pixels: int) -> int:
        return min(max(200_000_000 // pixels, 4), 256)

    def ascend(
        self, v: np.ndarray, step: np.ndarray | float, iterations: int, factor: float = 1.0
    ) -> np.ndarray:
        if isinstance(step, float):  # one set of rates then serves every step
            step, factor = _UNIT, factor * step
        if step is not self._diagonal:
            self._prepare(step, v)
        self._half, self._primal = (v.shape[1] + 1) // 2, tv_kernels.split(v)
        self._floor = 0.0 if self.nonnegative else -np.inf
        tv_kernels.subtract_divergence(self._primal, self._steps, self.dual, factor, self._half)
        tv_kernels.relax(
            self._primal, self._steps, self._rates, self.dual, factor, *self._constants(),
            _relaxation(iterations),
        )  # fmt: skip
        return tv_kernels.merge(self._primal, *v.shape, self._floor)

    def value_and_gap(self, u: np.ndarray) -> tuple[float, float]:
        return tv_kernels.value_and_gap(self._primal, self._rates, self.dual, *self._constants())

    def _constants(self) -> tuple[float, float, bool, int]:
        return self.rho, self._floor, self.grouped, self._half

    def _prepare(self, diagonal: np.ndarray | float, like: np.ndarray) -> None:
        """Each edge's rate is one over its own curvature in the dual."""
        self._diagonal, self._shape = diagonal, like.shape
        steps = np.full_like(like, diagonal)
        down, across = np.zeros_like(steps), np.zeros_like(steps)
        down[:-1], across[:, :-1] = steps[:-1] + steps[1:], steps[:, :-1] + steps[:, 1:]
        joint = np.maximum(down, across) + steps if self.grouped else None
        rates = [
            np.divide(1, own if joint is None else joint, np.zeros_like(own), where=own > 0)
            for own in (down, across)
        ]
        self._steps = tv_kernels.split(steps)
        self._rates = np.stack([tv_kernels.split(rate) for rate in rates])
        if self.dual is None:
            self.dual = np.zeros_like(self._rates)


@lru_cache(64)
def _relaxation(sweeps: int) -> np.ndarray:
    """More sweeps can afford more over-relaxation. The last few calm the ripples that it leaves."""
    omega = np.full(sweeps, 2 * (sweeps + 8) / (sweeps + 16))
    calming = np.array([1.7, 1.6, 1.4, 1.0])[-sweeps:]
    omega[-4:] = np.minimum(omega[-4:], calming)
    return omega
