"""The paper's iteration: a metric gives the direction, a step rule says how far to go."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from typing import Protocol

from ..errors import RuleFault
from .line import Direction, Line
from .objective import Objective, Point
from .records import LineEnds, Record, Theory, Trial
from .steps import StepRule
from .stopping import Progress, Referee


class Metric(Protocol):
    def direction(self, point: Point) -> Direction:
        """Solve the subproblem at this point, well enough to descend if that is possible."""


def descend(point: Point, metric: Metric, rule: StepRule, referee: Referee) -> Iterator[Progress]:
    objective: Objective = point.objective
    theory, previous = Theory(), None
    for iteration in count():
        line = Line(metric.direction(point), rule.settings, iteration)
        step_size, fault = _choice(rule, line)
        following = line.point(step_size)
        inside = rule.safe or step_size <= line.analytic_step or line.is_inside(step_size)
        # A prox that ran out of iterations proves nothing; it goes on from there next time.
        doubt = objective.penalty.error
        record, answer, _ = referee.review(
            point,
            promise=objective.scale * doubt - line.slope,
            stuck=not line.descends and doubt <= objective.stage_tolerance() / 100,
            status="failed" if fault else "running" if inside else "left-domain",
            message=fault,
            step_size=step_size,
            _rule=rule.settings.step,
            **describe(line),
        )
        # The referee evaluates every iterate for display, so the theory's tally costs nothing.
        if previous is not None and previous.scale == record.scale:
            theory = _judged(theory, previous, record.objective)
        if record.status == "left-domain":
            theory = _judged(theory, record, math.inf)
        yield Progress(previous := replace(record, theory=theory), answer)
        point = objective.point(following.x) if referee.advance() else following


def _choice(rule: StepRule, line: Line) -> tuple[float, str]:
    """α, and what went wrong in a user's rule, if anything."""
    try:
        return rule.choose(line) if line.descends else 0.0, ""
    except RuleFault as fault:
        return 0.0, str(fault)


def _judged(theory: Theory, record: Record, following: float) -> Theory:
    return theory.after(record.guaranteed_decrease or 0.0, record.objective, following)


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
