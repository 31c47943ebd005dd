"""Overlapping tiles of an array of any number of dimensions, and their blending."""

import math
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

Box = tuple[slice, ...]
_FADE = 8  # to each side of a cut, two tiles fade into each other
_SETTLING = 12  # beyond that, a penalty has forgotten where its tile ends
_ALIGNMENT = 16  # keeps the finer wavelets where they are in the whole; at least twice the fade


class Tile(NamedTuple):
    core: Box  # the cores of all tiles cover the array once
    solved: Box
    shape: tuple[int, ...]  # of the array

    @property
    def kept(self) -> Box:
        """The core, and what fades out around it."""
        return _grown(self.core, [_FADE] * len(self.core), self.shape)

    @property
    def sides(self) -> tuple[int, ...]:
        return tuple(span.stop - span.start for span in self.solved)

    @property
    def is_cut(self) -> bool:
        return self.sides != self.shape

    def near_cuts(self, reaches: Sequence[int]) -> np.ndarray:
        """Of what is solved, the points within reach of a cut that are not kept."""
        near, far = np.ones(self.sides, bool), []
        for span, kept, side, reach in zip(
            self.solved, self.kept, self.shape, reaches, strict=True
        ):
            start, stop = (
                span.start + reach * (span.start > 0),
                span.stop - reach * (span.stop < side),
            )
            far.append(slice(min(start, kept.start), max(stop, kept.stop)))
        near[self.inside(tuple(far))] = False
        return near

    def inside(self, box: Box) -> Box:
        """A box of the array as one of what is solved."""
        pairs = zip(box, self.solved, strict=True)
        return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in pairs)

    def add(self, kept: np.ndarray, whole: np.ndarray) -> None:
        """The weights of all tiles add up to 1 everywhere."""
        for axis, (core, span) in enumerate(zip(self.core, self.kept, strict=True)):
            places = np.arange(span.start, span.stop, dtype=np.float32) + 0.5
            weights = _rise(places - core.start) if core.start else np.ones_like(places)
            if core.stop < self.shape[axis]:
                weights *= _rise(core.stop - places)
            kept = kept * weights.reshape(-1, *[1] * (kept.ndim - axis - 1))
        whole[self.kept] += kept


def _rise(past_the_cut: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.sin(np.clip(past_the_cut / _FADE, -1, 1) * (math.pi / 2))


def _grown(box: Box, by: Sequence[int], shape: Sequence[int]) -> Box:
    spans = zip(box, by, shape, strict=True)
    return tuple(slice(max(s.start - n, 0), min(s.stop + n, side)) for s, n, side in spans)


def overlaps(psf: np.ndarray | None, dimensions: int, boundary: str) -> list[int]:
    """How far past its core a tile is solved, along each axis."""
    if psf is None:
        return [_FADE + _SETTLING] * dimensions
    # An open boundary accounts for the haze from beyond a cut, which leaves the PSF's core.
    psf, found = psf**2 if boundary == "open" else psf, []
    for axis, side in enumerate(psf.shape):
        profile = np.moveaxis(psf, axis, 0).reshape(side, -1).sum(axis=1)
        spread = math.sqrt(np.average((np.arange(side) - side // 2) ** 2, weights=profile))
        found.append(_FADE + _SETTLING + min(math.ceil(4 * spread), side // 2))
    return found


class Tiling:
    """The tiles of least total work that have at most `points` each, or else the smallest.

    `extra` is what a solver adds to each side of a tile.
    """

    def __init__(
        self, shape: Sequence[int], overlap: Sequence[int], extra: Sequence[int], points: float
    ) -> None:
        self.shape = tuple(shape)
        choices = [_choices(*axis) for axis in zip(shape, overlap, extra, strict=True)]

        def rank(axes: Sequence[_Cut]) -> tuple[float, int]:
            largest = math.prod(cut.longest for cut in axes)
            return max(largest, points), math.prod(cut.total for cut in axes)

        self._axes = min(product(*choices), key=rank)
        self.points = math.prod(cut.longest for cut in self._axes)
        self.counts = tuple(len(cut.spans) for cut in self._axes)
        self.tiles = [
            Tile(tuple(core for core, _ in spans), tuple(solved for _, solved in spans), self.shape)
            for spans in product(*(cut.spans for cut in self._axes))
        ]


class _Cut(NamedTuple):
    """One axis, with the core and the solved span of each piece."""

    spans: list[tuple[slice, slice]]
    longest: int
    total: int


def _choices(side: int, overlap: int, extra: int) -> list[_Cut]:
    """Ever more pieces, down to cores as long as the overlap."""
    overlap, found, count = -(-overlap // _ALIGNMENT) * _ALIGNMENT, [], 1
    while count == 1 or side / count >= overlap:
        ends = [round(at * side / count / _ALIGNMENT) * _ALIGNMENT for at in range(count)]
        cores = [slice(*pair) for pair in pairwise([*ends, side])]
        spans = [(core, _grown((core,), [overlap], [side])[0]) for core in cores]
        lengths = [solved.stop - solved.start + extra for _, solved in spans]
        found.append(_Cut(spans, max(lengths), sum(lengths)))
        count += 1 + count // 8
    return found
