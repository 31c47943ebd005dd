"""Charts as HoloViews objects, in the house style of either backend."""

import builtins
import json
from collections.abc import Iterator, Mapping
from functools import partial
from html import escape
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # first, so that it is the current backend if there was none
import holoviews.plotting.mpl
import numpy as np
from bokeh.embed import json_item
from bokeh.models import Plot
from bokeh.resources import Resources
from holoviews.core.dimension import LabelledData
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import offset_copy

from . import LOCK
from .charts import INK, Chart, Mark, Plate, Series, drawable, fitted, joined

BACKENDS = ("bokeh", "matplotlib")
_POINTS = 0.75  # to a CSS pixel
_MOST_DOTS = 50  # a longer curve is a plain line
_MARKERS = {
    "square": "s", "triangle": "^", "inverted_triangle": "v", "diamond": "d", "x": "x", "dash": "_"
}  # fmt: skip
_KEYS = {"VLines": 1, "HLines": 1, "Curve": 1, "Scatter": 1, "Segments": 4}  # the others have two


def render(chart: Chart, backend: str, **place: Any) -> Any:
    """`hv.render` would also set the theme of the current document, and keep the last plot."""
    renderer = type(hv.Store.renderers[backend]).instance()
    renderer.notebook_context = True  # or else pyplot's interactive mode is turned off
    composed = compose(chart, backend)
    return renderer.plotting_class(composed)(composed, renderer=renderer, **place).initialize_plot()


def layout(plate: Plate) -> hv.Layout:
    if hasattr(builtins, "__IPYTHON__") and not hv.extension._loaded:
        hv.Store.set_display_hook("html+js", LabelledData, _framed)
    overlays = [compose(chart, *BACKENDS) for chart in plate.charts]
    if plate.legend:
        overlays[-1] = _with_legend(overlays[-1], plate.legend)
    width, height = (round(70 * inches) for inches in plate.size)
    for overlay, chart in zip(overlays, plate.charts, strict=True):
        if chart.aspect is None:
            overlay.opts(frame_width=width, frame_height=height, backend="bokeh")
    whole = hv.Layout(overlays)
    for backend in BACKENDS:
        whole.opts(shared_axes=False, backend=backend)
    return whole.cols(plate.columns or len(plate.charts))


def _framed(shown: Any) -> tuple[dict[str, str], dict]:
    """For a notebook, until its user calls `hv.extension`, whose display fetches from a CDN."""
    with LOCK:
        drawn = hv.render(shown, backend="bokeh")
    plots = list(drawn.select({"type": Plot}))
    for plot in plots:
        if plot.frame_width:
            plot.sizing_mode = None  # Bokeh warns of a fixed size that is given by the frame
    # Not `file_html`, which links the outside scripts of every model that Panel has defined.
    scripts = Resources(mode="inline", components=["bokeh", "bokeh-widgets"]).js_raw
    item = json.dumps(json_item(drawn)).replace("<", "\\u003c")
    page = '<!doctype html><meta charset="utf-8"><div id="plot"></div>' + "".join(
        f"<script>{script}</script>"
        for script in (*scripts, f'Bokeh.embed.embed_item({item}, "plot")')
    )
    tallest = max((plot.frame_height or plot.height or 0 for plot in plots), default=300)
    height = (tallest + 120) * (shown.shape[0] if isinstance(shown, hv.Layout) else 1)
    size = f'width="100%" height="{height}" style="border:0"'
    return {"text/html": f'<iframe title="Plot" {size} srcdoc="{escape(page)}"></iframe>'}, {}


