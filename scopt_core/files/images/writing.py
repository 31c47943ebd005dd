"""Pictures as files."""

import html
import math
import re
from collections.abc import Sequence
from io import BytesIO
from typing import IO, Any

import numpy as np

from ..quiet import QUIET
from .origin import Origin

_CLASSIC_BYTES = 2**32 - 2**25  # what a TIFF with 32-bit offsets holds


def png_bytes(levels: np.ndarray, comment: str = "") -> bytes:
    """`levels` go from 0 for black to 1 for white."""
    from PIL import Image, PngImagePlugin

    stream, notes = BytesIO(), PngImagePlugin.PngInfo()
    if comment:
        notes.add_text("Comment", comment)
    Image.fromarray(np.rint(255 * levels).astype(np.uint8)).save(stream, "PNG", pnginfo=notes)
    return stream.getvalue()


def exact_png_bytes(pixels: np.ndarray) -> bytes:
    """Of 8 or 16-bit values, which Pillow cannot write in colour."""
    import imagecodecs

    return bytes(imagecodecs.png_encode(np.ascontiguousarray(pixels)))


def write_tiff(
    stream: IO[bytes], array: np.ndarray, axes: str, origin: Origin, ome: bool = False
) -> None:
    """As the input was: OME, ImageJ or plain. A page at a time, so `array` may be on disk.

    Floats get 32 bits, since ImageJ opens no 64-bit colour or hyperstack.
    """
    import tifffile

    dtype = np.dtype(np.float32) if array.dtype.kind in "fb" else array.dtype
    flavour = "OME" if ome else _flavour(axes, dtype, origin)
    # TIFF has rows and columns last, but for samples, which may come just before or after them.
    page = next(
        (end for end in ("YXS", "SYX") if axes.endswith(end)), "YXS" if "S" in axes else "YX"
    )
    if flavour == "plain" and axes.endswith("YXC"):
        page = "YXC"
    order = [at for at, axis in enumerate(axes) if axis not in page] + [*map(axes.index, page)]
    array, axes = array.transpose(order), "".join(axes[at] for at in order)
    options: dict[str, Any] = {
        "dtype": dtype,
        "photometric": "rgb" if "S" in axes and array.shape[axes.index("S")] == 3 else "minisblack",
        "planarconfig": {"YX": None, "SYX": "separate"}.get(page, "contig"),
    }
    spacing = origin.get("spacing", {})
    if {"Y", "X"} <= spacing.keys():
        unit = 1 if flavour == "ImageJ" else 1e4  # micrometres, or centimetres
        options["resolution"] = unit / spacing["X"], unit / spacing["Y"]
        options["resolutionunit"] = "NONE" if flavour == "ImageJ" else "CENTIMETER"
    images: Any = [array]
    if flavour == "OME":
        images, axes = _ome_images(array, axes)
        options["metadata"] = _ome_metadata(axes, images[0].shape, origin)
    elif flavour == "ImageJ":
        options["metadata"] = _imagej_metadata(axes, array.shape, origin)
    elif not set(axes) <= set("QYXS") and page != "YXC":
        options["metadata"] = {"axes": axes.replace("P", "R")}  # tifffile's letter for a position
    big = array.size * dtype.itemsize > _CLASSIC_BYTES
    kind: dict[str, Any] = {"imagej": flavour == "ImageJ", "ome": flavour == "OME"}
    # ImageJ reads no BigTIFF, and a large stack from its first directory alone.
    with QUIET, tifffile.TiffWriter(stream, bigtiff=big and not kind["imagej"], **kind) as tiff:
        for image in images:
            pages = (
                image[at].astype(dtype, copy=False) for at in np.ndindex(image.shape[: -len(page)])
            )
            tiff.write(pages, shape=image.shape, truncate=big and kind["imagej"], **options)


def _flavour(axes: str, dtype: np.dtype, origin: Origin) -> str:
    """The input's own, or else the simplest that holds what is known of the image."""
    if origin.get("flavour") == "OME":
        return "OME"
    described = any(key in origin for key in ("flavour", "spacing", "names", "interval"))
    # ImageJ's axes have one order, and its RGB has 8 bits.
    if re.fullmatch("T?Z?C?YX", axes) and dtype.char in "BHhf":
        return "ImageJ" if described or len(axes) > 2 else "plain"
    return "OME" if described and "Q" not in axes and len(axes.replace("S", "")) > 2 else "plain"


def _per_channel(origin: Origin, key: str, axes: str, shape: Sequence[int]) -> list[Any]:
    """Nothing, unless there is an entry for each channel."""
    entries: Any = origin.get(key, [])
    return entries if len(entries) == (shape[axes.index("C")] if "C" in axes else 1) else []


def _imagej_metadata(axes: str, shape: Sequence[int], origin: Origin) -> dict[str, Any]:
    spacing, planes = origin.get("spacing", {}), math.prod(shape[:-2])
    names, tints = (_per_channel(origin, key, axes, shape) for key in ("names", "tints"))
    ramps = [np.rint(np.outer(tint, np.linspace(0, 1, 256))).astype(np.uint8) for tint in tints]
    metadata = {
        "axes": axes,
        "mode": "composite" if "C" in axes else None,
        "unit": "um" if spacing else None,
        "spacing": spacing.get("Z"),
        "finterval": origin.get("interval"),
        "Labels": names and names * (planes // len(names)),
        "LUTs": ramps if "C" in axes else None,
        "Info": origin.get("info"),
    }
    return {key: value for key, value in metadata.items() if value}


def _ome_images(array: np.ndarray, axes: str) -> tuple[list[np.ndarray], str]:
    """OME has an image for each position. It must call an unknown axis something: Z, then T."""
    for letter in "ZT":
        if letter not in axes:
            axes = letter.join(axes.rsplit("Q", 1))
    apart = [at for at, axis in enumerate(axes) if axis in "PQ"]
    array = np.moveaxis(array, apart, range(len(apart)))
    return [array[at] for at in np.ndindex(array.shape[: len(apart)])], re.sub("[PQ]", "", axes)


def _ome_metadata(axes: str, shape: Sequence[int], origin: Origin) -> dict[str, Any]:
    metadata: dict[str, Any] = {"axes": axes}
    for axis, size in origin.get("spacing", {}).items():
        metadata |= {f"PhysicalSize{axis}": size, f"PhysicalSize{axis}Unit": "µm"}
    if "interval" in origin:
        metadata["TimeIncrement"] = origin["interval"]
    names, tints, wavelengths = (
        _per_channel(origin, key, axes, shape) for key in ("names", "tints", "wavelengths")
    )
    channels = {
        "Name": [_attribute(name) for name in names],
        "Color": [int.from_bytes(bytes([*tint, 255]), signed=True) for tint in tints],
        "EmissionWavelength": wavelengths if all(wavelengths) else [],
    }
    return metadata | {"Channel": {key: values for key, values in channels.items() if values}}


def _attribute(text: str) -> str:
    """Text for OME's XML, which older versions of tifffile insert without escaping it."""
    import tifffile

    trial = tifffile.OmeXml()
    trial.addimage("u1", (1, 1), (1, 1, 1, 1, 1, 1), axes="YX", Channel={"Name": ['"']})
    text = "".join(filter(str.isprintable, text))
    return text if "&quot;" in trial.tostring() else html.escape(text)
