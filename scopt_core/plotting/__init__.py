"""Plots that are composed once, and drawn by HoloViews both on screen and on paper.

A plot is plain data until one of the functions here draws it. They import HoloViews, which takes
a second, and any thread may call them.
"""

from threading import RLock
from typing import TYPE_CHECKING, Any

from .charts import (
    FAINT,
    FALSE,
    FOUND,
    GRID,
    INK,
    MISSED,
    PALETTE,
    Chart,
    Mark,
    Plate,
    Series,
    joined,
    round_ticks,
)
from .standard import (
    SWEPT,
    against_rho,
    coefficient_paths,
    convergence,
    heat_map,
    nth_series,
    picture,
    sweep_charts,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "FAINT",
    "FALSE",
    "FORMATS",
    "FOUND",
    "GRID",
    "INK",
    "LOCK",
    "MISSED",
    "PALETTE",
    "SWEPT",
    "Chart",
    "Mark",
    "Plate",
    "Series",
    "against_rho",
    "coefficient_paths",
    "convergence",
    "figure_bytes",
    "heat_map",
    "joined",
    "nth_series",
    "picture",
    "round_ticks",
    "sweep_charts",
    "to_bokeh",
    "to_bytes",
    "to_holoviews",
    "to_matplotlib",
]  # fmt: skip

FORMATS = ("svg", "png", "pdf")

# HoloViews numbers options in one global store, and empties Matplotlib's settings for a moment
# as it draws. Whatever uses either library holds this.
LOCK = RLock()


def to_holoviews(plate: Plate) -> Any:
    """A `Layout` with options for both Bokeh and Matplotlib."""
    with LOCK:
        from .elements import layout

        return layout(plate)


def to_bokeh(chart: Chart) -> Any:
    """A figure that belongs to no document."""
    with LOCK:
        from .elements import render

        return render(chart, "bokeh")


def to_matplotlib(plate: Plate) -> "Figure":
    """A figure that pyplot does not know."""
    with LOCK:
        from .paper import draw

        return draw(plate)


def figure_bytes(figure: "Figure", file_format: str, dpi: int = 150) -> bytes:
    with LOCK:
        from .paper import save

        return save(figure, file_format, dpi)


def to_bytes(plate: Plate, file_format: str) -> bytes:
    return figure_bytes(to_matplotlib(plate), file_format)
