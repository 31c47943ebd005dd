"""Second differences in any number of dimensions, with the image mirrored at its border."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

from ...devices import Array, Device
from .padding import Padding

SIGNS = 1, -1, -1, 1  # of the four corners of a `Stencil`


class Stencil(NamedTuple):
    """One entry of the Hessian: the weight times the signed sum of four neighbours."""

    corners: tuple[tuple[int, ...], ...]
    weight: float


def pairs(dimensions: int) -> list[tuple[int, int]]:
    """The entries that are kept of a symmetric matrix, in the order in which they are stacked."""
    return [(a, b) for a, b in combinations_with_replacement(range(dimensions), 2)]


def square(entries: Array, dimensions: int) -> list[list[Array]]:
    """The symmetric matrix whose `pairs` are stacked in `entries`."""
    places, axes = pairs(dimensions), range(dimensions)
    return [[entries[places.index((min(a, b), max(a, b))), ...] for b in axes] for a in axes]


def _stencil(a: int, b: int, spacing: Sequence[float]) -> Stencil:
    def corner(along_a: int, along_b: int) -> tuple[int, ...]:
        return tuple(along_a * (n == a) + along_b * (n == b) for n in range(len(spacing)))

    if a == b:
        return Stencil((corner(1, 0), corner(0, 0), corner(0, 0), corner(-1, 0)), spacing[a] ** -2)
    # Central, so that both diagonals are treated alike.
    corners = corner(1, 1), corner(1, -1), corner(-1, 1), corner(-1, -1)
    return Stencil(corners, 0.25 / (spacing[a] * spacing[b]))


class SecondDifferences:
    """An image to the `pairs` of its Hessian, stacked along a new first axis."""

    def __init__(self, shape: tuple[int, ...], spacing: Sequence[float], device: Device) -> None:
        self.shape, self.device = shape, device
        self.padding = Padding(shape, ((1, 1),) * len(shape), "reflect", device)
        self.stencils = [_stencil(a, b, spacing) for a, b in pairs(len(shape))]

    def apply(self, x: Array) -> Array:
        padded, entries = self.padding.apply(x), []
        for corners, weight in self.stencils:
            a, b, c, d = (padded[self._shifted(corner)] for corner in corners)
            entries.append(weight * ((a - b) - (c - d)))
        return self.device.xp.stack(entries)

    def adjoint(self, u: Array, signs: Sequence[int] = SIGNS) -> Array:
        padded = self.device.zeros(self.padding.shape, like=u)
        for entry, (corners, weight) in enumerate(self.stencils):
            weighted = weight * u[entry, ...]
            for corner, sign in zip(corners, signs, strict=True):
                padded[self._shifted(corner)] += sign * weighted
        return self.padding.fold(padded)

    def _shifted(self, corner: tuple[int, ...]) -> tuple[slice, ...]:
        return tuple(slice(1 + by, 1 + by + n) for by, n in zip(corner, self.shape, strict=True))
