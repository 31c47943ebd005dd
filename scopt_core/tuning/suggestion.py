"""A value of ρ from the data alone."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from threading import Event
from typing import Any

import numpy as np

from ..errors import InputError
from ..problems.base import Problem, real_array
from ..reading.graphs import edge_count
from ..reprs import ascii_repr
from ..settings import Settings
from . import criteria
from .search import Curve, bisect_edges, steps

# For each kind of problem, its methods and what their scores are. The default comes first.
METHODS = {
    "graph": {
        "ebic": "Extended BIC",
        "cross-validation": "Cross-validated misfit",
        "edges": "Number of edges",
    },
    "poisson": {"thinning": "Error on held-out photons"},
    "lasso": {"cross-validation": "Cross-validated squared error"},
    "bpdn": {"noise": "Estimated norm of the noise"},
}
_DEPTH = 1e-4  # how far below the ρ that empties the solution a search may go


@ascii_repr
@dataclass(frozen=True, eq=False)
class Suggestion:
    rho: float
    method: str
    rhos: np.ndarray = field(repr=False)  # those that were tried, ascending
    scores: np.ndarray = field(repr=False)  # the criterion at each; lower is better, edges aside
    label: str  # what the scores are


def suggest_rho(
    problem: Problem,
    *,
    method: str | None = None,
    n_samples: int | None = None,
    samples: np.ndarray | None = None,
    edges: int | None = None,
    settings: Settings | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    cancel: Event | None = None,
    progress: Callable[[float, float], object] | None = None,
) -> Suggestion:
    """Choose ρ by one of `METHODS`.

    A graph needs `n_samples` for "ebic", the `samples` behind its covariance for
    "cross-validation", or a number of `edges`. `progress` gets each ρ with its score. The splits
    of the data run on `executor`. Setting `cancel` raises `errors.Cancelled`.
    """
    method = _checked_method(problem, method, edges)
    label = METHODS[problem.kind][method]
    low, default, high = problem.rho_range()
    if method == "noise":
        return Suggestion(default, method, np.array([default]), np.array([default]), label)
    if samples is not None:
        samples = real_array(samples, "matrix of samples", 2)
    splits = _splits(problem, method, n_samples, samples, np.random.default_rng(seed))
    curve = Curve(splits, settings, executor, cancel, progress)
    if edges is not None:
        rho = bisect_edges(curve, edges, high * (1 + 1e-6), high * _DEPTH)
    elif method == "thinning":
        curve(default)
        first, ratio = curve.latest, math.sqrt(2)
        curve.walk(steps(default, high, ratio)[1:], patience=2)
        curve.latest = first
        curve.walk(steps(default, low, 1 / ratio)[1:], patience=1 + (curve.best() == default))
        rho = float(f"{curve.vertex():.3g}")
    else:
        # Sparse first, since those are cheap. Near the top the score is flat, hence `at_least`.
        rhos = [float(f"{rho:.3g}") for rho in steps(high, min(high * _DEPTH, low), 1 / 1.2)]
        curve.walk(rhos, patience=3, at_least=sum(rho > default for rho in rhos))
        rho = curve.best()
    tried, scores = np.array(sorted(curve.scores.items())).T
    return Suggestion(rho, method, tried, scores, label)


def _checked_method(problem: Problem, method: str | None, edges: int | None) -> str:
    if problem.kind not in METHODS:
        raise InputError("There is no rule for the ρ of a problem of your own: sweep over it.")
    offered = list(METHODS[problem.kind])
    method = method or (offered[0] if edges is None else "edges")
    if method not in offered:
        raise InputError(
            f"The {problem.kind} problem cannot choose ρ by {method!r}: "
            f"choose from {', '.join(offered)}."
        )
    if (method == "edges") != (edges is not None):
        raise InputError("A number of edges goes with the edges method: give both, or neither.")
    most = math.comb(problem.shape[0], 2)
    if edges is not None and not 0 <= edges <= most:
        raise InputError(f"This graph cannot have {edges:,} edges: ask for 0 to {most:,}.")
    return method


def _splits(
    problem: Any,
    method: str,
    n_samples: int | None,
    samples: np.ndarray | None,
    rng: np.random.Generator,
) -> list[criteria.Split]:
    if method == "thinning":
        return criteria.photon_splits(problem, rng)
    if problem.kind == "lasso":
        return criteria.lasso_folds(problem, rng)
    if method == "edges":
        return [criteria.Split(problem, lambda result: edge_count(result.solution))]
    if method == "cross-validation":
        if samples is None:
            raise InputError(
                "Cross-validation needs the samples, not just their covariance: "
                "give them, or choose ebic."
            )
        return criteria.graph_folds(problem, samples, rng)
    if n_samples is None and samples is not None:
        n_samples = len(samples)
    if n_samples is None or n_samples < 2:
        raise InputError(
            "A covariance does not say how far it can be trusted: give the number of samples "
            "behind it (2 or more), or ask for a number of edges."
        )
    return criteria.extended_bic(problem, n_samples)