def _with_legend(overlay: hv.Overlay, legend: Mapping[str, str | Series]) -> hv.Overlay:
    """Each entry is a curve of one point, which draws nothing but its key."""
    options = {backend: overlay.opts.get("plot", backend).kwargs for backend in BACKENDS}
    corner = {axis: [options["bokeh"][f"{axis}lim"][0]] for axis in "xy"}
    keys = []
    for name, look in legend.items():
        colour, dash = (look, "solid") if isinstance(look, str) else (look.colour, look.dash)
        key = _element(Mark("Curve", corner, {"colour": colour, "dash": dash}), BACKENDS)
        keys.append(key.relabel(name))
    whole = hv.Overlay([*overlay, *keys])
    for backend in BACKENDS:
        shown = {"show_legend": True, "legend_position": "right"}
        whole.opts(**options[backend] | shown, backend=backend)
    return whole


def compose(chart: Chart, *backends: str) -> hv.Overlay:
    masked = (_masked(mark, chart) for mark in (*_marks_of_series(chart), *chart.marks))
    marks = [mark for mark in masked if mark is not None]
    x, y = (
        fitted(np.concatenate([[], *(_along(mark, axis) for mark in marks)]), scale, given)
        for axis, scale, given in (
            ("x", chart.x_scale, chart.x_range),
            ("y", chart.y_scale, chart.y_range),
        )
    )
    marks = marks or [Mark("Curve", {"x": x, "y": y}, {"alpha": 0})]  # HoloViews skips a void
    overlay = hv.Overlay([_element(mark, backends) for mark in marks])
    title = ": ".join(filter(None, (chart.title, chart.detail)))
    options: dict[str, Any] = {
        "title": title.replace("{", "{{").replace("}", "}}"),  # HoloViews formats it
        "xlabel": chart.across,
        "ylabel": "",
        "xlim": x,
        "ylim": y,
        "logx": chart.x_scale == "log",
        "logy": chart.y_scale == "log",
        "xticks": list(chart.x_ticks.items()) or None,
        "yticks": list(chart.y_ticks.items()) or None,
        "show_grid": chart.gridded,
        "show_legend": False,
    }
    if not chart.axes:
        options |= {"xaxis": None, "yaxis": None}
    for backend in backends:
        overlay.opts(**options, backend=backend)
    return overlay


def _marks_of_series(chart: Chart) -> Iterator[Mark]:
    """One element for all that look alike, since each costs as much as thousands of points."""
    alike: dict[tuple[str, str, bool], list[Series]] = {}
    dotted: list[Series] = []
    for series in chart.series:
        alike.setdefault((series.colour, series.dash, series.steps), []).append(series)
        dotted += [series] * (len(series.x) <= _MOST_DOTS and not series.steps)
    thin = 0.7 if len(chart.series) > 20 else 1
    for (colour, dash, steps), group in alike.items():
        lines = {axis: joined([getattr(series, axis) for series in group]) for axis in "xy"}
        yield Mark(
            "Curve", lines, {"colour": colour, "dash": dash, "steps": steps, "width": 1.8 * thin}
        )
    dots = {axis: np.concatenate([[], *(getattr(s, axis) for s in dotted)]) for axis in "xy"}
    names = [series.name for series in dotted for _ in series.x]
    colours = [series.colour for series in dotted for _ in series.x]
    yield Mark("Scatter", dots | {"name": names}, {"colour": colours, "size": 6 * thin})


def _masked(mark: Mark, chart: Chart) -> Mark | None:
    """Without the points that have no place on these axes, or None if that leaves none."""
    if not isinstance(mark.data, Mapping):
        return mark
    scales = {"x": chart.x_scale, "y": chart.y_scale}
    places = {n: drawable(part, scales[n[0]]) for n, part in mark.data.items() if n[0] in scales}
    lost = np.isnan(list(places.values())).any(axis=0)
    places = {name: np.where(lost, np.nan, values) for name, values in places.items()}
    return None if lost.all() else mark._replace(data={**mark.data, **places})


def _along(mark: Mark, axis: str) -> np.ndarray:
    columns = mark.data.items() if isinstance(mark.data, Mapping) else ()
    return np.concatenate([[], *(values for name, values in columns if name.startswith(axis))])


