"""A graph as a network, as a pattern in the order of its clusters, and as a table."""

from typing import Any, NamedTuple

import numpy as np

from scopt_core.loading.request import LoadedProblem
from scopt_core.problems.graph.arrangement import Arrangement, arrange
from scopt_core.problems.graph.edges import Edges, edges_of

from ...views.elements import Markup, assign, column, heading, key, number, row, swatch
from ...views.examining import Derived, control, dressed, run_label
from ...views.gallery import Gallery
from ...views.page import Page
from ...views.plots import PALETTE, Look
from ...views.transcript import offer_panel
from .edge_table import EdgeTable, Finder
from .network import MOST_LINES, NEGATIVE_COLOUR, POSITIVE_COLOUR, NetworkPlot

_MIXED = "#8f6bb3"  # of a pixel that holds edges of both signs
_NO_EDGES = edges_of(np.eye(1))
_UNARRANGED = Arrangement(np.arange(0), np.empty((0, 2)))


class _Graph(NamedTuple):
    edges: Edges
    caption: str


_NO_GRAPH = _Graph(_NO_EDGES, heading("Network", "no edges yet: press Run"))


class GraphExaminer:
    def __init__(self, page: Page) -> None:
        self._page, session = page, page.session
        self._arrangement = Derived[Arrangement](session, "arrangement")
        self._graph = Derived[_Graph](session, "edges")
        self._loaded: LoadedProblem | None = None
        self._names: tuple[str, ...] = ()
        self._shown: tuple[object, ...] = (None, None)
        self._viewed: object = None
        self._runs = control(session, label="Run", changed=self._select)
        self._finder = Finder(session)
        self._network = NetworkPlot(page, self._finder.pick)
        self._table = EdgeTable(session, self._finder.pick)
        self._gallery = Gallery(page)
        self._pattern = tile = self._gallery.tile("clusters", ["white"])
        tile.merge = np.bitwise_or
        tile.mapper.update(low=-0.5, high=7.5)
        tile.hover.tooltips = tile.hover.tooltips[:2]
        page.plots.styled(self._colour)
        self._caption = Markup("wide caption")
        signs = key(POSITIVE_COLOUR, "positive") + key(NEGATIVE_COLOUR, "negative")
        legend = f'<span class="faint">Partial correlation: {signs} wider is stronger</span>'
        keys = Markup("wide caption centred small", legend)
        self._card = network = column("card fill", self._caption, self._network.panel, keys)
        beside = column("beside gapped", row("card fill", self._gallery.panel), self._table.panel)
        self.controls = column("fill stack", self._runs.panel, self._finder.panel)
        self.panel = dressed(row("fill gapped", network, beside))

    def _colour(self, look: Look) -> None:
        signs = [POSITIVE_COLOUR, NEGATIVE_COLOUR, _MIXED]
        self._pattern.mapper.palette = [look.soft, *signs, look.faint, *signs]

    def _select(self, number: int) -> None:
        session = self._page.session
        for run in [run for run in session.runs if run.number == number]:
            session.timeline.select(run)

    def show(self, loaded: LoadedProblem) -> None:
        session, problem = self._page.session, loaded.problem
        if loaded is not self._loaded:
            self._loaded = loaded
            self._names = problem.names or tuple(str(at + 1) for at in range(problem.shape[0]))
            self._finder.pose(self._names)
        runs = {run_label(run, session): run.number for run in session.runs} or {"None yet": 0}
        chosen = session.timeline.run
        self._runs.show(options=runs, value=chosen.number if chosen else 0, disabled=not chosen)
        covariance = problem.covariance  # type: ignore[attr-defined]
        data = loaded.dataset
        arrangement = self._arrangement.get(data, data, lambda cancel: arrange(covariance, cancel))
        graph = self._current(loaded)
        self._draw(graph, arrangement)
        self._table.show(graph.edges, self._names)
        self._finder.show(graph.edges)

    def _current(self, loaded: LoadedProblem) -> _Graph:
        run, record = self._page.session.timeline.run, self._page.session.timeline.record
        if run is None:
            self._graph.clear()
            return _NO_GRAPH

        def work(_: object) -> _Graph:
            if record is None:
                return _NO_GRAPH
            problem: Any = run.problem
            edges = edges_of(record.x, problem.pattern(record.x))
            details = [f"ρ = {number(problem.rho)}", f"{edges.first.size:,} edges"]
            if record.status == "running":
                details.append(f"k = {record.iteration}")
            if edges.first.size > MOST_LINES:
                details.append(f"the {MOST_LINES:,} strongest drawn")
            title = heading(f"Run {run.number}", " · ".join(details))
            return _Graph(edges, swatch(PALETTE[run.colour]) + title)

        return self._graph.get(loaded.dataset, record, work) or _NO_GRAPH

    def _draw(self, graph: _Graph, arrangement: Arrangement | None) -> None:
        order, positions = arrangement or _UNARRANGED
        edges, focus = (graph.edges, self._finder.focus) if arrangement else (_NO_EDGES, None)
        changed = edges is not self._shown[0] or order is not self._shown[1]
        if changed:
            names = [self._names[at] for at in order]
            self._gallery.frame((max(order.size, 1),) * 2, names)
            pattern = edges.signs(order) if arrangement else None
            self._pattern.show(pattern, heading("Pattern of Θ", "in order of cluster"))
        if changed or self._viewed != (focus, self._page.plots.look):
            self._network.show(positions, self._names[: order.size], edges, focus)
        self._shown, self._viewed = (edges, order), (focus, self._page.plots.look)
        self._network.label()
        if arrangement:
            offer_panel(self._page, "network", "Network", self._card, size=(8, 7.5))
            offer_panel(self._page, "clusters", "Clustered pattern", self._gallery.panel)
        self._gallery.arrange(None)
        waiting = heading("Network", "arranging the variables…")
        assign(self._caption, markup=graph.caption if arrangement else waiting)
