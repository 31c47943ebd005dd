"""What ρ is being tuned on: the whole subject, or a region of its image."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from scopt_core import PoissonImaging, Result, Settings
from scopt_core.engine.problem import Problem

from .subject import Subject

WHOLE = "whole"  # a value of `Choices.region`
SMALLEST_SIDE = 8
_LIVE_PIXELS = 512 * 512  # a larger image is tuned on a region, unless the user says otherwise
_USUAL_SIDE = 256
_MARGIN = 12  # solved beyond the region and the blur's reach, so that the cut does not show in it
_ALIGNMENT = 16  # keeps the finer wavelets where they are in the whole image


class Region(NamedTuple):
    top: int
    left: int
    height: int
    width: int

    @property
    def window(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)

    def inside(self, shape: tuple[int, ...]) -> "Region":
        """Moved, and if need be shrunk, to fit."""
        height, width = (
            min(max(a, SMALLEST_SIDE), b) for a, b in zip(self[2:], shape, strict=True)
        )
        top, left = min(self.top, shape[0] - height), min(self.left, shape[1] - width)
        return Region(max(top, 0), max(left, 0), height, width)

    def __str__(self) -> str:
        return ",".join(map(str, self))


def can_crop(problem: Problem) -> bool:
    """Only where a measurement depends on nearby pixels alone."""
    return isinstance(problem, PoissonImaging) and problem.operator is None


def region_of(problem: Problem, choice: str) -> Region | None:
    if choice == WHOLE or not can_crop(problem):
        return None
    height, width = problem.shape
    try:
        region = Region(*map(int, choice.split(",")))
    except (TypeError, ValueError):
        if height * width <= _LIVE_PIXELS:
            return None
        side = _USUAL_SIDE
        region = Region((height - side) // 2, (width - side) // 2, side, side)
    region = region.inside(problem.shape)
    return None if region[2:] == problem.shape else region


@dataclass(frozen=True)
class Scope:
    subject: Subject
    region: Region | None
    device: str = "cpu"
    tol: float | None = None
    max_iter: int | None = None

    @property
    def settings(self) -> Settings:
        """Tuning always takes the fastest solver."""
        return Settings(device=self.device, tol=self.tol, max_iter=self.max_iter)

    @cached_property
    def problems(self) -> tuple[Problem, ...]:
        """One for each channel."""
        whole = self.subject.channels or (self.subject.problem,)
        return whole if self.region is None else tuple(map(self._crop, whole))

    @property
    def truth(self) -> np.ndarray | None:
        """Of what `picture` returns."""
        truth = self.subject.truth
        return truth if truth is None or self.region is None else truth[self.region.window]

    def picture(self, results: tuple[Result, ...]) -> np.ndarray:
        """The solution without its margin. Several channels make a last axis."""
        parts = [result.solution for result in results]
        if (region := self.region) is not None:
            top, left = region.top - self._solved[0].start, region.left - self._solved[1].start
            parts = [part[region._replace(top=top, left=left).window] for part in parts]
        return parts[0] if len(parts) == 1 else np.stack(parts, axis=-1)

    @property
    def _reach(self) -> tuple[int, ...]:
        psf = getattr(self.subject.problem, "psf", None)
        return (0, 0) if psf is None else tuple(side // 2 for side in psf.shape)

    @cached_property
    def _solved(self) -> tuple[slice, ...]:
        assert self.region is not None
        sides = zip(self.region.window, self._reach, self.subject.problem.shape, strict=True)
        return tuple(
            slice(
                max(span.start - reach - _MARGIN, 0) // _ALIGNMENT * _ALIGNMENT,
                min(span.stop + reach + _MARGIN, length),
            )
            for span, reach, length in sides
        )

    def _crop(self, problem: Any) -> Problem:
        window = self._solved
        counts = problem.counts[window]
        ignore = np.zeros(counts.shape, bool)
        if problem.ignore is not None:
            ignore |= problem.ignore[window]
        if problem.boundary != "reflect":  # it would be far from true along a cut
            edges = (ignore, ignore.T), window, self._reach, problem.shape
            for lines, span, reach, length in zip(*edges, strict=True):
                lines[: reach * (span.start > 0)] = True
                lines[len(lines) - reach * (span.stop < length) :] = True
        return PoissonImaging(
            counts,
            problem.rho,
            psf=problem.psf,
            boundary=problem.boundary,
            penalty=problem.penalty,
            background=problem.background[window if problem.background.ndim else ()],
            ignore=ignore if ignore.any() else None,
        )
