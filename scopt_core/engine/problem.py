"""A problem as the user holds it: checked data on the host, and a value of ρ."""

import copy
import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

import numpy as np

from ..errors import InputError
from .context import Context
from .objective import Objective


class RhoRange(NamedTuple):
    """The values of ρ worth trying on some data, and a good first one."""

    low: float
    default: float
    high: float


class Problem(ABC):
    """Minimise F = f + g. A problem never changes, so runs in several threads may share one."""

    kind: str
    rho: float
    shape: tuple[int, ...]  # of the variable x
    names: tuple[str, ...] | None = None

    @property
    def channels(self) -> "tuple[Problem, ...]":
        """The independent problems that this one consists of."""
        return (self,)

    @abstractmethod
    def rho_range(self) -> RhoRange: ...

    def with_rho(self, rho: float) -> Self:
        """The same data with another ρ."""
        other = copy.copy(self)
        other._set_rho(rho)
        return other

    def value(self, x: np.ndarray) -> float:
        """F(x); infinite outside the domain."""
        objective = self._objective(Context())
        return objective.report(objective.point(self._variable(x)).value)

    def solution(self, x: np.ndarray) -> np.ndarray:
        """What the user wants to see of the variable x."""
        return x

    @property
    def solution_shape(self) -> tuple[int, ...]:
        return self.solution(np.broadcast_to(1.0, self.shape)).shape

    @abstractmethod
    def default_start(self) -> np.ndarray: ...

    def default_tol(self) -> float:
        return 1e-6

    # For the solvers only.

    @abstractmethod
    def _objective(self, context: Context) -> Objective: ...

    def _cpu_only(self) -> str | None:
        """The part of this problem that cannot run on a GPU, as the subject of a sentence."""
        return None

    def _check_solvable(self, context: Context) -> None:  # noqa: B027
        """Raise `InputError` if there is no minimum, where finding that out takes real work."""

    def _variable(self, x: np.ndarray) -> np.ndarray:
        x = real_array(x, "starting point")
        if x.shape != self.shape:
            raise InputError(
                f"The point has shape {x.shape}, but this problem's is {self.shape}: "
                "give one from the same data, or none."
            )
        return x

    def _set_rho(self, rho: float | None) -> None:
        self.rho = self.rho_range().default if rho is None else float(rho)
        if not 0 <= self.rho < math.inf:
            raise InputError(f"ρ is {self.rho:g}: give a finite number that is not negative.")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {'x'.join(map(str, self.shape))}, rho = {self.rho:.4g}>"


def real_array(values: Any, what: str, dimensions: int | None = None) -> np.ndarray:
    """`values` as a finite, non-empty, C-ordered float array, or a sentence on why it is not."""
    try:
        array = np.asarray(values)
        if np.iscomplexobj(array):
            raise TypeError
        array = np.asarray(array, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"The {what} is not an array of real numbers: convert it.") from None
    if array.size == 0 or (dimensions is not None and array.ndim != dimensions):
        wanted = "a non-empty array" if dimensions is None else f"a non-empty {dimensions}-D array"
        raise InputError(f"The {what} has shape {array.shape}: give {wanted}.")
    with np.errstate(all="ignore"):
        suspect = not np.isfinite(array.sum())  # one quick pass, and no temporary
    if suspect and (bad := int(np.count_nonzero(~np.isfinite(array)))):
        raise InputError(
            f"The {what} has {bad} missing or infinite value{'s' * (bad > 1)}: "
            "fill in or remove them."
        )
    return array


def checked_names(names: Any, count: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    if len(names) != count:
        raise InputError(f"There are {len(names)} names for {count} variables: give one for each.")
    return tuple(map(str, names))
