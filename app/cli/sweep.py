"""`scopt sweep`."""

from argparse import Namespace
from collections.abc import Iterator
from threading import Event
from typing import Any

from scopt_core import InputError, Settings, export, sweep
from scopt_core.engine.methods import resolve
from scopt_core.export import sweeps
from scopt_core.export.tables import text_table
from scopt_core.loading.request import LoadedProblem
from scopt_core.tuning import SweepPoint, rho_grid

from . import job
from .cluster import cluster
from .console import CONVERGED, UNFINISHED, ProgressLine, interruptible, print_json, say
from .flags import given, refuse
from .parser import settings_of
from .values import Span


def run(options: Namespace) -> int:
    settings, listed = settings_of(options), isinstance(options.rho, list)
    if listed:
        refuse(options, ("points",), "to a list of values for --rho")
    job.check_outputs(options, sweeps.writer_for)
    loaded = job.prepare(options, [settings], max(options.rho) if options.rho else None)
    problem = loaded.problem
    span = options.rho if isinstance(options.rho, Span) else None
    rhos = options.rho if listed else rho_grid(problem, span=span, **given(options, "points"))
    points: list[SweepPoint] = []
    with interruptible() as cancel:
        try:
            with ProgressLine() as line:
                line.show(f"Solved 0 of {len(rhos)}")
                for point in _points(options, loaded, rhos, settings, cancel):
                    points.append(point)
                    line.show(
                        f"Solved {len(points)} of {len(rhos)}, the last at ρ = {point.rho:.3g}"
                    )
        except InputError as error:  # an indefinite covariance has no minimum below some ρ
            if not points:
                raise
            say(str(error))
        points.sort(key=lambda point: point.place)
        _report(options, loaded, points, resolve(problem, settings))
    for message in dict.fromkeys(p.result.message for p in points if p.result.status == "failed"):
        say(message)
    if len(points) < len(rhos):
        say(f"The sweep ended after {len(points)} of {len(rhos)} values of ρ.")
    finished = len(points) == len(rhos) and all(point.result.converged for point in points)
    return CONVERGED if finished else UNFINISHED


def _points(
    options: Namespace, loaded: LoadedProblem, rhos: list[float], settings: Settings, cancel: Event
) -> Iterator[SweepPoint]:
    with cluster(options.scheduler) as (executor, threads):
        shared: dict[str, Any] = {"executor": executor, "chunks": threads, "cancel": cancel}
        yield from sweep(
            loaded.problem, rhos, settings, truth=loaded.truth, start=loaded.start, **shared
        )


def _report(
    options: Namespace, loaded: LoadedProblem, points: list[SweepPoint], settings: Settings
) -> None:
    if options.json:
        extras = ("data_fit", "penalty", "edges")
        print_json(
            [
                job.describe(loaded, point.result, settings)
                | {name: getattr(point, name) for name in extras}
                for point in points
            ]
        )
    elif points:
        rows = sweeps.rows(points)
        for row in rows:
            row |= {name: f"{row[name]:.10g}" for name in ("objective", "data_fit")}
        print(text_table(rows))
    for path in options.out if points else ():
        export.write_atomically(path, sweeps.writer_for(path)(points))
        say(f"Wrote {path}.")
