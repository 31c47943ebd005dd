"""The words for a method, a run or a picture, alike in every view."""

from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from scopt_core import Settings
from scopt_core.engine.methods import SOLVERS, SUBSOLVERS, subsolvers_for
from scopt_core.engine.own_rules import step_label
from scopt_core.imaging.quality import psnr

from ..state.choices import declared
from ..state.current import Tuned
from ..state.own_steps import is_own
from ..state.runs import Run
from .elements import number, swatch
from .plots import PALETTE

_METHOD, _CAPS = ("solver", "step", "subsolver"), ("tol", "max_iter")
_TUNING = [field.name for field in fields(Settings) if field.name not in _METHOD + _CAPS]


class Name(NamedTuple):
    apart: list[str]  # what sets a run apart from the others, the rarest first
    shared: list[str]  # the rest of its method

    def __str__(self) -> str:
        return " · ".join(self.apart + self.shared)


def plain(label: str) -> str:
    """A label without the paper's name for it."""
    short = label.split(" (")[0].removeprefix("Proximal ")
    return short[0].upper() + short[1:]


def rule_name(step: Any) -> str:
    """It may be the user's text."""
    return step_label(step) if is_own(step) else plain(step_label(step))


def _traits(run: Run) -> dict[str, str]:
    """In words, by name: all in which it could differ from another run."""
    settings = run.settings
    traits = {"solver": plain(SOLVERS[settings.solver].label)}
    if settings.step:
        traits["step"] = rule_name(settings.step)
    if settings.subsolver:
        traits["subsolver"] = plain(SUBSOLVERS[settings.subsolver].label)
    traits["rho"] = rho_of(run)
    values = {name: getattr(settings, name) for name in (*_TUNING, *_CAPS)} | dict(
        run.loaded.options
    )
    for name, value in values.items():
        option = declared()[name]
        words = (option.choices or {}).get(value, number(value) if type(value) is float else value)
        traits[name] = "" if value is None else f"{option.label} {words}"
    if branch := run.branch:
        by_hand = "" if branch.step_size is None else f" with α = {branch.step_size:.3g}"
        traits["branch"] = f"leaves #{branch.parent} at k = {branch.record.iteration}{by_hand}"
    return traits


def names(runs: list[Run]) -> dict[Run, Name]:
    traits = {run: _traits(run) for run in runs}
    return {run: _name(run, traits) for run in runs}


def _name(run: Run, traits: dict[Run, dict[str, str]]) -> Name:
    own, settings, defaults = traits[run], run.settings, Settings()

    def rivals(name: str) -> list[Run]:
        """Those that differ in this. Each solver has caps of its own."""
        alike = [other for other in traits if other.settings.solver == settings.solver]
        among = alike if name in (*_CAPS, "subsolver") else traits
        lacking = "" if name in ("step", "branch") else own[name]
        return [other for other in among if traits[other].get(name, lacking) != own[name]]

    counts = {name: len(rivals(name)) for name, words in own.items() if words}
    apart = sorted((name for name in counts if counts[name]), key=lambda name: -counts[name])
    usual = subsolvers_for(run.problem.kind, settings.solver)[:1]
    notable = ["solver", "step", "branch"]
    notable += ["subsolver" for entry in usual if entry.name != settings.subsolver]
    notable += [name for name in _TUNING if getattr(settings, name) != getattr(defaults, name)]
    shared = [name for name in counts if name in notable and name not in apart]
    if not apart:
        apart, shared = shared[:2], shared[2:]
    return Name([own[name] for name in apart], [own[name] for name in shared])


def full_name(run: Run, runs: list[Run]) -> str:
    """For a file, where no table stands beside it."""
    name = str(names(runs)[run])
    return f"#{run.number} {name}" + f", {rho_of(run)}" * (rho_of(run) not in name)


def rho_of(run: Run) -> str:
    return f"{run.loaded.kind.rho_symbol} = {number(run.problem.rho)}"


def colour_of(run: Run) -> str:
    """The tuned result has no curve, and so no colour."""
    return "" if isinstance(run, Tuned) else PALETTE[run.colour]


def tag(run: Run) -> str:
    """Markup to put before a caption."""
    return swatch(colour) if (colour := colour_of(run)) else ""


def score(truth: np.ndarray | None, pixels: np.ndarray) -> str:
    return "" if truth is None else f"PSNR {psnr(truth, pixels):.2f} dB"
