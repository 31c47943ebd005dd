"""A graph as a network, and as a pattern in the order of its clusters."""

from threading import Event
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from scopt_core import Result
from scopt_core.engine.problem import Problem
from scopt_core.loading.request import LoadedProblem
from scopt_core.problems.graph.advice import advice
from scopt_core.problems.graph.arrangement import Arrangement, arrange
from scopt_core.problems.graph.edges import SURE, Edges, edge_scores, edges_of

from ...state.runs import Run
from ...state.stability import Subsampler, Subsampling
from ...state.tuning_target import TuningTarget
from ...views.captions import rho_of, tag
from ...views.elements import Markup, assign, card, faint, heading, key, row
from ...views.examining import Derived, dressed
from ...views.gallery import Gallery
from ...views.page import Page
from ...views.plots import Look
from ...views.transcript import offer_panel
from .network import MOST_LINES, NEGATIVE_COLOUR, POSITIVE_COLOUR, NetworkPlot
from .result import warning

_MIXED = "#8f6bb3"  # of a pixel that holds edges of both signs
_NO_EDGES = edges_of(np.eye(1))
_UNARRANGED = Arrangement(np.arange(0), np.empty((0, 2)))
_ARRANGED: WeakKeyDictionary[Problem, Arrangement] = WeakKeyDictionary()


def arranged(problem: Any, cancel: Event | None = None) -> Arrangement:
    """Once for all the views. It is slow, so not for the page's thread."""
    if problem not in _ARRANGED:
        _ARRANGED[problem] = arrange(problem.covariance, cancel)
    return _ARRANGED[problem]


class _Graph(NamedTuple):
    edges: Edges
    caption: str
    score: str = ""  # against the truth
    advice: str = ""
    run: Run | None = None  # once these are the edges of its optimum


_NO_GRAPH = _Graph(_NO_EDGES, heading("Network", "no edges yet"))


class GraphDrawing:
    """Of the current result. `prefix` keeps its names apart from another's."""

    def __init__(self, page: Page, picked: Any, prefix: str = "") -> None:
        self._page, self._prefix, session = page, prefix, page.session
        self._arrangement = Derived[Arrangement](session, "arrangement")
        self._graph = Derived[_Graph](session, "edges")
        self._subsampler = Subsampler(session.job("stability"), lambda data: data is session.loaded)
        self._shared: tuple[Any, Any, Edges] = None, None, _NO_EDGES
        self._shown: tuple[object, ...] = (None, None)
        self._viewed: object = None
        self._network = NetworkPlot(page, picked, f"{prefix}network")
        self._gallery = Gallery(page)
        self._pattern = tile = self._gallery.tile(f"{prefix}clusters", ["white"])
        tile.merge = np.bitwise_or
        tile.mapper.update(low=-0.5, high=7.5)
        tile.hover.tooltips = tile.hover.tooltips[:2]
        page.plots.styled(self._colour)
        self._caption, self._score = Markup("wide caption"), Markup("wide caption centred small")
        signs = key(POSITIVE_COLOUR, "positive") + key(NEGATIVE_COLOUR, "negative")
        legend = f'<span class="faint">Partial correlation: {signs} wider is stronger</span>'
        keys, self._advice = Markup("wide caption centred small", legend), Markup("wide small")
        self.network = card("fill", self._caption, self._advice, self._network.panel, keys)
        self.pattern = card("fill", self._gallery.panel, self._score)

    def _colour(self, look: Look) -> None:
        signs = [POSITIVE_COLOUR, NEGATIVE_COLOUR, _MIXED]
        self._pattern.mapper.palette = [look.soft, *signs, look.faint, *signs]

    def show(self, loaded: LoadedProblem, focus: int | None) -> Edges:
        data, problem = loaded.dataset, loaded.problem
        arrangement = self._arrangement.get(data, data, lambda cancel: arranged(problem, cancel))
        graph = self._current(loaded)
        order, positions = arrangement or _UNARRANGED
        known, sureness = self._with_shares(graph)
        edges, focus = (known, focus) if arrangement else (_NO_EDGES, None)
        changed = edges is not self._shown[0] or order is not self._shown[1]
        if changed:
            names = names_of(loaded)
            self._gallery.frame((max(order.size, 1),) * 2, [names[at] for at in order])
            pattern = edges.signs(order) if arrangement else None
            self._pattern.show(pattern, heading("Pattern of Θ", "in order of cluster"))
        if changed or self._viewed != (focus, self._page.plots.look):
            self._network.show(positions, names_of(loaded)[: order.size], edges, focus)
        self._shown, self._viewed = (edges, order), (focus, self._page.plots.look)
        self._network.label()
        if arrangement:
            page, prefix = self._page, self._prefix
            offer_panel(page, f"{prefix}network", "Network", self.network, size=(8, 7.5))
            offer_panel(page, f"{prefix}clusters", "Clustered pattern", self._gallery.panel)
        self._gallery.arrange(None)
        caption = graph.caption + (sureness and faint(sureness))
        waiting = heading("Network", "arranging the variables…")
        assign(self._caption, markup=caption if arrangement else waiting)
        assign(self._score, markup=graph.score, visible=loaded.truth is not None)
        assign(self._advice, markup=warning(graph.advice), visible=bool(graph.advice))
        return known

    def _with_shares(self, graph: _Graph) -> tuple[Edges, str]:
        """The edges with their shares of subsamples once those are there, and words on them."""
        subsampler, edges, plan = self._subsampler, graph.edges, None
        if graph.run is not None and edges.first.size:
            plan = Subsampling.of(graph.run, self._page.choices)
        subsampler.follow(plan)
        if plan is None:
            return edges, ""
        if subsampler.error:
            return edges, f" · no stability: {subsampler.error}"
        if (shares := subsampler.shares) is None:
            return edges, f" · {subsampler.done} of {plan.subsamples} subsamples…"
        if edges is not self._shared[0] or shares is not self._shared[1]:
            self._shared = edges, shares, edges.with_stability(shares)
        return self._shared[2], f" · dashed: stability under {SURE:.0%}"

    def _current(self, loaded: LoadedProblem) -> _Graph:
        run, record = self._page.session.current.run, self._page.session.current.record
        if run is None:
            self._graph.clear()
            return _NO_GRAPH

        def work(_: object) -> _Graph:
            return _NO_GRAPH if record is None else _graph(run, record)

        return self._graph.get(loaded.dataset, record, work) or _NO_GRAPH


