"""The values under the pointer and along a line, read from the full-size pictures."""

import math
from html import escape
from typing import Any

import numpy as np
from bokeh import events

from scopt_core.imaging.viewing import Pixel, line_profile

from ...views.elements import Markup, assign, canvas, card, faint, heading, key, number, table
from ...views.examining import dressed
from ...views.gallery import Tile
from ...views.page import Page
from ...views.plots import PALETTE, Table, models
from ...views.transcript import offer_panel
from .layers import Layer

_MARK = "#ffd23f"  # stands out on every colour map


class Probe:
    def __init__(self, page: Page, tiles: list[Tile]) -> None:
        self._page = page
        self._shape: tuple[int, ...] = (1, 1)
        self._pointer: Pixel | None = None
        self._begun: Pixel | None = None  # the first of a new line's two clicks
        self._line: tuple[Pixel, Pixel] = (0, 0), (0, 0)
        self._marks = Table("x", "y", name="profile-line")
        hair = {"line_color": _MARK, "line_alpha": 0.45}
        hairs = [models.Span(dimension=along, **hair) for along in ("width", "height")]
        for tile in tiles:
            self._watch(tile.figure)
            tile.figure.add_tools(models.CrosshairTool(overlay=hairs))
        self._curves = {
            place: Table("x", "y", "colour", name=f"profile-{place}")
            for place in ("left", "right", "apart")
        }
        self._plot = plot = page.plots.figure("profile", zoom=False, x_axis_label="Pixels along")
        plot.x_range.range_padding = 0
        drawn = [
            page.plots.draw(
                plot,
                models.MultiLine(xs="x", ys="y", line_color="colour", line_width=width),
                curve,
            )
            for curve, width in zip(self._curves.values(), (1.1, 1.8, 1.1), strict=True)
        ]
        # A residual beside an image needs a scale of its own.
        plot.extra_y_ranges = {"apart": models.DataRange1d(renderers=drawn[2:])}
        plot.y_range.renderers, drawn[2].y_range_name = drawn[:2], "apart"
        self._axis = models.LinearAxis(y_range_name="apart", visible=False)
        page.plots.add_axis(plot, self._axis, "right")
        self._caption = Markup("wide caption")
        self.readout = dressed(Markup("wide rule readout"))
        self.panel = card("profile", self._caption, canvas(plot))

    def _watch(self, plot: Any) -> None:
        plot.on_event(events.MouseMove, self._moved)
        plot.on_event(events.Tap, self._tapped)
        plot.on_event(events.DoubleTap, self._abandon)  # which resets the zoom, and is no line
        for colour, width in (("#0008", 2.8), (_MARK, 1.2)):
            line = models.Line(x="x", y="y", line_color=colour, line_width=width)
            self._page.plots.draw(plot, line, self._marks)
        ends = models.Scatter(x="x", y="y", size=7, fill_color=_MARK, line_color="#000")
        self._page.plots.draw(plot, ends, self._marks)

    def frame(self, shape: tuple[int, ...]) -> None:
        """The line stays if the shape does, and otherwise crosses the middle."""
        if shape != self._shape:
            self._shape, self._pointer, self._begun = shape, None, None
            self._line = (shape[0] // 2, 0), (shape[0] // 2, shape[1] - 1)

    def _pixel(self, event: Any) -> Pixel:
        place = np.floor(np.multiply((1 - event.y, event.x), self._shape))
        row, column = np.clip(place, 0, np.subtract(self._shape, 1))
        return int(row), int(column)

    def _moved(self, event: Any) -> None:
        if event.x is not None and event.y is not None and self._pixel(event) != self._pointer:
            self._pointer = self._pixel(event)
            self._page.session.touch()

    def _tapped(self, event: Any) -> None:
        self._pointer = pixel = self._pixel(event)
        if self._begun not in (None, pixel):
            self._line = self._begun or pixel, pixel
        self._begun = pixel if self._begun is None else None
        self._page.session.touch()

    def _abandon(self, _: object) -> None:
        self._begun = None
        self._page.session.touch()

    def show(self, layers: list[Layer], others: list[Layer]) -> None:
        """`others` are read out too, though they are not on show."""
        start, end = (self._begun, self._pointer or self._begun) if self._begun else self._line
        height, width = self._shape
        rows, columns = np.transpose([start, end]) + 0.5
        self._marks.show(x=columns / width, y=1 - rows / height)
        look, keys = self._page.plots.look, ""
        colours = [layer.colour or look.faint for layer in layers]
        if colours[0] == colours[1]:
            colours = [look.faint, layers[1].colour or PALETTE[0]]
        mixed = layers[0].residual != layers[1].residual
        assign(self._axis, visible=mixed)
        unused = dict(self._curves)
        for layer, side, colour in zip(layers, ("left", "right"), colours, strict=True):
            if layer.pixels is not None:
                apart = mixed and layer.residual
                distances, values = line_profile(layer.pixels, start, end)
                curve = unused.pop("apart" if apart else side)
                curve.show(x=[distances], y=[values], colour=[colour])
                keys += key(colour, layer.title + " (right axis)" * apart)
        for curve in unused.values():
            curve.clear()
        hint = "click its other end" if self._begun else "click two points for another"
        where = f'from {start} to {end}<span class="hint">; {hint}</span>'
        assign(self._caption, markup=heading("Profile", f"{keys}&ensp;{where}"))
        offer_panel(self._page, "profile", "Profile", self.panel, columns=1, size=(8, 3))
        assign(self.readout, markup=self._read([*layers, *others]))

    def _read(self, layers: list[Layer]) -> str:
        if self._pointer is None:
            return faint("Point at a picture to read its values.")
        values = {
            layer.title: float(layer.pixels[self._pointer])
            for layer in layers
            if layer.pixels is not None
        }
        rows = [
            f'<tr><td class="left stretch">{escape(title)}</td><td>{_exact(value)}</td></tr>'
            for title, value in values.items()
        ]
        return table(["Row {}, column {}".format(*self._pointer), "Value"], rows)


def _exact(value: float) -> str:
    if math.isnan(value):
        return "ignored"
    return f"{value:.0f}".replace("-", "−") if value.is_integer() else number(value, 6)
