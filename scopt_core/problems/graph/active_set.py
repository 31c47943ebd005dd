"""FastAS: an active-set method for the Newton subproblem of graph selection.

Each round guesses the signs of s, swapping every wrong entry at once, and solves the linear
system that follows by conjugate gradients. It solves it for the multipliers V of the zero entries,
whose system is far better conditioned than that of the nonzero ones. A search along the projected
path makes each round improve the dual, so that wrong guesses cannot cycle.
"""

from itertools import count

from ...devices import Array
from ...engine.l1 import clamp
from ...engine.objective import Ray
from ...engine.subsolvers.accuracy import Accuracy
from .dual_fista import first_dual
from .problem import GraphPoint, outer_diagonal, sandwich

_PATIENCE = 100
_CONJUGATE_STEPS = 40


class ActiveSet:
    def __init__(self) -> None:
        self.dual: Array = None

    def solve(self, point: GraphPoint) -> Ray:
        context, xp, dot = point.context, point.xp, point.device.dot
        accuracy, bound = Accuracy(point, _PATIENCE), point.objective.penalty.weights
        if self.dual is None:
            self.dual = first_dual(point)
        dense = 2 * point.x - sandwich(context, point.x, point.objective.covariance + self.dual)
        for rounds in count():
            active = xp.where(dense > 0, self.dual >= bound, self.dual <= -bound)
            ray = point.towards(xp.where(active, dense, 0 * dense))
            stray = dense - ray.target
            # Half of its squared local norm is the subproblem's duality gap.
            product = context.matmul(point.inverse, stray)
            error, squared = dot(product, product.T), ray.decrement**2
            if error <= max(
                accuracy.residual_share(squared) ** 2 * squared, 1e-6 * accuracy.negligible
            ):
                break
            if accuracy.out_of_time(rounds, ray.slope + squared / 2 < 0):
                break
            free = xp.astype(~active, dense.dtype)
            pull = self._search(point, dense, _conjugate_gradients(point, free, stray))
            if pull is None:
                break
            dense = dense - pull
        return ray

    def _search(self, point: GraphPoint, dense: Array, step: Array) -> Array | None:
        """Move V along `step`, within its box, as far as improves the dual. Returns ΘΔVΘ."""
        for halvings in range(30):
            point.context.check()
            trial = clamp(
                point.xp, self.dual + 0.5**halvings * step, point.objective.penalty.weights
            )
            move = trial - self.dual
            pull = sandwich(point.context, point.x, move)
            if point.device.dot(move, dense - pull / 2) > 0:
                self.dual = trial
                return pull
        return None


def _conjugate_gradients(point: GraphPoint, free: Array, residual: Array) -> Array:
    """Roughly solve free∘(ΘXΘ) = residual, preconditioned by the diagonal."""
    dot, easing = point.device.dot, 1 / outer_diagonal(point.xp, point.x)
    solution = search = point.xp.zeros_like(residual)
    first = previous = 0.0
    for _ in range(_CONJUGATE_STEPS):
        eased = easing * residual
        size = dot(residual, eased)
        first = first or size
        if size <= 0.01 * first:
            break
        point.context.inner_iteration()
        search, previous = eased + (size / previous if previous else 0.0) * search, size
        image = free * sandwich(point.context, point.x, search)
        length = size / dot(search, image)
        solution, residual = solution + length * search, residual - length * image
    return solution
