"""The penalties of Poisson imaging, and what each takes from the data."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...engine.context import Context
from ...engine.penalty import Penalty
from ...engine.problem import RhoRange
from ...engine.running import solve
from ...errors import Cancelled, InputError
from ...imaging.penalties import named
from ...imaging.penalties.hessian import CompiledHessian, Hessian, Steering, unsteered
from ...imaging.penalties.smooth import Flux
from ...imaging.penalties.steering import Levels, measure, steer
from ...imaging.penalties.tv import TotalVariation
from .volumes.guiding import steered
from .volumes.posed import is_stack, stack_guide

Posed: TypeAlias = Any  # a `PoissonImaging`, whose module imports this one

STEERED = "steered-hessian"
HESSIANS = {"hessian": "Hessian", STEERED: "Hessian, steered"}
SMOOTH = {**HESSIANS, "l1": "ℓ1, for point sources"}
PENALTIES = {**named.PENALTIES, **SMOOTH}

_ROUNDING = 0.1  # the Hessian penalty's ε, as a share of the photon noise
_PILOT_ITERATIONS = 100
ROUGH = 3  # pilots and trials stop at so many times the usual tolerance


class Whole(NamedTuple):
    """The problem that another was cut from, and where the part's x lies in its x."""

    problem: Posed
    window: tuple[slice, ...]


@dataclass
class Shared:
    """What does not depend on ρ. It is worked out once, for all that `with_rho` makes."""

    whole: Whole | None = None  # a part is penalised as it is in the whole
    guide: np.ndarray | None = None
    levels: Levels | None = None
    steering: Steering | None = None


def check_dimensions(penalty: str, shape: tuple[int, ...], volume: bool = True) -> None:
    """Total variation takes three axes if they are known to be a `volume`, and not colours."""
    if len(shape) == 3 and volume and penalty != "wavelet":
        return
    if len(shape) != 2 and not (shape and penalty in SMOOTH):
        others = f", or choose a penalty from {', '.join(SMOOTH)}" if shape else ""
        hint = "; total variation takes a volume with its spacing or PSF" * (len(shape) == 3)
        raise InputError(
            f"The image of counts has shape {shape}: give a non-empty 2-D array{others}{hint}."
        )


def rho_range(penalty: str, noise: float, gain: float, blurred: bool) -> RhoRange:
    """For this much noise in ∇f, and so many counts for a unit of x."""
    if penalty == STEERED:  # the steering has taken the scale of the data
        return RhoRange(0.005, 0.5, 25.0)
    if penalty == "l1":  # it dims the picture by the factor 1 + ρ/gain
        default = float(f"{0.01 * gain:.2g}")
        return RhoRange(default / 100, default, default * 100)
    if penalty == "hessian":
        default = float(f"{noise * (0.06 if blurred else 0.5):.2g}")
        return RhoRange(default / 100, default, default * 100)
    default = float(f"{noise * (0.2 if blurred else 0.6):.2g}")
    return RhoRange(default / 100, default, default * 50)


def penalty_of(problem: Posed, context: Context, dtype: type) -> Penalty:
    if problem.penalty == "l1":
        return Flux(problem.rho, context)
    if problem.penalty not in HESSIANS and len(problem.shape) == 3:
        isotropic = problem.penalty == "tv-isotropic"
        return TotalVariation(problem.rho, isotropic, True, context, proportions(problem))
    if problem.penalty not in HESSIANS:
        return named.image_penalty(problem.penalty, problem.shape, problem.rho, True, context)
    if problem.penalty == STEERED:
        steering = _steering(problem, context)
    else:
        whole = problem._shared.whole.problem if problem._shared.whole else problem
        noise = math.sqrt(float(whole.counts.mean()) or 1.0) / whole._gain
        steering = unsteered(problem.shape, _ROUNDING * noise)
    compiled = context.device.compiled and len(problem.shape) in (2, 3)
    kind = CompiledHessian if compiled else Hessian
    return kind(problem.rho, steering, proportions(problem), context, dtype)


def proportions(problem: Posed) -> list[float]:
    """The sides of a pixel, with the shortest as 1."""
    spacing = np.ones(len(problem.shape)) if problem.spacing is None else problem.spacing
    return (spacing / spacing.min()).tolist()


def pilot(problem: Posed, rho: float | None, context: Context) -> np.ndarray:
    """A guide from the counts: their restoration under the plain Hessian penalty."""
    if is_stack(problem):  # under so wide a blur, that would be slow and too smooth
        return stack_guide(problem, proportions(problem), context)
    plain = problem._varied(penalty="hessian", guide=None)
    plain._set_rho(rho)
    # Always on the CPU, so that F is the same on every device.
    tol = ROUGH * plain.default_tol()
    result = solve(plain, tol=tol, max_iter=_PILOT_ITERATIONS, device="cpu", cancel=context.cancel)
    if result.status == "stopped":
        raise Cancelled
    return result.x


def guide_of(problem: Posed, context: Context) -> np.ndarray:
    shared = problem._shared
    if problem.guide is not None:
        return problem.guide
    if shared.whole is not None:
        return guide_of(shared.whole.problem, context)[shared.whole.window]
    if shared.guide is None:
        shared.guide = pilot(problem, None, context)
    return shared.guide


def _levels(problem: Posed, context: Context) -> Levels:
    shared = problem._shared
    if shared.whole is not None:
        return _levels(shared.whole.problem, context)
    if shared.levels is None:
        shared.levels = measure(problem.solution(guide_of(problem, context)), proportions(problem))
    return shared.levels


def _steering(problem: Posed, context: Context) -> Steering:
    shared, gain = problem._shared, problem._gain
    if shared.steering is None:
        guide, levels = guide_of(problem, context), _levels(problem, context)
        if is_stack(problem):
            arguments = problem._frame, float(problem.background), levels, proportions(problem)
            shared.steering = steered(guide, *arguments)
            return shared.steering
        variance = (guide + float(problem.background.mean()) / gain) / gain
        shared.steering = steer(guide, variance, levels, proportions(problem))
    return shared.steering
