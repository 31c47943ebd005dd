"""What "auto" means for a penalty, and one choice for several channels or planes."""

from collections.abc import Callable
from statistics import geometric_mean
from threading import Event
from typing import Any

from ...engine.channels import Stack
from ...engine.problem import Problem
from ...imaging.penalties.named import check_penalty
from ...options import Values
from .choice import Choice, choose_model
from .penalties import PENALTIES, STEERED
from .problem import PoissonImaging
from .volumes.deconvolution import rho_for
from .volumes.posed import is_stack

AUTO = "auto"
Telling = Callable[[str], object]


def posed_as(problem: PoissonImaging, penalty: str, rho: float | None) -> PoissonImaging:
    check_penalty(penalty, PENALTIES)
    posed = problem._varied(penalty=penalty, guide=None)
    posed._set_rho(rho)
    return posed


def settle(
    problem: PoissonImaging,
    penalty: str,
    rho: float | None,
    seed: int,
    cancel: Event | None,
    progress: Telling,
) -> Choice:
    """Choose whichever of the penalty and ρ is left open."""
    if is_stack(problem) and penalty in (AUTO, STEERED):
        rho, note = rho_for(rho)
        return Choice(posed_as(problem, STEERED, rho), note, {})
    if rho is not None:  # a value of ρ means something for one penalty only
        posed = posed_as(problem, STEERED if penalty == AUTO else penalty, rho)
        return Choice(posed, f"Took the {posed.penalty} penalty with ρ = {rho:g}, as given.", {})
    return choose_model(
        problem,
        None if penalty == AUTO else penalty,
        seed=seed,
        cancel=cancel,
        progress=lambda name, tried, _: progress(f"Trying {name} at ρ = {tried:.3g}"),
    )


def settle_channels(
    problem: Any, values: Values, cancel: Event | None, progress: Telling
) -> tuple[Problem, str]:
    """Channels are solved at one ρ. Only the steered Hessian's is free of their brightness."""
    penalty = STEERED if problem.channels[1:] else AUTO
    choices = [
        settle(each, penalty, values.rho, values.seed, cancel, progress)
        for each in problem.channels
    ]
    if not choices[1:]:
        return choices[0].problem, choices[0].note
    rho = values.rho or float(f"{geometric_mean(each.problem.rho or 1e-3 for each in choices):.3g}")
    note = f"Took the {STEERED} penalty for all channels, with ρ = {rho:g}."
    return Stack([each.problem for each in choices], rho), note
