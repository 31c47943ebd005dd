"""Zeiss CZI, through czifile."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any
from xml.etree import ElementTree

import czifile
import numpy as np

from ...blocks import Box, box_shape
from ...source import File
from ..calibration import micrometres, nanometres, optics, positive, stated
from ..origin import Origin, origin_with
from ..rasters import Raster, check_size, lettered

_ORDER = "TZCYXS"  # after any rarer axis. Planes are stored apart, so ImageJ's order is as good


def images(file: File) -> dict[str, Callable[[], Raster]]:
    """The scenes, with any mosaic put together."""
    czi: Any = czifile.CziFile(file.stream)
    origin = _origin(czi.metadata() or "<none/>")
    if hasattr(czi, "scenes"):
        scenes = {at: partial(_scene, scene, origin) for at, scene in czi.scenes.items()}
    else:  # on Python 3.11 there is only a czifile that leaves the assembly to us
        blocks: dict[int, list[Any]] = {}
        for block in czi.filtered_subblock_directory:
            if np.greater_equal(block.stored_shape, block.shape).all():  # not of a pyramid
                scene = dict(zip(block.axes, block.start, strict=True)).get("S", 0)
                blocks.setdefault(scene, []).append(block)
        scenes = {at: partial(_assembled, file, blocks[at], origin) for at in sorted(blocks)}
    return {f"Scene {at}": scene for at, scene in scenes.items()}


def _raster(
    names: str, shape: Any, dtype: np.dtype, decode: Callable[[Box], np.ndarray], origin: Origin
) -> Raster:
    order = sorted(range(len(names)), key=lambda at: _ORDER.find(names[at]))

    def reordered(box: Box) -> np.ndarray:
        return decode(tuple(box[order.index(at)] for at in range(len(box)))).transpose(order)

    lengths = tuple(int(shape[at]) for at in order)
    axes = lettered([names[at] for at in order])
    colour = axes.endswith("S") and lengths[-1] > 1
    if colour:
        lengths = (*lengths[:-1], 3)  # without any alpha
    return Raster(axes, lengths, dtype, reordered, origin | Origin(colour=colour))


def _scene(scene: Any, origin: Origin) -> Raster:
    names = "".join(scene.dims)
    starts = dict(zip(names, scene.start, strict=True))

    def decode(box: Box) -> np.ndarray:
        spans = {
            name: slice(starts[name] + span.start, starts[name] + span.stop)
            for name, span in zip(names, box, strict=True)
        }
        colours = spans.pop("S", None)
        rows, columns = spans.pop("Y"), spans.pop("X")
        region = columns.start, rows.start, *box_shape((columns, rows))
        pixels = scene(**spans, roi=region).asarray()
        return (pixels if colours is None else pixels[..., colours]).reshape(box_shape(box))

    return _raster(names, scene.shape, scene.dtype, decode, origin)


def _assembled(file: File, blocks: list[Any], origin: Origin) -> Raster:
    starts = np.array([block.start for block in blocks])
    starts -= starts.min(axis=0)
    stops = starts + [block.shape for block in blocks]
    dtype = np.result_type(*{np.dtype(block.dtype).base for block in blocks})

    def decode(box: Box) -> np.ndarray:
        low, high = np.array([(span.start, span.stop) for span in box]).T
        pixels = np.zeros(box_shape(box), dtype)
        for at in np.flatnonzero(((starts < high) & (stops > low)).all(axis=1)):
            check_size(file, blocks[at].stored_shape, dtype)
            first, last = np.maximum(starts[at], low), np.minimum(stops[at], high)
            stored = blocks[at].data_segment().data()
            part = stored[tuple(map(slice, first - starts[at], last - starts[at]))]
            pixels[tuple(map(slice, first - low, last - low))] = part
        return pixels

    names = blocks[0].axes.replace("S", "P").replace("0", "S")  # there S is the scene
    return _raster(names, stops.max(axis=0), dtype, decode, origin)


def _origin(xml: str) -> Origin:
    root = ElementTree.fromstring(xml)
    image, lens = (
        "Metadata/Information/Image",
        "Metadata/Information/Instrument/Objectives/Objective",
    )
    channels = root.findall(f"{image}/Dimensions/Channels/Channel")
    colours = [(channel.findtext("Color") or "")[-6:] for channel in channels]
    size = "Metadata/Scaling/Items/Distance[@Id='{}']/Value"
    return origin_with(
        spacing=stated(**{a: micrometres(root.findtext(size.format(a)), "m") for a in "ZYX"}),
        interval=positive(root.findtext(f"{image}/Dimensions/T/Positions/Interval/Increment")),
        names=[channel.get("Name", "") for channel in channels],
        tints=[list(bytes.fromhex(c)) for c in colours if re.fullmatch("[0-9A-Fa-f]{6}", c)],
        wavelengths=[nanometres(channel.findtext("EmissionWavelength")) for channel in channels],
        header=optics(
            root.findtext(f"{lens}/LensNA"),
            root.findtext(f"{image}/ObjectiveSettings/RefractiveIndex")
            or root.findtext(f"{lens}/ImmersionRefractiveIndex")
            or root.findtext(f"{lens}/Immersion"),
            channels[0].findtext("DetectorSettings/Gain") if channels else None,
        ),
    )
