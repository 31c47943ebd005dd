"""The fastest correct method for each problem."""

from collections.abc import Callable, Iterator

from ...context import Context
from ...problems.base import Problem
from ...problems.lasso import ScaledLasso
from ..baselines.proximal_gradient import fista
from ..start import Start, first_point
from ..stopping import Progress
from .bpdn import primal_dual
from .graph import dual_ascent
from .lasso import working_sets
from .poisson import scaled_fista

_METHODS: dict[str, Callable[..., Iterator[Progress]]] = {
    "graph": dual_ascent,
    "poisson": scaled_fista,
    "bpdn": primal_dual,
}


def fastest(problem: Problem, start: Start | None, context: Context) -> Iterator[Progress]:
    if problem.kind in _METHODS:
        return _METHODS[problem.kind](problem, start, context)
    if isinstance(problem, ScaledLasso) and context.device.compiled:
        return working_sets(problem, start, context)
    return fista(first_point(problem, start, context))
