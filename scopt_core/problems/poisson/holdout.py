"""Exposures with some photons held out, on which the smooth penalties and their rivals are scored.

Binomial thinning splits Poisson counts into independent exposures of one scene. A restoration of
the kept one, and the pilot that steers it, never see the other.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from ...devices.cpu import CPU
from .problem import PoissonImaging
from .regions import cropped
from .units import Photons, equivalent_photons

_FOLDS = 5
KEPT = 1 - 1 / _FOLDS
_PIXELS, _VOXELS = 2**16, 2**19  # a picture or a volume well above this is judged by its parts
_CROPS = 3
_DEBLUR_FLOOR = 0.005  # frequencies that the blur damps below this power hold little but noise
_BLOCK = 16  # errors this many pixels apart are nearly independent


class Exposure(NamedTuple):
    """Both shares are scaled up to the brightness of the whole exposure."""

    kept: PoissonImaging
    held: np.ndarray
    window: tuple[slice, ...]  # the part that is scored


class Holdout:
    """A few folds of the whole image, or of each of a large one's most telling parts.

    Its methods take one restoration for each of `exposures`, in their order.
    """

    def __init__(self, problem: PoissonImaging, rng: np.random.Generator) -> None:
        photons, size = equivalent_photons(problem), problem.counts.size
        self.spread = photons.spread(problem)  # variance over mean, which is 1 for true counts
        budget = _PIXELS if problem.counts.ndim < 3 else _VOXELS
        parts = [(problem, tuple(map(slice, problem.counts.shape)))]
        if problem.operator is None and size > 1.25 * budget:
            crops = [cropped(problem, at) for at in _telling(problem, budget // 6, self.spread)]
            parts = crops if sum(part.counts.size for part, _ in crops) < size else parts
        self.whole, self.parts = parts[0][0] is problem, len(parts)
        self.folds = 3 if size <= budget // 3 else 2  # a small image needs more to be steady
        self.exposures = [
            exposure
            for part, window in parts
            for exposure in islice(_folds(part, window, photons, rng), self.folds)
        ]

    def error(self, pictures: Sequence[np.ndarray]) -> float:
        """Up to a constant, their mean squared error at the frequencies that the blur passes."""
        return float(np.mean([errors.mean() for errors in self._errors(pictures)]))

    def scatter(self, pictures: Sequence[np.ndarray]) -> float:
        """Their variance between folds at the other frequencies, which no photon can check."""
        variances = []
        for part in range(self.parts):
            folds = np.array(pictures[part * self.folds : (part + 1) * self.folds])
            kept, _, window = self.exposures[part * self.folds]
            if kept.psf is None:
                return 0.0
            # Cosines, since a periodic transform would take the borders for detail.
            deviations = np.array([kept.solution(x)[window] for x in folds - folds.mean(axis=0)])
            shape, axes = deviations.shape[1:], range(1, deviations.ndim)
            squares = CPU.fft.dctn(deviations, axes=axes, norm="ortho") ** 2
            power = _response(kept.psf, [2 * side for side in shape])[*map(slice, shape)] ** 2
            unchecked = 1 - (power / (power + _DEBLUR_FLOOR)) ** 2
            variances.append(np.mean(unchecked * squares.sum(axis=0)) / (self.folds - 1))
        return float(np.mean(variances))

    def lead(self, first: Sequence[np.ndarray], second: Sequence[np.ndarray]) -> float:
        """By how many standard errors the first restorations beat the second."""
        sums = []
        for ours, theirs in zip(self._errors(first), self._errors(second), strict=True):
            gains = theirs - ours
            for axis, side in enumerate(gains.shape):
                gains = np.add.reduceat(gains, np.arange(0, side, _BLOCK), axis)
            sums.append(gains.ravel())
        # The folds of one part share their photons, so they make one set of blocks.
        blocks = np.reshape(sums, (self.parts, self.folds, -1)).sum(axis=1)
        doubt = float(blocks.std()) * math.sqrt(blocks.size)
        return float(blocks.sum()) / doubt if blocks.size > 3 and doubt else 0.0

    def _errors(self, pictures: Sequence[np.ndarray]) -> Iterator[np.ndarray]:
        for (kept, held, window), x in zip(self.exposures, pictures, strict=True):
            residual = kept.expected_counts(x) - held
            if kept.psf is not None:
                response = _response(kept.psf, residual.shape)
                spectrum = CPU.fft.rfftn(residual) * (response / (response**2 + _DEBLUR_FLOOR))
                residual = CPU.fft.irfftn(spectrum, residual.shape)
            yield residual[window] ** 2


def _response(psf: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """How much of each frequency of a grid the blur passes. A PSF too large for it wraps round."""
    wrapped = np.zeros(shape, np.float32)
    places = (np.arange(n) % side for n, side in zip(psf.shape, shape, strict=True))
    np.add.at(wrapped, np.ix_(*places), psf)
    return np.abs(CPU.fft.rfftn(wrapped))


def _folds(
    problem: PoissonImaging, window: tuple[slice, ...], photons: Photons, rng: np.random.Generator
) -> Iterator[Exposure]:
    """Each holds out other photons."""
    counts = problem.counts
    # Calibrated values are not whole. They get the scatter that so many photons would give.
    whole = np.maximum(np.floor(exact := photons.of(counts)), 1)
    worth, left = photons.unit * np.sqrt(exact / whole), whole.astype(np.int64)
    if problem.ignore is not None:
        worth[problem.ignore] = 0
    for fold in range(_FOLDS):
        taken = rng.binomial(left, 1 / (_FOLDS - fold))
        left = left - taken
        excess = worth * (taken - whole / _FOLDS)
        kept = counts - excess / KEPT
        kept[(kept < 1e-9 * counts) | (counts == 0)] = 0  # what rounding leaves of none
        yield Exposure(problem._varied(counts=kept, guide=None), counts + _FOLDS * excess, window)


def _telling(problem: PoissonImaging, pixels: int, spread: float) -> list[tuple[slice, ...]]:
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
        noise = spread * float(seen.mean())
        return math.sqrt(max(float(seen.var()) - noise, 0) + 1e-6 * noise) * seen.size

    ranked = sorted(((contrast(window), window) for window in product(*spans)), key=lambda t: -t[0])
    running = np.cumsum([value for value, _ in ranked])
    picks = np.searchsorted(running, (np.arange(_CROPS) + 0.5) / _CROPS * running[-1])
    picks = np.maximum(picks, np.arange(_CROPS))  # where one tile has nearly all, the next best
    return [ranked[pick][1] for pick in dict.fromkeys(picks.tolist()) if pick < len(ranked)]
