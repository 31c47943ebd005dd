"""The descent of `fast_smooth` on a GPU, by the kernels of fused.cu.

Products stay on the device, and a trial point gets its gradient before it is known to be good.
So the host waits once for each trial, and nearly always the first is taken.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ...devices import Array
from ...devices.launching import Kernels
from ...imaging import fused
from ...imaging.operators.base import Identity, Masked, Operator
from .fast_smooth import Descent, Place, Preconditioner, Trial
from .penalties import HESSIANS
from .problem import PoissonImaging, PoissonObjective

SOURCES = fused.SOURCE, Path(__file__).with_suffix(".cu")
# Rows of sums. Each remembered move has a pair from `_PRODUCTS` on.
_NORM, _SLOPE, _DEVIANCE, _DECREMENT, _OUTSIDE, _PENALTY, _CURVATURE, _FLUX, _PRODUCTS = range(9)


def can_fuse(problem: PoissonImaging) -> bool:
    return problem.operator is None and len(problem.shape) in (2, 3)


class _FusedPreconditioner(Preconditioner):
    kernels: Kernels

    def smoothing(self, taps: list[np.ndarray], shape: tuple[int, ...], boundary: str) -> Any:
        return fused.FusedSmoother(taps, shape, boundary, self.kernels)


class FusedDescent(Descent):
    def __init__(self, objective: PoissonObjective, problem: PoissonImaging) -> None:
        super().__init__(objective, problem)
        device, dtype = objective.device, objective.counts.dtype
        self.kernels = kernels = Kernels(device, SOURCES, dtype, len(problem.shape))
        self.preconditioner = _FusedPreconditioner(objective, self.preconditioner.spacing)
        self.preconditioner.kernels = kernels
        self.rho, self.hessian = problem.rho, None
        if problem.penalty in HESSIANS:
            objective.penalty = self.hessian = fused.FusedHessian(objective.penalty, kernels)
        self.blur: Operator = Identity()
        if problem.psf is not None:
            self.blur = fused.FusedBlur(
                problem.psf, problem.counts.shape, problem.boundary, kernels
            )
        self.counts = self.xp.ascontiguousarray(objective.counts)
        self.keep, self.background = (
            None if array is None else self.xp.ascontiguousarray(array)
            for array in (getattr(objective.operator, "keep", None), objective.intercept)
        )
        masked = self.keep is not None
        objective.operator = Masked(self.blur, self.keep, self.xp) if masked else self.blur

    def _direction(self, here: Place) -> Array:
        """On the free pixels. `project` knows where the others go."""
        launch, fitted, x = self.kernels.launch, self.preconditioner, here.point.x
        place, v = (x.size, x, here.gradient, fitted.diagonal), self.kernels.empty(*x.shape)
        # One more than are remembered: both -1 and the end then find the filler.
        moves, changes, curvatures = zip(*self.memory, (None, None, 0.0), strict=True)
        count = len(self.memory)
        shares, products = (range(_PRODUCTS + at, _PRODUCTS + 2 * count + 2, 2) for at in (0, 1))
        for at in range(count, -1, -1):
            pair = changes[at], shares[at], curvatures[at]
            launch("take_down", *place, v, *pair, moves[at - 1], shares[at - 1])
        latest, both = changes[count - 1], None
        if fitted.reach is not None and fitted.smoother is not None:
            both = self.kernels.empty(2, *x.shape)
            launch("weigh", *place, fitted.reach, v, latest, both)
            both = fitted.smoother.apply(both)
        launch(
            "precondition", *place, fitted.reach, both, v, latest, _NORM, changes[0], products[0]
        )
        for at in range(count):
            pair = shares[at], products[at], curvatures[at]
            scaling = 0.0 if at else curvatures[count - 1], _NORM
            ahead = changes[at + 1], products[at + 1]
            launch("build_up", x.size, v, moves[at], *pair, *scaling, *ahead)
        return v

    def _try(self, here: Place, direction: Array, size: float) -> Trial:
        x, kernels = here.point.x, self.kernels
        new, move, change = (kernels.empty(*x.shape) for _ in range(3))
        place = x.size, x, here.gradient, self.preconditioner.diagonal
        kernels.launch("project", *place, direction, size, new, move, _SLOPE)
        there, sums = self._evaluate(new, here, move, change)
        slope = sums[_SLOPE]
        if there is None or not (slope < 0 and there.value < self._ceiling(here, slope)):
            return Trial(slope)
        return Trial(slope, there, (move, change, sums[_CURVATURE]))

    def _visit(
        self, x: Array, origin: Place | None = None, ceiling: float = math.inf
    ) -> Place | None:
        x = self.xp.ascontiguousarray(self.xp.astype(x, self.kernels.dtype, copy=False))
        place, _ = self._evaluate(x, None, None, None)
        return place if place is not None and place.value < ceiling else None

    def _evaluate(
        self, x: Array, origin: Place | None, move: Array, change: Array
    ) -> tuple[Place | None, list[float]]:
        objective, kernels, counts = self.objective, self.kernels, self.counts
        objective.context.count("evaluations")
        for _ in ("forward", "backward"):
            objective.context.count("products")
        z, residual = kernels.empty(*counts.shape), kernels.empty(*counts.shape)
        stride = int(self.background is not None and self.background.size > 1)
        old_z, old_gradient = (origin.point.image, origin.gradient) if origin else (None, None)
        data = self.background, stride, self.keep, counts
        kernels.launch("fit", counts.size, self.blur.apply(x), *data, old_z, z, residual, _DEVIANCE)
        gradient = self.blur.adjoint(residual)
        pull, softening = self.hessian.evaluate(x, _PENALTY) if self.hessian else (None, 1.0)
        secant = old_gradient, move, change, _CURVATURE
        kernels.launch("finish", x.size, x, gradient, pull, float(self.rho), *secant)
        sums = kernels.totals()
        penalty = self.hessian.weight * sums[_PENALTY] if self.hessian else self.rho * sums[_FLUX]
        if sums[_OUTSIDE] or not (value := sums[_DEVIANCE] + penalty) < math.inf:
            return None, sums
        point = objective.point(x)
        point.image, point.value = z, objective.scale * value
        return Place(point, value, gradient, softening, sums[_DECREMENT]), sums
