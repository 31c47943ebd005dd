"""Chambolle–Pock on ‖Kx‖ + h(Ax − y), for coils, with which AᵀA is diagonal in no basis.

The prox of the penalty is one warm step on its dual. That leaves each of the two duals its longest
step, and the whole is still a proximal point method, which may be over-relaxed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....devices import Array
from ....imaging.penalties.analysis import AnalysisPenalty
from .encoding import Encoding

# From w and a rate r, the v = ∇h(z) for which w = v + rz.
DataProx = Callable[[Array, float], Array]

_RELAXATION = 1.6


class State(NamedTuple):
    x: Array
    dual: Array  # of the penalty
    data_dual: Array


class Splitting:
    """It keeps its place between calls, and its `step` may change."""

    def __init__(
        self,
        encoding: Encoding,
        data: np.ndarray,
        penalty: AnalysisPenalty,
        state: State,
        step: float,
    ) -> None:
        self.encoding, self.penalty, self.step = encoding, penalty, step
        self.data = encoding.device.asarray(data.astype(encoding.dtype))
        self.state = State(*(encoding.device.xp.astype(each, self.data.dtype) for each in state))
        self._relaxed = (*self.state, penalty.transform.adjoint(self.state.dual))

    @property
    def x(self) -> Array:
        return self.state.x

    def advance(self, prox: DataProx) -> None:
        transform, encoding, step = self.penalty.transform, self.encoding, self.step
        self.penalty.context.count("products", 2)
        x, dual, data_dual, pull = self._relaxed
        moved = x - step * encoding.adjoint(data_dual)
        ascent = transform.apply((moved / step - pull) / transform.squared_norm)
        dual = self.penalty.project(dual + ascent)
        pull = transform.adjoint(dual)
        new, rate = moved - step * pull, 1 / (step * encoding.squared_norm)
        data_dual = prox(data_dual + rate * (encoding.apply(2 * new - x) - self.data), rate)
        self.state = State(new, dual, data_dual)
        pairs = zip(self._relaxed, (*self.state, pull), strict=True)
        self._relaxed = tuple(old + _RELAXATION * (now - old) for old, now in pairs)
