"""What a linear operator offers."""

from typing import Protocol

from ..devices import Array


class Operator(Protocol):
    def apply(self, x: Array) -> Array: ...

    def adjoint(self, u: Array) -> Array: ...
