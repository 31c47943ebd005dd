"""The lasso to an error of 1e-6, against celer and scikit-learn in a fixed point on the noise."""

import math
import warnings
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np

from .harness import Case, Row, timed


@cache
def table() -> tuple[np.ndarray, np.ndarray]:
    from scopt_core.samples import synthetic_regression

    data = synthetic_regression(3000, 10000, nonzeros=300, noise=0.01)
    return data.features, data.response


def noise_level(rho: float, coefficients: np.ndarray, residual: np.ndarray) -> float:
    """The best 1/σ for these coefficients."""
    linear = rho * np.abs(coefficients).sum()
    return (linear + math.sqrt(linear**2 + 4 * np.mean(residual**2))) / 2


def objective(rho: float, coefficients: np.ndarray) -> float:
    features, response = table()
    residual = features @ coefficients - response
    noise = noise_level(rho, coefficients, residual)
    penalty = rho * np.abs(coefficients).sum() / noise
    return math.log(noise) + np.mean(residual**2) / (2 * noise**2) + penalty


def ours(rho: float, tol: float | None) -> tuple[float, np.ndarray]:
    from scopt_core import ScaledLasso, solve

    features, response = table()
    return timed(lambda: solve(ScaledLasso(features, response, rho), tol=tol).solution)


def fixed_point(library: str, rho: float, tol: float) -> tuple[float, np.ndarray]:
    if library == "celer":
        from celer import Lasso

        model = Lasso(fit_intercept=False, warm_start=True, tol=tol / 100)
    else:
        from sklearn.linear_model import Lasso

        model = Lasso(fit_intercept=False, warm_start=True, tol=tol / 100, copy_X=False)
    warnings.simplefilter("ignore")
    features, response = np.asfortranarray(table()[0]), table()[1]  # their layout, untimed

    def solve() -> np.ndarray:
        noise, previous = math.sqrt(np.mean(response**2)), math.inf
        while abs(noise - previous) > tol * noise:
            coefficients = model.set_params(alpha=rho * noise).fit(features, response).coef_
            used = np.flatnonzero(coefficients)
            residual = features[:, used] @ coefficients[used] - response
            previous, noise = noise, noise_level(rho, coefficients, residual)
        return coefficients

    return timed(solve)


def _error(rho: float, optimum: float, coefficients: np.ndarray) -> float:
    return objective(rho, coefficients) - optimum


def run(folder: Path, limit: float, fast_peers: bool) -> Iterator[Row]:
    for rho in (1e-3, 2e-3 / 3, 5e-4):
        error = partial(_error, rho, objective(rho, ours(rho, 1e-10)[1]))
        case = Case(f"lasso, ρ = {rho:.2g}", rho, error, 1e-6, limit)
        yield case.measure("auto", ours)
        for library in ("celer", "scikit-learn"):
            yield case.measure(library, partial(fixed_point, library), (1e-3, 1e-4, 1e-5))
