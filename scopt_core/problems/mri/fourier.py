"""The subsampled Fourier transform of a real image, in real arithmetic."""

import numpy as np

from ...devices import Array, Device


def opposite(spectrum: np.ndarray) -> np.ndarray:
    """The entries at frequency −k."""
    return np.roll(spectrum[::-1, ::-1], 1, axis=(0, 1))


class Measurements:
    """Centred k-space samples y, folded onto the symmetry of a real image's spectrum.

    For real x, ‖mask·Fx − y‖² = ‖B(x − filled)‖² + floor², where B multiplies frequency k by the
    root of `weights`: 1 if k and −k are both sampled, ½ if one of them is, else 0.
    """

    def __init__(self, kspace: np.ndarray, mask: np.ndarray) -> None:
        sampled = np.fft.ifftshift(mask).astype(float)
        values = np.fft.ifftshift(np.where(mask, kspace, 0))
        copies = sampled + opposite(sampled)
        agreed = (values + np.conj(opposite(values))) / np.maximum(copies, 1)
        self.weights = np.ascontiguousarray(copies[:, : mask.shape[1] // 2 + 1] / 2)
        self.filled = np.ascontiguousarray(np.fft.ifft2(agreed, norm="ortho").real)
        self.floor = float(np.sqrt(np.sum(sampled * np.abs(agreed - values) ** 2)))


class SubsampledFourier:
    """The symmetric operator B of `Measurements`."""

    def __init__(self, weights: np.ndarray, shape: tuple[int, ...], device: Device) -> None:
        self.device = device
        self.shape = shape
        self.weights = device.asarray(weights)
        self._roots = device.asarray(np.sqrt(weights))

    def transform(self, x: Array) -> Array:
        return self.device.fft.rfftn(x, axes=(0, 1), norm="ortho")

    def restore(self, spectrum: Array) -> Array:
        return self.device.fft.irfftn(spectrum, s=self.shape, axes=(0, 1), norm="ortho")

    def filter(self, x: Array, gains: Array) -> Array:
        return self.restore(self.transform(x) * gains)

    def apply(self, x: Array) -> Array:
        return self.filter(x, self._roots)

    adjoint = apply
