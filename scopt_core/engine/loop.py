"""The paper's iteration: a metric gives the direction, a step rule says how far to go."""

import math
from collections.abc import Callable, Iterator
from typing import Protocol

from .line import Direction, Line
from .objective import Objective, Point
from .records import LineEnds, Trial
from .steps import StepRule
from .stopping import Progress, Referee


class Metric(Protocol):
    def direction(self, point: Point) -> Direction:
        """Solve the subproblem at this point, well enough to descend if that is possible."""


def descend(point: Point, metric: Metric, rule: StepRule, referee: Referee) -> Iterator[Progress]:
    objective: Objective = point.objective
    while True:
        line = Line(metric.direction(point), rule.settings)
        step_size = rule.choose(line) if line.descends else 0.0
        following = line.point(step_size)
        with objective.context.aside():
            inside = rule.safe or math.isfinite(following.value)
        # A prox that ran out of iterations proves nothing; it goes on from there next time.
        doubt = objective.penalty.error
        yield referee.review(
            point,
            promise=objective.scale * doubt - line.slope,
            stuck=not line.descends and doubt <= objective.stage_tolerance() / 100,
            status="running" if inside else "left-domain",
            step_size=step_size,
            **describe(line),
        )
        point = objective.point(following.x) if referee.advance() else following


def describe(line: Line) -> dict:
    """The fields of a record that come from its line search."""
    objective = line.ray.origin.objective
    return {
        "decrement": line.decrement,
        "metric_norm": line.metric_norm,
        "analytic_step": line.analytic_step,
        "guaranteed_decrease": max(-line.bound(line.analytic_step), 0.0) / objective.scale,
        "trials": tuple(Trial(at, objective.report(value)) for at, value in line.trials.items()),
        "lipschitz": line.direction.lipschitz,
        "halvings": line.direction.halvings,
        "_line": _ends(line),
    }


def _ends(line: Line) -> Callable[[], LineEnds]:
    # Only these are captured, so that a kept record does not keep factors and gradients alive.
    to_host, origin, target = line.ray.origin.device.to_host, line.ray.origin.x, line.ray.target
    numbers = line.direction.curvature, line.slope, line.direction.newton
    return lambda: LineEnds(to_host(origin), to_host(target), *numbers)