def _graph(run: Run, record: Any) -> _Graph:
    problem: Any = run.problem
    pattern, truth = problem.pattern(record.x), run.loaded.truth
    edges = edges_of(record.x, pattern)
    details = [rho_of(run), f"{edges.first.size:,} edges"]
    if record.status == "running":
        details.append(f"k = {record.iteration}")
    if edges.first.size > MOST_LINES:
        details.append(f"the {MOST_LINES:,} strongest drawn")
    score = ""
    if truth is not None:
        scores = edge_scores(truth != 0, pattern)
        score = f"{scores.found:,} found, {scores.missed:,} missed, {scores.false:,} false"
    caption = tag(run) + heading(run.title, " · ".join(details))
    if record.status != "converged":
        return _Graph(edges, caption, score)
    return _Graph(edges, caption, score, advice(problem, edges.first.size), run)


def names_of(loaded: LoadedProblem) -> tuple[str, ...]:
    return loaded.problem.names or tuple(str(at + 1) for at in range(loaded.problem.shape[0]))


class LiveGraph:
    """Under Tune. A click on a variable shows its neighbours as ρ moves."""

    def __init__(self, page: Page) -> None:
        self._session = page.session
        self._focus: int | None = None
        self._drawing = drawing = GraphDrawing(page, self._pick, "tuned-")
        drawing.pattern.css_classes = ["card", "beside"]
        self.panel = dressed(row("fill gapped", drawing.network, drawing.pattern))

    def _pick(self, variable: int | None) -> None:
        self._focus = variable
        self._session.touch()

    def pose(self, target: TuningTarget) -> None:
        self._loaded, self._focus = target.loaded, None

    def show(self, target: TuningTarget, tuned: Result | None) -> None:
        """Its edges are found in the background, and drawn by a later `arrange`."""

    def arrange(self) -> None:
        self._drawing.show(self._loaded, self._focus)
