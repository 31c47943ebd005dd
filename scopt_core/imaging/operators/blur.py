"""Blur: true convolution with a point-spread function, under one of three boundaries."""

import numpy as np

from ...devices import CPU, Array, Device
from ...errors import InputError
from .convolution import convolver
from .padding import BOUNDARIES, Padding


def normalise_psf(psf: np.ndarray) -> np.ndarray:
    """The PSF as a 2-D float array of sum 1."""
    psf = np.atleast_2d(np.asarray(psf, dtype=float))
    if psf.ndim != 2 or psf.size == 0:
        raise InputError(f"The PSF has shape {psf.shape}: give a single 2-D picture.")
    if not np.isfinite(psf).all():
        raise InputError("The PSF has NaN or infinite entries: replace them with zero.")
    if psf.min() < -1e-12 * psf.max():
        raise InputError(
            "The PSF has negative entries, which would mean negative light: clip them to zero."
        )
    if psf.max() <= 0:
        raise InputError("The PSF is all zero: give one with a positive entry, or none.")
    if psf.min() >= 0 and abs(psf.sum() - 1) < 1e-14:
        return psf.copy()  # scaling a second time would move the last digits of a stored one
    psf = np.maximum(psf / psf.max(), 0)
    return psf / psf.sum()


def check_boundary(boundary: str) -> None:
    if boundary not in BOUNDARIES:
        raise InputError(
            f"There is no boundary called {boundary!r}: choose from {', '.join(BOUNDARIES)}."
        )


class Blur:
    """The PSF's centre is its entry (rows // 2, columns // 2), as in `scipy.ndimage.convolve`."""

    def __init__(
        self,
        psf: np.ndarray,
        shape: tuple[int, ...],
        boundary: str = "reflect",
        device: Device = CPU,
    ) -> None:
        check_boundary(boundary)
        psf = normalise_psf(psf)
        rows, columns = psf.shape
        margins = ((rows - 1) // 2, rows // 2), ((columns - 1) // 2, columns // 2)
        self._extend = Padding(shape, margins, boundary, device)
        self._widen = Padding(shape, ((rows - 1,) * 2, (columns - 1,) * 2), "zero", device)
        self._convolve = convolver(psf, self._extend.shape, device)
        self._correlate = convolver(psf[::-1, ::-1], self._widen.shape, device)

    def apply(self, x: Array) -> Array:
        return self._convolve(self._extend.apply(x))

    def adjoint(self, u: Array) -> Array:
        return self._extend.fold(self._correlate(self._widen.apply(u)))
