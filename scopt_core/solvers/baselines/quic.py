"""QUIC (Hsieh, Sustik, Dhillon and Ravikumar, 2011).

Newton's method with a few sweeps of coordinate descent over the free entries, more as the
iterations go on, and Armijo backtracking.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...problems.graph import GraphPoint
from ...problems.objective import Point, Ray
from ..loop import descend
from ..metrics.newton import NewtonMetric
from ..steps import Backtracking
from ..stopping import Progress, Referee
from ..subsolvers.accuracy import Accuracy
from ..subsolvers.coordinate_descent import CoordinateDescent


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
