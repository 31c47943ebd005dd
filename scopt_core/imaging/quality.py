"""How close a result is to a known truth."""

import math
from typing import NamedTuple

import numpy as np

from ..errors import InputError

_WINDOW = 7  # the side of SSIM's window, where the image is large enough


class Scores(NamedTuple):
    """Nonzeros of an estimate against those of the truth. An empty share counts as 1."""

    found: int
    missed: int
    false: int
    precision: float
    recall: float


def psnr(truth: np.ndarray, x: np.ndarray) -> float:
    """Peak signal-to-noise ratio in dB, with the truth's largest value as the peak."""
    truth, x = _alike(truth, x)
    difference = (x - truth).ravel()
    error = float(np.einsum("i,i->", difference, difference)) / difference.size
    return 10 * math.log10(_peak(truth) ** 2 / error) if error else math.inf


def ssim(truth: np.ndarray, x: np.ndarray) -> float:
    """Structural similarity; NaN for an image under three pixels a side."""
    from skimage.metrics import structural_similarity

    truth, x = _alike(truth, x)
    window = min(_WINDOW, (min(truth.shape) - 1) | 1)
    if window < 3:
        return math.nan
    return float(structural_similarity(truth, x, win_size=window, data_range=_peak(truth)))


def support_scores(truth: np.ndarray, coefficients: np.ndarray) -> Scores:
    """Compare where the two are nonzero. Either may be a boolean pattern."""
    real, chosen = (values != 0 for values in _alike(truth, coefficients, float_only=False))
    found = int(np.count_nonzero(real & chosen))
    missed, false = int(np.count_nonzero(real)) - found, int(np.count_nonzero(chosen)) - found
    precision = found / (found + false) if found + false else 1.0
    return Scores(found, missed, false, precision, found / (found + missed) if real.any() else 1.0)


def edge_scores(truth: np.ndarray, theta: np.ndarray) -> Scores:
    """Compare two graphs, counting each pair of variables once and leaving out the diagonal."""
    return support_scores(*(np.triu(np.asarray(matrix) != 0, 1) for matrix in (truth, theta)))


def _peak(truth: np.ndarray) -> float:
    return float(max(truth.max(), -truth.min())) or 1.0


def _alike(
    truth: np.ndarray, x: np.ndarray, float_only: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    dtype = float if float_only else None
    truth, x = np.asarray(truth, dtype), np.asarray(x, dtype)
    if truth.shape != x.shape:
        raise InputError(
            f"The truth has shape {truth.shape} and the result {x.shape}: give two of one shape."
        )
    return truth, x
