"""What a file says of its pixels: their size in micrometres, and how they were recorded."""

import math
from typing import Any

_IMMERSIONS = {"air": 1.0, "dry": 1.0, "water": 1.333, "glycerol": 1.47, "oil": 1.515}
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


def nanometres(length: Any, unit: Any = "nm") -> float | None:
    return (size := micrometres(length, unit)) and round(1000 * size, 6)


def optics(aperture: Any, immersion: Any, gain: Any = None) -> dict[str, Any]:
    """Header entries. The immersion is an index or a medium's name.

    A detector's gain setting is in its maker's own units, so it does not go under FITS's GAIN.
    """
    index = positive(immersion) or _IMMERSIONS.get(str(immersion).strip().lower())
    return stated(NA=positive(aperture), IMMERSN=index, DETGAIN=positive(gain))
