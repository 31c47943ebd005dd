"""Choosing ρ on photons that are held out of the solve."""

import copy
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...devices.cpu import CPU
from ...engine.records import Result
from ...kinds.parts import Criterion
from ...tuning.search import Search, Split
from .choice import best_rho
from .holdout import KEPT
from .penalties import SMOOTH
from .problem import PoissonImaging
from .units import equivalent_photons, noise_matched

_DEBLUR_FLOOR = 0.05  # frequencies that the blur damps below this power hold little but noise


def photon_splits(problem: PoissonImaging, rng: np.random.Generator) -> list[Split]:
    """Binomial thinning splits Poisson counts into two independent exposures of one scene.

    The reconstruction from one is compared with the other. The comparison is in squares, and
    after a mild deblurring, so that up to a constant it estimates the error of the image itself.
    A held-out likelihood would favour the dark, flat regions and smooth too much.
    """
    photons, counts, background = equivalent_photons(problem), problem.counts, problem.background
    forward, deblur = problem._forward_operator(CPU), _deblurring(problem)
    stray = problem._counted_background()

    def loss(held: np.ndarray, result: Result) -> float:
        residual = forward.apply(result.x) / KEPT + stray - held / (1 - KEPT)
        return float(np.mean(deblur(residual) ** 2))

    splits = []
    for _ in range(min(max(2**15 // counts.size, 2), 6)):  # a small image needs more to be steady
        kept, held = photons.thin(counts, KEPT, rng)
        thinned = copy.copy(problem)
        thinned.counts, thinned.background = kept, np.asarray(KEPT * background)
        # The noise in ∇f, which ρ has to match, goes as 1/√exposure.
        splits.append(Split(thinned, partial(loss, held), 1 / math.sqrt(KEPT)))
    return splits


def _deblurring(problem: PoissonImaging) -> Callable[[np.ndarray], np.ndarray]:
    if problem.psf is None:
        return lambda residual: residual
    shape = np.maximum(problem.counts.shape, problem.psf.shape)
    response = np.abs(CPU.fft.rfftn(problem.psf, shape))
    gains = response / (response**2 + _DEBLUR_FLOOR)
    return lambda residual: CPU.fft.irfftn(CPU.fft.rfftn(residual, shape) * gains, shape)


def _on_held_out_photons(problem: PoissonImaging, search: Search) -> float:
    if problem.penalty in SMOOTH:
        return best_rho(problem, search)
    problem = noise_matched(problem)
    return search.around(problem, photon_splits(problem, search.rng))


CRITERIA = {
    "thinning": Criterion(
        "Held-out photons",
        "Scores each ρ on photons held out of the solve.",
        "Error on held-out photons",
        _on_held_out_photons,
    )
}
