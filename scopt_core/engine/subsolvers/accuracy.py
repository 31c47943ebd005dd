"""How well a subproblem has to be solved."""

import math

from ..objective import Point

_MAX_ITERATIONS = 20_000


class Accuracy:
    """Ties the inner error to progress: loose far from the optimum, tight near it."""

    def __init__(self, point: Point, patience: int) -> None:
        settings, objective = point.context.settings, point.objective
        self.tolerance = settings.inner_tolerance
        self.patience = settings.max_inner or patience
        self.negligible = objective.stage_tolerance() * objective.scale / 100  # in the scaled F

    def residual_share(self, squared_decrement: float) -> float:
        """The share of its first value that a residual may keep.

        A share of order λ preserves the quadratic rate. Once λ² is negligible, that rate no
        longer matters, and rounding would prevent it.
        """
        if squared_decrement <= self.negligible:
            return self.tolerance
        return self.tolerance * min(1.0, math.sqrt(squared_decrement))

    def gap_allowed(self, squared_decrement: float) -> float:
        """The same for a duality gap: of order λ⁴ while that matters, and always well below λ²."""
        quadratic = self.tolerance * squared_decrement * min(0.5, squared_decrement)
        return max(quadratic, min(self.negligible, 0.1 * squared_decrement), self.negligible / 100)

    def out_of_time(self, iterations: int, descends: bool) -> bool:
        """Past its patience, a subsolver goes on only until its direction descends."""
        return iterations >= (self.patience if descends else max(self.patience, _MAX_ITERATIONS))
