"""From a rough picture, the guide, to the matrices that steer the Hessian penalty.

They say how much curvature to expect at each pixel, and in which direction. Where the guide is
light on a dark ground, as in fluorescence or the sky, curvature goes with brightness above that
ground. Where it is not, as in a photograph, the guide's own curvature is the better forecast.
The constants were fitted to the scenes of `benchmarks/scenes.py` that are not held out.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...devices import CPU, Array
from ..operators.curvature import SecondDifferences, pairs, square
from .hessian import Steering

# Widths of Gaussians, in pixels.
_BEND_WIDTH, _NOISE_WIDTH, _EDGE_WIDTH, _DIRECTION_WIDTH = 1.5, 2.0, 0.7, 2.3
_NARROWEST, _WIDEST = 0.5, 1.65  # for the brightness, which goes with the size of the features
_WIDTH_FACTOR = 2.15
_GROUND = 10  # the percentile of brightness that is taken for the ground
# Curvature peaks more sharply than brightness within a feature, but differs less between features.
_LIGHT_POWER, _SURROUND_POWER, _SURROUND_WIDTH = 1.45, 0.7, 4.5
_LEAST_LIGHT, _LEAST_BEND = 0.03, 0.3  # added to each, as shares of its mean
_LUMINOUS = 0.8  # from this correlation of brightness with curvature, brightness alone counts
_KNEE = 0.9  # the share of the expected curvature at which the penalty turns linear
_NOISE_SHARE = 0.1  # curvature below this share of the photon noise is never expected
_RIDGES = 3.0  # the weight of second derivatives in the direction, which a crest has alone
_FAINT = 0.3  # structure below this share of the mean has little say in the direction
_ANISOTROPY = 0.8
_POOLED = 2**18  # at least so many pixels stand for a guide that comes in parts


class Levels(NamedTuple):
    """What the steering needs to know of the whole picture. The rest is local."""

    width: float  # over which brightness is averaged
    unit: float  # of the next three
    ground: float
    light: float  # the mean brightness above the ground
    bend: float  # the mean curvature
    luminous: float  # from 0 to 1: how far brightness forecasts curvature
    forecast: float = 1.0  # its mean, before it is scaled
    structure: float = 1.0  # the mean trace of the structure tensor


def _squared_norm(matrix: list[list[Array]]) -> Array:
    return sum(entry * entry for row in matrix for entry in row)


class _Guide:
    def __init__(self, guide: np.ndarray, unit: float, spacing: Sequence[float]) -> None:
        self.pixels, self.spacing = (guide / unit).astype(np.float32), spacing
        self.differences = SecondDifferences(guide.shape, spacing, CPU)
        self.axes, self.pairs = range(guide.ndim), pairs(guide.ndim)
        h = square(self.differences.apply(self.pixels), guide.ndim)
        self.squared_bend = _squared_norm(h)
        self.bend = np.sqrt(self.smoothed(self.squared_bend, _BEND_WIDTH))

    def smoothed(self, values: np.ndarray, width: float) -> np.ndarray:
        from scipy.ndimage import gaussian_filter  # slow to import

        return gaussian_filter(values, [width / step for step in self.spacing], truncate=3)

    def slopes(self, values: np.ndarray) -> list[np.ndarray]:
        return [
            np.gradient(values, step, axis=axis) if values.shape[axis] > 1 else 0 * values
            for axis, step in enumerate(self.spacing)
        ]

    def forecast(self, levels: Levels) -> np.ndarray:
        light = (
            np.maximum(self.smoothed(self.pixels, levels.width) - levels.ground, 0) / levels.light
            + _LEAST_LIGHT
        )
        bend = self.bend / levels.bend + _LEAST_BEND
        light = light**_LIGHT_POWER / self.smoothed(light, _SURROUND_WIDTH) ** _SURROUND_POWER
        return light**levels.luminous * bend ** (1 - levels.luminous)

    def structure(self, levels: Levels) -> np.ndarray:
        """The `pairs` of a matrix that is large across edges and ridges, and small along them."""
        light = np.maximum(self.pixels - levels.ground, 0) / levels.light
        root = self.smoothed(np.sqrt(light + 0.05), _EDGE_WIDTH)  # evens out bright and faint
        h = square(self.differences.apply(root), root.ndim)
        slopes = self.slopes(root)
        return np.stack(
            [
                slopes[a] * slopes[b] + _RIDGES * sum(h[a][c] * h[c][b] for c in self.axes)
                for a, b in self.pairs
            ]
        )

    def trace(self, entries: np.ndarray) -> np.ndarray:
        return entries[[a == b for a, b in self.pairs]].sum(axis=0)


_Maps = Callable[[_Guide], Sequence[Array]]  # some arrays of the guide's shape


def measure(guide: np.ndarray, spacing: Sequence[float]) -> Levels:
    seen = _Guide(guide, unit := float(guide.max()) or 1.0, spacing)
    return _levels(unit, lambda maps: maps(seen))


def measure_parts(
    parts: Callable[[], Iterable[tuple[np.ndarray, tuple[slice, ...]]]], spacing: Sequence[float]
) -> Levels:
    """Of a guide too large to hold. Each part comes with the window of it that counts."""
    peaks, sizes = zip(*((part[at].max(), part[at].size) for part, at in parts()), strict=True)
    unit, share = float(max(peaks)) or 1.0, max(*sizes, _POOLED) / sum(sizes)

    def pooled(maps: _Maps) -> Sequence[np.ndarray]:
        rng, found = np.random.default_rng(0), []
        for part, window in parts():
            picked = rng.random(part[window].shape, np.float32) < share
            found.append([each[window][picked] for each in maps(_Guide(part, unit, spacing))])
        return [np.concatenate(pieces) for pieces in zip(*found, strict=True)]

    return _levels(unit, pooled)


def _levels(unit: float, over_all: Callable[[_Maps], Sequence[np.ndarray]]) -> Levels:
    width = _width(
        *over_all(
            lambda seen: (
                seen.smoothed(seen.pixels, _NOISE_WIDTH),
                sum(each * each for each in seen.slopes(seen.pixels)),
                seen.squared_bend,
            )
        )
    )
    brightness, bend = over_all(lambda seen: (seen.smoothed(seen.pixels, width), seen.bend))
    ground = float(np.percentile(brightness, _GROUND))
    light = np.maximum(brightness - ground, 0)
    means = [max(float(each.mean()), 1e-9) for each in (light, bend)]
    light, bend = light / means[0] - 1, bend / means[1] - 1
    spread = math.sqrt(CPU.dot(light, light) * CPU.dot(bend, bend))
    correlation = CPU.dot(light, bend) / spread if spread else 0.0
    levels = Levels(
        width, unit, ground, means[0], means[1], min(max(correlation / _LUMINOUS, 0.0), 1.0)
    )
    forecast, structure = over_all(
        lambda seen: (seen.forecast(levels), seen.trace(seen.structure(levels)))
    )
    return levels._replace(
        forecast=float(forecast.mean()), structure=max(float(structure.mean()), 1e-9)
    )


def _width(around: np.ndarray, squared_slope: np.ndarray, squared_bend: np.ndarray) -> float:
    """Averaging brightness over less would sharpen spots into spikes; over more, blur them."""
    lit = (around > around.mean() + 0.5 * around.std()).astype(np.float32)  # the rest is noisy
    bend = CPU.dot(lit, squared_bend)
    size = math.sqrt(CPU.dot(lit, squared_slope) / bend) if bend else 0.0
    return min(max(_WIDTH_FACTOR * size, _NARROWEST), _WIDEST)


def steer(
    guide: np.ndarray, variance: np.ndarray, levels: Levels, spacing: Sequence[float]
) -> Steering:
    """`variance` is that of the photon noise at each pixel, in the guide's units."""
    seen, size = _Guide(guide, levels.unit, spacing), guide.ndim
    noise = seen.smoothed(variance / levels.unit / levels.unit, _NOISE_WIDTH)
    expected = seen.forecast(levels) * (_KNEE * levels.bend / levels.forecast)
    knee = np.sqrt(expected**2 + _NOISE_SHARE**2 * noise)

    # The part of the structure tensor that has a direction, with eigenvalues up to 1.
    tilt = np.stack([seen.smoothed(e, _DIRECTION_WIDTH) for e in seen.structure(levels)])
    trace, diagonal = seen.trace(tilt), [a == b for a, b in seen.pairs]
    tilt[diagonal] -= trace / size
    tilt *= size / max(size - 1, 1) / (trace + _FAINT * levels.structure)
    coherence = np.sqrt(_squared_norm(square(tilt, size)) * (size - 1) / size)

    tilt *= -_ANISOTROPY * np.sqrt(coherence)  # weak directions are mostly noise
    tilt[diagonal] += 1
    t = square(tilt, size)
    tensors = np.stack([sum(t[a][c] * t[c][b] for c in seen.axes) for a, b in seen.pairs])
    usual = float(knee.mean())
    return Steering(tensors * (usual / knee).astype(np.float32), usual * levels.unit)
