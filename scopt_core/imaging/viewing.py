"""The data as a picture, residuals, grey levels and line profiles."""

import math

import numpy as np

from ..engine.problem import Problem
from ..problems.mri.problem import BasisPursuit
from ..problems.poisson.problem import PoissonImaging

Pixel = tuple[int, int]  # row and column


def data_picture(problem: Problem) -> np.ndarray | None:
    """The measurements as a picture. Through a user's own operator, counts need not be one."""
    if isinstance(problem, BasisPursuit):
        return problem.zero_filled()
    if isinstance(problem, PoissonImaging) and problem.counts.shape == problem.shape:
        return problem.counts
    return None


def standardised_residual(problem: PoissonImaging | BasisPursuit, x: np.ndarray) -> np.ndarray:
    """What x leaves unexplained, in standard deviations of the noise; NaN at ignored pixels.

    For counts y with mean μ it is (y − μ)/√μ. For k-space it is the zero-filled picture of the
    misfit: noise of norm σ puts half of its energy into the real part of that.
    """
    if isinstance(problem, BasisPursuit):
        fitted = np.fft.ifftshift(problem.mask) * np.fft.fft2(x, norm="ortho")
        misfit = problem.zero_filled() - np.fft.ifft2(fitted, norm="ortho").real
        return misfit * math.sqrt(2 * x.size) / problem.rho
    mean = problem.expected_counts(x)
    residual = np.zeros(mean.shape)  # where no light is expected, none was counted
    np.divide(problem.counts - mean, np.sqrt(np.abs(mean)), out=residual, where=mean > 0)
    return residual if problem.ignore is None else np.where(problem.ignore, np.nan, residual)


def root_mean_square(values: np.ndarray) -> float:
    """Of those that are not NaN."""
    return math.sqrt(np.nanmean(np.square(values)))


def white_level(pixels: np.ndarray) -> float:
    """The top of a grey scale, which a few hot pixels do not set."""
    some = pixels.ravel()[:: pixels.size // 100_000 + 1]
    high = float(np.quantile(some, 0.999)) or float(pixels.max())
    return high if high > 0 else 1.0


def line_profile(pixels: np.ndarray, start: Pixel, end: Pixel) -> tuple[np.ndarray, np.ndarray]:
    """Distances from `start`, and the values of the pixels on the line: none is interpolated."""
    steps = max(abs(end[0] - start[0]), abs(end[1] - start[1])) + 1
    rows, columns = np.rint(np.linspace(start, end, steps)).astype(int).T
    return np.linspace(0, math.dist(start, end), steps), pixels[rows, columns].astype(float)
