"""What the experiments share: their inputs, their output, and a run with a cap on its time."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from threading import Event, Timer
from typing import Any, NamedTuple

import numpy as np

from ..engine.problem import Problem
from ..engine.records import Record, Result
from ..engine.running import solve
from ..engine.settings import Settings
from ..plotting import Chart, Plate, nth_series
from ..studies.race import lowest_objective


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """None stands for the experiment's own choice."""

    data: str | None = None
    rhos: list[float] | None = None
    psf: str | None = None
    boundary: str | None = None
    response: str | None = None
    tol: float | None = None
    time_limit: float = 120.0  # seconds for each run
    quick: bool = False
    cancel: Event = field(default_factory=Event)
    note: Callable[[str], object] = lambda sentence: None  # how the data were read
    progress: Callable[[str], object] = lambda text: None


class Outcome(NamedTuple):
    rows: list[dict[str, Any]]
    remarks: list[str]
    figure: Plate


def timed(
    problem: Problem,
    name: str,
    settings: Settings,
    inputs: Inputs,
    seen: Callable[[Record], object] | None = None,
) -> Result:
    """A run that ends as "stopped" at the time limit or on cancellation."""
    stop = Event()

    def watch(record: Record) -> None:
        inputs.progress(f"ρ = {problem.rho:.3g}, {name}: iteration {record.iteration}")
        if seen is not None:
            seen(record)
        if inputs.cancel.is_set() or record.seconds > inputs.time_limit:
            stop.set()

    # One subproblem can outlast the limit. The margin is for compiling, which is not timed.
    timer = Timer(min(1.1 * inputs.time_limit + 10, 1e6), stop.set)
    timer.start()
    try:
        return solve(problem, settings, cancel=stop, callback=watch)
    finally:
        timer.cancel()


def status(result: Result, inputs: Inputs) -> str:
    capped = result.status == "stopped" and (
        result.seconds >= inputs.time_limit or not inputs.cancel.is_set()
    )
    return "time-limit" if capped else result.status


class Heat(NamedTuple):
    """The runs at one ρ, and the F* that they are measured against."""

    rho: float
    results: dict[str, Result]
    optimum: float
    source: str


def heat(
    problem: Problem,
    methods: Mapping[str, Settings],
    inputs: Inputs,
    seen: Mapping[str, Callable[[Record], object]] | None = None,
) -> Heat:
    """Every method from the default start, after a much tighter run of `auto` for F*."""
    tight = Settings(tol=(inputs.tol or problem.default_tol()) / 100)
    reference = timed(problem, "F*", tight, inputs)
    results = {
        name: timed(problem, name, settings, inputs, (seen or {}).get(name))
        for name, settings in methods.items()
        if not inputs.cancel.is_set()
    }
    lowest, source = lowest_objective({"a tight run of auto": reference, **results})
    return Heat(problem.rho, results, lowest, f"At ρ = {problem.rho:.4g}, {source}")


def row(heat: Heat, name: str, inputs: Inputs, **more: Any) -> dict[str, Any]:
    result = heat.results[name]
    return {
        "rho": heat.rho,
        "method": name,
        "status": status(result, inputs),
        "iterations": result.iterations,
        **more,
        "seconds": result.seconds,
        "error": result.objective - heat.optimum,
    }


def error_figure(heats: list[Heat]) -> Plate:
    """F − F* by iteration and by time, with a pair of plots for each ρ."""
    upper, lower, legend = [], [], {}
    for heat in heats:
        counted, clocked = [], []
        for index, (name, result) in enumerate(heat.results.items()):
            errors = result.history.objective - heat.optimum
            legend[name] = series = nth_series(index, name, np.arange(len(errors)), errors)
            counted.append(series)
            clocked.append(series._replace(x=result.history.seconds))
        chart = Chart(f"F − F* at ρ = {heat.rho:.3g}", counted, across="Iteration", y_scale="log")
        lengths = [result.iterations for result in heat.results.values()]
        if max(lengths, default=0) > 10 * min(lengths, default=math.inf):
            chart = chart._replace(x_scale="symlog", x_range=(0, 1.3 * max(lengths)))
        upper.append(chart._replace(counted=True))
        lower.append(Chart("", clocked, across="Time (s)", x_scale="log", y_scale="log"))
    return Plate(upper + lower, len(heats), (max(4.2, 7 / (len(heats) or 1)), 3.4), legend)
