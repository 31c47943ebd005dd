"""scikit-learn estimators. They need the `sklearn` extra."""

import warnings
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.covariance import EmpiricalCovariance, empirical_covariance
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from .engine.problem import Problem
from .engine.records import Result
from .engine.running import solve
from .errors import InputError
from .problems.graph.problem import GraphSelection
from .problems.lasso.problem import ScaledLasso

__all__ = ["GraphicalLasso", "ScaledLassoRegressor"]


def _fit(estimator: Any, problem: Problem) -> Result:
    result = solve(problem, solver=estimator.solver, tol=estimator.tol, max_iter=estimator.max_iter)
    if not result.converged:
        warnings.warn(result.message, ConvergenceWarning, stacklevel=3)
    estimator.result_, estimator.n_iter_ = result, result.iterations + 1
    return result


class GraphicalLasso(EmpiricalCovariance):
    """A stand-in for scikit-learn's: `alpha` is ρ on the covariance, with a free diagonal.

    `covariance="precomputed"` takes X to be the covariance. `tol` bounds the duality gap.
    """

    def __init__(
        self,
        alpha: float = 0.01,
        *,
        covariance: str | None = None,
        assume_centered: bool = False,
        solver: str = "auto",
        tol: float = 1e-6,
        max_iter: int | None = None,
    ) -> None:
        super().__init__(assume_centered=assume_centered)
        self.alpha, self.covariance = alpha, covariance
        self.solver, self.tol, self.max_iter = solver, tol, max_iter

    def fit(self, X: Any, y: None = None) -> Self:
        if self.covariance not in (None, "precomputed"):
            raise InputError(f"covariance is {self.covariance!r}: give None or 'precomputed'.")
        X = validate_data(self, X, dtype=np.float64, ensure_min_samples=2)
        centred = self.assume_centered or self.covariance
        self.location_ = np.zeros(X.shape[1]) if centred else X.mean(axis=0)
        if not self.covariance:
            X = empirical_covariance(X, assume_centered=self.assume_centered)
        names = getattr(self, "feature_names_in_", None)
        problem = GraphSelection(X, self.alpha, penalize_diagonal=False, names=names)
        self.precision_ = _fit(self, problem).solution
        self.covariance_ = np.linalg.inv(self.precision_)
        return self


class ScaledLassoRegressor(RegressorMixin, BaseEstimator):
    """The lasso with unknown variance. Without a `rho` it takes the problem's default.

    After `fit`, `noise_level_` is the estimated standard deviation of the noise.
    """

    def __init__(
        self,
        rho: float | None = None,
        *,
        fit_intercept: bool = True,
        solver: str = "auto",
        tol: float = 1e-6,
        max_iter: int | None = None,
    ) -> None:
        self.rho, self.fit_intercept = rho, fit_intercept
        self.solver, self.tol, self.max_iter = solver, tol, max_iter

    def fit(self, X: Any, y: Any) -> Self:
        X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True, ensure_min_samples=2)
        means, level = X.mean(axis=0) * self.fit_intercept, y.mean() * self.fit_intercept
        names = getattr(self, "feature_names_in_", None)
        problem = ScaledLasso(X - means, y - level, self.rho, names=names)
        result = _fit(self, problem)
        self.coef_, self.noise_level_ = result.solution, problem.noise_level(result.x)
        self.intercept_, self.rho_ = float(level - means @ self.coef_), problem.rho
        return self

    def predict(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        return validate_data(self, X, dtype=np.float64, reset=False) @ self.coef_ + self.intercept_
