"""Figures in one style, which follows the light, dark and presenting looks."""

from collections.abc import Callable
from typing import Any, NamedTuple

import bokeh.models
import numpy as np
from bokeh.plotting import figure

from scopt_core.plotting import FAINT, FALSE, FOUND, GRID, INK, MISSED, PALETTE

__all__ = ["FALSE", "FOUND", "MISSED", "PALETTE", "Look", "Plots", "Table", "models"]

models: Any = bokeh.models  # its type stubs lack many classes, and reject valid properties

_FONT = "-apple-system, BlinkMacSystemFont, Segoe UI, Roboto, Arial, sans-serif"

# Bokeh would write −41.45M as −4.1450e+7, and 0 as 0.000e+0.
_TICK = """
const most = Math.max(...ticks.map(Math.abs))
const units = [[1e9, "G"], [1e6, "M"], [1e3, "k"]]
const [size, unit] = units.find(([size]) => most >= 10 * size) ?? [1, ""]
const short = value => +value.toPrecision(12)
const text = most >= 1e13 || most < 1e-3 ? short(tick).toExponential() : short(tick / size) + unit
return Math.abs(tick) > 1e-12 * most ? text.replaceAll("-", "−") : "0"
"""


class Look(NamedTuple):
    dark: bool = False
    present: bool = False
    large: bool = False  # whether the window is
    small: bool = False

    @property
    def ink(self) -> str:
        return "#e6ebf2" if self.dark else INK

    @property
    def faint(self) -> str:
        return "#9eabbb" if self.dark else FAINT

    @property
    def line(self) -> str:
        return "#2a3442" if self.dark else GRID

    @property
    def soft(self) -> str:
        return "#1f2733" if self.dark else "#f3f5f8"

    @property
    def paper(self) -> str:
        return "#181f29" if self.dark else "#ffffff"

    @property
    def weight(self) -> float:
        """What widths of lines and sizes of markers are multiplied by."""
        return (1.7 if self.present else 1.0) * (1.25 if self.large else 1.0)

    @property
    def font_size(self) -> str:
        pixels = 11 if not self.present else 13 if self.small else 16
        return f"{pixels * (1.3 if self.large else 1):.0f}px"

    def lightened(self, colour: Any) -> Any:
        """The light look's counterpart of one of this look's colours; any other stays."""
        names = ("ink", "faint", "line", "soft", "paper")
        return {getattr(self, name): getattr(Look(), name) for name in names}.get(colour, colour)


class Plots:
    """Makes one page's figures, and remembers how to restyle them."""

    def __init__(self, look: Look) -> None:
        self.look = look
        self.density = 1.0  # of the screen: its pixels to one of CSS
        self.pictures: dict[Any, Callable[[], np.ndarray | None]] = {}  # for paper, by figure
        self._apart = models.NoOverlap(min_distance=3)  # drops the tick labels that would touch
        self._styles: list[Callable[[Look], object]] = []

    def restyle(self, look: Look) -> None:
        if look != self.look:
            self.look = look
            for style in self._styles:
                style(look)

    def styled(self, style: Callable[[Look], object]) -> None:
        """Apply `style` now, and whenever the look changes."""
        self._styles.append(style)
        style(self.look)

    def figure(self, name: str, axes: bool = True, zoom: bool = True, **options: Any) -> Any:
        """Drag pans, the wheel zooms and a double click resets."""
        if not axes:
            options |= {"x_axis_type": None, "y_axis_type": None}
        plot = figure(
            name=name,
            tools="",
            toolbar_location=None,
            sizing_mode="stretch_both",
            background_fill_color=None,
            border_fill_color=None,
            outline_line_color=None,
            min_border=6 if axes else 0,
            **options,
        )
        plot.axis.major_label_policy = self._apart
        if axes and options.get("y_axis_type") != "log":
            plot.yaxis.formatter = models.CustomJSTickFormatter(code=_TICK)
        if zoom:
            wheel = models.WheelZoomTool(maintain_focus=False)
            plot.add_tools(models.PanTool(), wheel)
            plot.toolbar.active_scroll = wheel
            reset = models.CustomJS(args={"plot": plot}, code="plot.reset.emit()")
            plot.js_on_event("doubletap", reset)
        self.styled(lambda look: _style_axes(plot, look))
        return plot

    def add_axis(self, plot: Any, axis: Any, side: str) -> None:
        plot.add_layout(axis, side)
        _style_axes(plot, self.look)

    def draw(self, plot: Any, glyph: Any, table: "Table", **themed: str) -> Any:
        """Add a glyph. `themed` maps its colour properties to colours of the look, by name."""
        sizes = sizes_of(glyph)

        def style(look: Look) -> None:
            glyph.update(**{name: size * look.weight for name, size in sizes.items()})
            glyph.update(**{name: getattr(look, colour) for name, colour in themed.items()})
            if isinstance(glyph, models.Text):
                glyph.update(text_font_size=look.font_size, text_font={"value": _FONT})

        self.styled(style)
        return plot.add_glyph(table.source, glyph)


def sizes_of(glyph: Any) -> dict[str, float]:
    """Those that grow with the look's weight."""
    sizes = {name: getattr(glyph, name, None) for name in ("line_width", "size")}
    return {name: size for name, size in sizes.items() if isinstance(size, int | float)}


class FrameSize:
    """A plot's frame in pixels, across and up, as the browser last reported it."""

    def __init__(self, plot: Any, guess: tuple[int, int], changed: Callable[[], object]) -> None:
        self.pixels, self._changed = np.array(guess), changed
        for side in ("inner_width", "inner_height"):
            plot.on_change(side, self._reported)

    def _reported(self, attr: str, old: int, new: int) -> None:
        if new:  # 0 while hidden
            self.pixels[int(attr == "inner_height")] = new
            self._changed()


def _style_axes(plot: Any, look: Look) -> None:
    for axis in plot.axis:
        axis.update(minor_tick_line_color=None, major_tick_line_color=None, major_tick_out=0)
        axis.update(major_label_text_font=_FONT, axis_label_text_font=_FONT)
        axis.update(axis_label_text_font_style="normal", axis_label_standoff=2)
        axis.update(axis_line_color=look.line)
        axis.ticker.desired_num_ticks = 4 if look.present else 5
        axis.update(major_label_text_color=look.faint, major_label_text_font_size=look.font_size)
        axis.update(axis_label_text_color=look.faint, axis_label_text_font_size=look.font_size)
    for grid in plot.grid:
        grid.grid_line_color = look.line


class Table:
    """A Bokeh source with fixed columns, which sends its data only when they change."""

    def __init__(self, *columns: str, name: str | None = None) -> None:
        self.source = models.ColumnDataSource({column: [] for column in columns}, name=name)

    def show(self, **columns: Any) -> None:
        if not _same(columns, self.source.data):
            self.source.data = columns

    def clear(self) -> None:
        self.show(**{column: [] for column in self.source.data})


def _same(new: Any, old: Any) -> bool:
    if isinstance(new, dict):
        return all(_same(value, old[name]) for name, value in new.items())
    if isinstance(new, list) and new and isinstance(new[0], np.ndarray):
        return len(new) == len(old) and all(map(_same, new, old))
    return np.array_equal(new, old, equal_nan=isinstance(new, np.ndarray) and len(old) > 0)
