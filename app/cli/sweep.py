"""`scopt sweep`."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from threading import Event
from typing import Any

from scopt_core import InputError, Settings, export, sweep
from scopt_core.engine.methods import resolve
from scopt_core.export import sweeps
from scopt_core.export.tables import text_table
from scopt_core.tuning import SweepPoint, rho_grid

from . import job
from .cluster import cluster
from .console import CONVERGED, UNFINISHED, ProgressLine, interruptible, print_json, say
from .data_options import given, refuse
from .loading import Part
from .parser import settings_of
from .values import Span


def run(options: Namespace) -> int:
    settings, listed = settings_of(options), isinstance(options.rho, list)
    if listed:
        refuse(options, ("points",), "to a list of values for --rho")
    job.check_outputs(options, sweeps.writer_for)
    parts = job.prepare(options, [settings], max(options.rho) if options.rho else None)
    problem = parts[0].problem
    span = options.rho if isinstance(options.rho, Span) else None
    rhos = options.rho if listed else rho_grid(problem, span=span, **given(options, "points"))
    points: list[SweepPoint] = []
    with interruptible() as cancel:
        try:
            with ProgressLine() as line:
                line.show(f"Solved 0 of {len(rhos)}")
                for point in _points(options, parts, rhos, settings, cancel):
                    points.append(point)
                    line.show(
                        f"Solved {len(points)} of {len(rhos)}, the last at ρ = {point.rho:.3g}"
                    )
        except InputError as error:  # an indefinite covariance has no minimum below some ρ
            if not points:
                raise
            say(str(error))
        points.sort(key=lambda point: point.place)
        _report(options, parts, points, resolve(problem, settings))
    if len(points) < len(rhos):
        say(f"The sweep ended after {len(points)} of {len(rhos)} values of ρ.")
    finished = len(points) == len(rhos) and all(point.result.converged for point in points)
    return CONVERGED if finished else UNFINISHED


def _points(
    options: Namespace, parts: list[Part], rhos: list[float], settings: Settings, cancel: Event
) -> Iterator[SweepPoint]:
    with cluster(options.scheduler) as (executor, threads):
        shared: dict[str, Any] = {"executor": executor, "chunks": threads, "cancel": cancel}
        paths = [
            sweep(part.problem, rhos, settings, truth=part.truth, start=part.start, **shared)
            for part in parts
        ]
        arrived: defaultdict[int, dict[int, SweepPoint]] = defaultdict(dict)
        for points in zip(*paths, strict=False):
            for channel, point in enumerate(points):
                arrived[point.place][channel] = point
                if len(arrived[point.place]) == len(parts):
                    channels = [point for _, point in sorted(arrived.pop(point.place).items())]
                    yield sweeps.stack_points(parts[0].problem, channels, job.truth_of(parts))


def _report(
    options: Namespace, parts: list[Part], points: list[SweepPoint], settings: Settings
) -> None:
    if options.json:
        extras = ("data_fit", "penalty", "edges")
        print_json(
            [
                job.describe(parts, point.result, settings)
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
