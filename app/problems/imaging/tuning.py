"""The large live picture, and the small one on which its region is chosen."""

from typing import Any

import numpy as np
from bokeh import events
from bokeh.palettes import Greys256

from scopt_core import Result
from scopt_core.files.images.origin import rows_run_up
from scopt_core.imaging.viewing import Stretch, stretch_for

from ...state.tuning_target import SMALLEST_SIDE, WHOLE, Region, TuningTarget, can_crop, plan_of
from ...views.captions import score
from ...views.elements import Markup, assign, card, faint, heading, number
from ...views.gallery import Gallery
from ...views.page import Page
from ...views.plots import PALETTE, Table, models
from ...views.tuning.curve import symbol
from .result import measured


class Picture:
    """A gallery of one tile."""

    def __init__(self, page: Page, name: str) -> None:
        self.gallery = Gallery(page)
        self.tile = self.gallery.tile(name, Greys256)
        self.panel = self.gallery.panel

    def show(
        self, target: TuningTarget, pixels: np.ndarray, stretch: Stretch, caption: str
    ) -> None:
        self.gallery.frame(pixels.shape[:2], upward=rows_run_up(target.loaded.origin))
        self.tile.set_stretch(stretch)
        self.tile.show(pixels, caption)

    def refresh(self) -> None:
        self.gallery.arrange(None)


def _data_in_view(target: TuningTarget) -> np.ndarray | None:
    data = measured(target.loaded)[1]
    return data if data is None or target.region is None else data[target.region.window]


def stretch_of(target: TuningTarget) -> Stretch:
    """The same at every ρ: that of the truth or of the data in view."""
    sample = target.truth if target.truth is not None else _data_in_view(target)
    sample = target.problem.default_start() if sample is None else sample
    return stretch_for(sample, target.loaded.origin)


class LivePicture:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._picture = Picture(page, "tuned")
        self._stretch = Stretch()
        self.panel = card("fill", self._picture.panel)

    def pose(self, target: TuningTarget) -> None:
        self._stretch = stretch_of(target)

    def show(self, target: TuningTarget, tuned: Result | None) -> None:
        if tuned is None:
            data = _data_in_view(target)
            pixels = np.zeros(target.problem.solution_shape) if data is None else data
            self._picture.show(target, pixels, self._stretch, heading("Reconstruction", "none yet"))
            return
        pixels = target.picture(tuned)
        detail = f"{symbol(self._page)} = {number(tuned.rho)}"
        if target.truth is not None:
            detail += f"&ensp;{score(target.truth, pixels)}"
        self._picture.show(target, pixels, self._stretch, heading("Reconstruction", detail))

    def arrange(self) -> None:
        self._picture.refresh()


class Overview:
    """The data. A drag draws the region to tune on, and a click moves it."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._target: TuningTarget | None = None
        self._picture = Picture(page, "overview")
        self._box = Table("left", "right", "top", "bottom", name="region")
        plot = self._picture.tile.figure
        sides = {side: side for side in self._box.source.data}
        outline = models.Quad(**sides, fill_color=None, line_color=PALETTE[1], line_width=2)
        drawn = page.plots.draw(plot, outline, self._box)
        plot.tools = [select := models.BoxSelectTool(renderers=[drawn])]
        plot.toolbar.update(active_scroll=None, active_drag=select)
        plot.on_event(events.SelectionGeometry, self._dragged)
        plot.on_event(events.Tap, self._tapped)
        self._hint = Markup("wide caption centred small", on_action=self._choose)
        self.panel = card("overview", self._picture.panel, self._hint)

    def _choose(self, region: Region | str) -> None:
        if self._target is not None and can_crop(problem := self._target.loaded.problem):
            fitted = region.inside(plan_of(problem)) if isinstance(region, Region) else region
            self._page.choices.change(region=str(fitted))

    def _pixel(self, x: float, y: float) -> tuple[int, int]:
        height, width = plan_of(self._target.loaded.problem) if self._target else (1, 1)
        return round(min(max(1 - y, 0), 1) * height), round(min(max(x, 0), 1) * width)

    def _dragged(self, event: Any) -> None:
        box = event.geometry
        corners = self._pixel(box["x0"], box["y0"]), self._pixel(box["x1"], box["y1"])
        (top, bottom), (left, right) = map(sorted, zip(*corners, strict=True))
        if event.final and min(bottom - top, right - left) >= SMALLEST_SIDE:
            self._choose(Region(top, left, bottom - top, right - left))

    def _tapped(self, event: Any) -> None:
        if self._target is not None and (region := self._target.region) is not None:
            row, col = self._pixel(event.x, event.y)
            self._choose(
                region._replace(top=row - region.height // 2, left=col - region.width // 2)
            )

    def show(self, target: TuningTarget) -> bool:
        """False if the data make no picture."""
        if target is not self._target:
            if self._target is None or target.loaded is not self._target.loaded:
                self._show_data(target)
            self._target = target
            self._show_region(target)
        self._picture.refresh()
        return self._pictured

    def _data(self, target: TuningTarget) -> tuple[str, np.ndarray | None]:
        return measured(target.loaded)

    def _show_data(self, target: TuningTarget) -> None:
        title, data = self._data(target)
        self._pictured = data is not None
        if data is not None:
            size = "×".join(map(str, data.shape[:2]))
            stretch = stretch_for(data, target.loaded.origin)
            self._picture.show(target, data, stretch, heading(title, size))

    def _show_region(self, target: TuningTarget) -> None:
        problem, region = target.loaded.problem, target.region
        if region is None:
            self._box.clear()
            hint = faint("Drag a box to tune on a region." if can_crop(problem) else "")
        else:
            (height, width), (rows, columns) = plan_of(problem), region.window
            self._box.show(
                left=[columns.start / width],
                right=[columns.stop / width],
                top=[1 - rows.start / height],
                bottom=[1 - rows.stop / height],
            )
            hint = faint(f"Region of {region.height}×{region.width}. ")
            hint += f'<button class="link" data-action="{WHOLE}">Tune on all of it</button>'
        assign(self._hint, markup=hint)
