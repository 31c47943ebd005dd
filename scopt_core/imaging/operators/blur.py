"""Blur: true convolution with a point-spread function, under one of four boundaries."""

import numpy as np

from ...devices import CPU, Array, Device
from ...errors import InputError
from .convolution import convolver, full_convolver
from .padding import Margins, Padding

BOUNDARIES = ("reflect", "zero", "periodic", "open")


def normalise_psf(psf: np.ndarray, dimensions: int = 2) -> np.ndarray:
    """The PSF as a float array of sum 1, with so many dimensions."""
    psf = np.array(psf, dtype=float, ndmin=dimensions)
    if psf.ndim != dimensions or psf.size == 0:
        raise InputError(f"The PSF has shape {psf.shape}: give a single {dimensions}-D picture.")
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


def margins(psf: np.ndarray) -> Margins:
    """How far beyond the frame lie the pixels that send light into it."""
    return tuple(((side - 1) // 2, side // 2) for side in psf.shape)


class Blur:
    """The PSF's centre is its entry (rows // 2, columns // 2), as in `scipy.ndimage.convolve`.

    `shape` is that of the frame. Under the open boundary, what is blurred is larger by `margins`.
    """

    def __init__(
        self,
        psf: np.ndarray,
        shape: tuple[int, ...],
        boundary: str = "reflect",
        device: Device = CPU,
    ) -> None:
        check_boundary(boundary)
        psf = normalise_psf(psf, len(shape))
        extension = Padding(shape, margins(psf), boundary, device)
        self._extend = None if boundary == "open" else extension
        self._convolve = convolver(psf, extension.shape, device)
        self._correlate = full_convolver(np.flip(psf), shape, device)

    def apply(self, x: Array) -> Array:
        return self._convolve(x if self._extend is None else self._extend.apply(x))

    def adjoint(self, u: Array) -> Array:
        spread = self._correlate(u)
        return spread if self._extend is None else self._extend.fold(spread)
