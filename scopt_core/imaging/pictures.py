"""The built-in clean pictures."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files import limits
from ..kinds.checks import check_at_least, check_choice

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


def clean_image(image: np.ndarray) -> np.ndarray:
    """A float64 copy of a picture to simulate measurements from."""
    pixels = np.array(image, dtype=float)
    if pixels.ndim != 2 or pixels.size == 0:
        raise InputError(f"The picture has shape {pixels.shape}; give one 2-D grey image.")
    if not np.isfinite(pixels).all():
        raise InputError("The picture has NaN or infinite pixels; replace them with numbers.")
    return pixels
