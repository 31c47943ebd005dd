"""FastAS: an active-set method for the Newton subproblem of graph selection.

Each round guesses the signs of the solution, swapping every wrong entry at once, and solves the
resulting linear system by conjugate gradients. A search along the projected path makes each
round lower the model, so that wrong guesses cannot cycle.
"""

import math
from itertools import count

from ...devices import Array
from ...penalties.l1 import clamp
from ...problems.graph import GraphPoint, outer_diagonal, sandwich
from ...problems.objective import Ray
from .accuracy import Accuracy

_PATIENCE = 40
_CONJUGATE_STEPS = 25


def least_subgradient(point: GraphPoint, u: Array, gradient: Array) -> Array:
    """The smallest element of gradient + ∂g(u): zero exactly at the model's minimiser."""
    xp, weights = point.xp, point.objective.penalty.weights
    return gradient + xp.where(u == 0, -clamp(xp, gradient, weights), weights * xp.sign(u))


class ActiveSet:
    def solve(self, point: GraphPoint) -> Ray:
        xp, dot = point.xp, point.device.dot
        accuracy, units = Accuracy(point, _PATIENCE), outer_diagonal(xp, point.x)
        u, gradient, first = point.x, point.gradient, 0.0  # the model's gradient at u
        for rounds in count():
            violation = least_subgradient(point, u, gradient)
            residual = dot(violation, violation * units)
            first = first or residual
            squared = max(dot(u - point.x, gradient - point.gradient), 0.0)
            settled = residual <= accuracy.residual_share(squared) ** 2 * first
            if settled or accuracy.out_of_time(rounds, True):
                break
            signs = xp.where(u == 0, -xp.sign(violation), xp.sign(u))
            found = self._search(point, u, gradient, signs, self._face_step(point, u, signs, violation))  # fmt: skip
            if found is None:
                break
            u, gradient = found
        ray = point.towards(u)
        ray.decrement = math.sqrt(squared)
        return ray

    def _face_step(self, point: GraphPoint, u: Array, signs: Array, violation: Array) -> Array:
        """The Newton step on the face, without entries that would leave zero the wrong way."""
        free = abs(signs)
        step = self._conjugate_gradients(point, free, -violation)
        wrong = (u == 0) & (step * signs < 0)
        if bool(point.xp.any(wrong)):
            free = point.xp.where(wrong, 0 * free, free)
            step = self._conjugate_gradients(point, free, -violation * free)
        return step

    @staticmethod
    def _conjugate_gradients(point: GraphPoint, free: Array, residual: Array) -> Array:
        """Solve free∘(WXW) = residual, preconditioned by Θ⊗Θ, the inverse of the whole Hessian."""
        dot = point.device.dot
        solution = search = point.xp.zeros_like(residual)
        first = previous = 0.0
        for _ in range(_CONJUGATE_STEPS):
            point.context.inner_iteration()
            eased = free * sandwich(point.context, point.x, residual)
            size = dot(residual, eased)
            first = first or size
            if size <= 1e-3 * first:
                break
            search, previous = eased + (size / previous if previous else 0.0) * search, size
            image = free * point.hessian_product(search)
            length = size / dot(search, image)
            solution, residual = solution + length * search, residual - length * image
        return solution

    @staticmethod
    def _search(
        point: GraphPoint, u: Array, gradient: Array, signs: Array, step: Array
    ) -> tuple[Array, Array] | None:
        """Go along `step`, stopping entries at zero, as far as lowers the model."""
        xp, dot = point.xp, point.device.dot
        for halvings in range(40):
            point.context.check()
            trial = u + 0.5**halvings * step
            trial = xp.where(trial * signs > 0, trial, 0 * u)
            move = trial - u
            pull = point.hessian_product(move)
            if dot(move, gradient + pull / 2) + point.objective.penalty.change(u, trial) < 0:
                return trial, gradient + pull
        return None
