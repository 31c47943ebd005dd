"""`planes.Model` for z-stacks that the lean solver of `volumes` can take."""

import math
from dataclasses import replace
from threading import Event
from typing import Self

import numpy as np

from ...engine.context import Context
from ...imaging.penalties.steering import Levels, measure
from .penalties import STEERED
from .planes import Guides, Model, Overall, Piece, Solved
from .settling import Telling
from .volumes.deconvolution import _MEASURED, BYTES_A_VOXEL, Deconvolution, rho_for, telling_box
from .volumes.descent import Likelihood
from .volumes.grid import grid_shape

_BESIDE = 16  # bytes a voxel for the raw values, the result and the rounding up of a tile's grid


class StackModel(Model):
    def footprint(self, shape: tuple[int, ...]) -> tuple[int, list[int]]:
        assert self.psf is not None
        small = tuple(min(side, 128) for side in shape)
        return BYTES_A_VOXEL + _BESIDE, np.subtract(grid_shape(small, self.psf), small).tolist()

    @property
    def needs_data(self) -> bool:
        return False

    def chosen(
        self, piece: Piece | None, seed: int, progress: Telling | None, cancel: Event | None
    ) -> tuple[Self, str, None]:
        rho, note = rho_for(self.rho)
        return replace(self, penalty=STEERED, rho=rho), note, None

    def guide(self, piece: Piece, overall: Overall | None, cancel: Event | None) -> np.ndarray:
        return self._deconvolution(piece, overall, cancel).guide()

    def levels(self, guides: Guides) -> Levels:
        """As for a stack in one piece: of all of a small one, or else of its most telling box."""
        tile, _ = next(iter(guides()))
        if math.prod(tile.shape) <= 1.5 * _MEASURED:
            return super().levels(guides)
        boxes = (frame[telling_box(frame, _MEASURED)].copy() for frame, _ in self._frames(guides))
        return measure(max(boxes, key=np.std), self._proportions)

    def restored(
        self, piece: Piece, overall: Overall | None, guide: np.ndarray | None, cancel: Event | None
    ) -> Solved:
        assert self.rho is not None
        # It is overwritten, and a cluster may have to run this task again.
        own = None if guide is None else guide.copy()
        levels = overall.levels if overall else None
        result = self._deconvolution(piece, overall, cancel).solve(self.rho, own, levels)
        return self._solved(piece, result, self.settings)

    def _deconvolution(
        self, piece: Piece, overall: Overall | None, cancel: Event | None
    ) -> Deconvolution:
        assert self.psf is not None and self.spacing is not None
        counts, ignored = self._counts(piece, overall)
        data = Likelihood(counts, self.psf, self.background + self.camera.background, ignored)
        return Deconvolution(data, self.spacing, Context(self.settings, cancel=cancel))
