"""The lasso with unknown variance, on growing working sets.

In terms of the coefficients b = β/σ it is an ordinary lasso with penalty ρ/σ, and the best σ for
given b has a closed form. One pass over X a round finds the columns that want to enter; the rest
of the work is on their Gram matrix.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ...devices import CPU
from ...engine.context import Context
from ...engine.objective import Answer
from ...engine.records import Record
from ...engine.start import Start, first_point
from ...engine.stopping import Progress, verdict
from ...engine.subsolvers.gram import descend_gram
from .problem import ScaledLasso

_FIRST_SIZE = 100
_PATIENCE = 25  # rounds without a tenth off the gap before the run is called stalled
_SWEEPS = 8  # between two updates of σ


class WorkingSet:
    """Some columns of X, scaled to mean square one, with their Gram matrix."""

    def __init__(self, problem: ScaledLasso, context: Context) -> None:
        self.problem, self.context = problem, context
        self.rows = problem.response.size
        self.members = np.empty(0, int)
        self.columns = np.empty((0, self.rows))  # one a row
        self.gram = np.empty((0, 0))
        self.sizes = self.values = np.empty(0)  # values = coefficients·sizes

    def renew(self, newcomers: np.ndarray, coefficients: np.ndarray) -> None:
        """Drop the columns that are not in use, and add these."""
        kept = np.flatnonzero(self.values)
        columns = np.empty((kept.size + newcomers.size, self.rows))
        columns[: kept.size] = self.columns[kept]
        fresh = columns[kept.size :]
        fresh[:] = self.problem.features.take(newcomers, axis=1).T
        sizes = np.sqrt(np.einsum("ij,ij->i", fresh, fresh) / self.rows)
        sizes[sizes == 0] = 1
        fresh /= sizes[:, None]
        gram = np.empty((len(columns),) * 2)
        gram[: kept.size, : kept.size] = self.gram[np.ix_(kept, kept)]
        gram[kept.size :] = self.context.matmul(fresh, columns.T) / self.rows
        gram[: kept.size, kept.size :] = gram[kept.size :, : kept.size].T
        self.columns, self.gram = columns, gram
        self.members = np.append(self.members[kept], newcomers)
        self.sizes = np.append(self.sizes[kept], sizes)
        self.values = np.append(self.values[kept], coefficients * sizes)

    def residual(self) -> np.ndarray:
        return CPU.matmul(self.columns.T, self.values) - self.problem.response

    def solve(self, accuracy: float) -> None:
        """Until optimality is violated by less than this share of the penalty."""
        weights, residual = self.problem.rho / self.sizes, self.residual()
        slopes = -CPU.matmul(self.columns, residual) / self.rows
        energy = CPU.dot(residual, residual) / self.rows
        for attempt in range(1, 201):
            linear = CPU.dot(weights, np.abs(self.values))
            bounds = weights * (linear + math.sqrt(linear**2 + 4 * max(energy, 0.0))) / 2
            values, old_slopes, tolerance = (
                self.values.copy(),
                slopes.copy(),
                accuracy * bounds.min(),
            )
            sweeps = descend_gram(self.gram, slopes, bounds, self.values, tolerance, _SWEEPS)
            self.context.inner_iteration(sweeps)
            if sweeps == 1:
                return
            if sweeps == _SWEEPS and attempt % 10 == 0:
                self._solve_face(slopes, bounds)
            energy -= CPU.dot(self.values - values, slopes + old_slopes)

    def _solve_face(self, slopes: np.ndarray, bounds: np.ndarray) -> None:
        """Newton steps with the signs held, for when correlated columns slow coordinate descent.

        Each stops where a coefficient reaches zero, and drops it. With more columns than rows the
        face is flat, and the slight ridge turns the step into a slide along it.
        """
        from scipy.linalg import cho_solve  # slow to import

        for _ in range(max(2, int(1e9 / (1 + np.count_nonzero(self.values)) ** 3))):
            self.context.check()
            face = np.flatnonzero(self.values)
            gram = self.gram[np.ix_(face, face)] + 1e-12 * np.eye(face.size)
            if not face.size or (factor := self.context.cholesky(gram)) is None:
                return
            values = self.values[face]
            step = cho_solve((factor.T, True), slopes[face] - bounds[face] * np.sign(values))
            shrinking = -step / values
            first = int(shrinking.argmax())
            if blocked := shrinking[first] > 1:
                step /= shrinking[first]
                step[first] = -values[first]
            self.values[face] += step
            slopes -= CPU.matmul(self.gram[face].T, step)
            if not blocked:
                return


def working_sets(problem: ScaledLasso, start: Start | None, context: Context) -> Iterator[Progress]:
    first = None if start is None else problem.solution(first_point(problem, start, context).x)
    if (free := problem._free) is None:
        return _rounds(problem, first, context, np.asarray)
    rest = ScaledLasso(free.features, free.response, problem.rho)
    return _rounds(
        rest,
        None if first is None else first[free.penalised],
        context,
        lambda x: np.append(free.whole(rest.solution(x)), 1.0) * x[-1],
    )


def _rounds(
    problem: ScaledLasso,
    coefficients: np.ndarray | None,
    context: Context,
    whole: Callable[[np.ndarray], np.ndarray],  # gives x its unpenalised entries
) -> Iterator[Progress]:
    objective, working = problem._objective(context), WorkingSet(problem, context)
    if coefficients is not None:
        support = np.flatnonzero(problem.pattern(np.append(coefficients, 1.0)))
        working.renew(support, coefficients[support])

    def current() -> Any:
        coefficients, residual = np.zeros(problem.shape[0] - 1), working.residual()
        coefficients[working.members] = working.values / working.sizes
        point = objective.point(problem._from_coefficients(coefficients, residual))
        point.image = point.sigma * residual
        return point

    point, lower, best_gap, fruitless = current(), -math.inf, math.inf, 0
    while True:
        pulls = np.abs(point.gradient[:-1])
        bound = objective.lower_bound(point.image, float(pulls.max()))
        lower = lower if bound is None else max(lower, bound)
        gap = max(point.value - lower, 0.0)
        best_gap, fruitless = (gap, 0) if gap < 0.9 * best_gap else (best_gap, fruitless + 1)
        status = verdict(gap, context.tol, fruitless < _PATIENCE)
        following, squared = point, 2 * gap
        if status == "running":
            in_use = point.x[:-1] != 0
            wanting = np.flatnonzero((pulls > problem.rho) & ~in_use)
            chosen = wanting[np.argsort(-pulls[wanting])[: max(_FIRST_SIZE, int(in_use.sum()))]]
            working.renew(np.sort(chosen), np.zeros(chosen.size))
            # While columns are still entering, a rough solution is enough to pick the next ones.
            rough = chosen.size > max(10, in_use.sum() // 20)
            working.solve(1e-3 if rough else context.tol / 20)
            following = current()
            squared = point.squared_norm(following.x - point.x, following.image - point.image)
        x = whole(point.x)
        record = Record(
            objective=point.value,
            decrement=math.sqrt(min(squared, 1e300)),
            step_size=1.0,
            gap=gap if math.isfinite(gap) else None,
            status=status,
            _fetch=partial(np.asarray, x),
        )
        yield Progress(record, partial(Answer, x, record.objective, record.gap))
        point = following
