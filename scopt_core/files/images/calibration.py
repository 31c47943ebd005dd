"""What a file says of its pixels: their size in micrometres, and how they were recorded."""

import math
from typing import Any

Header = dict[str, Any]  # under FITS-like keys

_MICROMETRES = {
    name: size
    for size, names in {
        1e-6: "pm",
        1e-4: "å angstrom angstroms",
        1e-3: "nm nanometer nanometre",
        1.0: "um µm μm \\u00b5m micron micrometer micrometre",
        1e3: "mm millimeter millimetre",
        1e4: "cm centimeter centimetre",
        25400.0: "in inch inches",
        1e6: "m meter metre",
    }.items()
    for name in names.split()
}
_PRINTERS = (1, 72, 75, 96, 100, 120, 144, 150, 180, 200, 240, 300, 350, 400, 600, 1200)  # dpi


def positive(value: Any) -> float | None:
    """A number above zero, from whatever a file holds in its place."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        return None
    return number if 0 < number < math.inf else None


def micrometres(length: Any, unit: Any) -> float | None:
    """None unless both are stated and make sense."""
    name = str(unit).strip().lower()
    scale = _MICROMETRES.get(name) or _MICROMETRES.get(name.removesuffix("s"))
    number = positive(length)
    return float(f"{number * scale:.12g}") if number and scale else None


def stated(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, "")}


def tiff_spacing(tiff: Any) -> dict[str, float]:
    """By axis. OME and ImageJ name their own units; other writers use the tags' inch or cm."""
    if tiff.is_ome:
        from xml.etree import ElementTree

        pixels = ElementTree.fromstring(tiff.ome_metadata).find(".//{*}Pixels")
        keys = {} if pixels is None else pixels.attrib
        sizes = {
            axis: micrometres(
                keys.get(f"PhysicalSize{axis}"), keys.get(f"PhysicalSize{axis}Unit", "µm")
            )
            for axis in "ZYX"
        }
        if any(sizes.values()):
            return stated(**sizes)
    tags, imagej = tiff.pages.first.tags, tiff.imagej_metadata or {}
    unit = imagej.get("unit") or {2: "in", 3: "cm", 4: "mm", 5: "um"}.get(tags.valueof(296, 2))
    sizes = {"Z": micrometres(imagej.get("spacing"), imagej.get("zunit", unit))}
    for axis, tag in (("Y", 283), ("X", 282)):
        count, length = pair if isinstance(pair := tags.valueof(tag), tuple) else (0, 0)
        size = micrometres(count and length / count, imagej.get(f"{axis.lower()}unit", unit))
        printed = size and any(math.isclose(25400 / size, dpi, rel_tol=2e-3) for dpi in _PRINTERS)
        sizes[axis] = None if printed and unit in ("in", "inch", "cm") else size
    return stated(**sizes)


def fits_header(*headers: Any) -> Header:
    """The cards that hold a value; those of later headers win."""
    cards = (card for header in headers for card in header.cards)
    found = {}
    for card in cards:
        try:
            if card.keyword not in ("", "COMMENT", "HISTORY"):
                found[card.keyword] = card.value
        except Exception:  # one card that breaks the standard spoils no other
            continue
    return {key: value for key, value in found.items() if isinstance(value, str | int | float)}
