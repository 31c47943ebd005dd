"""How close a picture is to a known truth."""

import math

import numpy as np

from ..kinds.scores import of_one_shape

_WINDOW = 7  # the side of SSIM's window, where the image is large enough


def psnr(truth: np.ndarray, x: np.ndarray) -> float:
    """Peak signal-to-noise ratio in dB, with the truth's largest value as the peak."""
    truth, x = of_one_shape(truth, x)
    difference = (x - truth).ravel()
    error = float(np.einsum("i,i->", difference, difference)) / difference.size
    return 10 * math.log10(_peak(truth) ** 2 / error) if error else math.inf


def ssim(truth: np.ndarray, x: np.ndarray) -> float:
    """Structural similarity; NaN for an image under three pixels a side."""
    from skimage.metrics import structural_similarity

    truth, x = of_one_shape(truth, x)
    window = min(_WINDOW, (min(truth.shape) - 1) | 1)
    if window < 3:
        return math.nan
    return float(structural_similarity(truth, x, win_size=window, data_range=_peak(truth)))


def _peak(truth: np.ndarray) -> float:
    return float(max(truth.max(), -truth.min())) or 1.0
