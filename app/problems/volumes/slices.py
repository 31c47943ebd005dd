"""Three slices through one point of each of several volumes, and their maximum projections."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import panel as pn
from bokeh import events
from bokeh.palettes import Greys256

from scopt_core.imaging.viewing import Scale, Stretch

from ...views.elements import Markup, assign, column, faint, row, styled
from ...views.fields import Control
from ...views.gallery import Gallery
from ...views.page import Page
from ...views.plots import PALETTE, Table, models

_WHITE = 99.98  # the percentile of a volume that is shown as white
_SAMPLED = 2**18


class Mosaic:
    """Where the views lie in one picture: XY, ZY and the projection, with XZ views below."""

    def __init__(self, shape: tuple[int, ...], depth: float) -> None:
        """`depth` is the distance between planes, in pixels."""
        self.volume = planes, self.height, self.width = shape
        self.deep = max(min(round(planes * depth), max(shape[1:])), planes)
        self._planes = np.arange(self.deep) * planes // self.deep
        gap = max(round(0.02 * max(shape[1:])), 1)
        self.below, self.beside = self.height + gap, self.width + gap
        self._far = self.beside + self.deep + 3 * gap
        self.shape = self.below + self.deep, self._far + self.width

    def of(self, volume: np.ndarray, point: Sequence[int]) -> np.ndarray:
        (z, y, x), height, width = point, self.height, self.width
        picture = np.full(self.shape, np.nan, np.float32)
        picture[:height, :width] = volume[z]
        picture[:height, self.beside : self.beside + self.deep] = volume[self._planes, :, x].T
        picture[self.below :, :width] = volume[self._planes, y]
        picture[:height, self._far :] = volume.max(axis=0)
        picture[self.below :, self._far :] = volume.max(axis=1)[self._planes]
        return picture

    def picked(self, point: Sequence[int], down: float, across: float) -> list[int]:
        """The point after a click at these shares of the picture's height and width."""
        (z, y, x), line, place = point, int(down * self.shape[0]), int(across * self.shape[1])
        if line < self.height:
            y = line
        elif line >= self.below:
            z = self._planes[min(line - self.below, self.deep - 1)]
        if place < self.width or place >= self._far:
            x = place % self._far
        elif 0 <= place - self.beside < self.deep and line < self.height:
            z = self._planes[place - self.beside]
        return [min(max(int(at), 0), n - 1) for at, n in zip((z, y, x), self.volume, strict=True)]

    def cuts(self, point: Sequence[int]) -> dict[str, list[float]]:
        """The lines along which the other slices cross each, on the unit square."""
        (rows, columns), right = self.shape, self.beside + self.deep
        z, y, x = (point[0] + 0.5) * self.deep / self.volume[0], point[1] + 0.5, point[2] + 0.5
        return {
            "x0": [at / columns for at in (0, x, 0, self.beside + z)],
            "x1": [at / columns for at in (right, x, self.width, self.beside + z)],
            "y0": [1 - at / rows for at in (y, 0, self.below + z, 0)],
            "y1": [1 - at / rows for at in (y, rows, self.below + z, self.height)],
        }


def stretch_of(volume: np.ndarray) -> Stretch:
    """Each volume has its own, since deblurring makes peaks many times brighter."""
    sample = volume[:, :: max(volume.size // _SAMPLED, 1)]
    low, high = float(sample.min()), float(np.percentile(sample, _WHITE))
    return Stretch((Scale(low, high if high > low else low + 1),))


class Slices:
    """A click or a slider moves the point in all of them."""

    def __init__(self, page: Page, *names: str) -> None:
        self._gallery = gallery = Gallery(page)
        self._tiles = [gallery.tile(name, Greys256) for name in names]
        self._volumes: list[np.ndarray | None] = [None] * len(names)
        self._mosaic, self._point = Mosaic((1, 1, 1), 1), [0, 0, 0]
        self._cuts = Table("x0", "x1", "y0", "y1", name=f"{names[0]}-cuts")
        for tile in self._tiles:
            ends = {end: end for end in self._cuts.source.data}
            lines = models.Segment(**ends, line_color=PALETTE[1], line_alpha=0.5)
            page.plots.draw(tile.figure, lines, self._cuts)
            tile.hover.tooltips = [("value", "@image")]
            tile.figure.on_event(events.Tap, self._tapped)
        self._sliders = [
            Control(
                pn.widgets.IntSlider(label=axis, start=0, end=1, **styled("grow slider titled")),
                partial(self._slid, at),
            )
            for at, axis in enumerate("ZYX")
        ]
        key = Markup("small", faint("Left: slices XY, ZY, XZ. Right: maxima."))
        bar = row("bar", *(slider.panel for slider in self._sliders), key)
        self.panel = column("fill", column("fill frame", gallery.panel), bar)

    def frame(self, shape: tuple[int, ...], spacing: np.ndarray | None) -> None:
        """Get ready for volumes of this shape. The point stays if the shape does."""
        if shape != self._mosaic.volume:
            self._point = [side // 2 for side in shape]
        self._mosaic = Mosaic(shape, 1.0 if spacing is None else spacing[0] / spacing[2])
        self._volumes = [None] * len(self._tiles)
        self._gallery.frame(self._mosaic.shape)
        self._move(self._point)

    def show(self, at: int, volume: np.ndarray | None, caption: str) -> None:
        self._tiles[at].label(caption)
        self.replace(at, volume)

    def replace(self, at: int, volume: np.ndarray | None) -> None:
        self._volumes[at] = volume
        if volume is not None:
            self._tiles[at].set_stretch(stretch_of(volume))
        self._draw(at)

    def arrange(self, only: int | None = None) -> None:
        self._gallery.arrange(None if only is None else self._tiles[only])
        assign(self._gallery.panel, css_classes=["fill", "gallery", "stacks"])

    def _draw(self, at: int) -> None:
        volume = self._volumes[at]
        picture = None if volume is None else self._mosaic.of(volume, self._point)
        self._tiles[at].replace_pixels(picture)

    def _move(self, point: list[int]) -> None:
        self._point = point
        self._cuts.show(**self._mosaic.cuts(point))
        for slider, at, side in zip(self._sliders, point, self._mosaic.volume, strict=True):
            slider.show(end=max(side - 1, 1), value=at)
        for at in range(len(self._tiles)):
            self._draw(at)

    def _slid(self, axis: int, value: int) -> None:
        point = list(self._point)
        point[axis] = min(value, self._mosaic.volume[axis] - 1)
        self._move(point)

    def _tapped(self, event: Any) -> None:
        self._move(self._mosaic.picked(self._point, 1 - event.y, event.x))
