"""The view of any variable, entry by entry."""

from typing import Any

import numpy as np

from scopt_core.kinds.scores import Scores
from scopt_core.loading.request import LoadedProblem

from .captions import tag
from .elements import Markup, assign, canvas, card, column, heading, key
from .page import Page
from .plots import FALSE, FOUND, MISSED, Table, models
from .transcript import offer_panel

_MOST_STEMS = 2000  # the largest are drawn


class VectorView:
    """Each entry of x as a stem."""

    def __init__(self, page: Page, name: str = "entries", across: str = "Entry") -> None:
        self._names: tuple[str, ...] | None = None
        self._stems = Table("x", "y", "name", "colour", name=f"{name}-stems")
        self._plot = plot = page.plots.figure(name, x_range=(0, 1), x_axis_label=across)
        plot.xaxis.ticker.min_interval = 1
        stems = models.Segment(x0="x", x1="x", y0=0, y1="y", line_color="colour", line_width=1.3)
        page.plots.draw(plot, stems, self._stems)
        heads = models.Scatter(x="x", y="y", size=5, fill_color="colour", line_color=None)
        self._hover = models.HoverTool(
            renderers=[page.plots.draw(plot, heads, self._stems)],
            tooltips=[("name", "@name"), ("value", "@y")],
        )
        plot.add_tools(self._hover)
        self._caption = Markup("wide caption cornered")
        self.panel = column("fill", self._caption, canvas(plot))

    def pose(self, loaded: LoadedProblem) -> None:
        problem = loaded.problem
        self._names = problem.names
        size = problem.solution(np.ones(problem.shape)).size
        start, end = 0.5 - size / 80, size + 0.5 + size / 80
        self._plot.x_range.update(start=start, end=end, reset_start=start, reset_end=end)

    def show(self, problem: Any, x: np.ndarray | None, tag: str) -> None:
        values = (problem.default_start() if x is None else x).ravel()
        self._stems.show(**self._columns(values, np.arange(values.size)))
        detail = "the starting point" if x is None else f"{np.count_nonzero(values):,} nonzeros"
        assign(self._caption, markup=tag + heading("The variable x", detail))

    def _columns(self, values: np.ndarray, at: np.ndarray) -> dict[str, Any]:
        at = at[np.argsort(-np.abs(values[at]))[:_MOST_STEMS]]
        names = [self._names[index] if self._names else str(index + 1) for index in at]
        return {"x": at + 1.0, "y": values[at], "name": names, "colour": [FOUND] * len(at)}

    def arrange(self, compact: bool) -> None:
        pass


class VectorExaminer:
    """The current result's stems, with all the room."""

    controls = None

    def __init__(self, page: Page) -> None:
        self._current = page.session.current
        self._loaded: LoadedProblem | None = None
        self._view = VectorView(page, "close")
        self.panel = card("fill", self._view.panel)
        offer_panel(page, "entries", "Entries", self.panel, size=(8, 4))

    def show(self, loaded: LoadedProblem) -> None:
        if loaded is not self._loaded:
            self._loaded = loaded
            self._view.pose(loaded)
        run, record = self._current.run, self._current.record
        self._view.show(loaded.problem, record.x if record else None, tag(run) if run else "")


def legend(scores: Scores) -> str:
    counts = (FOUND, scores.found, "found"), (MISSED, scores.missed, "missed")
    entries = (*counts, (FALSE, scores.false, "false"))
    return "".join(key(colour, f"{count:,} {word}") for colour, count, word in entries)
