"""The weighted ℓ1 norm."""

from typing import Any

from ..devices import Array, Device
from .penalty import Penalty


def clamp(xp: Any, v: Array, bound: Array | float) -> Array:
    """v limited to ±bound."""
    return xp.clip(v, -bound, bound)


class L1(Penalty):
    def __init__(self, weights: Array, device: Device) -> None:
        self.weights = weights
        self.device = device

    def value(self, x: Array) -> float:
        return self.device.dot(self.weights, abs(x))

    def change(self, x: Array, target: Array) -> float:
        # Entry by entry: near the optimum the two sums agree to more digits than a float has.
        return self.device.dot(self.weights, abs(target) - abs(x))

    def prox(self, v: Array, step: Array | float, anchor: Array = None) -> Array:
        return v - clamp(self.device.xp, v, self.weights * step)

    def prune(self, x: Array, gradient: Array, curvature: Array) -> Array:
        """x with zeros wherever minimising over that entry alone would put one."""
        xp = self.device.xp
        return xp.where(abs(curvature * x - gradient) < self.weights, xp.zeros_like(x), x)
