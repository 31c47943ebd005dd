"""A graph as a network, as a pattern in the order of its clusters, and as a table."""

from scopt_core.loading.request import LoadedProblem

from ...state.current import Tuned
from ...state.stability import can_subsample
from ...views.captions import rho_of
from ...views.elements import column, row
from ...views.examining import control, dressed, run_labels
from ...views.fields import Field
from ...views.page import Page
from .drawing import GraphDrawing, names_of
from .edge_table import EdgeTable, Finder


class GraphExaminer:
    def __init__(self, page: Page) -> None:
        self._session = session = page.session
        self._loaded: LoadedProblem | None = None
        self._names: tuple[str, ...] = ()
        self._runs = control(session, label="Result", changed=self._select)
        self._finder = Finder(session)
        self._drawing = GraphDrawing(page, self._finder.pick)
        self._table = EdgeTable(session, self._finder.pick)
        beside = column("beside gapped", self._drawing.pattern, self._table.panel)
        self._subsamples = Field(session, "subsamples")
        parts = self._runs.panel, self._subsamples.panel, self._finder.panel
        self.controls = column("fill stack", *parts)
        self.panel = dressed(row("fill gapped", self._drawing.network, beside))

    def _select(self, number: int) -> None:
        for run in [run for run in self._session.runs if run.number == number]:
            self._session.current.pick(run)

    def show(self, loaded: LoadedProblem) -> None:
        if loaded is not self._loaded:
            self._loaded, self._names = loaded, names_of(loaded)
            self._finder.pose(self._names)
        runs = {label: run.number for label, run in run_labels(self._session).items()}
        chosen = self._session.current.run
        if chosen is None or isinstance(chosen, Tuned):
            runs[f"Tuned: {rho_of(chosen)}" if chosen else "None yet"] = 0
        self._runs.show(options=runs, value=chosen.number if chosen else 0, visible=len(runs) > 1)
        self._subsamples.refresh(visible=can_subsample(loaded))
        edges = self._drawing.show(loaded, self._finder.focus)
        self._table.show(edges, self._names)
        self._finder.show(edges)
