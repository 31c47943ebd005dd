"""Leica LIF, through liffile."""

from collections.abc import Callable
from functools import partial
from typing import Any

import liffile
import numpy as np

from ... import completeness
from ...blocks import Box
from ...source import File
from ..calibration import micrometres, optics, positive, stated
from ..origin import Origin, origin_with
from ..rasters import Raster, check_size, in_frames, lettered

_AXES = {"1": "X", "2": "Y", "3": "Z", "4": "T"}  # by DimID
_TINTS = {
    "Red": [255, 0, 0],
    "Green": [0, 255, 0],
    "Blue": [0, 0, 255],
    "Cyan": [0, 255, 255],
    "Magenta": [255, 0, 255],
    "Yellow": [255, 255, 0],
}


def images(file: File) -> dict[str, Callable[[], Raster]]:
    """Those with rows and columns; photon streams and spectra are no images."""
    leica = liffile.LifFile(file.stream)
    found: dict[str, Callable[[], Raster]] = {}
    for number, image in enumerate(leica.images):
        if not image.is_flim and {"Y", "X"} <= set(image.dims):
            name = f"{image.path} ({number})" if image.path in found else image.path
            found[name] = partial(_raster, file, image)
    return found


def _raster(file: File, image: Any) -> Raster:
    block = image.memory_block
    completeness.check_length(file, block.offset + block.size)
    names, shape = image.dims, image.shape
    split = len(shape) - (3 if names[-1] == "S" else 2)

    def frame(at: int, box: Box) -> np.ndarray:
        check_size(file, shape[split:], image.dtype)
        place = map(int, np.unravel_index(at, shape[:split])) if split else ()
        return image.frame(**dict(zip(names, place, strict=False)))[box]

    axes = lettered(["P" if name == "M" else name for name in names])  # M: the tiles of a mosaic
    colour = names[-1] == "S" and shape[-1] == 3
    decode = in_frames(shape[:split], image.dtype, frame)
    return Raster(axes, shape, image.dtype, decode, _origin(image) | Origin(colour=colour))


def _origin(image: Any) -> Origin:
    root, steps = image.xml_element.find("Data/Image"), {}
    for each in root.iterfind("ImageDescription/Dimensions/DimensionDescription"):
        gaps = int(each.get("NumberOfElements")) - 1  # a length runs from centre to centre
        step = gaps and abs(float(each.get("Length"))) / gaps
        steps[_AXES.get(each.get("DimID"))] = step, each.get("Unit")
    channels = root.findall("ImageDescription/Channels/ChannelDescription")
    lens = root.find("Attachment//*[@NumericalAperture]")
    lens = {} if lens is None else lens.attrib
    tinted = any(channel.get("LUTName") in _TINTS for channel in channels)
    return origin_with(
        spacing=stated(**{axis: micrometres(*steps[axis]) for axis in "ZYX" if axis in steps}),
        interval=positive(steps.get("T", [0])[0]),
        names=[str(name) for name in image.coords.get("C", ())],
        tints=[_TINTS.get(channel.get("LUTName"), [255] * 3) for channel in channels] * tinted,
        header=optics(lens.get("NumericalAperture"), lens.get("RefractionIndex")),
    )
