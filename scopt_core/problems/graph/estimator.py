"""scikit-learn's `GraphicalLasso` and `graphical_lasso`, on our solvers."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from numbers import Integral, Real
from threading import Event
from typing import Any, Self, cast

import numpy as np
from sklearn import covariance as theirs
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import validate_data

from ...devices import CPU
from ...engine.records import Record, Result
from ...engine.running import collect, iterate
from ...errors import InputError
from .problem import GraphSelection

_EPS = np.finfo(np.float64).eps
_TINY = 32  # with so few variables, the last digits cost less than checking the input does
_HUGE = 1e300  # for scikit-learn's infinite `alpha` and `tol`


class GraphicalLasso(theirs.GraphicalLasso):
    """A stand-in for scikit-learn's: `alpha` is ρ on the covariance, with a free diagonal.

    `covariance="precomputed"` takes X to be the covariance. `tol` bounds the duality gap.
    `mode`, `enet_tol` and `eps` steer scikit-learn's inner solver, and have no effect here.
    """

    def __init__(
        self,
        alpha: float = 0.01,
        *,
        mode: str = "cd",
        covariance: str | None = None,
        tol: float = 1e-6,
        enet_tol: float = 1e-4,
        max_iter: int | None = None,
        verbose: bool | int = False,
        eps: float = _EPS,
        assume_centered: bool = False,
        solver: str = "auto",
    ) -> None:
        super().__init__(
            alpha,
            mode=mode,
            covariance=covariance,
            tol=tol,
            enet_tol=enet_tol,
            max_iter=max_iter,
            verbose=verbose,
            eps=eps,
            assume_centered=assume_centered,
        )
        self.solver = solver

    def fit(self, X: Any, y: None = None) -> Self:
        check_parameters(self)
        X = validate_data(self, X, dtype=np.float64, ensure_min_samples=2)
        centred = self.assume_centered or self.covariance
        self.location_ = np.zeros(X.shape[1]) if centred else X.mean(axis=0)
        if not self.covariance:
            X = theirs.empirical_covariance(X, assume_centered=self.assume_centered)
        names = getattr(self, "feature_names_in_", None)
        fit_model(self, posed(X, self.alpha, names), self.solver, self.verbose)
        return self


def graphical_lasso(
    emp_cov: Any,
    alpha: float,
    *,
    mode: str = "cd",
    tol: float = 1e-4,
    enet_tol: float = 1e-4,
    max_iter: int = 100,
    verbose: bool | int = False,
    return_costs: bool = False,
    eps: float = _EPS,
    return_n_iter: bool = False,
) -> tuple[Any, ...]:
    """The covariance and the precision of `GraphicalLasso`, and if asked `costs_` and `n_iter_`."""
    unused: dict[str, Any] = {"mode": mode, "enet_tol": enet_tol, "eps": eps}
    model = GraphicalLasso(
        alpha, covariance="precomputed", tol=tol, max_iter=max_iter, verbose=verbose, **unused
    ).fit(emp_cov)
    extras = [model.costs_] * bool(return_costs) + [model.n_iter_] * bool(return_n_iter)
    return model.covariance_, model.precision_, *extras


def _positive(value: Any) -> bool:
    return isinstance(value, Real) and float(value) > 0


def _from(least: int, kind: type = Real) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, kind) and least <= cast(float, value)


_RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "alpha": (lambda value: value is None or _from(0)(value), "a number that is not negative"),
    "mode": (lambda value: value in ("cd", "lars"), "'cd' or 'lars'"),
    "covariance": (lambda value: value in (None, "precomputed"), "None or 'precomputed'"),
    "tol": (lambda value: value is None or _positive(value), "a number above 0"),
    "enet_tol": (_positive, "a number above 0"),
    "eps": (_from(0), "a number that is not negative"),
    "max_iter": (lambda value: value is None or _from(0)(value), "a whole number, 0 or more"),
    "verbose": (_from(0, Integral), "True, False or a whole number"),
    "n_refinements": (_from(1, Integral), "a whole number, 1 or more"),
}


def check_parameters(model: Any) -> None:
    for name, value in model.get_params(deep=False).items():
        if name in _RULES and (np.ndim(value) or not _RULES[name][0](np.asarray(value).item())):
            shown = "an array" if np.ndim(value) else repr(value)
            raise InputError(f"{name} is {shown}: give {_RULES[name][1]}.")


def posed(covariance: np.ndarray, alpha: float | None, names: Any = None) -> GraphSelection:
    if len(covariance) == covariance.shape[1] and (variances := covariance.diagonal()).min() <= 0:
        at = int(variances.argmin())
        name = at if names is None else repr(str(names[at]))
        raise InputError(
            f"Feature {name} has variance {variances[at]:g}, so it has no finite precision: "
            "remove it, as VarianceThreshold does."
        )
    rho = None if alpha is None else min(float(alpha), _HUGE)
    return GraphSelection(covariance, rho, penalize_diagonal=False, names=names)


def fit_model(model: Any, problem: GraphSelection, solver: str, verbose: bool | int) -> None:
    """Solve to the model's `tol` and `max_iter`, and give it scikit-learn's fitted attributes."""
    constant, costs = 2 * problem.shape[0] * math.log(2 * math.pi), []  # scikit-learn adds this

    def logged() -> Iterator[Record]:
        for record in accurate_run(problem, model.tol, model.max_iter, solver):
            if record.iteration or (record.status != "running" and model.max_iter != 0):
                cost, gap = record.objective + constant, _gap(record)
                costs.append((cost, gap))
                if verbose:
                    print(f"[graphical_lasso] {len(costs):3}: cost {cost:.8g}, gap {gap:.2e}")
            yield record

    model.result_ = result = collect(problem, logged())
    if not result.converged:
        warnings.warn(result.message, ConvergenceWarning, stacklevel=3)
    model.precision_, model.costs_, model.n_iter_ = result.solution, costs, len(costs)
    model.covariance_ = CPU.inverse(CPU.cholesky(result.solution))  # type: ignore[arg-type]


def accurate_run(
    problem: GraphSelection,
    tol: float | None,
    max_iter: int | None,
    solver: str = "auto",
    start: Result | np.ndarray | None = None,
) -> Iterator[Record]:
    """A run that has converged once its gap is within `tol`, but makes Θ that accurate too.

    Our gap is quadratic in the error of Θ where scikit-learn's is linear, so `auto` aims for tol².
    Rounding may forbid that: past `tol`, it goes on only while the gap keeps falling.
    """
    size, tol = problem.shape[0], min(tol or problem.default_tol(), _HUGE)
    aim, enough = tol, Event()
    if solver == "auto" and problem.rho == 0:
        if (factor := CPU.cholesky(problem.covariance)) is None:
            raise InputError("The covariance is singular, so it has no inverse: raise alpha.")
        solver, start = "newton", CPU.inverse(factor)  # which has only to certify it
    elif solver == "auto":
        aim = min(tol, max(size * _EPS, 0 if size <= _TINY else tol * tol))
    gaps = [math.inf] * 2
    for record in iterate(
        problem, solver=solver, tol=aim, max_iter=max_iter, start=start, cancel=enough
    ):
        gap = _gap(record)
        if record.status == "running" and gaps[-2] / 2 < gap <= tol:
            enough.set()
        elif record.status not in ("running", "converged") and gap <= tol:
            message = f"The duality gap proves that F is within {gap:.2g} of its minimum."
            record = replace(record, status="converged", message=message)
        gaps.append(gap)
        yield record


def _gap(record: Record) -> float:
    return math.inf if record.gap is None else record.gap
