"""Arrays made fit for a screen: smaller, in 8 bits, or as categories."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from scopt_core.imaging.viewing import Scale

# Of a pattern's entries. Where several share a pixel the largest shows, so no mistake is hidden.
CATEGORIES = _ABSENT, _DIAGONAL, _FOUND, _MISSED, _FALSE = range(5)


def shrink(pixels: np.ndarray, factor: int, largest: bool = False) -> np.ndarray:
    """The mean of each factor × factor block, leaving out NaN, or its largest value."""
    if largest or factor == 1:
        return merge_blocks(pixels, factor, np.maximum)
    sums = merge_blocks(pixels, factor, np.add, float)
    if np.isnan(sums).any():
        counts = merge_blocks(~np.isnan(pixels), factor, np.add, float)
        counts[counts == 0] = np.nan
        return merge_blocks(np.nan_to_num(pixels), factor, np.add) / counts
    sides = (np.diff(np.arange(0, length, factor), append=length) for length in pixels.shape)
    return sums / np.outer(*sides)


def merge_blocks(pixels: np.ndarray, factor: int, merge: np.ufunc, dtype: Any = None) -> np.ndarray:
    """Whole rows at a time, which is many times quicker than `reduceat`."""
    for _ in range(2 if factor > 1 else 0):
        merged = pixels[::factor].astype(dtype or pixels.dtype)
        for rows in (pixels[at::factor] for at in range(1, factor)):
            merge(merged[: len(rows)], rows, out=merged[: len(rows)])
        pixels = merged.T
    return pixels


def reduced(pixels: np.ndarray, side: int) -> np.ndarray:
    if pixels.ndim == 3:
        return np.dstack([reduced(channel, side) for channel in np.moveaxis(pixels, 2, 0)])
    return shrink(pixels, math.ceil(max(pixels.shape) / side), largest=pixels.dtype == np.uint8)


def eight_bits(levels: np.ndarray) -> np.ndarray:
    """Of levels from 0 to 1."""
    return np.rint(255 * levels).astype(np.uint8)


@lru_cache(maxsize=16)
def curved(palette: tuple[str, ...], power: float = 1.0, depth: int = 0) -> tuple[str, ...]:
    """256 colours along a curve. That is steep at black, and needs more steps to be smooth."""
    steps = 256 if (power, depth) == (1, 0) else max(2048, 16 * depth)
    levels = Scale(depth=depth).curve(np.linspace(0, 1, steps)) ** power
    return tuple(palette[level] for level in eight_bits(levels))


def categories(pattern: np.ndarray, truth: np.ndarray | None = None) -> np.ndarray:
    codes = pattern * np.uint8(_FOUND)
    if truth is not None:
        codes[truth & ~pattern], codes[pattern & ~truth] = _MISSED, _FALSE
    np.fill_diagonal(codes, _DIAGONAL)
    return codes
