"""What a plot shows, as plain data, and the colours to show it in. Text is never markup."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

# Okabe and Ito's colours, then some of Paul Tol's: all safe for colour-blind readers.
PALETTE = (
    "#1b7fcc", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9",
    "#999933", "#8877dd", "#44aa99", "#aa4499", "#8a8f98", "#cc6677",
)  # fmt: skip
FOUND, MISSED, FALSE = PALETTE[0], "#9aa3af", PALETTE[4]
INK, FAINT, GRID = "#1b2430", "#5b6776", "#e6eaf0"

Span = tuple[float | None, float | None]  # None fits that end to the data
_EMPTY: Mapping[Any, Any] = MappingProxyType({})


class Series(NamedTuple):
    """A curve, with a dot at each point if they are few."""

    name: str
    x: Any
    y: Any
    colour: str = PALETTE[0]
    dash: str = "solid"  # or dashed, dotted, dashdot
    steps: bool = False  # whether each value holds until the next x


class Mark(NamedTuple):
    """Any other HoloViews element, by its name.

    `data` are its columns, the key dimensions first, or its pixels. `style` may hold a colour,
    edge, dash, marker, align, baseline, offset, backing, cmap and clim; and a width, size and
    alpha, each one number or one for each row. Lengths are in CSS pixels.
    """

    element: str
    data: Any
    style: Mapping[str, Any] = _EMPTY


class Chart(NamedTuple):
    title: str
    series: Sequence[Series] = ()
    marks: Sequence[Mark] = ()
    detail: str = ""  # fainter, after the title
    across: str = ""  # the label of the horizontal axis
    x_scale: str = "linear"  # or log; on paper also symlog, which is linear below 1
    y_scale: str = "linear"
    x_range: Span | None = None
    y_range: Span | None = None
    x_ticks: Mapping[float, str] = _EMPTY
    y_ticks: Mapping[float, str] = _EMPTY
    counted: bool = False  # whether x is a whole number
    axes: bool = True
    aspect: float | None = None  # width over height; None takes the room there is
    legend: Mapping[str, str] = _EMPTY  # colours by name

    @property
    def gridded(self) -> bool:
        return self.axes and not self.y_ticks


class Plate(NamedTuple):
    """Charts in rows, over one legend: their own entries, and these."""

    charts: Sequence[Chart]
    columns: int = 0  # 0 puts them all in one row
    size: tuple[float, float] = (3.8, 3.4)  # of each, in inches; pictures find their own
    legend: Mapping[str, str | Series] = _EMPTY  # a series lends its dashes too


def round_ticks(low: float, high: float, most: int) -> list[float]:
    """The finest set of round numbers that a narrow log axis has room for."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for leads in (range(1, 10), (1, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        ticks = [tick for p in powers for lead in leads if low <= (tick := lead * 10.0**p) <= high]
        closest = np.diff(np.log(ticks)).min(initial=np.inf) / math.log(high / low)
        if len(ticks) <= most and closest * most > 0.5:
            break
    return ticks[:: math.ceil(len(ticks) / most)] if ticks else [math.sqrt(low * high)]


def drawable(values: Any, scale: str) -> np.ndarray:
    """With NaN for what has no place on such an axis."""
    values = np.asarray(values, dtype=float)
    return np.where(np.isfinite(values) & (values > 0 if scale == "log" else True), values, np.nan)


def fitted(values: np.ndarray, scale: str, given: Span | None = None) -> tuple[float, float]:
    """The ends of an axis for these values, with a margin where `given` leaves one open."""
    log, values = scale == "log", drawable(values, scale)
    values = values[~np.isnan(values)]
    values = np.log10(values) if log else values
    low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
    margin = 0.06 * (high - low) or (0.2 if log else 0.05 * abs(high) or 0.5)
    ends = np.array([low - margin, high + margin])
    low, high = (10 ** ends.clip(-307, 308) if log else ends).tolist()
    start, end = given or (None, None)
    return low if start is None else start, high if end is None else end


def joined(lines: list[np.ndarray]) -> np.ndarray:
    """One line with gaps."""
    return np.concatenate([part for line in lines for part in (line, [np.nan])][:-1])
