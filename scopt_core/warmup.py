"""Compile, or load from the cache, every kernel before it is needed."""

from collections.abc import Iterator
from threading import Event

import numpy as np

from .engine.problem import Problem
from .engine.running import solve
from .problems.graph.problem import GraphSelection
from .problems.lasso.problem import ScaledLasso
from .problems.poisson.problem import PoissonImaging


def _tiny_runs() -> Iterator[tuple[Problem, str]]:
    table = np.random.default_rng(0).random((12, 8))
    picture = PoissonImaging(np.round(20 * table), psf=np.ones((3, 3)))
    graph = GraphSelection(table.T @ table / 4, 0.05)
    yield from ((picture, "auto"), (picture, "gradient"), (graph, "auto"), (graph, "quic"))
    yield PoissonImaging(picture.counts, penalty="tv-isotropic"), "auto"
    yield ScaledLasso(table[:, 1:], table[:, 0]), "auto"


def warm_up(cancel: Event | None = None) -> None:
    """Takes some tens of seconds on a first start and about one afterwards."""
    for problem, solver in _tiny_runs():
        solve(problem, solver=solver, max_iter=40, cancel=cancel)
