"""A plate as a Matplotlib figure, and as a file."""

import textwrap
from collections.abc import Mapping
from io import BytesIO
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator

from . import figure_bytes
from .charts import FAINT, GRID, INK, Chart, Plate, Series, round_ticks
from .elements import render

# For the scripts that Matplotlib's own font lacks, whichever of these the computer has.
_WIDER = ("Noto Sans CJK JP", "Arial Unicode MS", "Microsoft YaHei", "WenQuanYi Zen Hei")
_FONTS = ["sans-serif", *sorted(set(_WIDER) & set(fontManager.get_font_names()))]
_PICTURE_INCHES = 10  # the width of two or more pictures in a row


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows by itself only the figures of pyplot."""
        return figure_bytes(self, "png", dpi=100)


def draw(plate: Plate) -> Figure:
    """HoloViews would lay out through pyplot, so it is handed each chart's axes instead."""
    charts = [_printable_chart(chart) for chart in plate.charts] or [Chart("")]
    columns = min(plate.columns or len(charts), len(charts))
    rows, (width, height) = -(-len(charts) // columns), plate.size
    if all(aspects := [chart.aspect or 0 for chart in charts]):
        width = max(_PICTURE_INCHES / max(columns, 2), 2.5)
        height = 0.35 + min((width - 0.1) / min(aspects), 2 * width)
    figure = _Figure(figsize=(width * columns, height * rows), layout="constrained")
    for place, chart in enumerate(charts):
        axes = figure.add_subplot(rows, columns, place + 1)
        render(chart, "matplotlib", fig=figure, axis=axes)
    for axes, chart in zip(figure.axes, charts, strict=True):  # any upright relabels the first axes
        _finish(axes, chart, width)
    keys = {name: colour for chart in charts for name, colour in chart.legend.items()}
    if entries := {**keys, **plate.legend}:
        _add_legend(figure, entries)
    return figure


def save(figure: Figure, file_format: str, dpi: int) -> bytes:
    stream = BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):  # words that can be found and edited
        figure.savefig(stream, format=file_format, dpi=dpi)
    return stream.getvalue()


def _finish(axes: Any, chart: Chart, width: float) -> None:
    plain = {"parse_math": False, "family": _FONTS}
    title = axes.get_title()
    axes.set_title("")
    lines = textwrap.wrap(title, int(12 * width), max_lines=3, placeholder="…")
    axes.set_title("\n".join(lines), loc="left", size=10, color=INK, **plain)
    axes.set_xlabel(chart.across, color=FAINT, size=9, **plain)
    axes.grid(chart.gridded)
    axes.set(ylabel="", aspect="auto", box_aspect=chart.aspect and 1 / chart.aspect)
    axes.tick_params(which="both", length=0, labelcolor=FAINT, labelsize=9, grid_color=GRID)
    axes.spines[:].set(color=GRID, visible=chart.aspect is not None)
    axes.spines[["left", "bottom"]].set_visible(chart.axes or chart.aspect is not None)
    named = axes.get_yticklabels() * bool(chart.y_ticks)
    for text in (*named, *axes.get_xticklabels() * bool(chart.x_ticks), *axes.texts):
        text.set(**plain)
    if chart.x_scale == "symlog":
        axes.set_xscale("symlog", linthresh=1, linscale=0.2)
    elif chart.counted:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    elif chart.x_scale == "linear" and not chart.x_ticks:
        axes.locator_params(axis="x", nbins=int(1.5 * width))
    if chart.y_scale == "linear" and not chart.y_ticks:
        axes.ticklabel_format(axis="y", useOffset=False)  # which would sit on the title
    for axis, scale, most in ((axes.xaxis, chart.x_scale, width), (axes.yaxis, chart.y_scale, 0)):
        low, high = axis.get_view_interval()
        if scale == "log" and (most or high < 30 * low):  # powers of ten alone would be too few
            axis.set_ticks(round_ticks(low, high, max(int(1.5 * most), 5)))
            axis.set_major_formatter(lambda value, _: f"{value:.4g}".replace("-", "−"))
        axis.set(minor_locator=NullLocator(), zorder=-1)  # HoloViews stacks its marks from 0


def _add_legend(figure: Figure, entries: Mapping[str, str | Series]) -> None:
    """The labels stay text: neither `$` nor a leading `_` means anything."""
    lines = [
        Line2D([], [], color=key, linewidth=2)
        if isinstance(key, str)
        else Line2D([], [], color=key.colour, linewidth=2, linestyle=key.dash)  # type: ignore[arg-type]
        for key in entries.values()
    ]
    room = figure.get_figwidth()
    labels = [textwrap.fill(_printable(name), int(12 * room - 8), max_lines=2) for name in entries]
    columns = max(1, int(room / (0.6 + 0.075 * max(map(len, labels)))))
    blanks = [""] * len(lines)
    legend = figure.legend(lines, blanks, loc="outside lower center", ncols=columns, frameon=False)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False, size=9, color=INK, family=_FONTS)
    figure.set_figheight(figure.get_figheight() + 0.15 + 0.22 * -(-len(lines) // columns))


def _printable_chart(chart: Chart) -> Chart:
    """A control character would make an SVG file unreadable."""
    marks = [
        mark._replace(data={**mark.data, "text": list(map(_printable, mark.data["text"]))})
        if mark.element == "Labels"
        else mark
        for mark in chart.marks
    ]
    return chart._replace(
        title=_printable(chart.title),
        detail=_printable(chart.detail),
        across=_printable(chart.across),
        x_ticks={at: _printable(text) for at, text in chart.x_ticks.items()},
        y_ticks={at: _printable(text) for at, text in chart.y_ticks.items()},
        marks=marks,
    )


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in str(text))
