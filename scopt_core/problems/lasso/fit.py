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


def fit_of(problem: ScaledLasso, x: np.ndarray) -> Fit:
    solution, used = problem.solution(x), np.flatnonzero(problem.pattern(x))
    coefficients, fitted = problem.coefficients(solution), CPU.matmul(problem.features, solution)
    errors, spread = problem.response - fitted, problem.response.var()
    return Fit(
        used[np.argsort(-abs(coefficients.standardized[used]), kind="stable")],
        coefficients,
        fitted,
        errors / problem.noise_level(x),
        float(1 - np.mean(errors**2) / spread) if spread else 0.0,
    )
