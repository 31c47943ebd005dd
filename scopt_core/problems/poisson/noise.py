"""The variance of an image's noise against its mean, measured where the scene is smoothest.

The image is cut into small blocks, each taken to the cosine basis. White noise has the same
variance at every frequency, and a scene has less and less. So the high frequencies measure the
noise, and the middle ones, whose noise is independent of theirs, tell which blocks to trust.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_SIDE = 8
_ENOUGH, _MOST_BLOCKS = 100, 30_000
_LOW, _MIDDLE, _HIGH, _TOP = range(4)  # bands of frequency; the last is the upper half of `_HIGH`
_SYSTEMATIC = 0.02  # no point is trusted further than this


class Noise(NamedTuple):
    """Points of variance against mean, each from the smoothest blocks of one brightness."""

    means: np.ndarray
    variances: np.ndarray
    errors: np.ndarray  # standard errors, relative to the variance
    texture: np.ndarray  # the most of each variance that may be the scene's
    darkest: float  # of the blocks' means
    typical: float
    correlated: bool = False  # if so, `variances` are those of white noise as strong over areas
    plateau: bool = False  # whether the spectrum showed that level, or only hinted at it

    def doubts(self, expected: np.ndarray) -> np.ndarray:
        """How far each point may lie from the variance that is expected of it."""
        return np.hypot(np.hypot(self.errors, _SYSTEMATIC) * expected, self.texture / 2)


class _Blocks(NamedTuple):
    means: np.ndarray
    powers: np.ndarray  # by block and band
    freedom: float  # the independent values that a block adds to the high band


def white_noise(pixels: np.ndarray, dark_is_clipped: bool = True) -> Noise | None:
    """From the high frequencies; None if the image is too small. NaN marks pixels to leave out."""
    if (blocks := _blocks(_frames(pixels), dark_is_clipped)) is None:
        return None
    means, counts, _, middle, high, top = _averages(blocks, _smoothest(blocks))
    errors = np.sqrt(2 / (blocks.freedom * counts))
    # A scene that reaches the high band is stronger in the middle one, and weaker at the top.
    texture = np.minimum(0.6 * (middle - high - errors * high), 5 * (high - top + errors * high))
    return Noise(means, high, errors, np.maximum(texture, 0), *_levels(blocks))


def correlated_noise(pixels: np.ndarray, rounding: float) -> Noise | None:
    """From lower frequencies, if the high ones have lost their noise, but for that of rounding."""
    frames = _frames(pixels)
    if (blocks := _blocks(frames, True)) is None or len(blocks.means) < _ENOUGH:
        return None
    if (noise := _plateau(blocks)) is not None:
        return noise
    groups = _smoothest(blocks)
    means, counts, _, middle, high, top = _averages(blocks, groups)
    falling, rounded = (
        np.average((middle > 2 * high) & sign, weights=counts)
        for sign in (high > 1.7 * top, top < 2.5 * rounding)
    )
    if falling < 0.75 and rounded < 0.25:
        return None
    # At half the size a mesh of filaments can pass for noise, but its spectrum falls less steeply.
    if np.average(middle > 14 * np.maximum(high - rounding, 0), weights=counts) > 0.5:
        coarse = _blocks(_binned(frames), True)
        if coarse is not None and (noise := _plateau(coarse)) is not None:
            area = 2 ** sum(side > 1 for side in frames.shape[1:])
            return noise._replace(variances=area * noise.variances, texture=area * noise.texture)
    # The scene hides the plateau. The middle band is the best that is left.
    errors = np.sqrt(4 / (blocks.freedom * counts))
    return Noise(means, middle, errors, middle / 2, *_levels(blocks), correlated=True)


def _frames(pixels: np.ndarray) -> np.ndarray:
    """A stack of planes along the two longest axes."""
    pixels = np.atleast_2d(pixels)
    pixels = pixels.transpose(np.argsort(pixels.shape, kind="stable"))
    return pixels.reshape(-1, *pixels.shape[-2:])


def _binned(frames: np.ndarray) -> np.ndarray:
    count, rows, columns = frames.shape
    tall, wide = min(rows, 2), min(columns, 2)
    whole = frames[:, : rows // tall * tall, : columns // wide * wide]
    return whole.reshape(count, rows // tall, tall, columns // wide, wide).mean(axis=(2, 4))


def _blocks(frames: np.ndarray, dark_is_clipped: bool) -> _Blocks | None:
    from scipy.fft import dct

    rows = min(frames.shape[1], _SIDE)
    columns = min(frames.shape[2], _SIDE**2 // rows)
    if (size := rows * columns) < 16:
        return None
    overlap = 1 if frames.size > size * _MOST_BLOCKS / 4 else 2
    strides = max(rows // overlap, 1), columns // overlap
    if min(frames.shape[1:]) > 8 * _SIDE:
        frames = frames[:, 2:, 2:]  # off JPEG's grid, whose own blocks have lost the most
    grid = sliding_window_view(frames, (rows, columns), (1, 2))[:, :: strides[0], :: strides[1]]
    count = math.prod(grid.shape[:3])
    chosen = np.linspace(0, count - 1, min(count, _MOST_BLOCKS)).astype(int)
    values = grid[np.unravel_index(chosen, grid.shape[:3])].reshape(-1, size)
    values = _unclipped(values[np.isfinite(values).all(axis=1)], dark_is_clipped)
    if not len(values):
        return None

    basis = np.kron(*(dct(np.eye(side), axis=0, norm="ortho") for side in (rows, columns)))
    frequency = np.add.outer(np.arange(rows) / rows, np.arange(columns) / columns).ravel()
    rank = np.searchsorted(np.sort(frequency), frequency + 1e-9) / size  # the share up to each
    edges = (0.05, 0.16), (0.16, 0.57), (0.57, 1.0), (0.77, 1.0)
    bands = np.array([(low < rank) & (rank <= high) for low, high in edges], float)
    freedom = bands[_HIGH].sum() * max(math.prod(strides) / size, 0.4, 1 / len(values))
    bands /= np.maximum(bands.sum(axis=1, keepdims=True), 1)
    # Each pixel counts in the mean as much as its variance does in the high band.
    means = values @ (bands[_HIGH] @ basis**2)
    powers = ((values - values[:, :1]) @ basis.T) ** 2 @ bands.T
    return _Blocks(means, powers, freedom)


def _unclipped(values: np.ndarray, dark_is_clipped: bool) -> np.ndarray:
    """Without the blocks that saturation, clipping or padding has robbed of noise."""
    if not len(values):
        return values
    dark, bright = values == values.min(), values == values.max()
    spoilt = dark.all(axis=1)
    if not (dark | bright).all():
        if bright.sum() > max(8, 2 * (values == values[~bright].max()).sum()):
            spoilt |= bright.any(axis=1)
        clipped = spoilt | (dark.mean(axis=1) > 0.1)
        if dark_is_clipped and (~clipped).sum() >= max(50, 0.05 * len(values)):
            spoilt = clipped
    elif bright.all(axis=1).any():  # a drawing in two tones
        return values
    return values if spoilt.all() else values[~spoilt]


def _groups(means: np.ndarray) -> list[np.ndarray]:
    """Blocks by brightness: in equal numbers, and in equal steps so that rare bright ones count."""
    order = np.argsort(means, kind="stable")
    steps = np.searchsorted(means[order], np.linspace(means.min(), means.max(), 17)[1:-1])
    cuts = [0]
    for cut in np.union1d(steps, np.arange(1, 12) * len(means) // 12):
        if min(cut - cuts[-1], len(means) - cut) >= 8:
            cuts.append(int(cut))
    return np.split(order, cuts[1:])


def _smoothest(blocks: _Blocks) -> list[np.ndarray]:
    """Of each brightness. Where there is only white noise, nearly all blocks pass."""
    rough = blocks.powers[:, _MIDDLE]
    return [g[rough[g] <= 2.8 * np.quantile(rough[g], 0.1)] for g in _groups(blocks.means)]


def _averages(blocks: _Blocks, groups: list[np.ndarray]) -> tuple[np.ndarray, ...]:
    """The mean, the number of blocks and the power in each band, of each group."""
    rows = [(blocks.means[g].mean(), len(g), *blocks.powers[g].mean(axis=0)) for g in groups]
    return tuple(np.array(rows).T)


def _levels(blocks: _Blocks) -> tuple[float, float]:
    return float(blocks.means.min()), float(np.median(blocks.means))


def _plateau(blocks: _Blocks) -> Noise | None:
    """The noise at the lowest frequencies, if it is plainly not white.

    Resampling and compression leave a spectrum that is level at first and falls ever faster, in
    all blocks alike. That of a scene falls fastest at first, or differs from block to block.
    """
    groups = _smoothest(blocks)
    means, counts, _, middle, high, top = _averages(blocks, groups)
    alike = counts >= 0.5 * np.array([len(group) for group in _groups(blocks.means)])
    if counts[alike].sum() < max(_ENOUGH / 2, 0.25 * len(blocks.means)) or not (top > 0).all():
        return None
    low = np.array([np.median(blocks.powers[g, _LOW]) for g in groups]) / 0.9  # χ²'s median
    first, second, last = (
        float(np.quantile(np.repeat(ratio, counts.astype(int)), share))
        for ratio, share in ((low / middle, 0.35), (middle / high, 0.1), (high / top, 0.35))
    )
    if not (second > 1.3 and last > 1.05 and first < min(1.2 * second, 5)):
        return None
    first = max(first, 1.0)
    white = first**1.6  # over the middle band: carried on to zero frequency, and a little further
    errors = np.sqrt(4 / (blocks.freedom * counts))
    points = means, white * middle, errors, np.maximum(low - 1.2 * first * middle, 0)
    means, variances, errors, texture = (each[alike] for each in points)
    return Noise(means, variances, errors, texture, *_levels(blocks), correlated=True, plateau=True)
