"""Clean pictures, and the photon counts a camera would record of them."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ..datasets import CountsData
from ..errors import InputError
from ..files import limits
from ..kinds.checks import check_at_least, check_choice, clean_image, generator

# Key: label, and the file in scikit-image's data folder. Only these ship in its wheel.
_PICTURES = {
    "camera": ("Cameraman", "camera.png"),
    "phantom": ("Shepp–Logan phantom", "phantom.png"),
    "cell": ("Cell", "cell.png"),
    "moon": ("Moon", "moon.png"),
    "hubble": ("Hubble deep field", "hubble_deep_field.jpg"),
    "astronaut": ("Astronaut", "astronaut.png"),
    "coins": ("Coins", "coins.png"),
    "text": ("Handwriting", "text.png"),
}
PICTURES = {key: label for key, (label, _) in _PICTURES.items()}

_LUMINANCE = np.array([0.2125, 0.7154, 0.0721])  # as scikit-image greys these pictures


def picture(key: str, size: int = 256) -> np.ndarray:
    """The central square of one of `PICTURES`, `size` pixels a side, grey, in [0, 1]."""
    from PIL import Image

    check_choice("picture", key, PICTURES)
    check_at_least("picture size", size, 1)
    limits.check_pixels("The picture", (size, size))
    # Read directly: importing scikit-image would add half a second to the app's start.
    package = find_spec("skimage")
    with Image.open(
        Path(str(package and package.origin)).with_name("data") / _PICTURES[key][1]
    ) as file:
        pixels = np.asarray(file) / 255
    if pixels.ndim == 3:
        pixels = pixels @ _LUMINANCE
    side = min(pixels.shape)
    top, left = ((length - side) // 2 for length in pixels.shape)
    square = pixels[top : top + side, left : left + side]
    if side % size == 0:
        return square.reshape(size, side // size, size, -1).mean(axis=(1, 3)).clip(0.0, 1.0)
    from skimage.transform import resize_local_mean

    return resize_local_mean(square, (size, size)).clip(0.0, 1.0)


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
        from .operators.blur import Blur, normalise_psf

        psf = normalise_psf(psf)
        expected = Blur(psf, truth.shape, boundary).apply(truth)
        blur = f"a {psf.shape[0]}×{psf.shape[1]} blur ({boundary} boundary)"
    # A convolution by FFT leaves rounding errors of either sign in black regions.
    counts = generator(seed).poisson(np.maximum(expected, 0.0) + background).astype(float)
    note = (
        f"Simulated {counts.shape[0]}×{counts.shape[1]} counts: peak {peak:g} photons, {blur}, "
        f"background {background:g}, seed {seed}."
    )
    return CountsData(counts, psf=psf, truth=truth, name=name, notes=(note,))
