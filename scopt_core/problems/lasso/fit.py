"""What is read off a regression: its features by weight, and how well it predicts."""

from typing import NamedTuple

import numpy as np

from ...devices import CPU
from .problem import Coefficients, ScaledLasso


class Fit(NamedTuple):
    used: np.ndarray  # the features with a coefficient, the weightiest first
    coefficients: Coefficients
    fitted: np.ndarray
    residuals: np.ndarray  # over the estimated noise level
    explained: float  # R², on the samples that were fitted


def by_weight(problem: ScaledLasso, x: np.ndarray) -> tuple[np.ndarray, Coefficients]:
    """The first two fields of a `Fit`, which take no pass over all the features."""
    used, found = np.flatnonzero(problem.pattern(x)), problem.coefficients(problem.solution(x))
    return used[np.argsort(-abs(found.standardized[used]), kind="stable")], found


def fit_of(problem: ScaledLasso, x: np.ndarray) -> Fit:
    fitted = CPU.matmul(problem.features, problem.solution(x))
    errors, spread = problem.response - fitted, problem.response.var()
    return Fit(
        *by_weight(problem, x),
        fitted,
        errors / problem.noise_level(x),
        float(1 - np.mean(errors**2) / spread) if spread else 0.0,
    )
