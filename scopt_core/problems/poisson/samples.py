"""The photon counts that a camera would record of a clean picture."""

import numpy as np

from ...errors import InputError
from ...files import limits
from ...files.images.origin import Origin
from ...files.wording import dimensions
from ...imaging.microscope import microscope_psf
from ...imaging.operators.blur import Blur, margins, normalise_psf
from ...imaging.pictures import clean_image
from ...imaging.specimens import VOXEL, specimen
from ...kinds.checks import check_at_least, generator
from .data import CountsData

_STACK = 16, 80, 80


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
    _check_exposure(peak, background)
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


def simulate_stack(peak: float, boundary: str, background: float, seed: int) -> CountsData:
    """Filaments through a widefield microscope. Light comes in through an open boundary."""
    _check_exposure(peak, background)
    rng, psf = generator(seed), microscope_psf(1.4, 0.52, 1.515, VOXEL, planes=6)[:, 18:-18, 18:-18]
    psf = normalise_psf(psf, 3)
    reach = margins(psf)
    scene = specimen(
        "filaments", tuple(n + sum(m) for n, m in zip(_STACK, reach, strict=True)), seed, 2
    )
    truth = scene[tuple(slice(m[0], m[0] + n) for n, m in zip(_STACK, reach, strict=True))]
    light = Blur(psf, _STACK, boundary).apply(scene if boundary == "open" else truth)
    scale = peak / light.max()
    counts = rng.poisson(scale * np.maximum(light, 0) + background).astype(float)
    note = (
        f"Simulated {dimensions(_STACK)} counts: peak {peak:g} photons, a widefield PSF "
        f"({boundary} boundary), background {background:g}, seed {seed}."
    )
    origin = Origin(
        spacing=dict(zip("ZYX", VOXEL, strict=True)),
        header={"NA": 1.4, "WAVELEN": 520.0, "IMMERSN": 1.515},
    )
    return CountsData(counts, psf, scale * truth, name="Filaments", notes=(note,), origin=origin)


def _check_exposure(peak: float, background: float) -> None:
    check_at_least("background", background, 0)
    if not 0 < peak <= limits.MAX_PHOTONS - background:
        raise InputError(
            f"The peak is {peak:g} photons on a background of {background:g}; "
            f"give a positive peak, and keep their sum under {limits.MAX_PHOTONS:g}."
        )
