"""PNG, JPEG, GIF, BMP and WebP, through Pillow."""

from functools import lru_cache

import numpy as np

from ...errors import InputError
from .. import completeness, limits
from ..blocks import Box
from ..source import File
from .origin import Origin
from .rasters import Raster, in_frames, note

_ORIENTATION = 274


def photo_raster(file: File) -> Raster:
    from PIL import Image

    if file.format == "GIF":
        completeness.check_gif(file)
    elif file.format == "PNG":
        completeness.check_png(file)
    head = file.stream.read(26)
    file.stream.seek(0)
    depth = head[24] if file.format == "PNG" else 8
    try:
        image = Image.open(file.stream, formats=[file.format])
    except Image.DecompressionBombError:
        raise InputError(
            f"{file.name} is over the limit of {limits.MAX_PIXELS:,} pixels; crop or bin it."
        ) from None
    limits.check_pixels(file.name, image.size[::-1])
    count = getattr(image, "n_frames", 1)
    if file.format == "JPEG" and count > 1:  # a camera may append a preview or a map of depth
        layout = image.size, image.mode
        image.seek(1)
        count = count if (image.size, image.mode) == layout else 1

    @lru_cache(maxsize=1)
    def decoded(frame: int) -> np.ndarray:
        image.seek(frame)
        if depth == 16 and not image.mode.startswith("I"):  # Pillow would keep only 8 bits
            import imagecodecs

            file.stream.seek(0)
            pixels = imagecodecs.png_decode(file.stream.read())
        elif image.mode in ("P", "PA"):
            note(file, "The palette's colours are used, not its indices.")
            pixels = np.asarray(image.convert("RGBA"))[..., :3]
        elif image.mode in ("CMYK", "YCbCr") or (file.format == "GIF" and count > 1):
            # A GIF's later frames may gain colours or an alpha.
            pixels = np.asarray(image.convert("RGB"))
        elif image.mode == "L" and depth < 8:  # Pillow stretches these to 0–255
            pixels = np.asarray(image) // (255 // (2**depth - 1))
        else:
            pixels = np.asarray(image)
        return np.atleast_3d(pixels)

    def frame(at: int, box: Box) -> np.ndarray:
        return decoded(at)[box]

    first = decoded(0)
    decode = in_frames([count], first.dtype, frame)
    origin = Origin(colour=first.shape[2] >= 3)
    raster = Raster("QYXS", (count, *first.shape), first.dtype, decode, origin)
    return raster.without_alpha(file).upright(file, image.getexif().get(_ORIENTATION, 1))
