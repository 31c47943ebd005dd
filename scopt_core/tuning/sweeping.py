"""A warm-started path over ρ."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from threading import Event

import numpy as np

from ..engine.methods import resolve
from ..engine.problem import Problem, real_array
from ..engine.records import Result
from ..engine.settings import Settings
from ..errors import InputError
from ..kinds.catalogue import kind_of, quality_of
from .paths import Path, solve_paths

_SHORTEST_CHUNK = 3  # with fewer points, cold starts cost more than running in parallel saves


@dataclass(frozen=True, eq=False, kw_only=True)
class SweepPoint:
    place: int  # among the values of ρ, from 0
    rho: float
    result: Result
    data_fit: float  # f, so that F = data_fit + ρ·penalty; under a constraint, the misfit
    penalty: float  # without the factor ρ
    nonzeros: int
    edges: int | None  # of a graph
    quality: dict[str, float]  # psnr and ssim, or found, missed, false, precision and recall


def rho_grid(
    problem: Problem, points: int = 12, span: tuple[float, float] | None = None
) -> list[float]:
    """Values evenly spaced in log ρ, in the order that warm starts favour."""
    if points < 1:
        raise InputError(f"A sweep cannot have {points} points: give 1 or more.")
    kind = kind_of(problem)
    low, high = span or kind.sweep_span(problem.rho_range())
    return np.geomspace(*((low, high) if kind.sweeps_upwards else (high, low)), points).tolist()


def sweep(
    problem: Problem,
    rhos: Iterable[float] | None = None,
    settings: Settings | None = None,
    *,
    truth: np.ndarray | None = None,
    start: np.ndarray | Result | None = None,
    executor: Executor | None = None,
    chunks: int | None = None,
    cancel: Event | None = None,
) -> Iterator[SweepPoint]:
    """Solve at each ρ in the order given, each from the solution before, and yield the points.

    With an `executor`, the path is cut into `chunks` contiguous pieces (by default one for each
    processor) and points arrive as they finish. Setting `cancel` ends the iteration early.
    """
    values = rho_grid(problem) if rhos is None else real_array(list(rhos), "list of ρ", 1).tolist()
    resolve(problem, settings or Settings())
    for rho in values:
        problem.with_rho(rho)
    if truth is not None:
        truth = real_array(truth, "truth")
        quality_of(problem, truth, problem.solution(np.ones(problem.shape)))
    if chunks is not None and chunks < 1:
        raise InputError(f"A sweep cannot have {chunks} chunks: give 1 or more.")
    usual = min(os.cpu_count() or 1, -(-len(values) // _SHORTEST_CHUNK))
    pieces = np.array_split(np.arange(len(values)), chunks or (1 if executor is None else usual))
    paths = [Path(problem, [values[place] for place in piece], start) for piece in pieces]
    return (
        measured_point(problem, int(pieces[path][place]), result, truth)
        for path, place, result in solve_paths(paths, settings, executor, cancel)
    )


def measured_point(
    problem: Problem, place: int, result: Result, truth: np.ndarray | None
) -> SweepPoint:
    data_fit, penalty = kind_of(problem).fit_and_penalty(problem, result)
    return SweepPoint(
        place=place,
        rho=result.rho,
        result=result,
        data_fit=data_fit,
        penalty=penalty,
        nonzeros=result.nonzeros,
        edges=kind_of(problem).edges(result.solution),
        quality=quality_of(problem, truth, result.solution),
    )