def _element(mark: Mark, backends: tuple[str, ...]) -> hv.Element:
    make, style = getattr(hv, mark.element), dict(mark.style)
    varied = {name: value for name, value in style.items() if isinstance(value, list | np.ndarray)}
    if isinstance(mark.data, Mapping):
        columns = {name: np.asarray(values) for name, values in {**mark.data, **varied}.items()}
        keys = _KEYS.get(mark.element, 2)
        element = make(columns, list(columns)[:keys], list(columns)[keys:])
    else:
        element = make(mark.data, bounds=(0, 0, *mark.data.shape[1::-1]))
    for backend in backends:
        if backend == "bokeh":
            options = _on_screen(mark.element, style | {name: hv.dim(name) for name in varied})
        else:
            options = _on_paper(mark.element, style)
        element.opts(**options, backend=backend)
    return element


def _on_screen(element: str, style: Mapping[str, Any]) -> dict[str, Any]:
    colour, alpha = style.get("colour", INK), style.get("alpha", 1)
    if element in ("Image", "RGB"):
        return dict(style)
    if element == "Labels":
        return {"text_color": colour, "text_font_size": "11px"}
    if element == "Scatter":
        size, edge = style.get("size", 6), style.get("edge")
        return {"fill_color": colour, "line_color": edge, "size": size, "tools": ["hover"]}
    if element in ("VSpans", "Polygons"):
        return {"color": colour, "alpha": alpha, "line_color": style.get("edge")}
    line = {"line_width": style.get("width", 1), "line_dash": style.get("dash", "solid")}
    return line | {"color": colour, "alpha": alpha} | _stepped(style)


def _on_paper(element: str, style: Mapping[str, Any]) -> dict[str, Any]:
    """HoloViews cannot vary opacity by row here, so most of the style is set on the artist."""
    colour, edge = style.get("colour", INK) or "none", style.get("edge") or "none"
    look = {"alpha": style.get("alpha"), "linewidth": _POINTS * style.get("width", 1)}
    if element in ("Image", "RGB"):
        return {**style, "interpolation": "none"}  # a vector file then holds every pixel
    if element == "Labels":
        baseline = style.get("baseline", "middle").replace("middle", "center")
        align = {
            "ha": style.get("align", "center"),
            "va": baseline.replace("alphabetic", "baseline"),
        }
        look = {"color": colour, "size": 11 * _POINTS, "parse_math": False, "clip_on": True} | align
        if backing := style.get("backing"):
            look["bbox"] = {"facecolor": "white", "alpha": backing, "linewidth": 0, "pad": 1}
    elif element == "Scatter":
        shape = MarkerStyle(_MARKERS.get(style.get("marker", ""), "o"))
        look["paths"] = [shape.get_path().transformed(shape.get_transform())]
        sizes = np.atleast_1d(_POINTS * style.get("size", 6)) ** 2
        look |= {"sizes": sizes, "facecolor": colour, "edgecolor": edge}
    elif element in ("VSpans", "Polygons"):
        look |= {"facecolor": colour, "edgecolor": edge}
        return {"facecolor": None, "hooks": [partial(_restyle, look, None)]}  # or spans warn
    else:
        look |= {"color": colour, "linestyle": style.get("dash", "solid")}
    return _stepped(style) | {"hooks": [partial(_restyle, look, style.get("offset"))]}


def _stepped(style: Mapping[str, Any]) -> dict[str, Any]:
    return {"interpolation": "steps-post"} if style.get("steps") else {}


def _restyle(look: dict[str, Any], offset: Any, plot: Any, _: object) -> None:
    artists = plot.handles.get("artist", plot.handles.get("annotations"))
    for artist in artists if isinstance(artists, list) else [artists]:
        artist.set(**look)
        if offset:
            right, up = np.multiply(offset, _POINTS)
            moved = offset_copy(artist.get_transform(), artist.figure, right, up, "points")
            artist.set_transform(moved)
