"""Restore an image in one call, in the style of `skimage.restoration`."""

import warnings
from typing import Any

import numpy as np

from ...engine.running import solve
from ...tuning import suggest_rho
from .problem import PoissonImaging


def restore_poisson(
    image: np.ndarray,
    psf: np.ndarray | None = None,
    rho: float | None = None,
    *,
    channel_axis: int | None = None,
    **options: Any,
) -> np.ndarray:
    """Denoise photon counts, and deblur them if there is a `psf`. The result is in photons too.

    Without a `rho`, one is chosen from the data. Channels are restored one by one. `options` go
    to `PoissonImaging`: boundary, penalty, background, ignore.
    """
    if channel_axis is not None:
        channels = np.moveaxis(image, channel_axis, 0)
        return np.stack([restore_poisson(c, psf, rho, **options) for c in channels], channel_axis)
    problem = PoissonImaging(image, rho, psf=psf, **options)
    if rho is None and problem.counts.any():
        problem = problem.with_rho(suggest_rho(problem).rho)
    result = solve(problem)
    if not result.converged:
        warnings.warn(result.message, RuntimeWarning, stacklevel=2)
    return result.solution
