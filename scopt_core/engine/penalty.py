"""What the solvers ask of g."""

from abc import ABC, abstractmethod

from ..devices import Array


class Penalty(ABC):
    """g for one run. An iterative prox keeps its warm start here."""

    diagonal_steps = True  # whether `prox` works well with a different step for each entry
    error = 0.0  # the duality gap that the latest `prox` left

    @abstractmethod
    def value(self, x: Array) -> float:
        """g(x); infinite outside its domain."""

    def change(self, x: Array, target: Array) -> float:
        """g(target) − g(x)."""
        return self.value(target) - self.value(x)

    @abstractmethod
    def prox(self, v: Array, step: Array | float, anchor: Array) -> Array:
        """The u that minimises g(u) + Σ (u − v)²/(2·step).

        An iterative prox may leave an error that is small beside the move from `anchor` to u.
        """
