"""The data, the reconstruction and the truth, side by side."""

from typing import Any

import numpy as np
from bokeh.palettes import Greys256

from scopt_core.files.images.origin import Origin, rows_run_up
from scopt_core.imaging.viewing import stretch_for
from scopt_core.loading.request import LoadedProblem

from ...views.captions import score
from ...views.elements import column, heading
from ...views.gallery import Gallery
from ...views.page import Page


def measured(loaded: LoadedProblem) -> tuple[str, np.ndarray | None]:
    """The data as a picture, if they make one, and its title."""
    kind: Any = loaded.kind
    return kind.data_title, kind.measured(loaded.problem)


class Reconstruction:
    """The data as they came, the reconstruction, and the truth where it is known."""

    def __init__(self, page: Page, gallery: Gallery | None = None) -> None:
        self._runner = page.session.runner
        self._gallery = gallery = gallery or Gallery(page)
        self._data = gallery.tile("data", Greys256)
        self._result = gallery.tile("reconstruction", Greys256)
        self._truth_tile = gallery.tile("truth", Greys256)
        self._truth: np.ndarray | None = None
        self._fixed_scale = False
        self._origin: Origin | None = None
        self.panel = column("fill frame", gallery.panel)

    def pose(self, loaded: LoadedProblem) -> None:
        title, data = measured(loaded)
        self._truth = truth = loaded.truth
        self._gallery.frame(loaded.problem.solution_shape[:2], upward=rows_run_up(loaded.origin))
        # One stretch for all.
        sample = next((a for a in (truth, data) if a is not None), None)
        self._fixed_scale, self._origin = sample is not None, loaded.origin
        if sample is not None:
            self._set_scale(sample)
        self._data.wanted, self._truth_tile.wanted = data is not None, truth is not None
        self._data.show(data, heading(title, "" if data is None else score(truth, data)))
        self._truth_tile.show(truth, heading("Truth"))

    def _set_scale(self, pixels: np.ndarray) -> None:
        stretch = stretch_for(pixels, self._origin)
        for tile in (self._data, self._result, self._truth_tile):
            tile.set_stretch(stretch)

    def show(self, problem: Any, x: np.ndarray | None, tag: str) -> None:
        self._problem, x = problem, None if x is None else problem.solution(x)
        if x is not None and not self._fixed_scale:
            self._set_scale(x)
        detail = "none yet" if x is None else score(self._truth, x)
        self._result.show(x, tag + heading("Reconstruction", detail), self._runner.flat_out)

    def replace_pixels(self, x: np.ndarray) -> None:
        self._result.replace_pixels(self._problem.solution(x))

    def arrange(self, compact: bool) -> None:
        lead = self._data if self._result.empty and self._data.wanted else self._result
        self._gallery.arrange(lead if compact else None, lead)
