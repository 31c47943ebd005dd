"""TIFF, with the axes and calibration that ImageJ and OME give it."""

import itertools
import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np
import tifffile

from .. import completeness, limits
from ..blocks import Box, box_shape, read_block, whole
from ..source import File
from .calibration import micrometres, positive, stated
from .ome import ome_origins, open_alone
from .origin import Origin, origin_with
from .rasters import Raster, check_size, in_frames, lettered, note

# Without a handler, tifffile's remarks on odd metadata would land on standard error.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

_ORIENTATION, _X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT = 274, 282, 283, 296
_UNITS = {2: "in", 3: "cm", 4: "mm", 5: "um"}
# Dots an inch that are meant for paper or a screen, and measure nothing.
_PRINTS = (1, 72, 75, 96, 100, 120, 144, 150, 180, 200, 240, 300, 350, 400, 600, 1200, 2400)
_LONGEST_INFO = 2**16


def tiff_rasters(file: File) -> list[Raster]:
    completeness.check_tiff_directories(file)
    tiff = open_alone(file)
    first = tiff.series[0].keyframe
    # Pages written one by one form a series each. Those of another size are thumbnails.
    stacks = {at: s for at, s in enumerate(tiff.series) if s.keyframe.shape == first.shape}
    completeness.check_tiff_pixels(file, tiff, list(stacks.values()))
    origins = ome_origins(tiff.ome_metadata) if tiff.series[0].kind == "ome" else []
    if len(origins) != len(tiff.series):
        origins = origins[:1] * len(tiff.series)
    common = _origin(tiff)
    return [
        _raster(file, tiff, series, common | origins[at] if origins else common)
        for at, series in stacks.items()
    ]


def _raster(file: File, tiff: Any, series: Any, origin: Origin) -> Raster:
    page, mode = series.keyframe, tifffile.PHOTOMETRIC
    # ImageJ's palettes only tint measured values for display.
    palette = page.photometric == mode.PALETTE and not tiff.is_imagej
    colour = palette or page.photometric in (mode.RGB, mode.YCBCR)
    dtype = np.dtype(series.dtype)
    # tifffile writes R for a position, and P for a phase.
    axes = lettered(series.axes.replace("P", "Q").replace("R", "P"))
    raster = Raster(axes, series.shape, dtype, _decoder(file, tiff, series), origin)
    if palette:
        raster = _through_palette(file, raster.squeezed(), np.asarray(page.colormap).T)
    elif colour or any(page.extrasamples):
        raster = raster.without_alpha(file)
    if page.photometric == mode.MINISWHITE:
        note(file, "The file shows 0 as white; its values are used as stored.")
    raster = replace(raster.squeezed(), origin=origin | Origin(colour=colour))
    if not colour and "C" not in raster.axes:
        raster = replace(raster, axes=raster.axes.replace("S", "C"))
    return raster.upright(file, int(page.tags.valueof(_ORIENTATION, 1)))


def _decoder(file: File, tiff: Any, series: Any) -> Any:
    page, shape, dtype = series.keyframe, series.shape, np.dtype(series.dtype)
    if series.dataoffset is not None and series.transform is None:
        stored = dtype.newbyteorder(tiff.byteorder)
        return lambda box: read_block(file, series.dataoffset, stored, shape, box)
    splits = [at for at in range(len(shape)) if math.prod(shape[at:]) == page.size]
    if series.transform is not None or not splits:

        def all_at_once(box: Box) -> np.ndarray:
            check_size(file, shape, dtype)
            return series.asarray().reshape(shape)[box]

        return all_at_once
    inner = shape[splits[-1] :]

    def frame(at: int, box: Box) -> np.ndarray:
        if series[at] is None:
            return np.zeros(box_shape(box), dtype)
        if box != whole(inner) and inner[:2] == page.shaped[2:4] and page.shaped[:2] == (1, 1):
            return _from_segments(file, series[at], *box[:2]).reshape(
                *box_shape(box[:2]), *inner[2:]
            )[:, :, *box[2:]]
        limits.check_pixels(file.name, (page.imagelength, page.imagewidth))
        check_size(file, inner, dtype)
        return series[at].asarray().reshape(inner)[box]

    return in_frames(shape[: splits[-1]], dtype, frame)


