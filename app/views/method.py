"""How to solve: solver, step, subsolver, ρ and device. The pairings come from the core."""

from scopt_core.devices import DEVICES, why_unavailable
from scopt_core.solvers.registry import SOLVERS, Option, solvers_for, steps_for, subsolvers_for

from .elements import Markup, column, paragraph
from .fields import Field, Fold, labelled
from .page import Page
from .rho import RhoPanel

_DEVICES = {"cpu": "CPU", "cuda": "GPU (CUDA)"}
_OWN_STEPS = Option("", "Chosen by the solver", "This solver takes no step rule.")
_ADVANCED = (
    "tol",
    "max_iter",
    "full_step_threshold",
    "armijo",
    "shrink",
    "growth",
    "inner_tolerance",
    "max_inner",
    "fixed_step",
)


class MethodPanel:
    def __init__(self, page: Page) -> None:
        session, self._choices = page.session, page.choices
        self._solver, self._step = Field(session, "solver"), Field(session, "step")
        self._subsolver = Field(session, "subsolver")
        self._rho = RhoPanel(page)
        reasons = {device: reason for device in DEVICES if (reason := why_unavailable(device))}
        self._device = Field(
            session,
            "device",
            options={_DEVICES[d] + ", unavailable" * (d in reasons): d for d in DEVICES},
            disabled_options=[device for device in reasons if device != page.choices.device],
        )
        why = Markup("wide small", "".join(paragraph(text, "faint") for text in reasons.values()))
        self._advanced = Fold(session, "Advanced")
        fields = self._solver, self._step, self._subsolver, self._rho, self._device
        self.panel = column(
            "wide stack rule", *(field.panel for field in fields), why, self._advanced.panel
        )

    def refresh(self) -> None:
        choices = self._choices
        kind, solver = choices.problem, choices.solver
        steps, subsolvers = steps_for(solver), subsolvers_for(kind, solver)
        _offer(self._solver, solvers_for(kind), solver)
        step = choices.step or SOLVERS[solver].default_step
        _offer(self._step, steps or [_OWN_STEPS], step, disabled=not steps)
        self._subsolver.show(visible=bool(subsolvers))
        if subsolvers:
            _offer(self._subsolver, subsolvers, choices.subsolver)
        self._rho.refresh()
        self._device.refresh()
        self._advanced.show(lambda: map(self._advanced.field, _ADVANCED))


def _offer(field: Field, options: list[Option], name: str | None, **properties: bool) -> None:
    chosen = next((option for option in options if option.name == name), options[0])
    field.show(options=labelled(options), value=chosen.name, description=chosen.help, **properties)
