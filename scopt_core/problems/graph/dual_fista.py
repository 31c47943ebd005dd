"""DPNGS: the Newton subproblem of graph selection, solved in its dual without factorising Θ.

With V = ρU in the box |V| ≤ ρ and E = I − Θ(S + V), the target is s = Θ + EΘ. The dual's
gradient is −s, its gap is g(s) − ⟨V, s⟩, and the direction's slope is that gap minus λ².
"""

import math

from ...devices import Array, symmetrised
from ...engine.l1 import clamp
from ...engine.momentum import next_momentum
from ...engine.objective import Ray
from ...engine.subsolvers.accuracy import Accuracy
from .problem import GraphPoint, outer_diagonal

_PATIENCE = 1000
_REFINEMENT = 1e-3  # the share of the gap that one run in single precision can be trusted to reach
_LONGEST_RUN = 500


def first_dual(point: GraphPoint) -> Array:
    """A subgradient of g at Θ: the exact V if Θ is diagonal."""
    xp, objective = point.xp, point.objective
    bound = objective.penalty.weights
    return xp.where(point.x == 0, clamp(xp, -objective.covariance, bound), bound * xp.sign(point.x))


class DualFista:
    """Measures s and its gap in double precision, and improves V in single, at twice the speed."""

    def __init__(self) -> None:
        self.dual: Array = None
        self.leading: Array = None  # the eigenvector of the power method, kept as a warm start

    def solve(self, point: GraphPoint) -> Ray:
        context, xp, dot = point.context, point.xp, point.device.dot
        theta, covariance = point.x, point.objective.covariance
        bound, eye = point.objective.penalty.weights, point.device.eye(theta.shape[0])
        # In these units Θ has a unit diagonal, which preconditions the dual.
        units = xp.sqrt(outer_diagonal(xp, theta))
        balanced = theta / units
        step = 1 / self._spread(point, balanced) ** 2
        if self.dual is None:
            self.dual = first_dual(point)
        accuracy, iterations, expected = Accuracy(point, _PATIENCE), 0, math.inf
        while True:
            error = eye - context.matmul(theta, covariance + self.dual)
            target = theta + symmetrised(context.matmul(error, theta))
            squared = max(dot(error, error.T), 0.0)  # λ² = tr(E²)
            gap = dot(bound, abs(target)) - dot(self.dual, target)
            allowed = accuracy.gap_allowed(squared)
            if gap <= allowed or accuracy.out_of_time(iterations, gap < squared / 2):
                break
            if gap > expected:  # rounding in s itself now makes the gap
                break
            box = (-bound - self.dual) * units, (bound - self.dual) * units
            budget = min(max(accuracy.patience - iterations, iterations // 4, 1), _LONGEST_RUN)
            goal = max(0.7 * allowed, _REFINEMENT * gap)
            arrays = (xp.astype(array, xp.float32) for array in (balanced, target / units, *box))
            change, used = _fista(point, *arrays, step=step, goal=goal, budget=budget)
            self.dual = clamp(xp, self.dual + xp.astype(change, xp.float64) / units, bound)
            iterations, expected = (
                iterations + used,
                math.inf if used == budget else (gap + goal) / 2,
            )
        ray = point.towards(target)
        ray.decrement, ray.slope = math.sqrt(squared), gap - squared
        return ray

    def _spread(self, point: GraphPoint, balanced: Array) -> float:
        """Just above the largest eigenvalue."""
        device, xp, size = point.device, point.xp, balanced.shape[0]
        generic = xp.cos(xp.arange(size, dtype=xp.float64, device=device.location) ** 2)
        vector = generic if self.leading is None else self.leading + generic * (0.3 / size**0.5)
        for _ in range(40):
            vector = device.matmul(balanced, vector)
            length = math.sqrt(device.dot(vector, vector))
            vector = vector / length
        self.leading = vector
        return 1.03 * length


def _fista(
    point: GraphPoint, *arrays: Array, step: float, goal: float, budget: int
) -> tuple[Array, int]:
    """A change of V within [low, high] that brings the gap to `goal`, and the iterations used."""
    theta, first_target, low, high = arrays
    context, xp, dot = point.context, point.xp, point.device.dot
    change = ahead = xp.zeros_like(theta)
    target, pull, weight = first_target, first_target, 1.0
    for iteration in range(1, budget + 1):
        context.inner_iteration()
        previous, change = change, xp.minimum(xp.maximum(ahead + step * pull, low), high)
        last_target = target
        target = first_target - context.matmul(context.matmul(theta, change), theta)
        if iteration % 4 == 0 and dot(xp.where(target > 0, high, low) - change, target) <= goal:
            break
        advance = change - previous
        weight, share = next_momentum(1.0 if dot(change - ahead, advance) < 0 else weight)
        # s is linear in V, so its value at the extrapolated point costs no product.
        ahead, pull = change + share * advance, target + share * (target - last_target)
    return symmetrised(change), iteration
