"""The fastest correct method for each problem."""

from collections.abc import Iterator

from ...context import Context
from ...problems.base import Problem
from ..baselines.proximal_gradient import fista
from ..start import Start, first_point
from ..stopping import Progress
from .bpdn import primal_dual


def fastest(problem: Problem, start: Start | None, context: Context) -> Iterator[Progress]:
    if problem.kind == "bpdn":
        return primal_dual(problem, start, context)
    return fista(first_point(problem, start, context))
