"""DPNGS: the Newton subproblem of graph selection, solved in its dual without factorising Θ.

With V = ρU in the box |V| ≤ ρ and E = I − Θ(S + V), the target is s = Θ + EΘ. The dual's
gradient is −s, its gap is g(s) − ⟨V, s⟩, and the direction's slope is that gap minus λ².
"""

import math
from itertools import count

from ...devices import Array, symmetrised
from ...penalties.analysis import next_momentum
from ...problems.graph import GraphPoint, outer_diagonal
from ...problems.objective import Ray
from .accuracy import Accuracy

_PATIENCE = 1000


class DualFista:
    def __init__(self) -> None:
        self.dual: Array = None
        self.leading: Array = None  # the eigenvector of the power method, kept as a warm start

    def solve(self, point: GraphPoint) -> Ray:
        context, objective, xp, dot = point.context, point.objective, point.xp, point.device.dot
        theta, high = point.x, objective.penalty.weights
        low, eye = -high, point.device.eye(theta.shape[0])
        accuracy = Accuracy(point, _PATIENCE)
        step = 1 / (self._spread(point) ** 2 * outer_diagonal(xp, theta))
        if self.dual is None:
            self.dual = xp.where(theta == 0, xp.clip(-objective.covariance, low, high), high * xp.sign(theta))  # fmt: skip
        dual = ahead = previous = self.dual
        weight, last_target = 1.0, None
        for iteration in count(1):
            context.inner_iteration()
            error = eye - context.matmul(theta, objective.covariance + dual)
            target = theta + symmetrised(context.matmul(error, theta))
            squared = max(dot(error, error.T), 0.0)  # λ² = tr(E²)
            gap = dot(high, abs(target)) - dot(dual, target)
            allowed = accuracy.tolerance * squared * min(0.5, squared)
            if gap <= max(allowed, min(accuracy.negligible, 0.1 * squared), 1e-4 * accuracy.negligible):  # fmt: skip
                break
            if accuracy.out_of_time(iteration, gap < squared / 2):
                break
            advance = dual - previous
            weight, share = next_momentum(1.0 if dot(dual - ahead, advance) < 0 else weight)
            ahead = dual + share * advance
            # s is linear in V, so its value at the extrapolated point costs no product.
            pull = target if last_target is None else target + share * (target - last_target)
            previous, dual, last_target = dual, xp.clip(ahead + step * pull, low, high), target
        self.dual = dual
        ray = point.towards(target)
        ray.decrement, ray.slope = math.sqrt(squared), gap - squared
        return ray

    def _spread(self, point: GraphPoint) -> float:
        """Just above the largest eigenvalue of Θ scaled to a unit diagonal."""
        device, xp = point.device, point.xp
        balanced = point.x / xp.sqrt(outer_diagonal(xp, point.x))
        size = point.x.shape[0]
        generic = xp.cos(xp.arange(size, dtype=xp.float64, device=device.location) ** 2)
        vector = generic if self.leading is None else self.leading + generic * (0.3 / size**0.5)
        for _ in range(40):
            vector = device.matmul(balanced, vector)
            length = math.sqrt(device.dot(vector, vector))
            vector = vector / length
        self.leading = vector
        return 1.03 * length
