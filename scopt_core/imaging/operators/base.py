"""What a linear operator offers, and the two trivial ones."""

from typing import Any, Protocol

from ...devices import Array


class Operator(Protocol):
    def apply(self, x: Array) -> Array: ...

    def adjoint(self, u: Array) -> Array: ...


class Identity:
    def apply(self, x: Array) -> Array:
        return x

    def adjoint(self, u: Array) -> Array:
        return u


class Masked:
    """Another operator, with its output zeroed wherever `keep` is false."""

    def __init__(self, inner: Operator, keep: Array, xp: Any) -> None:
        self.inner, self.keep, self.xp = inner, keep, xp

    def _masked(self, u: Array) -> Array:
        return self.xp.where(self.keep, u, self.xp.zeros_like(u))

    def apply(self, x: Array) -> Array:
        return self._masked(self.inner.apply(x))

    def adjoint(self, u: Array) -> Array:
        return self.inner.adjoint(self._masked(u))
