"""NIfTI-1 and NIfTI-2, through NiBabel."""

import math

import nibabel
import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from ....errors import InputError
from ... import completeness
from ...blocks import Box, whole
from ...source import File
from ..calibration import micrometres, positive, stated
from ..origin import Origin, origin_with
from ..rasters import Raster

_SECONDS = {"sec": 1.0, "msec": 1e-3, "usec": 1e-6}


def raster(file: File) -> Raster:
    """The first index, which runs fastest, counts columns. The affine turns nothing."""
    head = file.stream.read(348)
    file.stream.seek(0)
    if head[344:] == b"ni1\0":
        raise InputError(
            f"{file.name} is only the header of a NIfTI pair; save the image as one .nii file."
        )
    version = nibabel.Nifti2Image if head[4:7] == b"n+2" else nibabel.Nifti1Image
    holder = nibabel.FileHolder(fileobj=file.stream)  # type: ignore[arg-type]
    image = version.from_file_map({"image": holder}, mmap=False)
    header, stored = image.header, image.dataobj
    completeness.check_length(file, stored.offset + math.prod(image.shape) * stored.dtype.itemsize)
    if (stored.slope, stored.inter) != (1, 0):
        file.notes.append(f"Values are {stored.slope:g} × stored + {stored.inter:g}, as it asks.")
    count, colour = len(image.shape), bool(stored.dtype.names)
    axes = "XYZTQQQ"[:count][::-1] + "S" * colour

    def decode(box: Box) -> np.ndarray:
        pixels = np.array(stored[box[:count][::-1]]).T
        return structured_to_unstructured(pixels)[..., box[-1]] if colour else pixels

    length, time = header.get_xyzt_units()
    steps = {a: f"{step:.6g}" for a, step in zip("XYZT", header.get_zooms(), strict=False)}
    origin = origin_with(
        spacing=stated(**{axis: micrometres(steps.get(axis), length) for axis in "ZYX"}),
        interval=(positive(steps.get("T")) or 0) * _SECONDS.get(time, 0),
    )
    shape = image.shape[::-1] + (3,) * colour
    dtype = decode(whole([1] * len(shape))).dtype
    return Raster(axes, shape, dtype, decode, origin | Origin(colour=colour))
