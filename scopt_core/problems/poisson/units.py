"""The photons that a problem's counts are worth, whatever units they came in."""

import copy
from typing import NamedTuple

import numpy as np

from .camera import estimate_camera
from .problem import PoissonImaging


class Photons(NamedTuple):
    """The variance of a count y is unit·(y − floor). True counts have unit 1 and floor 0."""

    unit: float
    floor: float

    def of(self, counts: np.ndarray) -> np.ndarray:
        return np.maximum(counts - self.floor, 0) / self.unit

    def spread(self, problem: PoissonImaging) -> float:
        """Variance over mean, of the image as a whole."""
        counts = problem.counts if problem.ignore is None else problem.counts[~problem.ignore]
        variance, total = self.unit**2 * float(self.of(counts).sum()), float(counts.sum())
        return variance / total if variance and total else 1.0

    def thin(
        self, counts: np.ndarray, share: float, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Two exposures with independent noise that add up to `counts`, the first of this share."""
        photons = self.of(counts)
        whole = (photons + rng.random(counts.shape)).astype(np.int64)  # rounded without bias
        if self == (1.0, 0.0) and np.array_equal(whole, counts):
            kept = rng.binomial(whole, share).astype(float)
        else:  # rounding would add noise to both, so take only the draw's scatter, to scale
            whole = np.maximum(whole, 1)
            scatter = (rng.binomial(whole, share) - share * whole) * np.sqrt(photons / whole)
            kept = np.maximum(share * counts + self.unit * scatter, 0)
        return kept, counts - kept


def equivalent_photons(problem: PoissonImaging) -> Photons:
    counts = problem.counts
    pictured = problem.operator is None or counts.shape == problem.shape
    if not pictured and np.array_equal(counts, np.round(counts)):
        return Photons(1.0, 0.0)  # neighbouring measurements need not be alike, so nothing can tell
    camera = estimate_camera(problem.counts, ignore=problem.ignore)
    return Photons(camera.gain, camera.floor)


def noise_matched(problem: PoissonImaging) -> PoissonImaging:
    """In units where variance and mean agree overall, which the range of ρ and tolerances assume.

    With a penalty that is homogeneous, as f is, ρ does not depend on the units.
    """
    spread, scaled = equivalent_photons(problem).spread(problem), copy.copy(problem)
    scaled.counts = problem.counts / spread
    scaled.background = np.asarray(problem.background / spread)
    return scaled
