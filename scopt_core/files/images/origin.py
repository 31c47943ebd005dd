"""What a result must know of the file that it came from, to be shown and saved like it."""

from typing import Any, TypedDict, cast, get_origin


class Origin(TypedDict, total=False):
    """Plain values, fit for JSON. What the file does not state is left out."""

    format: str
    flavour: str  # of a TIFF: "ImageJ" or "OME"
    shape: list[int]  # of an array as stored, with any axes of length 1
    spacing: dict[str, float]  # in micrometres, by axis
    interval: float  # in seconds, between time points
    colour: bool  # whether the channels are red, green and blue
    names: list[str]  # of the channels
    tints: list[list[int]]  # red, green and blue of each channel on screen, from 0 to 255
    wavelengths: list[float | None]  # of each channel's emission, in nanometres
    channel: int  # the one that was read, of several
    plane: int  # likewise
    header: dict[str, Any]  # under FITS-like keys
    cards: str  # the whole header of a FITS image
    info: str  # ImageJ's notes on an image
    photons: bool  # whether raw values were turned into photons
    camera: dict[str, float]  # the gain, offset and read noise with which they were


def origin_with(**entries: Any) -> Origin:
    """Of those entries that state something."""
    kept = {k: v for k, v in entries.items() if (any(v) if isinstance(v, list) else v)}
    return cast(Origin, kept)


def header_of(origin: Origin) -> dict[str, Any]:
    """With the wavelength of the channel that was read, or else of the first."""
    wavelengths = origin.get("wavelengths", [])[origin.get("channel", 0) :]
    return origin.get("header", {}) | ({"WAVELEN": wavelengths[0]} if any(wavelengths[:1]) else {})


def of_one_channel(origin: Origin) -> Origin:
    """With what is said of each channel cut down to the one that was read."""
    at, lists = origin.get("channel", 0), ("names", "tints", "wavelengths")
    entries: dict[str, Any] = dict(origin)
    cut = {key: entries[key][at : at + 1] for key in lists if key in entries}
    return cast(Origin, entries | cut | {"channel": 0})


def in_photons(origin: Origin | None, converted: bool = True) -> Origin | None:
    """Once raw values are `converted`, what a header says of their units no longer holds."""
    return origin | Origin(photons=True) if origin and converted else origin


def is_photograph(origin: Origin | None) -> bool:
    """Whether three channels are red, green and blue, as they are in an array from no file."""
    return not origin or origin.get("colour", False)


def rows_run_up(origin: Origin | None) -> bool:
    """The first row of a FITS image is shown at the bottom, unless its camera says otherwise."""
    if not origin or origin.get("format") != "FITS":
        return False
    return origin.get("header", {}).get("ROWORDER") != "TOP-DOWN"


def checked_origin(stored: Any) -> Origin:
    """An origin that comes back from JSON, without any entry of the wrong type."""
    types: dict[str, Any] = {
        key: get_origin(hint) or hint for key, hint in Origin.__annotations__.items()
    }
    kept = {key: value for key, value in stored.items() if isinstance(value, types.get(key, ()))}
    return cast(Origin, kept)
