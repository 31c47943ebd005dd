"""H = L·D: the proximal-gradient direction. ProxGrad1, 2 and 3 have D = I."""

from ...devices import Array
from ..line import Direction
from ..objective import Point, Ray

_MAX_HALVINGS = 10


class BarzilaiBorwein:
    """Estimates the curvature of f along the last move, relative to a diagonal."""

    def __init__(self) -> None:
        self.previous: Point | None = None
        self.lipschitz = 1.0

    def estimate(self, point: Point, diagonal: Array | None = None) -> float:
        dot = point.device.dot
        if self.previous is None:
            move = point.gradient if diagonal is None else point.gradient / diagonal
            change = point.hessian_product(move)
        else:
            move, change = point.x - self.previous.x, point.gradient - self.previous.gradient
        self.previous = point
        if (curvature := dot(move, change)) > 0:
            self.lipschitz = curvature / _squared(point, move, diagonal)
        return self.lipschitz


def gradient_ray(point: Point, lipschitz: Array | float) -> Ray:
    """Towards the proximal-gradient point with step 1/L."""
    step = 1 / lipschitz
    return point.towards(point.objective.prox(point.x - step * point.gradient, step, point.x))


class GradientMetric:
    def __init__(self) -> None:
        self.curvature = BarzilaiBorwein()

    def diagonal(self, point: Point) -> Array | None:
        """D, or None for the identity."""
        return None

    def direction(self, point: Point) -> Direction:
        diagonal = self.diagonal(point)
        lipschitz, halvings = self.curvature.estimate(point, diagonal), 0
        while True:
            ray = gradient_ray(point, lipschitz if diagonal is None else lipschitz * diagonal)
            squared = lipschitz * _squared(point, ray.direction, diagonal)  # β²
            # This holds exactly when α* > 1: L is too cautious for the bound.
            cautious = squared > 0 and ray.decrement**2 / squared + ray.decrement < 1
            if not cautious or halvings == _MAX_HALVINGS:
                return Direction(ray, squared, lipschitz=lipschitz, halvings=halvings)
            point.context.check()
            lipschitz, halvings = lipschitz / 2, halvings + 1


class DiagonalMetric(GradientMetric):
    """Section 3.3 allows any positive diagonal. This is the problem's own, at each iterate."""

    def diagonal(self, point: Point) -> Array | None:
        diagonal = point.diagonal() if point.objective.penalty.diagonal_steps else 1.0
        return None if isinstance(diagonal, float) else diagonal


def _squared(point: Point, v: Array, diagonal: Array | None) -> float:
    return point.device.dot(v, v if diagonal is None else diagonal * v)
