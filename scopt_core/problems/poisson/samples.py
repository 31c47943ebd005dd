"""The photon counts that a camera would record of a clean picture."""

import numpy as np

from ...errors import InputError
from ...files import limits
from ...imaging.operators.blur import Blur, normalise_psf
from ...imaging.pictures import clean_image
from ...kinds.checks import check_at_least, generator
from .data import CountsData


def simulate_counts(
    image: np.ndarray,
    *,
    peak: float = 100.0,
    psf: np.ndarray | None = None,
    boundary: str = "reflect",
    background: float = 0.0,
    seed: int = 0,
    name: str = "",
) -> CountsData:
    """Scale `image` to `peak` photons, blur it, add `background` and draw Poisson counts."""
    truth = clean_image(image)
    check_at_least("background", background, 0)
    if not 0 < peak <= limits.MAX_PHOTONS - background:
        raise InputError(
            f"The peak is {peak:g} photons on a background of {background:g}; "
            f"give a positive peak, and keep their sum under {limits.MAX_PHOTONS:g}."
        )
    if truth.min() < 0:
        raise InputError("The picture has negative pixels, which emit no light; set them to zero.")
    if truth.max() > 0:
        truth = truth / truth.max() * peak

    expected, blur = truth, "no blur"
    if psf is not None:
        psf = normalise_psf(psf)
        boundary = "reflect" if boundary == "open" else boundary  # the picture ends at its frame
        expected = Blur(psf, truth.shape, boundary).apply(truth)
        blur = f"a {psf.shape[0]}×{psf.shape[1]} blur ({boundary} boundary)"
    # A convolution by FFT leaves rounding errors of either sign in black regions.
    counts = generator(seed).poisson(np.maximum(expected, 0.0) + background).astype(float)
    note = (
        f"Simulated {counts.shape[0]}×{counts.shape[1]} counts: peak {peak:g} photons, {blur}, "
        f"background {background:g}, seed {seed}."
    )
    return CountsData(counts, psf=psf, truth=truth, name=name, notes=(note,))
