"""Many values of ρ at a glance."""

from collections.abc import Callable

from scopt_core import InputError

from ..state.sweeper import planned
from ..views.elements import Markup, assign, card, column, faint, heading, row
from ..views.fields import Field
from ..views.page import Page
from ..views.problem_view import view_of
from ..views.tuning.curve import symbol
from ..views.tuning.sheet import Sheet
from .base import Layout, Mode

_RANGE = {"sweep_from": "from", "sweep_to": "to", "sweep_points": "points"}


class Sweep(Mode, key="sweep"):
    label, place = "Sweep", "tune"

    def __init__(self, page: Page, other: Callable[[str], Mode]) -> None:
        super().__init__(page, other)
        self._sheet = Sheet(page)
        self._title = Markup("title")
        self._fields = {
            name: Field(page.session, name, classes="number unlabelled", placeholder=word)
            for name, word in _RANGE.items()
        }
        self._deferred = False  # Run was pressed while the data were loading
        bar = row("bar cornered", self._title)
        for name, field in self._fields.items():
            bar.extend([Markup("", faint(_RANGE[name])), field.panel])
        upper = card("fill gapped tall", bar, self._sheet.upper)
        self.panel = column("fill gapped", upper, card("fill", self._sheet.lower))

    def layout(self) -> Layout:
        if self._deferred and not self.page.session.loader.busy:
            self.command("run")
        working = self.page.session.sweeper.busy
        return Layout(
            stage=self, controls=True, picks_methods=True, status=self._status(), working=working
        )

    def _status(self) -> tuple[str, str] | None:
        session = self.page.session
        sweeper = session.sweeper
        progress = f"{len(sweeper.points)} of {len(sweeper.rhos)} solved."
        if session.loader.busy or sweeper.target is None:
            return None
        if sweeper.error:
            return "failed", sweeper.error
        if not sweeper.rhos:
            return "ready", f"Run solves at each {symbol(self.page)}, from the solution before."
        if sweeper.busy or len(sweeper.points) < len(sweeper.rhos):
            return "running" if sweeper.busy else "stopped", progress
        statuses = {point.measures["status"] for point in sweeper.points.values()} - {"converged"}
        return min(statuses, default="converged"), "Click to choose one; Live shows it large."

    def command(self, name: str) -> None:
        session = self.page.session
        sweeper, self._deferred = session.sweeper, name == "run" and session.loader.busy
        session.report("")
        if name == "stop":
            sweeper.stop()
        elif name == "reset":
            session.remember_tuning()
            sweeper.clear()
        elif name == "run" and sweeper.target is not None and not self._deferred:
            try:
                sweeper.start(
                    planned(sweeper.target, self.page.choices),
                    view_of(sweeper.target.loaded).sketch,
                )
            except InputError as error:
                session.report(str(error))

    def refresh(self) -> None:
        sweeper, choices = self.page.session.sweeper, self.page.choices
        if (target := sweeper.target) is None:
            return
        try:
            plan = sorted(planned(target, choices))
            shown = {"sweep_from": plan[0], "sweep_to": plan[-1]}
        except InputError:  # Run will say why
            plan, shown = [target.loaded.problem.rho or 1.0], {}
        for name, field in self._fields.items():
            field.refresh(value=shown.get(name, getattr(choices, name)))
        where = "on the region" if target.region else ""
        assign(self._title, markup=heading(f"Sweep of {symbol(self.page)}", where))
        self._sheet.show(target, sorted(sweeper.rhos) or plan)
