"""One quantity of every run, as curves."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..state.choices import AXES
from ..state.runs import MOST_RUNS
from ..state.standings import Standing
from .captions import Name
from .elements import Markup, assign, canvas, column, heading
from .extent import Extent
from .labelling import Label, covers, place, sampled
from .page import Page
from .plots import PALETTE, FrameSize, Table, models

_MOST_POINTS = 400  # of one curve
_MOST_MARKERS = 50  # a longer curve is a plain line
_LETTER = 0.66  # its width in bold, in font sizes, in the widest of the usual fonts
_DASHES = ("solid", "dashed", "dotted", "dashdot")
_SHAPES = ("circle", "square", "triangle", "inverted_triangle")  # so that equal runs both show


def _positive(values: np.ndarray) -> np.ndarray:
    return np.where(values > 0, values, np.nan)


def _steps_taken(standing: Standing) -> np.ndarray:
    steps = standing.columns["step_size"].copy()
    if standing.run.status not in ("running", "left-domain"):
        steps[-1] = np.nan
    return steps


class Quantity(NamedTuple):
    title: str
    detail: str
    scale: str
    values: Callable[[Standing], np.ndarray]


QUANTITIES = {
    "objective": Quantity(
        "F(x<sub>k</sub>)", "objective", "linear", lambda s: s.columns["objective"]
    ),
    "excess": Quantity(
        "F − F*", "", "log", lambda s: _positive(s.columns["objective"] - s.optimum)
    ),
    "decrement": Quantity(
        "λ<sub>k</sub>", "decrement", "log", lambda s: _positive(s.columns["decrement"])
    ),
    "step_size": Quantity("α<sub>k</sub>", "step size", "linear", _steps_taken),
    "lipschitz": Quantity(
        "L<sub>k</sub>", "metric", "log", lambda s: _positive(s.columns["lipschitz"])
    ),
}


class Chart:
    """One quantity, for every run."""

    def __init__(self, page: Page, name: str, across: Extent, cursor: Table) -> None:
        self._page, self._from_zero = page, name == "step_size"
        self.leads = False  # whether it has room for names, not just numbers
        self._across, self._labelled, self._lettered = across, object(), False
        self.quantity = quantity = QUANTITIES[name]
        self._up = Extent(log=quantity.scale == "log")
        plots = page.plots
        self.figure = plot = plots.figure(
            name, x_range=across.range, y_range=self._up.range, y_axis_type=quantity.scale
        )
        plot.min_border_right = 14
        if quantity.scale == "log":
            plot.yaxis.ticker = plot.ygrid.ticker = self._up.decades
        self._lines = Table("xs", "ys", "colour", "label", "width", "dash", name=f"{name}-lines")
        self._labels = Table("x", "y", "text", "colour", name=f"{name}-labels")
        self._tethers = Table("x0", "y0", "x1", "y1", "colour")
        self._markers = Table("x", "y", "colour", "shape")
        glyph = models.MultiLine(
            xs="xs",
            ys="ys",
            line_color="colour",
            line_width="width",
            line_dash="dash",
            line_join="round",
        )
        lines = plots.draw(plot, glyph, self._lines)
        dots = models.Scatter(
            x="x", y="y", marker="shape", size=6.5, fill_color="colour", line_color=None
        )
        markers = plots.draw(plot, dots, self._markers)
        lines.level = markers.level = "overlay"  # a canvas apart, so the axes are not painted again
        self._frame = FrameSize(plot, (300, 150), self._resized)
        plots.draw(plot, models.VSpan(x="x", line_width=1), cursor, line_color="ink")
        exact = models.CustomJSHover(code="return String(+value.toPrecision(10))")
        plot.add_tools(
            models.HoverTool(
                renderers=[lines],
                line_policy="nearest",
                tooltips=[("run", "@label"), ("at", "$snap_x"), ("value", "$snap_y{custom}")],
                formatters={"$snap_y": exact},
            )
        )
        self._caption = Markup("wide caption cornered")
        self.panel = column("plot", self._caption, canvas(plot))

    def _resized(self) -> None:
        if self._page.session.runs and not self._page.session.runner.flat_out:
            self._page.session.touch()

    def show(
        self, standings: list[Standing], names: list[Name], detail: str, also: np.ndarray
    ) -> None:
        """`also` are the heights of whatever else is drawn, which must be in view too."""
        axis, xs, ys = self._page.choices.axis, [], []
        for standing in standings:
            values = self.quantity.values(standing)
            picked = outline(values)
            xs.append(standing.columns[axis][picked])
            ys.append(values[picked])
        colours = [PALETTE[standing.run.colour] for standing in standings]
        short = [at for at, x in enumerate(xs) if max(map(len, xs)) <= _MOST_MARKERS or len(x) < 9]
        self._markers.show(
            x=np.concatenate([[], *(xs[at] for at in short)]),
            y=np.concatenate([[], *(ys[at] for at in short)]),
            colour=[colours[at] for at in short for _ in xs[at]],
            shape=[_SHAPES[standings[at].run.colour % 4] for at in short for _ in xs[at]],
        )
        room = (0 if self._from_zero else 0.2, 0) if self._page.session.runner.flat_out else None
        self._up.fit(np.concatenate([also, *ys, [0.0] * (self._from_zero and bool(ys))]), room)
        self._draw(standings, names, xs, ys, colours)
        x_axis = self.figure.xaxis[0]
        assign(x_axis, axis_label=AXES[axis])
        assign(x_axis.ticker, min_interval=0 if axis == "seconds" else 1)
        assign(self._caption, markup=heading(self.quantity.title, detail or self.quantity.detail))

    def _draw(
        self, standings: list[Standing], names: list[Name], xs: list, ys: list, colours: list[str]
    ) -> None:
        """Where curves coincide, the lower is wider and the upper is broken."""
        look, frame = self._page.plots.look, self._frame.pixels
        hurried = self._page.session.runner.flat_out
        state = (
            frame.tolist(),
            look,
            hurried,
            self.leads,
            names,
            [each.tobytes() for each in xs + ys],
        )
        if state == self._labelled and colours == self._lines.source.data["colour"]:
            return
        self._labelled = state
        shares = (
            np.column_stack([self._across.share(x), self._up.share(y)])
            for x, y in zip(xs, ys, strict=True)
        )
        curves = [] if hurried else [sampled(frame * each) for each in shares]
        hides = np.zeros((len(xs), len(xs)), int)
        for lower, upper in combinations(range(len(curves)), 2):
            hides[upper, lower] = covers(curves[upper], curves[lower])
        numbers = [f"#{standing.run.number}" for standing in standings]
        self._lines.show(
            xs=xs,
            ys=ys,
            colour=colours,
            label=[f"{number} {name}" for number, name in zip(numbers, names, strict=True)],
            width=look.weight * (1.8 + 1.2 * np.minimum(hides.sum(axis=0), 3)),
            dash=[_DASHES[min(count, 3)] for count in hides.sum(axis=1)],
        )
        font = float(look.font_size.removesuffix("px"))
        letters = int(0.45 * frame[0] / (_LETTER * font))
        placed: list[Label] = []
        named = [f"{n} {_brief(name, letters)}" for n, name in zip(numbers, names, strict=True)]
        for texts in [named] * self.leads + [numbers]:
            sizes = [font * np.array([_LETTER * len(text) + 0.3, 1.25]) for text in texts]
            placed = place(curves, sizes, frame) if len(curves) > 1 - self.leads else []
            if len(placed) == sum(len(curve) > 0 for curve in curves):
                break

        def at(points: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
            x, y = (np.reshape(points, (-1, 2)) / frame).T
            return self._across.value(x), self._up.value(y)

        tints = [colours[label.curve] for label in placed]
        # Bokeh's coloured text fails if its number of rows changes while it is being prepared.
        spare = MOST_RUNS - len(placed)
        x, y = at([label.centre for label in placed] + [np.full(2, np.nan)] * spare)
        words = [texts[label.curve] for label in placed] + [""] * spare
        self._labels.show(x=x, y=y, text=words, colour=tints + [PALETTE[0]] * spare)
        (x0, y0), (x1, y1) = (
            at([each.anchor for each in placed]),
            at([each.tether for each in placed]),
        )
        self._tethers.show(x0=x0, y0=y0, x1=x1, y1=y1, colour=tints)
        if placed and not self._lettered:  # no sooner, to start faster
            self._add_labels()

    def _add_labels(self) -> None:
        draw, self._lettered = self._page.plots.draw, True
        ends = {end: end for end in ("x0", "y0", "x1", "y1")}
        tethers = models.Segment(**ends, line_color="colour", line_width=0.8)
        draw(self.figure, tethers, self._tethers).level = "overlay"
        words = models.Text(x="x", y="y", text="text", text_color="colour", text_align="center")
        words.update(text_baseline="middle", text_font_style="bold", background_fill_alpha=0.75)
        draw(self.figure, words, self._labels, background_fill_color="paper").level = "overlay"


def _brief(name: Name, letters: int) -> str:
    """As many whole parts as fit, and at least the start of the first."""
    text = name.apart[0] if len(name.apart[0]) <= letters else f"{name.apart[0][: letters - 1]}…"
    for part in name.apart[1:]:
        if len(longer := f"{text} · {part}") > letters:
            break
        text = longer
    return text


def outline(values: np.ndarray) -> np.ndarray:
    """Which points to draw: all of a short curve, and each stretch's extremes of a long one."""
    count = len(values)
    if count <= _MOST_POINTS:
        return np.arange(count)
    width = -(-2 * count // _MOST_POINTS)
    stretches = np.pad(np.nan_to_num(values), (0, -count % width), "edge").reshape(-1, width)
    starts = np.arange(0, count, width)
    extremes = [starts + stretches.argmin(1), starts + stretches.argmax(1)]
    return np.unique(np.concatenate([[0, count - 1], *extremes]))
