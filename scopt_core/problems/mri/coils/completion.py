"""The centre of k-space, filled in where a scan has no calibration region.

A small image and smooth sensitivities are fitted together, by Gauss–Newton steps under a falling
penalty (nonlinear inversion; Uecker and others, 2008).
"""

import numpy as np

from ....devices.cpu import CPU
from .least_squares import least_squares

_SIDE = 48
_SMOOTH = 5.5  # the sensitivities' spectrum falls as (1 + (k/this)²)⁻¹⁶
_STEPS, _INNER = 20, 25
_NORM = 100.0  # of the data, to suit a first penalty of 1


def completed_centre(kspace: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """A central block of each coil's k-space. What was measured stays as it is."""
    window = tuple(slice(max(n // 2 - _SIDE // 2, 0), n // 2 + _SIDE // 2) for n in mask.shape)
    block, known = kspace[:, *window], mask[window]
    if not (size := float(np.linalg.norm(block))):
        return block
    data = np.fft.ifftshift(block * (_NORM / size), (1, 2)).astype(np.complex64)
    # The first plane is the image, and the others are the weighted spectra of the sensitivities.
    start = np.zeros((1 + len(block), *known.shape), np.complex64)
    start[0] = 1
    unknowns, sampled = start, np.fft.ifftshift(known)
    for step in range(_STEPS):
        model = _Linearised(unknowns, sampled)
        misfit = data - sampled * model.kspace() + model.apply(unknowns - start)
        unknowns = start + least_squares(model, misfit, unknowns - start, _INNER, 0.5**step)
    fitted = np.fft.fftshift(_Linearised(unknowns, sampled).kspace(), (1, 2))
    return np.where(known, block, fitted * (size / _NORM))


class _Linearised:
    def __init__(self, unknowns: np.ndarray, sampled: np.ndarray) -> None:
        squares = np.add.outer(*(np.fft.fftfreq(n, _SMOOTH / n) ** 2 for n in sampled.shape))
        weights = (1 + squares) ** -16
        self.weights = np.where(weights > 1e-7, weights, 0).astype(np.float32)  # no denormals
        self.sampled, self.image, self.maps = sampled, unknowns[0], self._maps(unknowns)

    def _maps(self, unknowns: np.ndarray) -> np.ndarray:
        return CPU.fft.ifft2(self.weights * unknowns[1:], norm="ortho")

    def kspace(self) -> np.ndarray:
        return CPU.fft.fft2(self.maps * self.image, norm="ortho")

    def apply(self, x: np.ndarray) -> np.ndarray:
        change = self.maps * x[0] + self._maps(x) * self.image
        return self.sampled * CPU.fft.fft2(change, norm="ortho")

    def adjoint(self, u: np.ndarray) -> np.ndarray:
        images = CPU.fft.ifft2(self.sampled * u, norm="ortho")
        spectra = self.weights * CPU.fft.fft2(self.image.conj() * images, norm="ortho")
        return np.concatenate([np.sum(self.maps.conj() * images, 0, keepdims=True), spectra])
