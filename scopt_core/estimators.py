"""scikit-learn estimators. They need the `sklearn` extra."""

import warnings
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from .engine.running import solve
from .problems.graph.estimator import GraphicalLasso, graphical_lasso
from .problems.graph.estimator_cv import GraphicalLassoCV
from .problems.lasso.problem import ScaledLasso

__all__ = ["GraphicalLasso", "GraphicalLassoCV", "ScaledLassoRegressor", "graphical_lasso"]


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
        result = solve(problem, solver=self.solver, tol=self.tol, max_iter=self.max_iter)
        if not result.converged:
            warnings.warn(result.message, ConvergenceWarning, stacklevel=2)
        # Finding that the start is optimal counts as an iteration, as in scikit-learn.
        self.result_, self.n_iter_ = result, max(result.iterations, int(self.max_iter != 0))
        self.coef_, self.noise_level_ = result.solution, problem.noise_level(result.x)
        self.intercept_, self.rho_ = float(level - means @ self.coef_), problem.rho
        return self

    def predict(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        return validate_data(self, X, dtype=np.float64, reset=False) @ self.coef_ + self.intercept_
