"""Forward differences of an image, with none across the border."""

from collections.abc import Sequence

import numpy as np

from ...devices import Array, Device


def neighbours(axis: int) -> tuple[tuple, tuple]:
    """Indices of the first and the second pixel of each pair along an axis."""
    before = [slice(None)] * axis
    return (*before, slice(-1), ...), (*before, slice(1, None), ...)


class Differences:
    """An image to its differences along each axis, stacked. The last of each is zero.

    They are divided by the `spacing` of the pixels.
    """

    def __init__(self, device: Device, spacing: Sequence[float] = (1.0, 1.0)) -> None:
        self.device, self.weights = device, [1 / step for step in spacing]
        self.squared_norm = 4 * sum(weight**2 for weight in self.weights)

    def apply(self, x: Array) -> Array:
        out = self.device.zeros((x.ndim, *x.shape), like=x)
        for axis, weight in enumerate(self.weights):
            first, second = neighbours(axis)
            out[axis, *first] = _times(weight, x[second] - x[first])
        return out

    def adjoint(self, u: Array) -> Array:
        out = self.device.zeros(u.shape[1:], like=u)
        for axis, weight in enumerate(self.weights):
            first, second = neighbours(axis)
            flow = _times(weight, u[axis, *first])
            out[second] += flow
            out[first] -= flow
        return out

    def preimage(self, x: Array) -> Array:
        """The smallest u with adjoint(u) = x, for a flat x of mean zero.

        That takes a Poisson equation, which mirroring the image makes periodic.
        """
        xp, fft, (height, width) = self.device.xp, self.device.fft, x.shape
        for axis in (0, 1):
            x = xp.concat([x, xp.flip(x, axis=axis)], axis=axis)
        rows = np.sin(np.pi / 2 * np.arange(2 * height) / height) ** 2
        columns = np.sin(np.pi / 2 * np.arange(width + 1) / width) ** 2
        eigenvalues = self.device.asarray(4 * rows)[:, None] + self.device.asarray(4 * columns)
        eigenvalues[0, 0] = 1.0
        spectrum = fft.rfftn(x, axes=(0, 1)) / eigenvalues
        return self.apply(fft.irfftn(spectrum, s=x.shape, axes=(0, 1))[:height, :width])


def _times(weight: float, values: Array) -> Array:
    return values if weight == 1 else weight * values
