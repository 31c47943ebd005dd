"""Pictures side by side with linked zoom, each sent at no more than display size."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import panel as pn
from bokeh import events, models

from ..elements import Markup, assign, canvas, column, row
from ..page import Page
from ..plots import Table

Window = tuple[slice, slice]

# Every picture fills the unit square, so that a new shape needs no new bounds on the zoom.
# With names, hovering shows them in place of the numbers.
_NAME = """
const [height, width] = shape.data["length"]
const index = Math.floor(format == "row" ? (1 - value) * height : value * width)
return String(names.data.name[index] ?? index)
"""


def shrink(pixels: np.ndarray, factor: int, largest: bool = False) -> np.ndarray:
    """The mean of each factor × factor block, or its largest value."""
    for axis in (0, 1) if factor > 1 else ():
        starts = np.arange(0, pixels.shape[axis], factor)
        if largest:
            pixels = np.maximum.reduceat(pixels, starts, axis)
        else:
            sizes = np.diff(starts, append=pixels.shape[axis])
            pixels = np.add.reduceat(pixels, starts, axis, float) / np.expand_dims(sizes, 1 - axis)
    return pixels


class Tile:
    """One picture under its caption. Categories (uint8) shrink to their largest, never away."""

    def __init__(self, page: Page, gallery: "Gallery", name: str, palette: Sequence[str]) -> None:
        self._gallery = gallery
        self._pixels: np.ndarray | None = None
        self.mapper = models.LinearColorMapper(palette=palette, low=0, high=1)
        self._image = Table("image", "x", "y", "width", "height", name=f"{name}-image")
        self.figure = plot = page.plots.figure(
            name, axes=False, x_range=gallery.x_range, y_range=gallery.y_range
        )
        glyph = models.Image(
            image="image", x="x", y="y", dw="width", dh="height", color_mapper=self.mapper
        )
        plot.add_glyph(self._image.source, glyph)
        page.plots.styled(lambda look: plot.update(background_fill_color=look.soft))
        self.hover = models.HoverTool(
            tooltips=[("row", "$y{row}"), ("column", "$x{column}"), ("value", "@image")],
            formatters={"$x": gallery.namer, "$y": gallery.namer},
        )
        plot.add_tools(self.hover)
        plot.on_event(events.RangesUpdate, gallery.zoomed)
        self._caption = Markup("wide caption centred")
        self.panel = column("tile", self._caption, column("fill frame", canvas(plot, "picture")))
        self.wanted = True

    def show(self, pixels: np.ndarray | None, caption: str) -> None:
        self._pixels = pixels
        assign(self._caption, markup=caption)
        self.draw()

    def draw(self) -> None:
        if self._pixels is None:
            self._image.clear()
            return
        (rows, columns), (height, width) = self._gallery.window, self._pixels.shape
        part, categories = self._pixels[rows, columns], self._pixels.dtype == np.uint8
        small = shrink(part, math.ceil(max(part.shape) / self._gallery.most), categories)
        self._image.show(
            image=[np.ascontiguousarray(small[::-1], np.uint8 if categories else np.float32)],
            x=[columns.start / width],
            y=[1 - rows.stop / height],
            width=[part.shape[1] / width],
            height=[part.shape[0] / height],
        )


class Gallery:
    def __init__(self, page: Page, most: int = 512) -> None:
        self._page = page
        self.most = most  # pixels a side that are sent
        self.x_range, self.y_range = (models.Range1d(0, 1, bounds=(0, 1)) for _ in "xy")
        self._names, self._lengths = Table("name"), Table("length")
        sources = {"names": self._names.source, "shape": self._lengths.source}
        self.namer = models.CustomJSHover(args=sources, code=_NAME)
        self.window: Window = slice(0, 1), slice(0, 1)
        self._shape: tuple[int, ...] = ()
        self._tiles: list[Tile] = []
        self.panel = row("fill gapped")

    def tile(self, name: str, palette: Sequence[str]) -> Tile:
        self._tiles.append(Tile(self._page, self, name, palette))
        self.panel.append(self._tiles[-1].panel)
        return self._tiles[-1]

    def frame(self, shape: tuple[int, ...], names: Sequence[str] | None = None) -> None:
        """Get ready for pictures of this shape. The zoom stays if the shape does."""
        self._names.show(name=list(names or ()))
        if shape == self._shape:
            return
        self._shape = height, width = shape
        self.window = slice(0, height), slice(0, width)
        self._lengths.show(length=list(shape))
        for axis in (self.x_range, self.y_range):
            axis.update(start=0, end=1)
        self.panel.styles = {"--aspect": f"{min(max(width / height, 1 / 6), 6):.4f}"}

    def only(self, tile: Tile | None) -> None:
        """Show just this tile, or every one that is wanted."""
        for other in self._tiles:
            assign(other.panel, visible=other is tile if tile else other.wanted)

    def zoomed(self, event: Any) -> None:
        """A large picture is sent again, in more detail, for the part in view."""
        if max(self._shape, default=0) <= self.most:
            return
        height, width = self._shape
        window = _span(1 - event.y1, 1 - event.y0, height), _span(event.x0, event.x1, width)
        if window != self.window:
            self.window = window
            with pn.io.hold():
                for tile in self._tiles:
                    tile.draw()


def _span(low: float, high: float, length: int) -> slice:
    start = min(max(math.floor(low * length), 0), length - 1)
    return slice(start, min(max(math.ceil(high * length), start + 1), length))
