"""The views of the two imaging problems."""

from typing import Any

import numpy as np
from bokeh.palettes import Greys256

from scopt_core.quality import psnr
from scopt_core.reading.images import white_level

from ...state.subject import Subject
from ..elements import heading
from ..page import Page
from .gallery import Gallery


class _ImagingView:
    """The data as they came, the reconstruction, and the truth where it is known."""

    def __init__(self, gallery: Gallery, data_title: str) -> None:
        self._gallery, self._data_title = gallery, data_title
        self._data = gallery.tile("data", Greys256)
        self._result = gallery.tile("reconstruction", Greys256)
        self._truth_tile = gallery.tile("truth", Greys256)
        self._truth: np.ndarray | None = None
        self._fixed_scale = False
        self.panel = gallery.panel

    def _pose(self, subject: Subject, data: np.ndarray | None) -> None:
        self._truth = truth = subject.truth
        self._gallery.frame(subject.problem.shape)
        self._data.wanted, self._truth_tile.wanted = data is not None, truth is not None
        self._data.show(data, heading(self._data_title, "" if data is None else self._score(data)))
        self._truth_tile.show(truth, heading("Truth"))
        # One grey scale for all.
        sample = next((a for a in (truth, data) if a is not None), None)
        self._fixed_scale = sample is not None
        if sample is not None:
            self._set_scale(sample)

    def _set_scale(self, pixels: np.ndarray) -> None:
        high = white_level(pixels)
        for tile in (self._data, self._result, self._truth_tile):
            tile.mapper.high = high

    def _score(self, pixels: np.ndarray) -> str:
        return "" if self._truth is None else f"PSNR {psnr(self._truth, pixels):.2f} dB"

    def show(self, problem: Any, x: np.ndarray | None, tag: str) -> None:
        if x is not None and not self._fixed_scale:
            self._set_scale(x)
        detail = "none yet" if x is None else self._score(x)
        self._result.show(x, tag + heading("Reconstruction", detail))

    def arrange(self, compact: bool) -> None:
        self._gallery.arrange(self._result if compact else None)


class PoissonView(_ImagingView):
    def __init__(self, page: Page) -> None:
        super().__init__(Gallery(page), "Counts")

    def pose(self, subject: Subject) -> None:
        problem: Any = subject.problem
        # Through a user's own operator, the counts need not be a picture.
        self._pose(subject, problem.counts if problem.counts.shape == problem.shape else None)


class MriView(_ImagingView):
    def __init__(self, page: Page) -> None:
        gallery = Gallery(page)
        self._mask = gallery.tile("mask", Greys256)
        super().__init__(gallery, "Zero-filled")

    def pose(self, subject: Subject) -> None:
        problem: Any = subject.problem
        self._pose(subject, problem.zero_filled())
        self._mask.show(problem.mask, heading("Mask", f"{problem.mask.mean():.0%} of k-space"))
