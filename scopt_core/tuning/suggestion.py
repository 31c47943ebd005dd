"""A value of ρ from the data alone."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from statistics import geometric_mean
from threading import Event
from typing import Any

import numpy as np

from ..engine.problem import Problem, real_array
from ..engine.settings import Settings
from ..errors import InputError
from ..kinds.catalogue import METHODS, kind_of
from ..kinds.parts import Dataset
from ..options import Values
from ..reprs import ascii_repr
from .search import Search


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
    criterion = kind_of(problem).criteria[method]
    if samples is not None:
        samples = real_array(samples, "matrix of samples", 2)
    evidence, rhos, curves = Values(n_samples=n_samples, samples=samples, edges=edges), [], []
    for channel in problem.channels:
        search = Search(evidence, np.random.default_rng(seed), settings, executor, cancel, progress)
        rhos.append(criterion.search(channel, search))
        curves.append(search.scores)
        progress = None  # the curve is the first channel's
    # Channels share one ρ, so that their edges stay in register.
    rho = geometric_mean(rhos) if rhos[1:] else rhos[0]
    tried, scores = np.array(sorted(curves[0].items())).T
    return Suggestion(rho, method, tried, scores, criterion.label)


def evidence_in(dataset: Dataset, values: Any) -> dict[str, Any]:
    """The arguments of `suggest_rho` that come from the data, or else from the user."""
    n_samples = getattr(values, "n_samples", None) or getattr(dataset, "n_samples", None)
    return {"n_samples": n_samples, "samples": getattr(dataset, "samples", None)}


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
    return method
