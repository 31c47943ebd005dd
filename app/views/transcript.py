"""Live plots copied for paper: what is on screen, in the light look, with its zoom and captions."""

import re
from collections.abc import Iterator, Mapping
from functools import partial
from html import unescape
from typing import Any

import numpy as np

from scopt_core.plotting import Chart, Mark, Plate, joined, picture

from ..state.figures import visible_parts
from .elements import Markup, figure_in
from .page import Page
from .plots import Look, Plots, models

_KEY = re.compile(r'<span class="key"><span class="swatch" style="background:(.*?)"></span>(.*?)</')
_HINT = re.compile(r'<span class="hint">.*?</span>')
_SUBSCRIPTS = str.maketrans("0123456789ijk", "₀₁₂₃₄₅₆₇₈₉ᵢⱼₖ")
_LINE = {"colour": "line_color", "width": "line_width", "alpha": "line_alpha", "dash": "line_dash"}
_AREA = {"colour": "fill_color", "alpha": "fill_alpha"}
_DOT = _AREA | {"edge": "line_color", "width": "line_width", "size": "size", "marker": "marker"}
_TEXT = {"colour": "text_color", "align": "text_align", "baseline": "text_baseline"}
_XY, _XYS = {"x": "x", "y": "y"}, {"x": "xs", "y": "ys"}
# For each Bokeh glyph: a HoloViews element, and the properties behind its columns and its style.
GLYPHS: dict[str, tuple[str, dict[str, str], dict[str, str]]] = {
    "Line": ("Curve", _XY, _LINE),
    "MultiLine": ("Curve", _XYS, _LINE),
    "Segment": ("Segments", {name: name for name in ("x0", "y0", "x1", "y1")}, _LINE),
    "VSpan": ("VLines", {"x": "x"}, _LINE),
    "HSpan": ("HLines", {"y": "y"}, _LINE),
    "VStrip": ("VSpans", {"x0": "x0", "x1": "x1"}, _AREA),
    "Patch": ("Polygons", _XY, _AREA),
    "Patches": ("Polygons", _XYS, _AREA),
    "Scatter": ("Scatter", _XY, _DOT),
    "Text": ("Labels", _XY | {"text": "text"}, _TEXT),
}
_BY_ROW = ("width", "size", "alpha")  # of dots and segments; any other style splits the rows


def offer_panel(
    page: Page, name: str, label: str, panel: Any, ready: Any = None, **layout: Any
) -> None:
    """Let the plots in this panel be saved as one figure. `layout` is for its `Plate`."""
    make = partial(transcribe, panel, page.plots, **layout)
    page.session.figures.offer(name, label, make, panel, ready)


def transcribe(panel: Any, plots: Plots, **layout: Any) -> Plate:
    """Each plot is titled by the caption before it, less any hint on what to click."""
    charts: list[Chart] = []
    legend: dict[str, str] = {}
    title = detail = ""
    for part in visible_parts(panel):
        if isinstance(part, Markup):
            keys = _KEY.findall(part.markup)
            legend |= {unescape(text): plots.look.lightened(colour) for colour, text in keys}
            if "caption" in part.css_classes:
                words = _HINT.sub("", _KEY.sub("</", part.markup))
                title, _, detail = map(_plain, words.partition("</b>"))
        elif (plot := figure_in(part)) is None:
            continue
        elif plot not in plots.pictures:
            charts += _charts(plot, title, detail, plots.look)
        elif (pixels := plots.pictures[plot]()) is not None:
            charts.append(picture(title, pixels, detail=detail))
    return Plate(charts, legend=legend)._replace(**layout)


