"""Nikon ND2, through nd2."""

from typing import Any

import nd2
import numpy as np

from ...blocks import Box
from ...source import File
from ..calibration import nanometres, optics, positive
from ..origin import Origin, origin_with
from ..rasters import Raster, check_size, in_frames, lettered


def raster(file: File) -> Raster:
    nikon = file.closing.enter_context(nd2.ND2File(file.stream))  # type: ignore[arg-type]
    sizes = dict(nikon.sizes)
    outer = {name: length for name, length in sizes.items() if name not in tuple("CYXS")}
    inner = tuple(sizes.get(name, 1) for name in "CYXS")

    def frame(at: int, box: Box) -> np.ndarray:
        check_size(file, inner, nikon.dtype)
        return nikon.read_frame(at).reshape(inner)[box]

    decode = in_frames([*outer.values()], nikon.dtype, frame)
    origin = Origin(colour=inner[-1] == 3)
    try:
        origin |= _origin(nikon)
    except Exception:  # its layout changes with each version of the microscope's software
        file.notes.append("Warning: its metadata cannot be read, so the pixel size is unknown.")
    return Raster(
        lettered([*outer, *"CYXS"]), (*outer.values(), *inner), nikon.dtype, decode, origin
    )


def _origin(nikon: Any) -> Origin:
    channels = getattr(nikon.metadata, "channels", None)
    if not channels:  # the oldest files have none
        return Origin()
    volume, lens = channels[0].volume, channels[0].microscope
    sizes = zip("XYZ", volume.axesCalibration, volume.axesCalibrated, strict=True)
    periods = [loop.parameters.periodMs for loop in nikon.experiment if loop.type == "TimeLoop"]
    return origin_with(
        spacing={axis: size for axis, size, known in sizes if known and positive(size)},
        interval=periods and positive(periods[0] / 1000),
        names=[each.channel.name for each in channels],
        tints=[list(each.channel.color[:3]) for each in channels],
        wavelengths=[nanometres(each.channel.emissionLambdaNm) for each in channels],
        header=optics(lens.objectiveNumericalAperture, lens.immersionRefractiveIndex),
    )
