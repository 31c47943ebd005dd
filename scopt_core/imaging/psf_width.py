"""Whether an image is sharper than its PSF allows.

A guessed PSF is often too wide. Undoing it then turns the finest real detail into a maze, which
predicts held-out photons well, so no choice of ρ can be trusted to avoid it. The sign is a scene
whose power would have to rise with frequency: that of real scenes falls, or for stars is level.
"""

import numpy as np

from ..devices import CPU
from .psf_preparation import regridded

_BANDS = 20  # up to the highest frequency of an axis
_SMALLEST, _LARGEST = 96, 512  # sides: too few frequencies to tell below, and enough above
_CLEAR = 8.0  # times the noise; a band below this says nothing of the scene
_DAMPED = 0.1  # a rise counts only where the PSF passes less power than this
_IMPOSSIBLE, _POSSIBLE = 2.0, 0.8  # rises of the scene's power
_ZOOMS = 0.95 ** np.arange(1, 32)


def fitted_to(
    image: np.ndarray, psf: np.ndarray, narrow: bool
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The PSF, narrowed if that is needed and allowed, and a sentence if it is needed."""
    if (zoom := widest_zoom(image, psf)) == 1:
        return psf, ()
    cause = "the image has finer detail than this PSF can pass"
    if not narrow:
        return psf, (
            f"Warning: {cause}; try {zoom:.0%} of its width, or prepare it (--prepare-psf).",
        )
    narrowed = regridded(psf, np.array(psf.shape) // 2, np.full(psf.ndim, zoom))
    return narrowed / narrowed.sum(), (
        f"Narrowed the PSF to {zoom:.0%} of its width, since {cause}.",
    )


def widest_zoom(image: np.ndarray, psf: np.ndarray) -> float:
    """1 if the PSF may be this image's; else the factor on its width that makes it so."""
    if image.ndim != 2 or min(image.shape) < _SMALLEST:
        return 1.0
    image = image[tuple(slice(max(n - _LARGEST, 0) // 2, (n + _LARGEST) // 2) for n in image.shape)]
    # The taper keeps the borders from passing for detail, and a median does so for a lattice.
    tapered = (image - image.mean()) * np.outer(*map(np.hanning, image.shape))
    rows, columns = np.fft.fftfreq(image.shape[0]), np.fft.rfftfreq(image.shape[1])
    band = (2 * _BANDS * np.hypot(rows[:, None], columns)).astype(int)
    bands = [band == at for at in range(1, round(1.3 * _BANDS))]
    spectrum = np.abs(CPU.fft.rfft2(tapered)) ** 2
    most = np.array([np.mean(spectrum[each]) for each in bands])
    least = np.minimum(most, [np.median(spectrum[each]) / np.log(2) for each in bands])
    noise = float(np.median(least[_BANDS - 2 :]))

    def rise(zoom: float) -> float:
        down, across = (
            np.exp(-2j * np.pi * zoom * np.outer(frequencies, np.arange(side)))
            for frequencies, side in zip((rows, columns), psf.shape, strict=True)
        )
        response = np.abs(np.einsum("ij,jk,lk->il", down, psf, across, optimize=True)) ** 2
        passed = np.array([np.mean(response[each]) for each in bands])
        # The spectrum of a single object ripples, so a rise is from its crests to its troughs.
        crests = _sliding(most / (passed + 1e-30), 5).max(axis=1)
        troughs = _sliding((least - noise) / (passed + 1e-30), 3).min(axis=1)
        telling = (least > _CLEAR * noise) & (passed < _DAMPED)
        return float(np.max((troughs / np.minimum.accumulate(crests))[telling], initial=0.0))

    if not noise > 0 or rise(1.0) < _IMPOSSIBLE:
        return 1.0
    return next((float(zoom) for zoom in _ZOOMS if rise(zoom) < _POSSIBLE), float(_ZOOMS[-1]))


def _sliding(values: np.ndarray, width: int) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(np.pad(values, width // 2, "edge"), width)
