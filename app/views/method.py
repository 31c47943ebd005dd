"""How to solve: solver, step, subsolver, ρ and device. The pairings come from the core."""

from html import escape

from scopt_core.devices import DEVICES, why_unavailable
from scopt_core.engine.methods import SOLVERS, Entry, solvers_for, subsolvers_for
from scopt_core.engine.settings import ADVANCED, DEVICE

from .elements import Markup, column, styled
from .fields import Control, Field, Fold, by_label
from .page import Page
from .rho import RhoPanel
from .select import Select

_DEVICES = {"cpu": "CPU", "cuda": "GPU (CUDA)"}
_OWN_STEPS = Entry("", "Chosen by the solver", "This solver takes no step rule.")


class MethodPanel:
    def __init__(self, page: Page) -> None:
        session, self._choices = page.session, page.choices
        self._solver, self._step = Field(session, "solver"), Field(session, "step")
        self.choosing = True  # false while a mode picks the methods
        self._subsolver = Field(session, "subsolver")
        self._rho = RhoPanel(page)
        reasons = {device: reason for device in DEVICES if (reason := why_unavailable(device))}
        # Panel disables an option only if its value is also its label.
        self._labels = {
            name: _DEVICES[name] + ", unavailable" * (name in reasons) for name in DEVICES
        }
        devices = {label: name for name, label in self._labels.items()}
        select = Select(
            label="Device",
            options=list(devices),
            value=self._labels[page.choices.device],
            disabled_options=[
                self._labels[name] for name in reasons if name != page.choices.device
            ],
            description=" ".join(reasons.values()) or DEVICE.help,
            width=None,
            **styled("whole"),
        )
        self._device = Control(select, lambda label: page.choices.change(device=devices[label]))
        self._why = Markup("whole small", "".join(map(_briefly, reasons.values())))
        self._advanced = Fold(session, "Advanced")
        lists = self._solver.panel, self._step.panel, self._subsolver.panel
        self.panel = column("wide stack rule", *lists)
        self.tools = column("wide snug")  # a mode's own
        self.parts = self.panel, self._rho.panel, self.tools, self._advanced.panel
        self._rho.panel.css_classes = ["wide", "pinned"]

    def refresh(self) -> None:
        choices = self._choices
        kind, solver = choices.problem, choices.solver
        steps, subsolvers = choices.steps(solver), subsolvers_for(kind, solver)
        _offer(self._solver, solvers_for(kind), solver, visible=self.choosing)
        step = choices.step or SOLVERS[solver].default_step
        _offer(self._step, steps or [_OWN_STEPS], step, visible=self.choosing and bool(steps))
        shown = self.choosing and bool(subsolvers)
        _offer(self._subsolver, subsolvers_for(kind, "newton"), choices.subsolver, visible=shown)
        self._rho.refresh()
        device = self._labels[choices.device]
        barred = [label for label in self._device.panel.disabled_options if label != device]
        self._device.show(disabled_options=barred, value=device)
        self._advanced.show(
            lambda: [self._device.panel, self._why, *map(self._advanced.field, ADVANCED)]
        )


def _briefly(reason: str) -> str:
    """The cause; the remedy after it is in the tooltip."""
    return f'<p class="faint" title="{escape(reason)}">{escape(reason.partition(":")[0])}.</p>'


def _offer(field: Field, options: list[Entry], name: str | None, **properties: bool) -> None:
    chosen = next((option for option in options if option.name == name), options[0])
    field.show(options=by_label(options), value=chosen.name, description=chosen.help, **properties)
