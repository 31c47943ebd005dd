"""The words for a method, a run or a picture, alike in every view."""

from dataclasses import fields

import numpy as np

from scopt_core import Settings
from scopt_core.engine.methods import SOLVERS, SUBSOLVERS, subsolvers_for
from scopt_core.engine.steps import STEP_RULES
from scopt_core.imaging.quality import psnr

from ..state.choices import declared
from ..state.runs import Run

_RESOLVED = ("solver", "step", "subsolver", "tol", "max_iter")
_TUNING = [field.name for field in fields(Settings) if field.name not in _RESOLVED]


def plain(label: str) -> str:
    """A label without the paper's name for it."""
    short = label.split(" (")[0].removeprefix("Proximal ")
    return short[0].upper() + short[1:]


def describe(run: Run, others: list[Run]) -> str:
    """Its method, and whatever else sets it apart."""
    settings, defaults = run.settings, Settings()
    parts = [plain(SOLVERS[settings.solver].label)]
    if settings.step:
        parts.append(plain(STEP_RULES[settings.step].label))
    if settings.subsolver and (
        settings.subsolver != subsolvers_for(run.problem.kind, settings.solver)[0].name
        or any(other.settings.subsolver not in (None, settings.subsolver) for other in others)
    ):
        parts.append(plain(SUBSOLVERS[settings.subsolver].label))
    apart = {name: getattr(settings, name) for name in _TUNING}
    apart = {name: value for name, value in apart.items() if value != getattr(defaults, name)}
    for name, value in run.loaded.options.items():
        if any(other.loaded.options.get(name) != value for other in others):
            apart[name] = value
    parts[1:1] = [f"{declared()[name].label} {value}" for name, value in apart.items()]
    if branch := run.branch:
        by_hand = "" if branch.step_size is None else f" with α = {branch.step_size:.3g}"
        parts.append(f"leaves #{branch.parent} at k = {branch.record.iteration}{by_hand}")
    return " · ".join(parts)


def score(truth: np.ndarray | None, pixels: np.ndarray) -> str:
    return "" if truth is None else f"PSNR {psnr(truth, pixels):.2f} dB"
