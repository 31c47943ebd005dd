"""Graph selection to an error of 1e-5, against huge, glasso, scikit-learn and GGLasso.

Also `GraphicalLassoCV` against scikit-learn's, both at their defaults.
"""

import contextlib
import importlib
import io
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .harness import Case, Row, timed

Data = tuple[np.ndarray, float]

_R_CALLS = {
    "huge": 'huge(S, lambda = rho, method = "glasso", verbose = FALSE)$icov[[1]]',
    "glasso": "glasso(S, rho, thr = setting)$wi",
}
_R_SCRIPT = """
suppressMessages(library({package})); rho <- {rho}; setting <- {setting}
S <- matrix(readBin("in", "double", {p}^2), {p})
seconds <- system.time(theta <- {call})[["elapsed"]]
writeBin(c(seconds, as.vector(as.matrix(theta))), "out")
"""


def objective(data: Data, theta: np.ndarray) -> float:
    covariance, rho = data
    theta = (theta + theta.T) / 2
    try:
        log_det = 2 * np.log(np.linalg.cholesky(theta).diagonal()).sum()
    except np.linalg.LinAlgError:
        return np.inf
    return float(np.vdot(covariance, theta) + rho * np.abs(theta).sum() - log_det)


def ours(data: Data, tol: float | None) -> tuple[float, np.ndarray]:
    from scopt_core import GraphSelection, solve

    return timed(lambda: solve(GraphSelection(*data), tol=tol).solution)


def in_r(package: str, data: Data, setting: float | None) -> tuple[float, np.ndarray]:
    covariance, rho = data
    size, call = len(covariance), _R_CALLS[package]
    script = _R_SCRIPT.format(package=package, rho=rho, setting=setting or 0, p=size, call=call)
    with tempfile.TemporaryDirectory() as folder:
        covariance.tofile(Path(folder, "in"))
        subprocess.run(["Rscript", "-"], input=script, text=True, cwd=folder, check=True)
        numbers = np.fromfile(Path(folder, "out"))
    return numbers[0], numbers[1:].reshape(size, size)


def _inflated(data: Data) -> np.ndarray:
    """For a peer that leaves the diagonal free, S + ρI poses the same problem."""
    return data[0] + data[1] * np.eye(len(data[0]))


def scikit_learn(data: Data, tol: float) -> tuple[float, np.ndarray]:
    from sklearn.covariance import graphical_lasso

    warnings.simplefilter("ignore")
    return timed(lambda: graphical_lasso(_inflated(data), data[1], tol=tol, enet_tol=tol / 100)[1])


def gglasso(data: Data, tol: float) -> tuple[float, np.ndarray]:
    from gglasso.solver.single_admm_solver import block_SGL

    start = np.eye(len(data[0]))
    with contextlib.redirect_stdout(io.StringIO()):
        return timed(lambda: block_SGL(_inflated(data), data[1], start, tol=tol, rtol=tol)["Theta"])


def factor_samples(size: int, rows: int) -> np.ndarray:
    """Variables that share four factors, which carry about half of the variance."""
    random = np.random.default_rng(0)
    shared = random.standard_normal((rows, 4)) @ random.standard_normal((4, size)) / 2
    return shared + random.standard_normal((rows, size))


def few_samples(size: int = 1250, rows: int = 40) -> np.ndarray:
    return np.corrcoef(factor_samples(size, rows).T)


def _error(data: Data, optimum: float, theta: np.ndarray) -> float:
    return objective(data, theta) - optimum


def cross_validated(module: str, samples: np.ndarray, _: None) -> tuple[float, Any]:
    warnings.simplefilter("ignore")
    model = importlib.import_module(module).GraphicalLassoCV()
    return timed(lambda: model.fit(samples))


def cross_validation(name: str, samples: np.ndarray, limit: float) -> Iterator[Row]:
    """The error is that of the final fit, at the alpha which each has chosen."""
    from scopt_core import GraphSelection, solve

    notes = []

    def error(model: Any) -> float:
        scores = model.cv_results_["mean_test_score"][:-1]  # the last is of no penalty
        failed = np.count_nonzero(~np.isfinite(scores))
        notes.append(f"alpha {model.alpha_:.3g} scores {np.nanmax(scores):.3f}; {failed} failed")
        problem = GraphSelection(np.cov(samples.T, ddof=0), model.alpha_, penalize_diagonal=False)
        return problem.value(model.precision_) - solve(problem, tol=1e-9).objective

    case = Case(f"GraphicalLassoCV, {name}", samples, error, 1e-4, limit)
    for solver, module in (
        ("auto", "scopt_core.estimators"),
        ("scikit-learn", "sklearn.covariance"),
    ):
        row = case.measure(solver, partial(cross_validated, module))
        yield replace(row, note=notes.pop()) if notes else row


def run(folder: Path, limit: float, fast_peers: bool) -> Iterator[Row]:
    from scopt_core.io import read_covariance

    covariances = {
        "Estrogen": read_covariance(folder / "estrogen.mat").covariance,
        "stocks": read_covariance(folder / "stock_returns.csv").covariance,
        "n = 40, p = 1250": few_samples(),
    }
    for name, covariance in covariances.items():
        for rho in (0.5, 0.1):
            data = (covariance + covariance.T) / 2, rho
            optimum = objective(data, ours(data, 1e-9)[1])  # its gap proves it
            case = Case(f"{name}, ρ = {rho}", data, partial(_error, data, optimum), 1e-5, limit)
            yield case.measure("auto", ours)
            yield case.measure("huge", partial(in_r, "huge"))  # it has no tolerance to set
            if not fast_peers:
                yield case.measure("glasso", partial(in_r, "glasso"), (1e-4, 1e-5, 1e-6))
                yield case.measure("scikit-learn", scikit_learn, (1e-4, 1e-6))
                yield case.measure("GGLasso", gglasso, (1e-6, 1e-8))
    stocks = read_covariance(folder / "stock_returns.csv").samples
    yield from cross_validation("60 stocks", stocks[:, :60], limit)
    yield from cross_validation("150 stocks", stocks[:, :150], 5 * limit)
    yield from cross_validation("n = 60, p = 100", factor_samples(100, 60), 5 * limit)
