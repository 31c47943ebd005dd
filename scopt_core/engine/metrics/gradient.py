"""H = L·I: the proximal-gradient direction (ProxGrad1, 2 and 3)."""

from ..line import Direction
from ..objective import Point, Ray

_MAX_HALVINGS = 10


class BarzilaiBorwein:
    """Estimates the curvature of f along the last move."""

    def __init__(self) -> None:
        self.previous: Point | None = None
        self.lipschitz = 1.0

    def estimate(self, point: Point) -> float:
        dot = point.device.dot
        if self.previous is None:
            move, change = point.gradient, point.hessian_product(point.gradient)
        else:
            move, change = point.x - self.previous.x, point.gradient - self.previous.gradient
        self.previous = point
        if (curvature := dot(move, change)) > 0:
            self.lipschitz = curvature / dot(move, move)
        return self.lipschitz


def gradient_ray(point: Point, lipschitz: float) -> Ray:
    """Towards the proximal-gradient point with step 1/L."""
    step = 1 / lipschitz
    return point.towards(point.objective.prox(point.x - step * point.gradient, step, point.x))


class GradientMetric:
    def __init__(self) -> None:
        self.curvature = BarzilaiBorwein()

    def direction(self, point: Point) -> Direction:
        lipschitz, halvings = self.curvature.estimate(point), 0
        while True:
            ray = gradient_ray(point, lipschitz)
            squared = lipschitz * point.device.dot(ray.direction, ray.direction)  # β²
            # This holds exactly when α* > 1: L is too cautious for the bound.
            cautious = squared > 0 and ray.decrement**2 / squared + ray.decrement < 1
            if not cautious or halvings == _MAX_HALVINGS:
                return Direction(ray, squared, lipschitz=lipschitz, halvings=halvings)
            point.context.check()
            lipschitz, halvings = lipschitz / 2, halvings + 1
