"""The pictures that can be compared: the data, the truth, and each run's image and residual."""

from html import escape
from typing import Any, NamedTuple

import numpy as np

from scopt_core.imaging.viewing import data_picture, root_mean_square, standardised_residual

from ...state.session import Session
from ...state.subject import Subject
from ..captions import DATA_TITLES, score
from ..elements import heading, number, swatch
from ..plots import PALETTE
from .parts import Derived, control, run_label


class Layer(NamedTuple):
    title: str
    pixels: np.ndarray | None = None
    detail: str = "none yet"
    colour: str = ""  # of its run
    residual: bool = False

    @property
    def caption(self) -> str:
        tag = swatch(self.colour) if self.colour else ""
        return tag + heading(escape(self.title), escape(self.detail))


def fixed_layers(subject: Subject) -> dict[str, Layer]:
    """Those that depend on the data alone."""
    layers = {}
    if (data := data_picture(subject.problem)) is not None:
        layers["data"] = Layer(DATA_TITLES[subject.problem.kind], data, score(subject.truth, data))
    if subject.truth is not None:
        layers["truth"] = Layer("Truth", subject.truth, "")
    return layers


class LayerPicker:
    """A list of the pictures, and the one that is picked from it."""

    def __init__(self, session: Session, label: str, first: str) -> None:
        self._session, self._first = session, first
        self._list = control(session, label=label, options=[first])
        self._derived = Derived[Layer](session, "layer")
        self._picked = ""
        self.panel = self._list.panel

    def layer(self, fixed: dict[str, Layer]) -> Layer:
        session = self._session
        options = {layer.title: key for key, layer in fixed.items()}
        options["Current run"] = "image:current"
        options |= {run_label(run, session): f"image:{run.number}" for run in session.runs}
        if "data" in fixed:
            options["Residual of the current run"] = "residual:current"
            options |= {f"Residual of run {r.number}": f"residual:{r.number}" for r in session.runs}
        wanted = self.panel.value, self._first, "image:current"
        picked = next(key for key in wanted if key in options.values())
        self._list.show(options=options, value=picked)
        if picked != self._picked:
            self._picked = picked
            self._derived.clear()
        return fixed[picked] if picked in fixed else self._of_run(*picked.split(":"))

    def _of_run(self, what: str, which: str) -> Layer:
        timeline, residual = self._session.timeline, what == "residual"
        runs = {str(run.number): run for run in self._session.runs}
        run = runs.get(which, timeline.run)
        record = timeline.record if run is timeline.run else run.last if run else None
        blank = Layer("Residual" if residual else "Reconstruction", residual=residual)
        if run is None or record is None:
            self._derived.clear()
            return blank

        def work(_: object) -> Layer:
            problem: Any = run.problem
            colour = PALETTE[run.colour]
            if residual:
                pixels = standardised_residual(problem, record.x)
                detail = f"RMS {root_mean_square(pixels):.2f}"
                return Layer(f"Residual of run {run.number}", pixels, detail, colour, True)
            details = [f"ρ = {number(problem.rho)}", score(run.subject.truth, record.x)]
            if record.status == "running":
                details.append(f"k = {record.iteration}")
            return Layer(f"Run {run.number}", record.x, " · ".join(filter(None, details)), colour)

        return self._derived.get(run.subject.dataset, record, work) or blank