def _from_segments(file: File, page: Any, rows: slice, columns: slice) -> np.ndarray:
    """Decode only the strips or tiles that a region touches."""
    key = page.keyframe
    height = key.tilelength if key.is_tiled else min(key.rowsperstrip, key.imagelength)
    width = key.tilewidth if key.is_tiled else key.imagewidth
    check_size(file, (height, width, key.shaped[-1]), key.dtype)
    pixels = np.zeros((*box_shape((rows, columns)), key.shaped[-1]), key.dtype)
    down = range(rows.start // height, -(-rows.stop // height))
    along = range(columns.start // width, -(-columns.stop // width))
    for row, column in itertools.product(down, along):
        at = row * -(-key.imagewidth // width) + column
        if not (page.dataoffsets[at] and page.databytecounts[at]):
            continue  # left out of a sparse file
        page.parent.filehandle.seek(page.dataoffsets[at])
        content = page.parent.filehandle.read(page.databytecounts[at])
        tables = {"jpegtables": page.jpegtables, "jpegheader": key.jpegheader}
        segment = key.decode(content, at, **tables)[0][0]
        top, left = row * height - rows.start, column * width - columns.start
        part = segment[max(-top, 0) : len(pixels) - top, max(-left, 0) : pixels.shape[1] - left]
        pixels[max(top, 0) :, max(left, 0) :][: part.shape[0], : part.shape[1]] = part
    return pixels


def _through_palette(file: File, indices: Raster, colours: np.ndarray) -> Raster:
    note(file, "The palette's colours are used, not its indices.")
    colours = colours >> 8 if colours.max() > 255 else colours
    if indices.axes.endswith("S"):  # an alpha beside the index
        indices = replace(indices, shape=(*indices.shape[:-1], 1)).squeezed()

    def decode(box: Box) -> np.ndarray:
        return colours[:, box[-1]][indices.decode(box[:-1]).astype(int)]

    return Raster(indices.axes + "S", (*indices.shape, 3), colours.dtype, decode, indices.origin)


def _origin(tiff: Any) -> Origin:
    imagej = tiff.imagej_metadata or {}
    info, count = imagej.get("Info"), int(imagej.get("channels", 1))
    return origin_with(
        flavour="ImageJ" if imagej else None,
        spacing=_spacing(tiff.pages.first.tags, imagej) | _lsm_spacing(tiff),
        interval=positive(imagej.get("finterval")) if imagej.get("tunit", "s")[0] == "s" else None,
        names=_names(imagej.get("Labels"), count),
        tints=_tints(imagej.get("LUTs"), count),
        info=info if isinstance(info, str) and len(info) <= _LONGEST_INFO else None,
    )


def _spacing(tags: Any, imagej: dict[str, Any]) -> dict[str, float]:
    """ImageJ names its own unit; other writers use the tags' inch or centimetre."""
    unit = imagej.get("unit") or _UNITS.get(tags.valueof(_RESOLUTION_UNIT, 2))
    sizes = {"Z": micrometres(imagej.get("spacing"), imagej.get("zunit", unit))}
    for axis, tag in (("Y", _Y_RESOLUTION), ("X", _X_RESOLUTION)):
        pair = tags.valueof(tag)
        count, length = pair[:2] if isinstance(pair, tuple) else (0, 0)
        size = micrometres(count and length / count, imagej.get(f"{axis.lower()}unit", unit))
        printed = size and any(math.isclose(25400 / size, dpi, rel_tol=2e-3) for dpi in _PRINTS)
        sizes[axis] = None if printed and unit in ("in", "inch", "cm") else size
    return stated(**sizes)


def _lsm_spacing(tiff: Any) -> dict[str, float]:
    zeiss = (tiff.lsm_metadata if tiff.is_lsm else None) or {}
    return stated(**{axis: micrometres(zeiss.get(f"VoxelSize{axis}"), "m") for axis in "ZYX"})


def _names(labels: Any, count: int) -> list[str]:
    """ImageJ labels every plane; labels name the channels if they repeat with them."""
    if count < 2 or not isinstance(labels, list):
        return []
    return labels[:count] if labels == labels[:count] * (len(labels) // count) else []


def _tints(tables: Any, count: int) -> list[list[int]]:
    """Only of tables that run evenly from black to one colour."""
    if not isinstance(tables, list) or len(tables) != count:
        return []
    even = all(
        np.allclose(table, np.outer(table[:, -1], np.linspace(0, 1, table.shape[1])), atol=2)
        for table in tables
    )
    return [table[:, -1].tolist() for table in tables] if even else []
