"""The large live picture, and the small one on which its region is chosen."""

from typing import Any

import numpy as np
from bokeh import events
from bokeh.palettes import Greys256

from scopt_core.imaging.viewing import white_level

from ...state.scope import SMALLEST_SIDE, WHOLE, Region, Scope, can_crop
from ...state.tuner import Tuned
from ..captions import DATA_TITLES, score
from ..elements import Markup, assign, column, faint, heading, number
from ..page import Page
from ..pixels import displayable, levels, reduced
from ..plots import PALETTE, Table, models
from ..results.gallery import Gallery
from .curve import symbol
from .sketches import measured

_MOST_COLOUR_SIDE = 1024


class Picture:
    """A tile that also shows colour."""

    def __init__(self, page: Page, name: str) -> None:
        self.gallery = Gallery(page)
        self.tile = self.gallery.tile(name, Greys256)
        self._colour = Table("image", name=f"{name}-colour")
        glyph = models.ImageRGBA(image="image", x=0, y=0, dw=1, dh=1)
        self.tile.hover.renderers = list(self.tile.figure.renderers)
        self.tile.figure.add_glyph(self._colour.source, glyph)
        self.panel = self.gallery.panel

    def show(self, pixels: np.ndarray, white: float, caption: str) -> None:
        pixels = displayable(pixels)
        self.gallery.frame(pixels.shape[:2])
        assign(self.tile.mapper, high=white)
        if pixels.ndim == 2:
            self._colour.clear()
            self.tile.show(pixels, caption)
            return
        rgb = levels(reduced(pixels, _MOST_COLOUR_SIDE), white)[::-1]
        rgba = np.dstack([rgb, np.full(rgb.shape[:2], 255, np.uint8)])
        self._colour.show(image=[np.ascontiguousarray(rgba).view(np.uint32)[..., 0]])
        self.tile.show(None, caption)

    def refresh(self) -> None:
        self.gallery.arrange(None)


def white_of(scope: Scope) -> float:
    """One grey scale at every ρ, that of the truth or of the data in view."""
    sample = scope.truth if scope.truth is not None else measured(scope, scope.region)
    return white_level(scope.problems[0].default_start() if sample is None else sample)


class LivePicture:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._picture = Picture(page, "tuned")
        self._white = 1.0
        self.panel = self._picture.panel

    def pose(self, scope: Scope) -> None:
        self._white = white_of(scope)

    def show(self, scope: Scope, tuned: Tuned | None) -> None:
        if tuned is None:
            data = measured(scope, scope.region)
            pixels = np.zeros(scope.problems[0].shape) if data is None else data
            self._picture.show(pixels, self._white, heading("Reconstruction", "none yet"))
            return
        pixels = scope.picture(tuned.results)
        detail = f"{symbol(self._page)} = {number(tuned.rho)}"
        if scope.truth is not None:
            detail += f"&ensp;{score(scope.truth, pixels)}"
        self._picture.show(pixels, self._white, heading("Reconstruction", detail))

    def arrange(self) -> None:
        self._picture.refresh()


class Overview:
    """The data. A drag draws the region to tune on, and a click moves it."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._scope: Scope | None = None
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
        self.panel = column("card fill", self._picture.panel, self._hint)

    def _choose(self, region: Region | str) -> None:
        if self._scope is not None and can_crop(problem := self._scope.subject.problem):
            fitted = region.inside(problem.shape) if isinstance(region, Region) else region
            self._page.choices.change(region=str(fitted))

    def _pixel(self, x: float, y: float) -> tuple[int, int]:
        height, width = self._scope.subject.problem.shape if self._scope else (1, 1)
        return round(min(max(1 - y, 0), 1) * height), round(min(max(x, 0), 1) * width)

    def _dragged(self, event: Any) -> None:
        box = event.geometry
        corners = self._pixel(box["x0"], box["y0"]), self._pixel(box["x1"], box["y1"])
        (top, bottom), (left, right) = map(sorted, zip(*corners, strict=True))
        if event.final and min(bottom - top, right - left) >= SMALLEST_SIDE:
            self._choose(Region(top, left, bottom - top, right - left))

    def _tapped(self, event: Any) -> None:
        if self._scope is not None and (region := self._scope.region) is not None:
            row, col = self._pixel(event.x, event.y)
            self._choose(
                region._replace(top=row - region.height // 2, left=col - region.width // 2)
            )

    def show(self, scope: Scope) -> None:
        if scope is not self._scope:
            if self._scope is None or scope.subject is not self._scope.subject:
                self._show_data(scope)
            self._scope = scope
            self._show_region(scope)
        self._picture.refresh()

    def _show_data(self, scope: Scope) -> None:
        data = measured(scope)
        assign(self.panel, visible=data is not None)
        if data is not None:
            title = DATA_TITLES[scope.subject.problem.kind]
            size = "×".join(map(str, data.shape[:2]))
            self._picture.show(data, white_level(data), heading(title, size))

    def _show_region(self, scope: Scope) -> None:
        problem, region = scope.subject.problem, scope.region
        if region is None:
            self._box.clear()
            hint = faint("Drag a box to tune on a region." if can_crop(problem) else "")
        else:
            (height, width), (rows, columns) = problem.shape, region.window
            self._box.show(
                left=[columns.start / width],
                right=[columns.stop / width],
                top=[1 - rows.start / height],
                bottom=[1 - rows.stop / height],
            )
            hint = faint(f"Region of {region.height}×{region.width}. ")
            hint += f'<button class="link" data-action="{WHOLE}">Tune on all of it</button>'
        assign(self._hint, markup=hint)
