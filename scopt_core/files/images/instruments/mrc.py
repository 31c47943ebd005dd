"""MRC, of electron microscopy, through mrcfile."""

import io
import math
import struct
from functools import partial

import numpy as np
from mrcfile import utils
from mrcfile.mrcinterpreter import MrcInterpreter

from ... import completeness
from ...blocks import read_block
from ...source import File
from ..calibration import micrometres, stated
from ..origin import origin_with
from ..rasters import Raster

_IMOD_STAMP = 1146047817


def raster(file: File) -> Raster:
    # On a copy of the header, since mrcfile writes to its stream when it is done with it.
    head = bytearray(file.stream.read(1024))
    extended, head[92:96] = head[92:96], bytes(4)
    header = MrcInterpreter(io.BytesIO(head), permissive=True, header_only=True).header
    endian = header.mode.dtype.str[0]
    offset = len(head) + struct.unpack(endian + "I", extended)[0]
    dtype, shape = utils.data_dtype_from_header(header), utils.data_shape_from_header(header)
    if min(shape) < 1:
        raise ValueError("an axis has no length")
    stamp, flags = struct.unpack_from(endian + "ii", head, 152)
    if dtype == np.int8 and stamp == _IMOD_STAMP and not flags & 1:  # IMOD's bytes are unsigned
        dtype = np.dtype(np.uint8)
    completeness.check_length(file, offset + math.prod(shape) * dtype.itemsize)
    # The cell is measured along x, y and z, which need not be the columns, rows and sections.
    cell = [(header.cella[axis], header[f"m{axis}"]) for axis in "xyz"]
    angstroms = [float(f"{length / count:.6g}") if count else 0 for length, count in cell]
    order = [int(header[field]) - 1 for field in ("mapc", "mapr", "maps")]
    order = order if sorted(order) == [0, 1, 2] else [0, 1, 2]
    sizes = {axis: micrometres(angstroms[at], "å") for axis, at in zip("XYZ", order, strict=True)}
    axes = "QZYX"[-len(shape) :] if header.ispg else "QYX"[-len(shape) :]
    origin = origin_with(spacing=stated(**sizes) if set(angstroms) - {0, 1} else {})
    return Raster(axes, shape, dtype, partial(read_block, file, offset, dtype, shape), origin)
