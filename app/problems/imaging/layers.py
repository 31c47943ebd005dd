"""The pictures that can be compared: the data, the truth, and each run's image and residual."""

from html import escape
from typing import Any, NamedTuple

import numpy as np

from scopt_core.imaging.viewing import root_mean_square
from scopt_core.loading.request import LoadedProblem

from ...state.session import Session
from ...views.captions import colour_of, score
from ...views.elements import heading, number, swatch
from ...views.examining import Derived, control, run_labels
from .result import measured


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


def of_channel(pixels: np.ndarray, channel: int) -> np.ndarray:
    return pixels if pixels.ndim == 2 else np.ascontiguousarray(pixels[..., channel])


def _truth(loaded: LoadedProblem, channel: int) -> np.ndarray | None:
    return None if loaded.truth is None else of_channel(loaded.truth, channel)


def fixed_layers(loaded: LoadedProblem, channel: int) -> dict[str, Layer]:
    """Those that depend on the data alone."""
    layers, truth, (title, data) = {}, _truth(loaded, channel), measured(loaded)
    if data is not None:
        layers["data"] = Layer(title, pixels := of_channel(data, channel), score(truth, pixels))
    if truth is not None:
        layers["truth"] = Layer("Truth", truth, "")
    return layers


class LayerPicker:
    """A list of the pictures, and the one that is picked from it."""

    def __init__(self, session: Session, label: str, first: str) -> None:
        self._session, self._first = session, first
        self._list = control(session, label=label, options=[first])
        self._derived = Derived[Layer](session, "layer")
        self._picked = "", 0
        self.panel = self._list.panel

    def layer(self, fixed: dict[str, Layer], channel: int) -> Layer:
        session = self._session
        options = {layer.title: key for key, layer in fixed.items()}
        options["Current result"] = "image:current"
        options |= {label: f"image:{run.number}" for label, run in run_labels(session).items()}
        if "data" in fixed:
            options["Residual of the current result"] = "residual:current"
            options |= {f"Residual of run {r.number}": f"residual:{r.number}" for r in session.runs}
        wanted = self.panel.value, self._first, "image:current"
        picked = next(key for key in wanted if key in options.values())
        self._list.show(options=options, value=picked)
        if (picked, channel) != self._picked:
            self._picked = picked, channel
            self._derived.clear()
        return fixed[picked] if picked in fixed else self._of_run(channel, *picked.split(":"))

    def _of_run(self, channel: int, what: str, which: str) -> Layer:
        current, residual = self._session.current, what == "residual"
        runs = {str(run.number): run for run in self._session.runs}
        run = runs.get(which, current.run)
        record = current.record if run is current.run else run.last if run else None
        blank = Layer("Residual" if residual else "Reconstruction", residual=residual)
        if run is None or record is None or channel >= len(run.problem.channels):
            self._derived.clear()
            return blank

        def work(_: object) -> Layer:
            kind: Any = run.loaded.kind
            problem, several = run.problem.channels[channel], len(run.problem.channels) > 1
            x = of_channel(record.x, channel) if several else record.x
            colour = colour_of(run)
            if residual:
                pixels = kind.residual(problem, x)
                detail = f"RMS {root_mean_square(pixels):.2f}"
                return Layer(f"Residual of {run.title.lower()}", pixels, detail, colour, True)
            x = problem.solution(x)
            details = [f"ρ = {number(problem.rho)}", score(_truth(run.loaded, channel), x)]
            if record.status == "running":
                details.append(f"k = {record.iteration}")
            return Layer(run.title, x, " · ".join(filter(None, details)), colour)

        return self._derived.get(run.loaded.dataset, record, work) or blank
