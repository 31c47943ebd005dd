"""scikit-learn's `GraphicalLassoCV`: the same grids and scores, on our solver."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from sklearn import covariance as theirs
from sklearn import get_config
from sklearn.model_selection import check_cv, cross_val_score
from sklearn.utils import check_scalar
from sklearn.utils.metadata_routing import process_routing
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import validate_data

from ...devices import CPU
from ...engine.running import collect
from ...errors import InputError
from .estimator import accurate_run, check_parameters, fit_model, posed

_SPAN = 100  # the ratio of a grid's ends, where no neighbour sets it

Row = tuple[float, Sequence[float]]  # an alpha, and its score in each fold


class GraphicalLassoCV(theirs.GraphicalLassoCV):
    """`GraphicalLasso` at the `alpha` whose held-out likelihood is highest.

    `alphas` is a list, or the size of a grid that is drawn `n_refinements` times, each time
    between the neighbours of the best so far. `n_jobs` folds are solved at once, in threads.
    """

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        check_parameters(self)
        listed = _listed(self.alphas)
        X = validate_data(self, X, dtype=np.float64, ensure_min_samples=2, ensure_min_features=2)
        self.location_ = np.zeros(X.shape[1]) if self.assume_centered else X.mean(axis=0)
        moments = theirs.empirical_covariance(X, assume_centered=self.assume_centered)
        problem = posed(moments, None, getattr(self, "feature_names_in_", None))
        high, splits = problem.rho_range().high, self._splits(X, y, params)
        grid = listed or np.geomspace(high, high / _SPAN, self.alphas).tolist()
        rows: list[Row] = []
        with Parallel(self.n_jobs, prefer="threads") as parallel:
            for _ in range(1 if listed else self.n_refinements):
                grid = _refined(rows, self.alphas) if rows else grid
                scores = parallel(
                    delayed(_scores)(X[train], X[test], grid, self.tol, self.max_iter)
                    for train, test in splits
                )
                rows += zip(grid, np.transpose(scores), strict=True)
                rows.sort(key=lambda row: -row[0])
                alpha, best = rows[_best(rows)]
                if self.verbose:
                    print(
                        f"[GraphicalLassoCV] best of {len(rows)}: "
                        f"alpha {alpha:.4g}, score {np.mean(best):.6g}"
                    )
        rows.append((0.0, cross_val_score(theirs.EmpiricalCovariance(), X, cv=splits)))
        self.alpha_, self.cv_results_ = np.float64(alpha), _table(rows)
        fit_model(self, problem.with_rho(alpha), "auto", self.verbose > 1)
        return self

    def _splits(self, X: np.ndarray, y: Any, params: dict[str, Any]) -> list[tuple]:
        """Drawn once, so that a splitter which shuffles gives every alpha the same folds."""
        splitter = check_cv(self.cv, y, classifier=False)
        if get_config()["enable_metadata_routing"]:
            params = process_routing(self, "fit", **params)["splitter"]["split"]
        elif params:
            raise InputError(
                f"fit takes {', '.join(params)} only with metadata routing: "
                "call sklearn.set_config(enable_metadata_routing=True)."
            )
        if not (splits := list(splitter.split(X, y, **params))):
            raise InputError("cv gives no folds: give a number, a splitter or a list of splits.")
        return splits


def _listed(alphas: Any) -> list[float]:
    """The given values, falling, or none if `alphas` is a count."""
    if isinstance(alphas, Integral) and int(alphas) >= 2:
        return []
    if np.ndim(alphas) != 1 or not len(alphas):
        raise InputError(f"alphas is {alphas!r}: give a whole number from 2, or a list of values.")
    for alpha in alphas:
        check_scalar(alpha, "alpha", Real, min_val=0, include_boundaries="neither")
    return sorted(map(float, alphas), reverse=True)


def _scores(
    train: np.ndarray, test: np.ndarray, alphas: list[float], tol: float, max_iter: int
) -> list[float]:
    """The mean log-likelihood of the held-out rows at each alpha."""
    # A feature that is constant in this fold would make every score infinite.
    if not (varying := np.ptp(train, axis=0) > 0).any():
        raise InputError(
            "The training rows of a fold are all alike: give more rows, or other folds."
        )
    train, test = train[:, varying], test[:, varying]
    # Like scikit-learn's, about their own mean; but that would leave nothing of a single row.
    test = test - (test if len(test) > 1 else train).mean(axis=0)
    train = train - train.mean(axis=0)
    moments, held_out = (CPU.matmul(rows.T, rows) / len(rows) for rows in (train, test))
    scores, result = [], None
    for alpha in alphas:
        problem = posed(moments, alpha)
        result = collect(problem, accurate_run(problem, tol, max_iter, start=result))
        log_det = CPU.log_det(CPU.cholesky(result.solution))
        misfit = CPU.dot(held_out, result.solution) - log_det
        scores.append(-(misfit + len(moments) * math.log(2 * math.pi)) / 2)
    return scores


def _best(rows: list[Row]) -> int:
    """Among equals, the smallest alpha."""
    return max(range(len(rows)), key=lambda at: (np.mean(rows[at][1]), at))


def _refined(rows: list[Row], count: int) -> list[float]:
    alphas, at = [alpha for alpha, _ in rows], _best(rows)
    if at == len(rows) - 1:
        ends = alphas[at], alphas[at] / _SPAN
    else:
        ends = alphas[max(at - 1, 0)], alphas[at + 1]
    return np.geomspace(*ends, count + 2)[1:-1].tolist()


@np.errstate(invalid="ignore")  # with few rows, the scores at no penalty are infinite
def _table(rows: list[Row]) -> dict[str, np.ndarray]:
    alphas, scores = (np.array(column) for column in zip(*rows, strict=True))
    return {
        "alphas": alphas,
        **{f"split{fold}_test_score": column for fold, column in enumerate(scores.T)},
        "mean_test_score": scores.mean(axis=1),
        "std_test_score": scores.std(axis=1),
    }
