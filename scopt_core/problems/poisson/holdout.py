"""Exposures with some photons held out, on which the smooth penalties and their rivals are scored.

Binomial thinning splits Poisson counts into independent exposures of one scene. A restoration of
the kept one, and the pilot that steers it, never see the other.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from ...devices.cpu import CPU
from ...engine.records import Result
from .problem import PoissonImaging
from .regions import cropped

_FOLDS = 5
KEPT = 1 - 1 / _FOLDS
_MOST_FOLDS = 3  # that are used; a small image needs more than one to be steady
_PIXELS = 2**16  # about so many are solved for one score of a picture
_VOXELS = 2**19
_CROPS = 4
_DEBLUR_FLOOR = 0.005  # frequencies that the blur damps below this power hold little but noise
_BLOCK = 16  # errors this many pixels apart are nearly independent


@dataclass(frozen=True, eq=False)
class Exposure:
    """Both shares are scaled up to the brightness of the whole exposure."""

    kept: PoissonImaging
    held: np.ndarray
    window: tuple[slice, ...]  # the part that is scored

    def errors(self, x: np.ndarray) -> np.ndarray:
        """Squared and deblurred, so that up to a constant they estimate those of x itself."""
        residual, psf = self.kept.expected_counts(x) - self.held, self.kept.psf
        if psf is None:
            return residual[self.window] ** 2
        shape = np.maximum(residual.shape, psf.shape).tolist()
        response = np.abs(CPU.fft.rfftn(psf, shape))
        gains = response / (response**2 + _DEBLUR_FLOOR)
        return CPU.fft.irfftn(CPU.fft.rfftn(residual, shape) * gains, shape)[self.window] ** 2

    def loss(self, result: Result) -> float:
        return float(np.mean(self.errors(result.x)))


def exposures(problem: PoissonImaging, unit: float, rng: np.random.Generator) -> list[Exposure]:
    """Of the whole image, or of a large one's most telling parts. `unit` is a photon's value."""
    budget = _PIXELS if problem.counts.ndim < 3 else _VOXELS
    if problem.operator is None and problem.counts.size > 1.5 * budget:
        parts = [cropped(problem, window) for window in _telling(problem, budget // _CROPS, unit)]
        if sum(part.counts.size for part, _ in parts) < problem.counts.size:
            return [next(_folds(part, window, unit, rng)) for part, window in parts]
    whole = tuple(map(slice, problem.counts.shape))
    folds = min(max(budget // problem.counts.size, 1), _MOST_FOLDS)
    return list(islice(_folds(problem, whole, unit, rng), folds))


def lead(
    exposures: list[Exposure], first: list[np.ndarray], second: list[np.ndarray], parts: bool
) -> float:
    """By how many standard errors the first restorations beat the second."""
    sums = []
    for exposure, x, other in zip(exposures, first, second, strict=True):
        gains = exposure.errors(other) - exposure.errors(x)
        for axis, side in enumerate(gains.shape):
            gains = np.add.reduceat(gains, np.arange(0, side, _BLOCK), axis)
        sums.append(gains.ravel())
    # Folds of one image share their photons, so they make one set of blocks and not several.
    blocks = np.concatenate(sums) if parts else np.sum(sums, axis=0)
    spread = float(np.std(blocks)) * math.sqrt(blocks.size)
    return float(blocks.sum()) / spread if blocks.size > 3 and spread else 0.0


def _folds(
    problem: PoissonImaging, window: tuple[slice, ...], unit: float, rng: np.random.Generator
) -> Iterator[Exposure]:
    """Each holds out other photons."""
    counts = problem.counts
    # Calibrated values are not whole. They get the variance that so many photons would give.
    photons = np.maximum(np.floor(counts / unit), 1)
    worth, left = np.sqrt(unit * counts / photons), photons.astype(np.int64)
    for fold in range(_FOLDS):
        taken = rng.binomial(left, 1 / (_FOLDS - fold))
        left = left - taken
        excess = worth * (taken - photons / _FOLDS)
        kept = problem._varied(counts=np.maximum(counts - excess / KEPT, 0), guide=None)
        yield Exposure(kept, counts + _FOLDS * excess, window)


def _telling(problem: PoissonImaging, pixels: int, unit: float) -> list[tuple[slice, ...]]:
    """Tiles drawn in proportion to their contrast above the noise, so that empty ones are rare."""
    shape, sides = problem.counts.shape, {}
    for done, axis in enumerate(np.argsort(shape)):  # a short axis leaves more for the others
        sides[axis] = min(shape[axis], round(pixels ** (1 / (len(shape) - done))))
        pixels //= sides[axis]
    spans = [
        [slice(at, at + sides[axis]) for at in range(0, side - sides[axis] + 1, sides[axis])]
        for axis, side in enumerate(shape)
    ]

    def contrast(window: tuple[slice, ...]) -> float:
        tile = problem.counts[window]
        seen = tile if problem.ignore is None else tile[~problem.ignore[window]]
        if not seen.size:
            return 0.0
        noise = unit * float(seen.mean())
        return math.sqrt(max(float(seen.var()) - noise, 0) + 1e-6 * noise) * seen.size

    ranked = sorted(((contrast(window), window) for window in product(*spans)), key=lambda t: -t[0])
    running = np.cumsum([value for value, _ in ranked])
    picks = np.searchsorted(running, (np.arange(_CROPS) + 0.5) / _CROPS * running[-1])
    picks = np.maximum(picks, np.arange(_CROPS))  # where one tile has nearly all, the next best
    return [ranked[pick][1] for pick in dict.fromkeys(picks.tolist()) if pick < len(ranked)]
