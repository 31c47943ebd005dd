"""The picture of the selected iterate, in the view that suits its kind of problem."""

from scopt_core import Record
from scopt_core.loading.request import LoadedProblem
from scopt_core.plotting import Plate

from .captions import rho_of, tag
from .elements import card, faint
from .page import Page
from .problem_view import view_of
from .switcher import Switcher
from .transcript import transcribe


class ResultPanel:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._loaded: LoadedProblem | None = None
        self._record: Record | None = None
        self._draft = self._captioned = self.compact = False
        self.panel = card("result")
        self._views = Switcher(page, self.panel)
        current = page.session.current
        page.session.figures.offer(
            "result", "Result", self._plate, self.panel, lambda: current.record
        )

    def _plate(self) -> Plate:
        self.refresh()  # it may be hidden, and behind
        return transcribe(self.panel, self._page.plots, size=(9, 3.6))

    def refresh(self) -> None:
        session = self._page.session
        loaded, run, record = session.loaded, session.current.run, session.current.record
        if loaded is None:
            return
        view, draft = self._views.turn_to(view_of(loaded).result), session.runner.flat_out
        if loaded is not self._loaded:
            view.pose(loaded)
        drawn = loaded is self._loaded and record is self._record and self._captioned
        if not drawn or self._draft > draft:
            if run is None or record is None:
                view.show(loaded.problem, None, "")
            else:
                view.show(
                    run.problem, record.x, tag(run) or faint(f"Tuned, {rho_of(run)}\N{EN SPACE}")
                )
            self._loaded, self._record, self._draft = loaded, record, draft
            self._captioned = True
        view.arrange(self.compact)

    def refresh_picture(self) -> None:
        """As `refresh`, but a draft keeps its caption, which costs about as much as its pixels."""
        session = self._page.session
        loaded, record = session.loaded, session.current.record
        drafted = self._draft and self._record is not None and loaded is self._loaded
        if loaded and record and drafted and record is not self._record:
            view = self._views.turn_to(view_of(loaded).result)
            if replace_pixels := getattr(view, "replace_pixels", None):
                replace_pixels(record.x)
                self._captioned = False
                return
        self.refresh()
