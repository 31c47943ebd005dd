"""The kinds of problem that there are."""

import numpy as np

from ..engine.methods import offer
from ..engine.problem import Problem
from .kind import Kind

KINDS: dict[str, Kind] = {}
METHODS: dict[str, dict[str, str]] = {}  # by kind: the ways to choose ρ, and what each scores


def register(kind: Kind) -> None:
    KINDS[kind.name] = kind
    offer(kind.name, kind.fastest, kind.baselines, kind.subsolvers)
    if kind.criteria:
        METHODS[kind.name] = {name: each.label for name, each in kind.criteria.items()}


def kind_of(problem: Problem | str) -> Kind:
    return KINDS[problem if isinstance(problem, str) else problem.kind]


def quality_of(
    problem: Problem, truth: np.ndarray | None, solution: np.ndarray
) -> dict[str, float]:
    return {} if truth is None else kind_of(problem).quality(truth, solution)
