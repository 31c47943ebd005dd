"""FISTA on the subproblem itself. It needs only products with H, so it serves every problem."""

import math
from collections.abc import Callable
from itertools import count

from ...devices import Array
from ..momentum import next_momentum
from ..objective import Point, Ray
from .accuracy import Accuracy

_PATIENCE = 300


def preconditioner(point: Point) -> Array | float:
    return point.curvature() if point.objective.penalty.diagonal_steps else 1.0


class PrimalFista:
    def __init__(self) -> None:
        self.lipschitz = 0.0  # of H, relative to the preconditioner

    def solve(self, point: Point) -> Ray:
        target, squared = self.minimise(point, point.hessian_product, preconditioner(point))
        ray = point.towards(target)
        ray.decrement = math.sqrt(squared)
        return ray

    def minimise(
        self,
        point: Point,
        product: Callable[[Array], Array],
        scaling: Array | float,
        forcing: bool = True,
    ) -> tuple[Array, float]:
        """s, and dᵀHd. Without `forcing`, accuracy does not tighten as λ falls."""
        objective, dot = point.objective, point.device.dot
        accuracy = Accuracy(point, _PATIENCE)
        self.lipschitz = self.lipschitz / 4 or self._first_guess(point, product, scaling)
        step = 1 / (self.lipschitz * scaling)
        # Each point travels with its H·(point − x), which follows from linearity.
        u, pull = point.x, point.xp.zeros_like(point.x)
        ahead, ahead_pull, weight, first = u, pull, 1.0, 0.0
        wanted = accuracy.tolerance
        for iteration in count(1):
            # An iterative prox need not be more exact than the direction as a whole.
            anchor = ahead + wanted * (point.x - ahead)
            while True:
                point.context.inner_iteration()
                new = objective.prox(ahead - step * (point.gradient + ahead_pull), step, anchor)
                move = new - ahead
                move_pull, scaled = product(move), move / step
                residual, curvature = dot(move, scaled), dot(move, move_pull)
                if curvature <= residual * (1 + 1e-9):
                    break
                self.lipschitz *= max(1.5, curvature / residual)
                step = 1 / (self.lipschitz * scaling)
            new_pull, first = ahead_pull + move_pull, first or residual
            squared = max(dot(new - point.x, new_pull), 0.0)
            wanted = accuracy.residual_share(squared) if forcing else accuracy.tolerance
            settled = residual <= wanted**2 * first
            if settled or accuracy.out_of_time(iteration, True):
                descends = point.towards(new).slope + squared / 2 < 0
                hopeless = (
                    residual <= 1e-8 * wanted**2 * first or first <= 1e-6 * accuracy.negligible
                )
                if descends or hopeless or accuracy.out_of_time(iteration, False):
                    break
            advance = new - u
            weight, share = next_momentum(1.0 if dot(scaled, advance) < 0 else weight)
            ahead, ahead_pull = new + share * advance, new_pull + share * (new_pull - pull)
            u, pull = new, new_pull
        return new, squared

    @staticmethod
    def _first_guess(
        point: Point, product: Callable[[Array], Array], scaling: Array | float
    ) -> float:
        probe, dot = point.gradient / scaling, point.device.dot
        curvature = dot(probe, product(probe))
        return curvature / dot(probe, point.gradient) if curvature > 0 else 1.0
