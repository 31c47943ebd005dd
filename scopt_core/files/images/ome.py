"""The metadata of an OME-TIFF, which is never followed into other files."""

from typing import Any
from xml.etree import ElementTree

import tifffile

from ..source import File
from .calibration import micrometres, nanometres, optics, positive, stated
from .origin import Origin, origin_with

_SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}


def open_alone(file: File) -> Any:
    """tifffile opens the file behind any UUID element, so it gets metadata that has none."""
    tiff = tifffile.TiffFile(file.stream)
    if not tiff.is_ome:
        return tiff
    metadata = _own_metadata(file, tiff.ome_metadata or "")
    file.stream.seek(0)
    if metadata is None:
        return tifffile.TiffFile(file.stream, is_ome=False)
    return tifffile.TiffFile(file.stream, omexml=metadata)


def _own_metadata(file: File, xml: str) -> str | None:
    """The XML without its references to this file; None if it is unreadable or names another."""
    try:
        root = ElementTree.fromstring(xml)
    except ElementTree.ParseError:
        return None
    for parent in list(root.iter()):
        for link in [child for child in parent if child.tag.endswith("UUID")]:
            if "UUID" in root.attrib:
                own = (link.text or "").strip().lower() == root.attrib["UUID"].strip().lower()
            else:
                own = link.get("FileName", "").lower() == file.name.lower()
            if not own:
                return None
            parent.remove(link)
    return ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)


def ome_origins(xml: str) -> list[Origin]:
    """One for each image."""
    root = ElementTree.fromstring(xml)
    lenses = {lens.get("ID"): lens.attrib for lens in root.iterfind(".//{*}Objective")}
    return [_origin(image, lenses) for image in root.iterfind("{*}Image")]


def _origin(image: Any, lenses: dict[Any, dict[str, str]]) -> Origin:
    def first(tag: str) -> dict[str, str]:
        return next((element.attrib for element in image.iterfind(f".//{{*}}{tag}")), {})

    def measure(holder: Any, name: str, usual: str) -> tuple[Any, str]:
        return holder.get(name), holder.get(f"{name}Unit", usual)

    pixels, settings, channels = (
        first("Pixels"),
        first("ObjectiveSettings"),
        image.findall(".//{*}Channel"),
    )
    lens = lenses.get(settings.get("ID")) or (
        next(iter(lenses.values())) if len(lenses) == 1 else {}
    )
    interval, unit = measure(pixels, "TimeIncrement", "s")
    colours = [int(channel.get("Color")) for channel in channels if channel.get("Color")]
    return origin_with(
        flavour="OME",
        spacing=stated(
            **{a: micrometres(*measure(pixels, f"PhysicalSize{a}", "µm")) for a in "ZYX"}
        ),
        interval=(positive(interval) or 0) * _SECONDS.get(unit, 0),
        names=[channel.get("Name", "") for channel in channels],
        tints=[[rgba >> shift & 255 for shift in (24, 16, 8)] for rgba in colours],
        wavelengths=[nanometres(*measure(c, "EmissionWavelength", "nm")) for c in channels],
        header=optics(
            lens.get("LensNA"),
            settings.get("RefractiveIndex") or lens.get("Immersion"),
            first("DetectorSettings").get("Gain"),
        ),
    )
