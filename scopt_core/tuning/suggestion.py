"""A value of ρ from the data alone."""

import math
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
    scores: np.ndarray = field(repr=False)  # the criterion at each
    label: str  # what the scores are
    notes: tuple[str, ...] = ()  # sentences on what the search assumed or found amiss


def suggest_rho(
    problem: Problem,
    *,
    method: str | None = None,
    n_samples: int | None = None,
    samples: np.ndarray | Dataset | None = None,
    edges: int | None = None,
    gamma: float | None = None,
    subsamples: int | None = None,
    settings: Settings | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    cancel: Event | None = None,
    progress: Callable[[float, float], object] | None = None,
) -> Suggestion:
    """Choose ρ by one of `METHODS`.

    A graph needs `n_samples`, a number of `edges`, or the `samples` behind its covariance: an
    array, or what `io.read_covariance` returned. `gamma` is for "ebic" and `subsamples` for
    "stars". `progress` gets each ρ with its score. The splits of the data run on `executor`.
    Setting `cancel` raises `errors.Cancelled`.
    """
    method = _checked_method(problem, method, edges, gamma)
    criterion = kind_of(problem).criteria[method]
    if isinstance(samples, Dataset):
        n_samples = n_samples or getattr(samples, "n_samples", None)
        samples = None if getattr(samples, "samples", None) is None else samples
    elif samples is not None:
        samples = real_array(samples, "matrix of samples", 2)
    evidence = Values(
        n_samples=n_samples, samples=samples, edges=edges, gamma=gamma, subsamples=subsamples
    )
    for option in criterion.takes:
        if not option.accepts(value := getattr(evidence, option.name)) or value == math.inf:
            raise InputError(f"{option.label} cannot be {value!r}: {option.remedy}.")
    rhos, curves = [], []
    for channel in problem.channels:
        search = Search(evidence, np.random.default_rng(seed), settings, executor, cancel, progress)
        rhos.append(criterion.search(channel, search))
        curves.append(search.scores)
        progress = None  # the curve is the first channel's
    # Channels share one ρ, so that their edges stay in register.
    rho = geometric_mean(rhos) if rhos[1:] else rhos[0]
    tried, scores = np.array(sorted(curves[0].items())).T
    return Suggestion(rho, method, tried, scores, criterion.label, tuple(search.notes))


def evidence_in(dataset: Dataset, values: Any) -> dict[str, Any]:
    """The arguments of `suggest_rho` that come from the data, or else from the user."""
    given = {name: getattr(values, name, None) for name in ("n_samples", "subsamples")}
    return given | {"samples": dataset}


def _checked_method(
    problem: Problem, method: str | None, edges: int | None, gamma: float | None
) -> str:
    if problem.kind not in METHODS:
        raise InputError("There is no rule for the ρ of a problem of your own: sweep over it.")
    offered = list(METHODS[problem.kind])
    implied = "edges" if edges is not None else "ebic" if gamma is not None else offered[0]
    method = method or implied
    if method not in offered:
        raise InputError(
            f"The {problem.kind} problem cannot choose ρ by {method!r}: "
            f"choose from {', '.join(offered)}."
        )
    if (method == "edges") != (edges is not None):
        raise InputError("A number of edges goes with the edges method: give both, or neither.")
    if gamma is not None and method != "ebic":
        raise InputError(f"γ belongs to ebic, not to {method}: leave one of them out.")
    return method
