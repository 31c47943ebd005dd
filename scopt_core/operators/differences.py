"""Forward differences of an image, with none across the border."""

from ..devices import Array, Device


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
