"""Grey levels and line profiles."""

import math
from typing import NamedTuple

import numpy as np

from ..files.images.origin import Origin, is_photograph

Pixel = tuple[int, int]  # row and column

_SAMPLED = 200_000  # pixels, from which the levels are judged
_PEDESTAL = 0.15  # of white: a darkest level above this is an offset or a sky, and becomes black
_DEEPEST = 256  # white over the knee of an asinh curve


class Scale(NamedTuple):
    """From values to brightness: linear, or asinh(depth·t)/asinh(depth) of the linear t."""

    black: float = 0.0
    white: float = 1.0
    depth: int = 0

    def levels(self, pixels: np.ndarray) -> np.ndarray:
        """From 0 to 1, and 0 for NaN."""
        scaled = ((pixels - self.black) / (self.white - self.black)).astype(np.float32)
        return self.curve(np.fmin(np.fmax(scaled, 0, out=scaled), 1, out=scaled))

    def curve(self, linear: np.ndarray) -> np.ndarray:
        return np.arcsinh(self.depth * linear) / math.asinh(self.depth) if self.depth else linear

    def __str__(self) -> str:
        ends = f"Black is {self.black or 0!r} and white is {self.white!r}."
        curve = f"asinh({self.depth} t)/asinh({self.depth})"
        return ends + f" Grey is {curve}, for t from 0 to 1 between them." * bool(self.depth)


class Stretch(NamedTuple):
    """A scale for each channel of a picture, or one for all of them."""

    scales: tuple[Scale, ...] = (Scale(),)
    tints: tuple[tuple[int, ...], ...] = ()  # of the channels, where their file gives them

    def of(self, channel: int) -> Scale:
        return self.scales[min(channel, len(self.scales) - 1)]

    def levels(self, pixels: np.ndarray) -> np.ndarray:
        if pixels.ndim == 2:
            return self.of(0).levels(pixels)
        return np.dstack([self.of(c).levels(pixels[..., c]) for c in range(pixels.shape[2])])

    def shown(self, pixels: np.ndarray) -> np.ndarray:
        """Levels of grey, or of red, green and blue.

        Without tints, two channels are magenta and green, and of more than three the first show.
        """
        levels = self.levels(pixels)
        if levels.ndim == 2:
            return levels
        if len(self.tints) == levels.shape[2]:
            return np.minimum(
                np.einsum("yxc,cs->yxs", levels, np.array(self.tints, np.float32) / 255), 1
            )
        return levels[..., [0, 1, 0] if levels.shape[2] == 2 else [0, 1, 2]]

    def __str__(self) -> str:
        if len(self.scales) == 1:
            return str(self.scales[0])
        return " ".join(f"Channel {c}: {scale}" for c, scale in enumerate(self.scales))


def root_mean_square(values: np.ndarray) -> float:
    """Of those that are not NaN."""
    return math.sqrt(np.nanmean(np.square(values)))


def stretch_for(pixels: np.ndarray, origin: Origin | None = None) -> Stretch:
    """How to show a picture. Each channel has its own scale, but a photograph keeps its balance."""
    if pixels.ndim == 2 or (is_photograph(origin) and pixels.shape[2] == 3):
        return Stretch((_scale_for(pixels),))
    scales = tuple(_scale_for(channel) for channel in np.moveaxis(pixels, 2, 0))
    tints = tuple(map(tuple, (origin or {}).get("tints", ())))
    return Stretch(scales, tints if len(set(tints)) == len(scales) else ())  # if they tell apart


def _scale_for(pixels: np.ndarray) -> Scale:
    """Quantiles set the ends, so that a few hot or dead pixels do not."""
    step = math.ceil(math.sqrt(pixels.size / _SAMPLED))
    some = pixels[::step, ::step].astype(float).ravel()
    some = some[np.isfinite(some)]
    if not some.size:
        return Scale()
    shares = 0.001, 0.16, 0.5, 0.7, 0.9, 0.99, 0.999
    low, under, sky, over, lit, bright, high = map(float, np.quantile(some, shares))
    # A sky is mostly empty, and most of what stands out from it is far fainter than the brightest.
    spread = sky - under if under > low else 2 * (over - sky)  # a restored sky is clipped at zero
    noise = max(spread, 0.002 * (high - sky), float((some == np.rint(some)).all()))
    sources = some[some > sky + 5 * noise]
    if 20 <= sources.size < 0.3 * some.size:
        usual, brightest = map(float, np.quantile(sources, (0.5, 0.998)))
        heights = (np.array([lit, usual, bright]) - low) / (brightest - low)
        if (heights < (0.22, 0.25, 0.7)).all():
            knee = min(max(sky - low + 5 * noise, (usual - low) / 8), (usual - low) / 2)
            white = min(brightest, low + _DEEPEST * knee)
            return Scale(low, white, 2 ** round(math.log2((white - low) / knee)))
    if high <= low:
        low, high = min(low, 0.0), float(np.nanmax(pixels, where=np.isfinite(pixels), initial=low))
    black = 0.0 if -0.01 * high <= low <= _PEDESTAL * high else low
    return Scale(black, high if high > black else black + max(1.0, abs(black)))


def from_zero(pixels: np.ndarray, stretch: Stretch) -> Stretch:
    """From 0 to the brightest pixel, which clips nothing, if that shows as much as `stretch`."""
    top = max(float(np.nanmax(pixels)), 0.0) or 1.0
    for channel, values in enumerate(np.moveaxis(np.atleast_3d(pixels), 2, 0)):
        black, white, depth = stretch.of(channel)
        # Where the bulk of the picture lies near its floor, that is background, and should be dark.
        veiled = black > 0.2 * white and np.nanmedian(values) < black + 0.3 * (white - black)
        if depth or veiled or black < 0 or white - black < 0.3 * top:
            return stretch
    return Stretch((Scale(0.0, top),))


def line_profile(pixels: np.ndarray, start: Pixel, end: Pixel) -> tuple[np.ndarray, np.ndarray]:
    """Distances from `start`, and the values of the pixels on the line: none is interpolated."""
    steps = max(abs(end[0] - start[0]), abs(end[1] - start[1])) + 1
    rows, columns = np.rint(np.linspace(start, end, steps)).astype(int).T
    return np.linspace(0, math.dist(start, end), steps), pixels[rows, columns].astype(float)
