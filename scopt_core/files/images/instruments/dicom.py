"""One DICOM file, through pydicom. Nothing about the patient is kept."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pydicom
from pydicom import pixels as decoders

from ....errors import InputError
from ... import limits
from ...blocks import Box
from ...source import File
from ..calibration import micrometres, positive, stated
from ..origin import Origin, origin_with
from ..rasters import Raster, in_frames, note


def raster(file: File) -> Raster:
    tags = pydicom.dcmread(file.stream, stop_before_pixels=True, force=True)
    if "Rows" not in tags:
        raise InputError(f"{file.name} is a DICOM file without an image; give one of the pictures.")
    limits.check_pixels(file.name, (tags.Rows, tags.Columns))
    source = _pixel_source(file, tags)
    count = int(tags.get("NumberOfFrames") or 1)
    described = len(tags.get("PerFrameFunctionalGroupsSequence") or [tags])
    scaled = any(_rescaling(tags, at) != (1, 0) for at in range(described))
    if scaled:
        file.notes.append("Values follow its rescale slope and intercept.")
    if tags.PhotometricInterpretation == "MONOCHROME1":
        file.notes.append("The file shows 0 as white; its values are used as stored.")

    @lru_cache(maxsize=1)
    def decoded(at: int) -> np.ndarray:
        file.stream.seek(0)
        pixels = decoders.pixel_array(source, index=at)
        if tags.PhotometricInterpretation == "PALETTE COLOR":
            note(file, "The palette's colours are used, not its indices.")
            pixels = decoders.apply_color_lut(pixels, tags)[..., :3]
        slope, intercept = _rescaling(tags, at)
        return np.atleast_3d(pixels * slope + intercept if scaled else pixels)

    def frame(at: int, box: Box) -> np.ndarray:
        return decoded(at)[box]

    last, origin = decoded(count - 1), _origin(tags)  # which a file that is cut short lacks
    axis = "T" if "interval" in origin else "Z" if "Z" in origin.get("spacing", {}) else "Q"
    decode = in_frames([count], last.dtype, frame)
    origin |= Origin(colour=last.shape[2] == 3)
    return Raster(axis + "YXS", (count, *last.shape), last.dtype, decode, origin)


def _pixel_source(file: File, tags: Any) -> Any:
    """The stream, from which pydicom reads one frame at a time, if the file allows that."""
    syntax = tags.file_meta.get("TransferSyntaxUID")
    if syntax is None or syntax.is_deflated or not tags.preamble:
        limits.check_bytes(file.name, file.stream.seek(0, 2))
        file.stream.seek(0)
        whole = pydicom.dcmread(file.stream, force=True)
        whole.file_meta.TransferSyntaxUID = syntax or pydicom.uid.ImplicitVRLittleEndian
        return whole
    if not decoders.get_decoder(syntax).is_available:
        raise InputError(
            f"{file.name} is a DICOM file in {syntax.name}, which needs a decoder; "
            "run pip install python-gdcm, or save it uncompressed."
        )
    return file.stream


def _group(tags: Any, name: str, frame: int = 0) -> Any:
    """An enhanced file keeps in functional groups what a classic one has at its top."""
    for holder, at in (("PerFrame", frame), ("Shared", 0)):
        groups = tags.get(f"{holder}FunctionalGroupsSequence") or ()
        if at < len(groups) and groups[at].get(name):
            return groups[at].get(name)[0]
    return tags


def _rescaling(tags: Any, frame: int) -> tuple[float, float]:
    group = _group(tags, "PixelValueTransformationSequence", frame)
    return float(group.get("RescaleSlope") or 1), float(group.get("RescaleIntercept") or 0)


def _origin(tags: Any) -> Origin:
    measures = _group(tags, "PixelMeasuresSequence")
    sizes = measures.get("PixelSpacing") or tags.get("ImagerPixelSpacing")
    spacing = dict(zip("YX", sizes, strict=False)) if isinstance(sizes, Sequence) else {}
    spacing["Z"] = measures.get("SpacingBetweenSlices") or measures.get("SliceThickness")
    return origin_with(
        spacing=stated(**{axis: micrometres(size, "mm") for axis, size in spacing.items()}),
        interval=(positive(tags.get("FrameTime")) or 0) / 1000,
    )
