"""Choosing ρ on photons that are held out of the solve."""

import copy
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...devices.cpu import CPU
from ...engine.records import Result
from ...kinds.parts import Criterion
from ...tuning.search import Split
from .problem import PoissonImaging

KEPT = 0.8  # the share of the photons that a thinned image keeps


_DEBLUR_FLOOR = 0.05  # frequencies that the blur damps below this power hold little but noise


def photon_splits(problem: PoissonImaging, rng: np.random.Generator) -> list[Split]:
    """Binomial thinning splits Poisson counts into two independent exposures of one scene.

    The reconstruction from one is compared with the other. The comparison is in squares, and
    after a mild deblurring, so that up to a constant it estimates the error of the image itself.
    A held-out likelihood would favour the dark, flat regions and smooth too much.
    """
    unit = _photon_unit(problem)  # F is homogeneous in the counts, so ρ does not depend on it
    counts, background = problem.counts / unit, problem.background / unit
    forward, deblur = problem._forward_operator(CPU), _deblurring(problem)
    stray = problem._counted_background() / unit

    def loss(held: np.ndarray, result: Result) -> float:
        residual = forward.apply(result.x) / KEPT + stray - held / (1 - KEPT)
        return float(np.mean(deblur(residual) ** 2))

    splits = []
    for _ in range(min(max(2**15 // counts.size, 2), 6)):  # a small image needs more to be steady
        photons = (counts + rng.random(counts.shape)).astype(np.int64)  # rounded without bias
        kept = rng.binomial(photons, KEPT).astype(float)
        thinned = copy.copy(problem)
        thinned.counts, thinned.background = kept, np.asarray(KEPT * background)
        # The noise in ∇f, which ρ has to match, goes as 1/√exposure.
        splits.append(Split(thinned, partial(loss, photons - kept), 1 / math.sqrt(KEPT)))
    return splits


def _deblurring(problem: PoissonImaging) -> Callable[[np.ndarray], np.ndarray]:
    if problem.psf is None:
        return lambda residual: residual
    shape = np.maximum(problem.shape, problem.psf.shape)
    response = np.abs(CPU.fft.rfft2(problem.psf, shape))
    gains = response / (response**2 + _DEBLUR_FLOOR)
    return lambda residual: CPU.fft.irfft2(CPU.fft.rfft2(residual, shape) * gains, shape)


def _photon_unit(problem: PoissonImaging) -> float:
    """1 for whole counts; else variance over mean, which makes the values behave like counts."""
    counts = problem.counts
    if np.array_equal(counts, np.round(counts)) or counts.ndim != 2:
        return 1.0
    if problem.ignore is not None:
        counts = np.where(problem.ignore, np.nan, counts)
    # The diagonal difference of a 2×2 block cancels a smooth signal and keeps the variance.
    a, b, c, d = counts[:-1, :-1], counts[:-1, 1:], counts[1:, :-1], counts[1:, 1:]
    lit = a + b + c + d > 0
    ratios = (a - b - c + d)[lit] ** 2 / (a + b + c + d)[lit]
    unit = float(ratios.mean()) if ratios.size else 1.0
    for _ in range(10 * bool(ratios.size)):  # edges give outliers; noise seldom passes 3σ
        unit = float(np.minimum(ratios, 9 * unit).mean())
    return max(unit, 1e-6 * float(problem.counts.max()))


CRITERIA = {
    "thinning": Criterion(
        "Held-out photons",
        "Scores each ρ on photons held out of the solve.",
        "Error on held-out photons",
        lambda problem, search: search.around(problem, photon_splits(problem, search.rng)),
    )
}
