"""Total variation, anisotropic or isotropic."""

import numpy as np

from ..context import Context
from ..devices import Array
from ..operators.differences import Differences
from . import tv_kernels
from .analysis import AnalysisPenalty


class TotalVariation(AnalysisPenalty):
    diagonal_steps = True

    def __init__(self, rho: float, isotropic: bool, nonnegative: bool, context: Context) -> None:
        super().__init__(Differences(context.device), rho, isotropic, nonnegative, context)

    def dual_steps(self, step: Array | float) -> Array | float:
        """For each edge, one over its row sum in |D·step·Dᵀ|, which majorises that matrix."""
        if isinstance(step, float):
            return super().dual_steps(step)
        xp = self.xp
        sums = xp.stack([step, step])
        sums[0, :-1, :] += step[1:, :]
        sums[1, :, :-1] += step[:, 1:]
        if self.grouped:  # projecting onto a disc needs one step for both of its coordinates
            sums = xp.stack([xp.maximum(sums[0, ...], sums[1, ...])] * 2)
        return 0.25 / sums


class CompiledTotalVariation(TotalVariation):
    _step: Array | float = None
    _prepared: tuple[np.ndarray, np.ndarray]

    def norm(self, x: np.ndarray) -> float:
        return tv_kernels.total_variation(x, self.grouped)

    def value_and_gap(self, u: np.ndarray) -> tuple[float, float]:
        value = self.rho * self.norm(u)
        return value, value - tv_kernels.pairing(u, self.dual)

    def longest_round(self, pixels: int) -> int:
        return min(max(20_000_000 // pixels, 4), 128)

    def ascend(self, v: np.ndarray, step: np.ndarray | float, iterations: int) -> np.ndarray:
        if step is not self._step:
            self._step = step
            self._prepared = _spread(step, v), _spread(self.dual_steps(step), self.dual)
        floor = 0.0 if self.nonnegative else -np.inf
        return tv_kernels.ascend(
            v, *self._prepared, self.dual, self.rho, floor, self.grouped, iterations
        )


def _spread(values: np.ndarray | float, like: np.ndarray) -> np.ndarray:
    return np.full_like(like, values) if isinstance(values, float) else values
