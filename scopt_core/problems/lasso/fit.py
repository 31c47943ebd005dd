"""What is read off a regression: its features by weight, and how well it predicts."""

from typing import NamedTuple

import numpy as np

from ...devices import CPU
from .problem import ScaledLasso


class Fit(NamedTuple):
    used: np.ndarray  # the features with a coefficient, the weightiest first
    coefficients: np.ndarray  # of all features
    effects: np.ndarray  # each times its feature's standard deviation, so that units do not matter
    fitted: np.ndarray
    residuals: np.ndarray  # over the estimated noise level
    explained: float  # R², on the samples that were fitted


def fit_of(problem: ScaledLasso, x: np.ndarray) -> Fit:
    coefficients, used = problem.solution(x), np.flatnonzero(problem.pattern(x))
    effects = np.zeros_like(coefficients)
    effects[used] = coefficients[used] * problem.features[:, used].std(axis=0)
    fitted = CPU.matmul(problem.features, coefficients)
    errors, spread = problem.response - fitted, problem.response.var()
    return Fit(
        used[np.argsort(-abs(effects[used]), kind="stable")],
        coefficients,
        effects,
        fitted,
        errors / problem.noise_level(x),
        float(1 - np.mean(errors**2) / spread) if spread else 0.0,
    )
