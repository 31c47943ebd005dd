"""Grey levels and line profiles."""

import math

import numpy as np

Pixel = tuple[int, int]  # row and column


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
