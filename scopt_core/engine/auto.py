"""The fastest correct method for each problem."""

from collections.abc import Callable, Iterator

from ..problems.graph.fast import dual_ascent
from ..problems.lasso.fast import working_sets
from ..problems.lasso.problem import ScaledLasso
from ..problems.mri.fast import primal_dual
from ..problems.poisson.fast import scaled_fista
from .baselines import fista
from .context import Context
from .problem import Problem
from .start import Start, first_point
from .stopping import Progress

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
