"""What ρ is being tuned on: the whole problem, or a region of its image."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from scopt_core import Result, Settings
from scopt_core.engine.channels import Stack
from scopt_core.engine.problem import Problem
from scopt_core.imaging.kind import is_volume
from scopt_core.kinds.catalogue import kind_of
from scopt_core.loading.request import LoadedProblem

WHOLE = "whole"  # a value of `Choices.region`
SMALLEST_SIDE = 8
_LIVE_PIXELS = 512 * 512  # a larger image is tuned on a region, unless the user says otherwise
_USUAL_SIDE = 256
_LIVE_COLUMNS, _BOX_SIDE = 64 * 64, 40  # the same for a volume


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
            min(max(a, SMALLEST_SIDE), b) for a, b in zip(self[2:], shape[:2], strict=True)
        )
        top, left = min(self.top, shape[0] - height), min(self.left, shape[1] - width)
        return Region(max(top, 0), max(left, 0), height, width)

    def __str__(self) -> str:
        return ",".join(map(str, self))


def can_crop(problem: Problem) -> bool:
    return kind_of(problem).can_crop(problem.channels[0])


def plan_of(problem: Any) -> tuple[int, ...]:
    """The height and width on which a region is drawn. In a volume it takes all planes."""
    first = problem.channels[0]
    return (first.counts.shape[1:] if is_volume(problem) else first.solution_shape)[:2]


def region_of(problem: Problem, choice: str) -> Region | None:
    if choice == WHOLE or not can_crop(problem):
        return None
    height, width = plan_of(problem)
    live, side = (_LIVE_COLUMNS, _BOX_SIDE) if is_volume(problem) else (_LIVE_PIXELS, _USUAL_SIDE)
    try:
        region = Region(*map(int, choice.split(",")))
    except (TypeError, ValueError):
        if height * width <= live:
            return None
        region = Region((height - side) // 2, (width - side) // 2, side, side)
    region = region.inside((height, width))
    return None if region[2:] == (height, width) else region


@dataclass(frozen=True)
class TuningTarget:
    loaded: LoadedProblem
    region: Region | None
    device: str = "cpu"
    tol: float | None = None
    max_iter: int | None = None

    @classmethod
    def of(cls, loaded: LoadedProblem, choices: Any) -> "TuningTarget":
        region = region_of(loaded.problem, choices.region)
        return cls(loaded, region, choices.device, choices.tol, choices.max_iter)

    @property
    def settings(self) -> Settings:
        """Tuning always takes the fastest solver."""
        return Settings(device=self.device, tol=self.tol, max_iter=self.max_iter)

    @property
    def window(self) -> tuple[slice, ...]:
        """The region's place in the data."""
        if self.region is None:
            return ()
        whole: Any = self.loaded.problem
        planes = (slice(0, len(whole.counts)),) if is_volume(whole) else ()
        return *planes, *self.region.window

    @cached_property
    def _part(self) -> tuple[Problem, Any]:
        """What is solved, and where the region lies in it."""
        whole = self.loaded.problem
        if self.region is None:
            return whole, ...
        crop = self.loaded.kind.crop
        parts, windows = zip(*(crop(each, self.window) for each in whole.channels), strict=True)
        return Stack(parts, whole.rho) if parts[1:] else parts[0], windows[0]

    @property
    def problem(self) -> Problem:
        return self._part[0]

    @property
    def truth(self) -> np.ndarray | None:
        """Of what `picture` returns."""
        truth = self.loaded.truth
        return truth if truth is None or self.region is None else truth[self.window]

    def picture(self, result: Result) -> np.ndarray:
        """The solution without its margin."""
        return result.solution[self._part[1]]
