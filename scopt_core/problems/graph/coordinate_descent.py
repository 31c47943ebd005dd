"""BCDC: compiled coordinate descent on the Newton subproblem of graph selection."""

from itertools import count

import numpy as np

from ...devices.jit import kernel
from ...engine.objective import Ray
from ...engine.subsolvers.accuracy import Accuracy
from .problem import GraphPoint

_PATIENCE = 500
_WORK_BETWEEN_CHECKS = 4e7  # multiply-adds, so that Stop is noticed


@kernel
def _sweep(
    columns: np.ndarray,
    free: np.ndarray,
    inverse: np.ndarray,
    gradient: np.ndarray,
    weights: np.ndarray,
    target: np.ndarray,
    half: np.ndarray,
) -> float:
    """Minimise over each free entry of these columns in turn. `half` is kept at (s − Θ)W.

    Returns the sum of the squared moves, each in its own curvature.
    """
    size, moved = len(inverse), 0.0
    for j in columns:
        column, row_j, half_j = half[:, j].copy(), inverse[j], half[j]
        for i in range(j + 1):
            if not free[j, i]:
                continue
            row_i, half_i = inverse[i], half[i]
            slope = 0.0
            for k in range(size):
                slope += row_i[k] * column[k]
            curvature = row_i[i] * row_j[j] + (row_j[i] ** 2 if i != j else 0.0)
            aim, limit = (
                target[j, i] - (gradient[j, i] + slope) / curvature,
                weights[j, i] / curvature,
            )
            new = aim - min(max(aim, -limit), limit)
            move = new - target[j, i]
            if move == 0:
                continue
            moved += curvature * move * move
            target[i, j] = target[j, i] = new
            for k in range(size):
                half_i[k] += move * row_j[k]
            if i != j:
                for k in range(size):
                    half_j[k] += move * row_i[k]
            column[i], column[j] = half_i[j], half_j[j]
    return moved


class CoordinateDescent:
    def __init__(self) -> None:
        self.random = np.random.default_rng(0)  # a fixed order converges far more slowly

    def solve(self, point: GraphPoint) -> Ray:
        weights = point.objective.penalty.weights
        accuracy = Accuracy(point, _PATIENCE)
        target, half = point.x.copy(), np.zeros_like(point.x)
        # Entries that are zero and already optimal are left alone in this Newton step.
        free = (point.x != 0) | (np.abs(point.gradient) > weights)
        pieces = 1 + int(free.sum() * len(free) / _WORK_BETWEEN_CHECKS)
        first = 0.0
        for sweeps in count(1):
            point.context.count("inner_iterations")
            moved = 0.0
            for columns in np.array_split(self.random.permutation(len(free)), pieces):
                point.context.check()
                moved += _sweep(columns, free, point.inverse, point.gradient, weights, target, half)
            first = first or moved
            if self.finished(sweeps, moved / (first or 1.0), half, accuracy):
                break
        ray = point.towards(target)
        ray.decrement = _local_norm(half)
        return ray

    def finished(self, sweeps: int, share: float, half: np.ndarray, accuracy: Accuracy) -> bool:
        settled = share <= accuracy.residual_share(_local_norm(half) ** 2) ** 2
        return settled or accuracy.out_of_time(sweeps, True)


def _local_norm(half: np.ndarray) -> float:
    return float(np.sqrt(max(np.einsum("ij,ji->", half, half), 0.0)))
