"""Pictures as files."""

from io import BytesIO

import numpy as np


def png_bytes(levels: np.ndarray, comment: str = "") -> bytes:
    """`levels` go from 0 for black to 1 for white."""
    from PIL import Image, PngImagePlugin

    stream, notes = BytesIO(), PngImagePlugin.PngInfo()
    if comment:
        notes.add_text("Comment", comment)
    Image.fromarray(np.rint(255 * levels).astype(np.uint8)).save(stream, "PNG", pnginfo=notes)
    return stream.getvalue()


def tiff_bytes(image: np.ndarray) -> bytes:
    """32-bit floats, which ImageJ opens; it does not open 64-bit colour."""
    import tifffile

    image, stream = image.astype(np.float32), BytesIO()
    colour = image.shape[2:] == (3,)
    tifffile.imwrite(
        stream,
        image,
        photometric="rgb" if colour else "minisblack",
        planarconfig="contig" if image.ndim == 3 else None,
    )
    return stream.getvalue()
