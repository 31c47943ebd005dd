"""Pictures side by side with linked zoom, each sent at no more than display size."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh import events
from bokeh.palettes import Greys256

from scopt_core.imaging.viewing import Stretch

from .elements import Markup, assign, canvas, column, row
from .page import Page
from .pixels import curved, eight_bits, merge_blocks, reduced, shrink
from .plots import Table, models

Window = tuple[slice, slice]

_FIRST_WIDTH = 256  # of a tile, until the browser has said
_PAPER_SIDE = 1500  # in pixels, at most, of a picture in a saved figure
_MOST_ELONGATED = 6  # a longer picture is stretched

# Every picture fills the unit square, so that a new shape needs no new bounds on the zoom.
# With names, hovering shows them in place of the numbers.
_NAME = """
const [height, width] = shape.data["length"]
const index = Math.floor(format == "row" ? (1 - value) * height : value * width)
return String(names.data.name[index] ?? index)
"""


class Tile:
    """One picture under its caption. Categories (uint8) shrink by `merge`, never away."""

    def __init__(self, page: Page, gallery: "Gallery", name: str, palette: Sequence[str]) -> None:
        self._gallery = gallery
        self._page = page
        self._pixels: np.ndarray | None = None
        self._width, self._stretch, self._draft = _FIRST_WIDTH, Stretch(), False
        self.stale = False  # its size or its zoom has changed since it was drawn
        self.merge: np.ufunc = np.maximum
        self.mapper = models.LinearColorMapper(palette=palette, low=0, high=1, nan_color="#0000")
        self._image = Table("image", "x", "y", "width", "height", name=f"{name}-image")
        self._name = name
        self._colour: Table | None = None  # made when first needed
        self.figure = plot = page.plots.figure(
            name, axes=False, x_range=gallery.x_range, y_range=gallery.y_range
        )
        glyph = models.Image(
            image="image", x="x", y="y", dw="width", dh="height", color_mapper=self.mapper
        )
        plot.add_glyph(self._image.source, glyph)
        page.plots.styled(lambda look: plot.update(background_fill_color=look.soft))
        self.hover = models.HoverTool(
            renderers=plot.renderers[:1],
            tooltips=[("row", "$y{row}"), ("column", "$x{column}"), ("value", "@image")],
            formatters={"$x": gallery.namer, "$y": gallery.namer},
        )
        plot.add_tools(self.hover)
        plot.on_event(events.RangesUpdate, gallery.zoomed)
        plot.on_change("inner_width", self._resized)
        self._caption = Markup("wide caption centred roomy")
        self.frame = column("fill frame", canvas(plot, "picture"))
        self.panel = column("tile", self._caption, self.frame)
        self.wanted = True
        self.paper_palette: Sequence[str] = ()  # if the screen's is blended from the look's colours
        page.plots.pictures[plot] = self._for_paper

    def show(self, pixels: np.ndarray | None, caption: str, draft: bool = False) -> None:
        """A draft is sent as the grey levels on screen, a quarter of the size, and has no hover."""
        if draft != self._draft:
            self._draft = draft
            self.set_stretch(self._stretch)
            self.hover.renderers = [] if draft else self.figure.renderers[:1]
        self.label(caption)
        self.replace_pixels(pixels)

    def replace_pixels(self, pixels: np.ndarray | None) -> None:
        self._pixels = pixels
        self.draw()

    def set_stretch(self, stretch: Stretch) -> None:
        """A second mapper for drafts would not do: Bokeh's copies of a glyph keep the first."""
        baked = self._draft or (self._pixels is not None and self._pixels.ndim == 3)
        self.stale |= baked and stretch != self._stretch
        self._stretch = stretch
        low, high, depth = (0, 256, 0) if self._draft else stretch.of(0)
        assign(self.mapper, low=low, high=high, palette=curved(Greys256, depth=depth))

    @property
    def empty(self) -> bool:
        return self._pixels is None

    def label(self, caption: str) -> None:
        assign(self._caption, markup=caption)

    def _resized(self, attr: str, old: int, new: int) -> None:
        if new and new != self._width:  # 0 while hidden
            self._width, self.stale = new, True
            self._page.session.touch()

    def _factor(self, pixels: np.ndarray) -> int:
        """About a pixel for each on screen; of categories never more, or some would be lost."""
        side = max(pixels.shape[1], pixels.shape[0] // _MOST_ELONGATED)
        ratio = side / (self._width * self._page.plots.density)
        return math.ceil(ratio) if pixels.dtype == np.uint8 else max(int(ratio + 0.25), 1)

    def draw(self) -> None:
        self.stale, pixels = False, self._pixels
        used = None if pixels is None else self._image if pixels.ndim == 2 else self._in_colour()
        for table in {self._image, self._colour} - {used, None}:
            table.clear()  # type: ignore[union-attr]
        if pixels is None or used is None:
            return
        height, width = pixels.shape[:2]
        whole = slice(0, height), slice(0, width)
        rows, columns = self._gallery.window if self._factor(pixels) > 1 else whole
        part = pixels[rows, columns]
        used.show(
            image=[np.ascontiguousarray(self._shrunken(part, self._factor(part))[::-1])],
            x=[columns.start / width],
            y=[1 - rows.stop / height],
            width=[part.shape[1] / width],
            height=[part.shape[0] / height],
        )

    def _shrunken(self, part: np.ndarray, factor: int) -> np.ndarray:
        if part.dtype == np.uint8:
            return merge_blocks(part, factor, self.merge)
        if part.ndim == 3:
            small = np.dstack([shrink(plane, factor) for plane in np.moveaxis(part, 2, 0)])
            rgb = eight_bits(self._stretch.shown(small))
            rgba = np.dstack([rgb, np.full(rgb.shape[:2], 255, np.uint8)])
            return np.ascontiguousarray(rgba).view(np.uint32)[..., 0]
        small = shrink(part, factor)
        return eight_bits(self._stretch.levels(small)) if self._draft else small.astype(np.float32)

    def _in_colour(self) -> Table:
        if self._colour is None:
            self._colour = Table("image", "x", "y", "width", "height", name=f"{self._name}-colour")
            glyph = models.ImageRGBA(image="image", x="x", y="y", dw="width", dh="height")
            self.figure.add_glyph(self._colour.source, glyph)
        return self._colour

    def _for_paper(self) -> np.ndarray | None:
        """The part in view as 8-bit colour, in more detail than the screen has."""
        from PIL.ImageColor import getrgb

        if self._pixels is None:
            return None
        part = self._pixels[self._gallery.window][:: -1 if self._gallery.upward else 1]
        if part.dtype == np.uint8:
            part = merge_blocks(part, math.ceil(max(part.shape) / _PAPER_SIDE), self.merge)
        else:
            part = reduced(part, _PAPER_SIDE)
        if part.ndim == 3:
            return eight_bits(self._stretch.shown(part))
        low, high = self._stretch.of(0)[:2] if self._draft else (self.mapper.low, self.mapper.high)
        look, palette = self._page.plots.look, self.paper_palette or self.mapper.palette
        places = np.clip((part - low) / (high - low or 1) * len(palette), 0, len(palette) - 1)
        rgb = {colour: getrgb(look.lightened(colour))[:3] for colour in {*palette, look.soft}}
        colours = np.array([rgb[colour] for colour in (*palette, look.soft)], np.uint8)
        return colours[np.nan_to_num(places, nan=-1).astype(int)]  # the last is the background's


class Gallery:
    def __init__(self, page: Page) -> None:
        self._page = page
        self.x_range, self.y_range = (models.Range1d(0, 1, bounds=(0, 1)) for _ in "xy")
        self._names, self._lengths = Table("name"), Table("length")
        sources = {"names": self._names.source, "shape": self._lengths.source}
        self.namer = models.CustomJSHover(args=sources, code=_NAME)
        self.window: Window = slice(0, 1), slice(0, 1)
        self._shape: tuple[int, ...] = (1, 1)
        self.upward = False
        self._tiles: list[Tile] = []
        self.panel = row("fill gallery")

    def tile(self, name: str, palette: Sequence[str]) -> Tile:
        self._tiles.append(Tile(self._page, self, name, palette))
        self.panel.append(self._tiles[-1].panel)
        return self._tiles[-1]

    def frame(
        self, shape: tuple[int, ...], names: Sequence[str] | None = None, upward: bool = False
    ) -> None:
        """Get ready for pictures of this shape. The zoom stays if the shape does.

        With `upward`, row 0 is at the bottom. Only the axis turns: coordinates stay.
        """
        self._names.show(name=list(names or ()))
        if (shape, upward) == (self._shape, self.upward):
            return
        self._shape = height, width = shape
        self.upward = upward
        self.window = slice(0, height), slice(0, width)
        self._lengths.show(length=list(shape))
        self.x_range.update(start=0, end=1)
        start, end = (1, 0) if upward else (0, 1)
        self.y_range.update(start=start, end=end, reset_start=start, reset_end=end)
        aspect = min(max(width / height, 1 / _MOST_ELONGATED), _MOST_ELONGATED)
        self.panel.styles = {"--aspect": f"{aspect:.4f}"}

    def arrange(self, tile: Tile | None, lead: Tile | None = None) -> None:
        """Show just this tile, or every one that is wanted, with `lead` larger than the rest."""
        shown = [tile] if tile else [other for other in self._tiles if other.wanted]
        for other in self._tiles:
            rank = ["lead" if other is lead else "minor"] if lead in shown and shown[1:] else []
            assign(other.panel, visible=other in shown, css_classes=["tile", *rank])
            if other.stale:
                other.draw()

    def zoomed(self, event: Any) -> None:
        """A large picture is sent again, in more detail, for the part in view."""
        height, width = self._shape
        top, bottom = sorted((1 - event.y0, 1 - event.y1))
        window = _span(top, bottom, height), _span(event.x0, event.x1, width)
        if window != self.window:
            self.window = window
            for tile in self._tiles:
                tile.stale = True
            self._page.session.touch()


def _span(low: float, high: float, length: int) -> slice:
    start = min(max(math.floor(low * length), 0), length - 1)
    return slice(start, min(max(math.ceil(high * length), start + 1), length))
