"""All that is done to one plane or tile of raw values. It may run on another machine."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any, Self

import numpy as np

from ...engine.context import Context
from ...engine.methods import resolve
from ...engine.records import Result
from ...engine.running import solve
from ...engine.settings import Settings
from ...errors import Cancelled
from ...imaging.penalties.steering import Levels, measure_parts
from ...imaging.tiles import Box, Tile
from .camera import Camera
from .penalties import STEERED, Shared, Whole, pilot, rho_range
from .problem import PoissonImaging
from .settling import Telling, posed_as, settle

Guides = Callable[[], Iterable[tuple[Tile, np.ndarray]]]  # gives them anew, one at a time


@dataclass(frozen=True, eq=False)
class Piece:
    tile: Tile
    raw: np.ndarray  # of all that is solved, as it is stored
    ignored: np.ndarray | None


@dataclass(frozen=True)
class Overall:
    """What the tiles of one plane must agree on."""

    mean: float  # of the counts
    levels: Levels | None = None


@dataclass(frozen=True, eq=False)
class Solved:
    raw: np.ndarray  # of the tile's `kept`
    result: Result  # without its arrays
    settings: Settings  # as they were resolved
    left_out: int  # pixels of its core


@dataclass(frozen=True, eq=False)
class Model:
    """The same for every plane and tile of a channel."""

    psf: np.ndarray | None
    boundary: str
    background: float
    settings: Settings
    spacing: tuple[float, ...] | None = None
    camera: Camera = field(default_factory=Camera)
    penalty: str = "auto"
    rho: float | None = None
    pilot_rho: float | None = None

    def footprint(self, shape: tuple[int, ...]) -> tuple[int, list[int]]:
        """The most bytes that a solve takes for a point, and the points that it adds to a side."""
        extra = [2] * len(shape) if self.psf is None else [side + 1 for side in self.psf.shape]
        return 200 * len(shape), extra

    @property
    def needs_data(self) -> bool:
        """Whether `chosen` looks at its piece."""
        return True

    def chosen(
        self, piece: Any, seed: int, progress: Telling | None, cancel: Event | None
    ) -> tuple[Self, str, np.ndarray | None]:
        """With a penalty and ρ; a sentence on them; and the guide, if one was made on the way."""
        posed, tell = self._posed(piece, None), progress or (lambda text: None)
        choice = settle(posed, self.penalty, self.rho, seed, cancel, tell)
        best = choice.problem
        model = replace(self, penalty=best.penalty, rho=best.rho, pilot_rho=choice.pilot_rho)
        return model, choice.note, best.guide

    @property
    def steered(self) -> bool:
        return self.penalty == STEERED

    def guide(self, piece: Piece, overall: Overall | None, cancel: Event | None) -> np.ndarray:
        return self._guide(self._posed(piece, overall), overall, cancel).astype(np.float32)

    def levels(self, guides: Guides) -> Levels:
        return measure_parts(lambda: self._frames(guides), self._proportions)

    @property
    def _proportions(self) -> list[float]:
        steps = self.spacing or (1.0, 1.0)
        return [step / min(steps) for step in steps]

    def _frames(self, guides: Guides) -> Iterator[tuple[np.ndarray, Box]]:
        """Each guide on its tile, beyond which it may reach, and where the core is in that."""
        for tile, guide in guides():
            sides = zip(guide.shape, tile.sides, strict=True)
            frame = tuple(slice((n - k) // 2, (n - k) // 2 + k) for n, k in sides)
            yield guide[frame], tile.inside(tile.core)

    def restored(
        self, piece: Piece, overall: Overall | None, guide: np.ndarray | None, cancel: Event | None
    ) -> Solved:
        problem = posed_as(self._posed(piece, overall), self.penalty, self.rho)
        if self.steered:
            guide = self._guide(problem, overall, cancel) if guide is None else guide
            problem = problem._varied(guide=np.asarray(guide, float))
        settings = resolve(problem, self.settings)
        result = solve(problem, settings, cancel=cancel)
        return self._solved(piece, result, settings)

    def _solved(self, piece: Piece, result: Result, settings: Settings) -> Solved:
        if result.status == "stopped":
            raise Cancelled
        raw = self.camera.to_raw(result.solution[piece.tile.inside(piece.tile.kept)])
        bare = replace(result, solution=np.empty(0), x=np.empty(0))
        core = piece.tile.inside(piece.tile.core)
        left_out = 0 if piece.ignored is None else int(piece.ignored[core].sum())
        return Solved(raw.astype(np.float32), bare, settings, left_out)

    def _guide(
        self, problem: PoissonImaging, overall: Overall | None, cancel: Event | None
    ) -> np.ndarray:
        rho = self.pilot_rho
        if rho is None and overall is not None:
            _, rho, _ = rho_range(
                "hessian", 1 / math.sqrt(overall.mean or 1.0), 1.0, self.psf is not None
            )
        return pilot(problem, rho, Context(cancel=cancel))

    def _counts(
        self, piece: Piece, overall: Overall | None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """And the pixels to leave out."""
        counts, ignored = self.camera.to_counts(piece.raw), piece.ignored
        if self.psf is not None and self.boundary != "open" and piece.tile.is_cut:
            # The boundary is far from true along a cut.
            near = piece.tile.near_cuts([side // 2 for side in self.psf.shape])
            ignored = near if ignored is None else ignored | near
        if overall is not None and ignored is not None and ignored.all():
            return np.full(counts.shape, overall.mean), None  # a hole wider than a tile
        return counts, ignored

    def _posed(self, piece: Piece, overall: Overall | None) -> PoissonImaging:
        counts, ignored = self._counts(piece, overall)
        problem = PoissonImaging(
            counts,
            psf=self.psf,
            boundary=self.boundary,
            penalty="hessian",
            background=self.background + self.camera.background,
            ignore=ignored,
            spacing=self.spacing,
        )
        if overall is not None:
            problem._shared = Shared(Whole(_Summary(overall), ()))
        return problem


class _Summary:
    """As much of a whole problem as the penalties ask of it."""

    def __init__(self, overall: Overall) -> None:
        self.counts, self._gain = np.array(overall.mean), 1.0
        self._shared = Shared(levels=overall.levels)
