"""A graph as points and lines, with as many names as there is room for."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from bokeh import events

from scopt_core.problems.graph.edges import SURE, Edges

from ...views.elements import canvas
from ...views.page import Page
from ...views.plots import PALETTE, FrameSize, Table, models

POSITIVE_COLOUR, NEGATIVE_COLOUR = PALETTE[0], PALETTE[4]
MOST_LINES = 5000  # the strongest are drawn, and all those of the chosen variable
_MOST_LABELS, _MOST_TRIED = 70, 600
_MOST_TOLD = 1000  # edges with a tooltip
_LONGEST_LABEL = 18
_CROWDED = 100  # among more variables, the view moves to the one that is found
_REACH = 14  # of a click, in pixels
_WHOLE = (-0.08, 1.08), (-0.03, 1.06)


def _around(points: np.ndarray) -> np.ndarray:
    """A square window on these points, or the whole layout if they are none or far apart."""
    reach = 0.65 * np.ptp(points, axis=0).max() + 0.05 if points.size else 1
    if reach > 0.5:
        return np.array(_WHOLE)
    return np.add.outer((points.min(axis=0) + points.max(axis=0)) / 2, (-reach, reach))


class NetworkPlot:
    def __init__(self, page: Page, picked: Callable[[int | None], None], name: str) -> None:
        self._page, self._picked = page, picked
        self._positions = np.empty((0, 2))
        self._names: Sequence[str] = ()
        self._ranking = np.arange(0)  # the variables that may be named, the most wanted first
        self._window = np.array(_WHOLE)
        self._labelled: object = None
        self._focus: int | None = None
        self._clicked: int | None = -1  # what a click on the plot chose, which moves nothing
        self._plot = plot = page.plots.figure(
            name, axes=False, x_range=_WHOLE[0], y_range=_WHOLE[1]
        )
        self._lines = Table(
            "x0", "y0", "x1", "y1", "sign", "width", "alpha", "dash", name=f"{name}-edges"
        )
        self._nodes = Table("x", "y", "size", "alpha", name=f"{name}-nodes")
        self._ring = Table("x", "y")
        self._labels = Table("x", "y", "text", name=f"{name}-labels")
        self._add_glyphs()
        plot.on_event(events.Tap, self._tapped)
        plot.on_event(events.RangesUpdate, self._zoomed)
        self._frame = FrameSize(plot, (600, 600), page.session.touch)
        self._facts = Table("x", "y", "name", "degree", name=f"{name}-names")
        self._add_tips(self._facts, [("variable", "@name"), ("neighbours", "@degree")])
        self._middles = Table("x", "y", "pair", "partial", "share", name=f"{name}-shares")
        tips = [("edge", "@pair"), ("partial r", "@partial{0.000}"), ("subsamples", "@share{0%}")]
        self._add_tips(self._middles, tips)
        self.panel = canvas(plot)

    def _add_tips(self, table: Table, tips: list[tuple[str, str]]) -> None:
        unseen = models.Scatter(x="x", y="y", size=9, fill_alpha=0, line_color=None)
        renderer = self._plot.add_glyph(table.source, unseen)
        self._plot.add_tools(models.HoverTool(renderers=[renderer], tooltips=tips))

    def _add_glyphs(self) -> None:
        draw = partial(self._page.plots.draw, self._plot)
        xy, ends = {"x": "x", "y": "y"}, {name: name for name in ("x0", "y0", "x1", "y1")}
        signs = models.LinearColorMapper([NEGATIVE_COLOUR, POSITIVE_COLOUR], low=-1, high=1)
        colour = {"field": "sign", "transform": signs}
        lines = models.Segment(**ends, line_color=colour, line_width="width", line_alpha="alpha")
        lines.line_dash = {"field": "dash"}
        draw(lines, self._lines)
        dots = models.Scatter(**xy, size="size", fill_alpha="alpha", line_alpha="alpha")
        draw(dots, self._nodes, fill_color="ink", line_color="paper")
        ring = models.Scatter(**xy, size=17, fill_color=None, line_width=2)
        draw(ring, self._ring, line_color="ink")
        words = models.Text(**xy, text="text", text_align="center", y_offset=-8, padding=(2, 0))
        words.update(background_fill_alpha=0.72, border_radius=3)
        draw(words, self._labels, text_color="ink", background_fill_color="paper")

    def show(
        self, positions: np.ndarray, names: Sequence[str], edges: Edges, focus: int | None
    ) -> None:
        """With a variable in `focus`, all but it and its neighbours fade."""
        if positions is not self._positions:
            self._look_at(np.array(_WHOLE))
        self._positions, self._names, self._labelled = positions, names, None
        degrees, weight = edges.degrees(len(names)), self._page.plots.look.weight
        own, neighbours = edges.touching(-1 if focus is None else focus)
        chosen = [] if focus is None else [focus]
        self._draw_lines(edges, own, focus is not None)
        alpha = np.where(degrees, 0.9, 0.3) * (0.25 if chosen else 1)
        alpha[[*chosen, *neighbours]] = 1
        smallest = np.clip(60 / math.sqrt(max(len(names), 1)), 2.5, 7)
        sizes = weight * smallest * (1 + 0.8 * np.sqrt(degrees / degrees.max(initial=1)))
        x, y = np.ascontiguousarray(positions.T, np.float32)
        self._nodes.show(x=x, y=y, size=sizes.astype(np.float32), alpha=alpha.astype(np.float32))
        self._facts.show(x=x, y=y, name=list(names), degree=degrees.astype(np.int32))
        self._ring.show(x=x[chosen], y=y[chosen])
        if focus not in (self._focus, self._clicked) and len(names) > _CROWDED:
            self._look_at(_around(positions[[*chosen, *neighbours]]))
        self._focus, self._clicked = focus, -1
        by_degree = np.argsort(-degrees, kind="stable")
        self._ranking = np.array([*chosen, *neighbours]) if chosen else by_degree

    def _look_at(self, window: np.ndarray) -> None:
        self._window, axes = window, (self._plot.x_range, self._plot.y_range)
        for axis, (start, end), whole in zip(axes, window, _WHOLE, strict=True):
            axis.update(start=start, end=end, reset_start=whole[0], reset_end=whole[1])

    def _draw_lines(self, edges: Edges, own: np.ndarray, focused: bool) -> None:
        rest = np.setdiff1d(np.arange(min(edges.first.size, MOST_LINES)), own)
        drawn = np.concatenate([own, rest])[::-1]  # the weakest lie underneath
        partial = edges.partial_correlation[drawn]
        strength = np.abs(partial) / np.abs(partial).max(initial=1e-300)
        width, alpha = 0.5 + 3 * strength, 0.14 + 0.8 * np.sqrt(strength)
        if focused:
            alpha[: rest.size] *= 0.12
            alpha[rest.size :], width[rest.size :] = 0.95, width[rest.size :] + 0.5
        (x0, y0), (x1, y1) = (self._positions[end[drawn]].T for end in edges[:2])
        columns = {"x0": x0, "y0": y0, "x1": x1, "y1": y1, "sign": np.sign(partial)}
        columns |= {"width": width * self._page.plots.look.weight, "alpha": alpha}
        sure = np.ones(drawn.size) if edges.stability is None else edges.stability[drawn] >= SURE
        dash = ["solid" if each else "dashed" for each in sure]
        self._lines.show(dash=dash, **{n: part.astype(np.float32) for n, part in columns.items()})
        self._tell_shares(edges, own if focused else rest[:_MOST_TOLD])

    def _tell_shares(self, edges: Edges, told: np.ndarray) -> None:
        """For the pointer, at the middle of each of these edges."""
        if edges.stability is None:
            self._middles.clear()
            return
        first, second, names = edges.first[told], edges.second[told], self._names
        x, y = np.ascontiguousarray((self._positions[first] + self._positions[second]).T / 2)
        pairs = [f"{names[i]} – {names[j]}" for i, j in zip(first, second, strict=True)]
        numbers = {"partial": edges.partial_correlation[told], "share": edges.stability[told]}
        self._middles.show(x=x, y=y, pair=pairs, **numbers)

    def _screen(self) -> np.ndarray:
        """The pixels to a unit of the layout, across and up."""
        return self._frame.pixels / np.ptp(self._window, axis=1)

    def label(self) -> None:
        """Name the variables in view, skipping each whose name would cover one before it."""
        scale, look = self._screen(), self._page.plots.look
        if self._labelled == (state := (*scale, *self._window.ravel(), look)):
            return
        self._labelled = state
        points = self._positions[self._ranking]
        inside = ((points > self._window[:, 0]) & (points < self._window[:, 1])).all(axis=1)
        font = float(look.font_size.removesuffix("px"))
        boxes, texts, kept = np.empty((0, 3)), [], []
        for variable in self._ranking[inside][:_MOST_TRIED]:
            name = self._names[variable]
            text = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
            x, y = self._positions[variable] * scale
            half = font * (0.34 * len(text) + 0.7)
            clear = (abs(boxes[:, 0] - x) > boxes[:, 2] + half) | (abs(boxes[:, 1] - y) > 2 * font)
            if clear.all():
                boxes = np.vstack([boxes, (x, y, half)])
                texts.append(text)
                kept.append(variable)
            if len(kept) == _MOST_LABELS:
                break
        self._labels.show(x=self._positions[kept, 0], y=self._positions[kept, 1], text=texts)

    def _tapped(self, event: Any) -> None:
        distances = np.hypot(*((self._positions - (event.x, event.y)) * self._screen()).T)
        self._clicked = int(distances.argmin()) if (distances < _REACH).any() else None
        self._picked(self._clicked)

    def _zoomed(self, event: Any) -> None:
        self._window = np.array([(event.x0, event.x1), (event.y0, event.y1)], float)
        self._page.session.touch()
