"""Look inside one iteration's line search, outside any run and its counts."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, RuleFault
from .context import Context
from .line import Direction, Line
from .loop import describe
from .own_rules import is_code, rule_for, step_name
from .problem import Problem
from .records import Record, Trial
from .settings import Settings
from .steps import STEP_RULES

_FARTHEST_EDGE = 4.0  # a domain that reaches this α is reported as having no edge


class Choice(NamedTuple):
    """What a rule would do from this point."""

    step_size: float
    objective: float
    trials: tuple[Trial, ...]


@dataclass(frozen=True, eq=False)
class StepView:
    """F along one direction. Values are infinite where there is none."""

    step_sizes: np.ndarray
    values: np.ndarray  # F(x + αd)
    bounds: np.ndarray  # the self-concordant upper bound, which holds for αλ < 1 and α ≤ 1
    start: float  # F(x)
    edge: float | None  # the α at which the domain ends
    achieved_decrease: float  # by the record's own step
    choices: dict[str, Choice]  # by the name of each step rule


def has_line_search(record: Record) -> bool:
    return record._line is not None


def _line(problem: Problem, record: Record, settings: Settings, cancel: Event | None) -> Line:
    if record._line is None:
        raise InputError(
            "This iteration has no line search to look at: "
            "run the newton, quasi-newton or gradient solver."
        )
    ends, settings = record._line(), replace(settings, device="cpu")
    objective = problem._objective(Context(settings, settings.tol or 0.0, cancel))
    objective.scale = record.scale
    ray = objective.point(ends.origin).towards(ends.target)
    ray.decrement, ray.slope = record.decrement, ends.slope
    return Line(Direction(ray, ends.curvature, ends.newton), settings)


def inspect_step(
    problem: Problem,
    record: Record,
    settings: Settings | None = None,
    *,
    points: int = 48,
    rules: Iterable[Any] = (),
    cancel: Event | None = None,
) -> StepView:
    """Evaluate F about `points` times along the record's direction.

    The choices are those of the built-in rules, of `rules` and of the settings' own. One that
    fails here is left out. `cancel` raises `Cancelled`.
    """
    settings = settings or Settings()
    line = _line(problem, record, settings, cancel)
    objective = line.ray.origin.objective
    start, edge = objective.report(line.ray.origin.value), _edge(line)
    choices = {}
    for step in (*STEP_RULES, *rules, *[settings.step] * (settings.step is not None)):
        name = str(step_name(step))
        if name not in choices or is_code(step):
            with suppress(RuleFault):
                choices[name] = _choice(replace(settings, step=step), line, record)
    # The bound lives below 1/λ, which may be a tiny part of the range; both get their own points.
    far = min(max(1.25, 1.1 * record.step_size), edge or math.inf)
    near = min(far, 1.0, 1 / (line.decrement or 1.0))
    shares = np.sin(np.linspace(0, np.pi / 2, points // 2)) * (1 - 1e-4)
    marked = [at for at in (line.analytic_step, record.step_size, 1.0) if at < far]
    step_sizes = np.unique([*(near * shares), *(near + (far - near) * shares), *marked])
    values = [objective.report(line.value(float(at))) for at in step_sizes]
    bounds = [start + line.bound(at) / record.scale if at <= 1 else math.inf for at in step_sizes]
    achieved = start - objective.report(line.value(record.step_size))
    return StepView(step_sizes, np.array(values), np.array(bounds), start, edge, achieved, choices)


def _choice(settings: Settings, line: Line, record: Record) -> Choice:
    """A rule with memory starts afresh, unless it is the one that made the record."""
    rule, fresh = rule_for(settings), Line(line.direction, settings, record.iteration)
    if rule.remembers and record._rule == settings.step and record.status != "failed":
        step_size, trials = record.step_size, record.trials
    else:
        step_size = rule.choose(fresh) if line.descends else 1.0
        trials = describe(fresh)["trials"]
    return Choice(step_size, line.ray.origin.objective.report(fresh.value(step_size)), trials)


def take_step(problem: Problem, record: Record, step_size: float) -> Record:
    """The point x + αd for an α of your choice, as a record to pass to `iterate` as `start`."""
    line = _line(problem, record, Settings(), None)
    point = line.point(step_size)
    if not math.isfinite(point.value):
        raise InputError(f"α = {step_size:.4g} leaves the domain of F: choose a smaller step.")
    x = point.x
    return Record(
        iteration=record.iteration + 1,
        objective=point.objective.report(point.value),
        decrement=record.decrement,
        step_size=step_size,
        scale=record.scale,
        _fetch=lambda: x,
    )


def _edge(line: Line) -> float | None:
    """By bisection on a log scale, since the edge may be anywhere from 1/λ on."""
    if math.isfinite(line.value(_FARTHEST_EDGE)):
        return None
    inside, outside = min(1.0, 0.99 / (line.decrement or 1.0)), _FARTHEST_EDGE
    while outside > 1.001 * inside:
        middle = math.sqrt(inside * outside)
        inside, outside = (
            (middle, outside) if math.isfinite(line.value(middle)) else (inside, middle)
        )
    return inside
