"""QUIC (Hsieh, Sustik, Dhillon and Ravikumar, 2011).

Newton's method with a few sweeps of coordinate descent over the free entries, more as the
iterations go on, and Armijo backtracking.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...engine.loop import descend
from ...engine.metrics.newton import NewtonMetric
from ...engine.objective import Point, Ray
from ...engine.steps import Backtracking
from ...engine.stopping import Progress, Referee
from ...engine.subsolvers.accuracy import Accuracy
from .coordinate_descent import CoordinateDescent
from .problem import GraphPoint


class ScheduledSweeps(CoordinateDescent):
    iteration = 0

    def solve(self, point: GraphPoint) -> Ray:
        self.iteration += 1
        return super().solve(point)

    def finished(self, sweeps: int, share: float, half: np.ndarray, accuracy: Accuracy) -> bool:
        return sweeps > self.iteration / 3


def quic(point: Point) -> Iterator[Progress]:
    rule = Backtracking(replace(point.context.settings, armijo=1e-3, shrink=0.5))
    return descend(point, NewtonMetric(ScheduledSweeps()), rule, Referee(point.objective))  # type: ignore[arg-type]
