"""Forward differences of an image, with none across the border."""

import numpy as np

from ...devices import Array, Device


class Differences:
    """An image of shape (h, w) to (2, h, w): down, then right. The last of each is zero."""

    squared_norm = 8.0

    def __init__(self, device: Device) -> None:
        self.device = device

    def apply(self, x: Array) -> Array:
        out = self.device.zeros((2, *x.shape), like=x)
        out[0, :-1, :] = x[1:, :] - x[:-1, :]
        out[1, :, :-1] = x[:, 1:] - x[:, :-1]
        return out

    def adjoint(self, u: Array) -> Array:
        down, right = u[0, :-1, :], u[1, :, :-1]
        out = self.device.zeros(u.shape[1:], like=u)
        out[1:, :] += down
        out[:-1, :] -= down
        out[:, 1:] += right
        out[:, :-1] -= right
        return out

    def preimage(self, x: Array) -> Array:
        """The smallest u with adjoint(u) = x, for x of mean zero.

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
