"""From a rough picture, the guide, to the matrices that steer the Hessian penalty.

They say how much curvature to expect at each pixel, and in which direction. Where the guide is
light on a dark ground, as in fluorescence or the sky, curvature goes with brightness above that
ground. Where it is not, as in a photograph, the guide's own curvature is the better forecast.
The constants were fitted to the scenes of `benchmarks/scenes.py` that are not held out.
"""

import math
from collections.abc import Sequence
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

    def width(self) -> float:
        """Averaging brightness over less would sharpen spots into spikes; over more, blur them."""
        around = self.smoothed(self.pixels, _NOISE_WIDTH)
        lit = (around > around.mean() + 0.5 * around.std()).astype(np.float32)  # the rest is noisy
        slope = sum(CPU.dot(lit * each, each) for each in self.slopes(self.pixels))
        bend = CPU.dot(lit, self.squared_bend)
        size = math.sqrt(slope / bend) if bend else 0.0
        return min(max(_WIDTH_FACTOR * size, _NARROWEST), _WIDEST)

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


def measure(guide: np.ndarray, spacing: Sequence[float]) -> Levels:
    unit = float(guide.max()) or 1.0
    seen = _Guide(guide, unit, spacing)
    brightness = seen.smoothed(seen.pixels, width := seen.width())
    ground = float(np.percentile(brightness, _GROUND))
    light, bend = np.maximum(brightness - ground, 0), seen.bend
    means = [max(float(each.mean()), 1e-9) for each in (light, bend)]
    light, bend = light / means[0] - 1, bend / means[1] - 1
    spread = math.sqrt(CPU.dot(light, light) * CPU.dot(bend, bend))
    correlation = CPU.dot(light, bend) / spread if spread else 0.0
    levels = Levels(
        width, unit, ground, means[0], means[1], min(max(correlation / _LUMINOUS, 0.0), 1.0)
    )
    return levels._replace(
        forecast=float(seen.forecast(levels).mean()),
        structure=max(float(seen.trace(seen.structure(levels)).mean()), 1e-9),
    )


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
