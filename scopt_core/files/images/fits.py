"""FITS images in and out, with their headers."""

import math
import re
from contextlib import suppress
from functools import partial
from typing import IO, Any

import numpy as np
from astropy.io import fits

from .. import completeness
from ..arrays.variables import Variable, Variables, choose
from ..quiet import QUIET
from ..source import File
from .arrays import USUAL_NAMES, array_raster
from .origin import Origin, header_of
from .rasters import Raster

# What describes the stored numbers or the unit that held them, and so is untrue of a result.
_STALE = re.compile(
    r"SIMPLE|XTENSION|EXTEND|NEXTEND|INHERIT|BITPIX|NAXIS\d*|[PG]COUNT|BSCALE|BZERO|BLANK"
    r"|CHECKSUM|DATASUM|ZHECKSUM|ZDATASUM|DATA(MIN|MAX|MEAN)|IRAF-M(IN|AX)|GOOD(MIN|MAX|MEAN)"
)
# These point at tables of distortion in other extensions, without which no WCS could be built.
_LOOKUPS = re.compile(r"(C[PQ]DIS|C[PQ]ERR|D[PQ]|D2IM|D2IMDIS|D2IMERR)\d.*|D2IMEXT|AXISCORR")
_RAW_UNITS = ("GAIN", "EGAIN", "CCDGAIN", "PEDESTAL", "SATURATE", "BIASLEV", "BIAS", "OFFSET")


def _units(file: File) -> tuple[Any, dict[str, Any]]:
    """The primary header, and the units that hold an image, by name."""
    found: dict[str, Any] = {}
    units = fits.open(file.stream, memmap=False)
    for index, unit in enumerate(units):
        if unit.is_image and unit.shape:
            found[unit.name if unit.name and unit.name not in found else f"{unit.name}{index}"] = (
                unit
            )
    completeness.check_fits(file, unit)
    return units[0].header, found


def _variables(units: dict[str, Any]) -> Variables:
    """With BSCALE and BZERO applied, as the standard asks."""
    return {
        name: Variable(unit.shape, "numbers", partial(getattr, unit, "data"), partial(_part, unit))
        for name, unit in units.items()
    }


def _part(unit: Any, box: Any) -> np.ndarray:
    return np.asarray(unit.section[box])


def fits_variables(file: File) -> Variables:
    return _variables(_units(file)[1])


def fits_raster(file: File, variable: str | None, usual: tuple[str, ...], guess: bool) -> Raster:
    primary, units = _units(file)
    variables = _variables(units)
    name = choose(file, variables, variable, (*usual, *USUAL_NAMES))
    own = units[name].header
    # An empty primary unit describes the observation; one with an image describes only that.
    inherited = [] if primary.get("NAXIS") else primary.cards
    cards = _readable(
        [c for c in inherited if c.keyword not in own or _is_remark(c)] + [*own.cards]
    )
    values = {card.keyword: card.value for card in cards if not _is_remark(card)}
    header = {key: value for key, value in values.items() if isinstance(value, str | int | float)}
    origin = Origin(header=header, cards="".join(card.image for card in cards))
    return array_raster(file, variables[name], origin, guess)


def _is_remark(card: Any) -> bool:
    return card.keyword in ("", "COMMENT", "HISTORY")


def _readable(cards: list[Any]) -> list[Any]:
    """One card that breaks the standard spoils no other."""
    kept = []
    for card in cards:
        with suppress(fits.VerifyError, ValueError):
            card.verify("silentfix")
            _ = card.value, card.image
            kept.append(card)
    return kept


def write_fits(
    stream: IO[bytes], array: np.ndarray, axes: str, origin: Origin, history: str
) -> None:
    """Rows and columns become FITS's first two axes."""
    array = np.moveaxis(array, [axes.index("Y"), axes.index("X")], [-2, -1])
    with QUIET:
        header = _mended(origin) if "cards" in origin else _described(axes, origin)
        stored = origin.get("shape", ()) if "cards" in origin else ()
        if stored and math.prod(stored) == array.size:
            array = array.reshape(stored)  # with its axes of length 1, which the WCS counts
        elif len(stored) > array.ndim:
            _move_to_plane(header, stored, origin.get("plane", 0))
        if array.dtype.kind == "f" and origin.get("header", {}).get("BITPIX") != -64:
            array = array.astype(np.float32, copy=False)
        given = origin.get("header", {})
        for key, extreme in (("DATAMIN", np.fmin), ("DATAMAX", np.fmax)):
            if key in given and np.isfinite(value := extreme.reduce(array, axis=None)):
                header[key] = float(value)
        header.add_history(_ascii(history))
        unit = fits.PrimaryHDU(np.ascontiguousarray(array), header)
        unit.writeto(stream, output_verify="silentfix+ignore", checksum="CHECKSUM" in given)


def _mended(origin: Origin) -> Any:
    cards = fits.Header.fromstring(origin["cards"]).cards
    header = fits.Header([card for card in cards if not _STALE.fullmatch(card.keyword)])
    if header.get("EXTNAME") == "COMPRESSED_IMAGE":
        del header["EXTNAME"]
    if any(value == "LOOKUP" for value in map(str.upper, map(str, header.values()))):
        header = fits.Header([c for c in header.cards if not _LOOKUPS.fullmatch(c.keyword)])
        header.add_history("The WCS is without the lookup tables of distortion of the input.")
    if origin.get("photons"):
        for key in _RAW_UNITS:
            if key in header:
                header.add_history(f"The raw values had {key} = {header.pop(key)}.")
        header["BUNIT"] = "photon"
    return header


def _move_to_plane(header: Any, stored: Any, plane: int) -> None:
    """One plane of a cube keeps its place along the other axes of the WCS."""
    if len(stored) < 3 or min(stored[-2:]) == 1 or "CTYPE1" not in header:
        return
    for axis, index in enumerate(np.unravel_index(plane, stored[:-2])[::-1], 3):
        if f"CTYPE{axis}" in header:
            header[f"CRPIX{axis}"] = header.get(f"CRPIX{axis}", 0.0) - int(index)


def _described(axes: str, origin: Origin) -> Any:
    """A header for an image that came from another format."""
    header = fits.Header(list(header_of(origin).items()))
    order = ["X", "Y", *reversed(axes.replace("Y", "").replace("X", ""))]
    for number, axis in enumerate(order, 1):
        if size := origin.get("spacing", {}).get(axis):
            wcs = {"CTYPE": axis, "CUNIT": "um", "CDELT": size, "CRPIX": 1.0, "CRVAL": 0.0}
            header.update({f"{key}{number}": value for key, value in wcs.items()})
    for number, name in enumerate(origin.get("names", [])[:999], 1):
        header[f"CHAN{number}"] = _ascii(name)
    return header


def _ascii(text: str) -> str:
    return re.sub(r"[^ -~]", "?", text.replace("ρ", "rho"))
