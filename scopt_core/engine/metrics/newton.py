"""H = ∇²f(x): the proximal-Newton direction."""

from typing import Protocol

from ..line import Direction
from ..objective import Point, Ray


class Subsolver(Protocol):
    def solve(self, point: Point) -> Ray:
        """The ray towards the minimiser of f's quadratic model plus g."""


class NewtonMetric:
    def __init__(self, subsolver: Subsolver) -> None:
        self.subsolver = subsolver

    def direction(self, point: Point) -> Direction:
        ray = self.subsolver.solve(point)
        return Direction(ray, ray.decrement**2, newton=True)
