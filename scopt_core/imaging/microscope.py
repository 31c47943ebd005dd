"""The 3-D PSF of an ideal microscope, by scalar diffraction. Lengths are in micrometres."""

import math
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..files import limits

# How far the PSF is followed, in units of λ/NA across and of nλ/NA² along the axis.
_WIDEFIELD_REACH, _CONFOCAL_REACH = (9.0, 14.0), (3.0, 7.0)
_STOKES = 0.94  # the exciting wavelength over the emitted one, for a usual dye
_SAMPLES = 6  # across λ/NA, which is three times what its finest detail needs


def microscope_psf(
    aperture: float,
    wavelength: float,
    index: float,
    voxel: Sequence[float],
    pinhole: float | None = None,
    planes: int = limits.MAX_PSF_SIDE,
) -> np.ndarray:
    """Widefield, or confocal with a `pinhole` so many Airy units wide. It has sum 1.

    `voxel` is along Z, Y and X. It reaches no more than `planes` above and below the focus.
    """
    from scipy.signal import fftconvolve  # slow to import

    across, along = _WIDEFIELD_REACH if pinhole is None else _CONFOCAL_REACH
    unit, depth = wavelength / aperture, index * wavelength / aperture**2
    reach = [min(math.ceil(along * depth / voxel[0]), planes)]
    reach += [math.ceil(across * unit / step) for step in voxel[1:]]
    if 2 * max(reach) + 1 > limits.MAX_PSF_SIDE or 8 * math.prod(reach) > limits.MAX_VALUES / 10:
        raise InputError(
            "The PSF would be too large for such small voxels; check their size, in nanometres."
        )
    heights = np.arange(reach[0] + 1) * voxel[0]
    fine = [min(math.ceil(_SAMPLES * step / unit), 41) | 1 for step in voxel[1:]]
    rows, columns = (
        (np.arange((2 * n + 1) * k) - ((2 * n + 1) * k - 1) / 2) * step / k
        for n, k, step in zip(reach[1:], fine, voxel[1:], strict=True)
    )
    radius = np.hypot(rows[:, None], columns)
    radii = np.linspace(0, radius.max(), 1200)
    emitted = _intensity(aperture, wavelength, index, heights, radii)
    exciting = (
        _intensity(aperture, _STOKES * wavelength, index, heights, radii) if pinhole else None
    )
    half = np.empty((len(heights), 2 * reach[1] + 1, 2 * reach[2] + 1))
    for at, profile in enumerate(emitted):
        plane = np.interp(radius, radii, profile)
        if pinhole and exciting is not None:
            hole = np.clip((0.61 * unit * pinhole - radius) / (rows[1] - rows[0]) + 0.5, 0, 1)
            plane = fftconvolve(plane, hole, "same") * np.interp(radius, radii, exciting[at])
        half[at] = plane.reshape(-1, fine[0], half.shape[2], fine[1]).sum(axis=(1, 3))
    psf = np.maximum(np.concatenate([half[:0:-1], half]), 0)
    return psf / psf.sum()


def _intensity(
    aperture: float, wavelength: float, index: float, heights: np.ndarray, radii: np.ndarray
) -> np.ndarray:
    """Born and Wolf's integral over the pupil."""
    from scipy.special import j0

    pupil, weights = np.polynomial.legendre.leggauss(160)
    sines, k = aperture * (pupil + 1) / 2, 2 * math.pi / wavelength
    waves = np.exp(1j * k * np.outer(heights, sines**2 / (2 * index))) * sines * weights
    return np.abs(waves @ j0(k * np.outer(sines, radii))) ** 2