def _charts(plot: Any, title: str, detail: str, look: Look) -> Iterator[Chart]:
    """A second vertical scale gets a chart of its own."""
    across = plot.xaxis[0] if plot.xaxis else None
    renderers = sorted(plot.renderers, key=lambda renderer: renderer.level != "underlay")
    for name, up in {"default": plot.y_range, **plot.extra_y_ranges}.items():
        drawn = [each for each in renderers if each.visible and each.y_range_name == name]
        marks = [mark for each in drawn for mark in _marks(each.glyph, each.data_source.data, look)]
        if marks or name == "default":
            yield Chart(
                title,
                marks=marks,
                detail=detail,
                across=across.axis_label or "" if across else "",
                x_scale="log" if isinstance(plot.x_scale, models.LogScale) else "linear",
                y_scale="log" if isinstance(plot.y_scale, models.LogScale) else "linear",
                x_range=_ends(plot.x_range),
                y_range=_ends(up),
                x_ticks=dict(across.major_label_overrides) if across else {},
                counted=bool(across and getattr(across.ticker, "min_interval", 0) >= 1),
                axes=across is not None,
            )


def _ends(span: Any) -> tuple[float, float] | None:
    return (span.start, span.end) if isinstance(span, models.Range1d) else None


def _plain(markup: str) -> str:
    lowered = re.sub("<sub>(.*?)</sub>", lambda found: found[1].translate(_SUBSCRIPTS), markup)
    parts = unescape(re.sub("<.*?>", "", lowered)).split("\N{EN SPACE}")
    return "; ".join(filter(None, map(str.strip, parts)))


def _marks(glyph: Any, data: Mapping[str, Any], look: Look) -> Iterator[Mark]:
    kind, count = type(glyph).__name__, len(next(iter(data.values()), ()))
    if kind not in GLYPHS or not count:
        return
    element, *properties = GLYPHS[kind]
    columns, styles = (
        {name: _column(glyph, source, data, count) for name, source in sources.items()}
        for sources in properties
    )
    for name in styles.keys() & {"width", "size"}:
        styles[name] = [value / look.weight for value in styles[name]]
    varied = {n: styles.pop(n) for n in _BY_ROW if n in styles and kind in ("Scatter", "Segment")}
    alike: dict[tuple, list[int]] = {}
    for row, values in enumerate(zip(*styles.values(), strict=True)):
        if kind != "Text" or columns["text"][row]:
            alike.setdefault((*values, row * (kind == "Patches")), []).append(row)
    for values, rows in alike.items():
        style = {name: look.lightened(value) for name, value in zip(styles, values, strict=False)}
        style |= {name: np.take(values, rows) for name, values in varied.items()}
        gather: Any = joined if kind in ("MultiLine", "Patches") else np.array
        part = {name: gather([column[row] for row in rows]) for name, column in columns.items()}
        if kind == "Text":
            backing = glyph.background_fill_color and glyph.background_fill_alpha
            style |= {"offset": (glyph.x_offset, -glyph.y_offset), "backing": backing}
        yield Mark(element, part, style)
        if element == "Polygons" and glyph.line_color:
            edge = {n: _column(glyph, s, data, count)[rows[0]] for n, s in _LINE.items()}
            edge |= {
                "colour": look.lightened(edge["colour"]),
                "width": edge["width"] / look.weight,
            }
            yield Mark("Curve", {n: np.append(line, line[0]) for n, line in part.items()}, edge)


def _column(glyph: Any, name: str, data: Mapping[str, Any], count: int) -> list[Any]:
    """A property's value in each row."""
    value = getattr(glyph, name)
    field = value if isinstance(value, str) else getattr(value, "field", "")
    if field in data and (name, field) != ("marker", "x"):  # which is a cross
        if colours := getattr(getattr(value, "transform", None), "palette", None):
            ends = value.transform.low, value.transform.high
            places = np.interp(np.asarray(data[field]), ends, (0, len(colours) - 1))
            return [colours[round(at)] for at in places]
        return list(data[field])
    value = getattr(value, "value", value)
    if name == "line_dash" and not isinstance(value, str):  # lengths of dash and gap
        value = "solid" if not value else "dotted" if value[0] <= 2 else "dashed"
    return [value] * count
