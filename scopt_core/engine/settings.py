"""The choices that define a run."""

import math
import pickle
from dataclasses import dataclass
from numbers import Integral
from typing import Any, SupportsIndex

from ..devices import DEVICES, Device
from ..errors import InputError
from ..options import Option, labelled

MAX_FULL_STEP_THRESHOLD = (5 - math.sqrt(17)) / 4  # beyond it a full Newton step may not shrink λ

# field: (what a user calls it, the open interval of its values)
_RANGES = {
    "tol": ("tolerance", 0, math.inf),
    "full_step_threshold": ("full-step threshold σ", 0, MAX_FULL_STEP_THRESHOLD),
    "armijo": ("Armijo constant", 0, 0.5),
    "shrink": ("shrink factor", 0, 1),
    "growth": ("growth factor", 1, math.inf),
    "fixed_step": ("fixed step", 0, math.inf),
    "inner_tolerance": ("inner tolerance", 0, 1),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to solve. None stands for the default of the problem or the solver."""

    solver: str = "auto"
    step: Any = None  # a rule's name, "formula:…", or a rule of the user's own
    subsolver: str | None = None
    device: str | Device = "cpu"
    tol: float | None = None  # the absolute error in F that counts as converged
    max_iter: int | None = None
    full_step_threshold: float = 0.2  # σ: Newton takes α = 1 once λ ≤ σ
    armijo: float = 0.01  # c in the backtracking test
    shrink: float = 0.5  # what backtracking multiplies α by
    growth: float = 2.0  # what the forward search multiplies α by
    fixed_step: float = 1.0  # α of the `fixed` rule
    memory: int = 10  # how many values of F the `non-monotone` rule looks back on
    inner_tolerance: float = 0.1  # the relative error allowed in a subproblem or a prox
    max_inner: int | None = None  # cut a subproblem short here, as soon as its direction descends

    def __post_init__(self) -> None:
        for name, (label, low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not low < value < high:
                bounds = f"above {low}" if high == math.inf else f"between {low} and {high:.4g}"
                raise InputError(f"The {label} is {value:g}: give a number {bounds}.")
        if self.max_iter is not None and self.max_iter < 0:
            raise InputError(f"The iteration cap is {self.max_iter}: give 0 or more.")
        if self.max_inner is not None and self.max_inner < 1:
            raise InputError(f"The inner iteration cap is {self.max_inner}: give 1 or more.")
        if not isinstance(self.memory, Integral) or self.memory < 1:
            raise InputError(f"The memory is {self.memory}: give a whole number, 1 or more.")

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """A lambda, or a rule from a notebook or a file, has to reach other processes whole."""
        if self.step is None or isinstance(self.step, str):
            return super().__reduce_ex__(protocol)
        import cloudpickle

        return _unpickled, (cloudpickle.dumps(vars(self)),)


def _unpickled(fields: bytes) -> Settings:
    return Settings(**pickle.loads(fields))


def _option(name: str, kind: type, label: str, help: str, **more: Any) -> Option:
    return Option(name, kind, getattr(Settings, name), label, help, **more)


DEVICE = _option(
    "device", str, "Device", "Where the arithmetic is done.", choices=labelled(*DEVICES)
)
ADVANCED = (
    _option("tol", float, "Tolerance", "The error in F that counts as converged.", step=1e-6),
    _option("max_iter", int, "Iteration cap", "The most iterations of a run.", least=0),
    _option(
        "full_step_threshold",
        float,
        "Threshold σ",
        "Newton takes full steps once λ ≤ σ.",
        step=0.01,
    ),
    _option("armijo", float, "Armijo c", "The share of the predicted fall required.", step=0.01),
    _option("shrink", float, "Shrink factor", "What backtracking multiplies α by."),
    _option("growth", float, "Growth factor", "What forward search multiplies α by.", step=0.5),
    _option(
        "inner_tolerance",
        float,
        "Inner tolerance",
        "The relative error of a subproblem.",
        step=0.01,
    ),
    _option("max_inner", int, "Inner cap", "Cuts each subproblem short.", least=1),
    _option("fixed_step", float, "Fixed α", "The step of the fixed rule."),
    _option("memory", int, "Memory", "The values of F that non-monotone search recalls.", least=1),
)
