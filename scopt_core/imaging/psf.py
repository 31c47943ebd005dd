"""Point-spread functions, from a file or a formula."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files import limits
from ..files.images.load import Picture, load_picture
from ..files.source import Source, opened
from ..files.wording import quoted
from ..options import Incomplete
from .operators.blur import normalise_psf
from .psf_preparation import Spacing, prepare_psf, psf_faults

_FORMS = (
    "gaussian:SIGMA, disk:RADIUS, motion:LENGTH[:ANGLE], moffat:FWHM[:BETA] "
    "or airy:NA:WAVELENGTH[:PIXEL]"
)


def read_psf(spec: Source | None, pixel_size: float | None = None) -> np.ndarray | None:
    """A PSF scaled to sum 1, or None for "none".

    `spec` is a file, "gaussian:SIGMA", "disk:RADIUS", "motion:LENGTH[:ANGLE]" or
    "moffat:FWHM[:BETA]", in pixels and in degrees anticlockwise from the horizontal; or
    "airy:NA:WAVELENGTH[:PIXEL]" in nanometres, where PIXEL defaults to `pixel_size` micrometres.
    """
    from .operators.blur import normalise_psf

    found = load_psf(spec, pixel_size)
    if found is None:
        return None
    return normalise_psf(found.pixels if isinstance(found, Picture) else found)


def psf_for(
    given: Source | np.ndarray | None, spacing: Spacing, prepare: bool
) -> tuple[np.ndarray | None, tuple[str, ...]]:
    """For an image with pixels of `spacing`, with what was done to it or seems wrong with it."""
    pixels, own = given, None
    if not isinstance(pixels, np.ndarray):
        found = load_psf(pixels, spacing[-1] if spacing else None)
        if not isinstance(found, Picture):
            return None if found is None else normalise_psf(found), ()
        pixels, own = found.pixels, found.spacing
    return mended(pixels, own, spacing, prepare)


def mended(
    pixels: np.ndarray, own: Spacing, spacing: Spacing, prepare: bool
) -> tuple[np.ndarray, tuple[str, ...]]:
    """A measured PSF with pixels of size `own`, prepared or else only scaled."""
    if prepare:
        return prepare_psf(pixels, own, spacing)
    remedy = "set the option to prepare the PSF (--prepare-psf)"
    if np.min(pixels) < -1e-12 * np.max(pixels):
        raise InputError(
            f"The PSF has negative entries, which would mean negative light: {remedy}."
        )
    faults = " and ".join(psf_faults(pixels, own, spacing))
    warning = f"Warning: the PSF is used as given, but it {faults}; {remedy}."
    return normalise_psf(pixels, max(pixels.ndim, 2)), (warning,) * bool(faults)


def is_formula(spec: Source) -> bool:
    """As opposed to the name of a file."""
    if not isinstance(spec, str):
        return False
    kind, *arguments = spec.strip().lower().split(":")
    if kind in ("", "none"):
        return not arguments
    return kind in _SHAPES and bool(arguments or not Path(spec).exists())


def load_psf(spec: Source | None, pixel_size: float | None = None) -> Picture | np.ndarray | None:
    """A file's picture as it is stored, or the values of a formula."""
    if spec is None or (isinstance(spec, str) and spec.strip().lower() in ("", "none")):
        return None
    if isinstance(spec, str):
        kind, *arguments = spec.strip().lower().split(":")
        if is_formula(spec):
            return _from_formula(spec, kind, arguments, pixel_size)
        if arguments and len(kind) > 1 and kind.isalpha() and not Path(spec).exists():
            raise InputError(f"There is no PSF {quoted(spec)}; give a file, {_FORMS}.")
    with opened(spec) as file:
        picture = load_picture(file, usual=("psf", "kernel"))
    if picture.planes > 1:
        raise InputError(f"The PSF {picture.name} has {picture.planes} planes; save just one.")
    return picture


def _from_formula(
    spec: str, kind: str, arguments: list[str], pixel_size: float | None
) -> np.ndarray:
    try:
        numbers = [float(argument) for argument in arguments]
    except ValueError:
        numbers = []
    shape, fewest, most = _SHAPES[kind]
    sizes = numbers[:1] if kind == "motion" else numbers
    if not (fewest <= len(numbers) <= most and all(map(math.isfinite, numbers)) and min(sizes) > 0):
        raise InputError(
            f"Cannot read the PSF {quoted(spec)}; write {_FORMS}, with a size above 0."
        )
    if kind == "airy" and len(numbers) < most:
        if pixel_size is None:
            raise Incomplete(
                "The Airy PSF needs the size of a pixel, which the image does not state; "
                "give it in nanometres, as in airy:1.4:520:100."
            )
        numbers.append(1000 * pixel_size)
    return shape(*numbers)


def _offsets(reach: float) -> np.ndarray:
    """Whole offsets from the centre, as far as `reach` on both sides."""
    if 2 * reach + 1 > limits.MAX_PSF_SIDE:
        raise InputError(
            f"The PSF would be over the limit of {limits.MAX_PSF_SIDE} pixels a side; "
            "give a smaller size."
        )
    return np.arange(-math.ceil(reach), math.ceil(reach) + 1.0)


def _gaussian(sigma: float) -> np.ndarray:
    profile = np.exp(-0.5 * (_offsets(4 * sigma) / max(sigma, 1e-3)) ** 2)
    return np.outer(profile, profile)


def _disk(radius: float) -> np.ndarray:
    """Each pixel weighs what it shares with the disk, summed over thin horizontal strips."""
    radius = max(radius, 0.5)
    offsets = _offsets(radius - 0.5)
    area = np.zeros((len(offsets), len(offsets)))
    for strip in (np.arange(32) + 0.5) / 32 - 0.5:
        half_chord = np.sqrt(np.maximum(radius**2 - (offsets + strip) ** 2, 0.0))[:, None]
        overlap = np.minimum(half_chord, offsets + 0.5) - np.maximum(-half_chord, offsets - 0.5)
        area += np.maximum(overlap, 0.0)
    return area + area.T


def _motion(length: float, angle: float = 0.0) -> np.ndarray:
    """Each pixel weighs the time that a point, moving along a segment, spends in it."""
    reach = len(_offsets(max(length - 1, 0.0) / 2)) // 2
    steps = 64 * math.ceil(length)
    along = ((np.arange(steps) + 0.5) / steps - 0.5) * length
    rows = np.rint(-along * math.sin(math.radians(angle))).astype(int)
    columns = np.rint(along * math.cos(math.radians(angle))).astype(int)
    time = np.zeros((2 * reach + 1, 2 * reach + 1))
    np.add.at(time, (rows + reach, columns + reach), 1.0)
    return time


def _over_pixels(
    profile: Callable[[np.ndarray], np.ndarray], reach: float, width: float
) -> np.ndarray:
    """A function of the radius, averaged over each pixel: finely, if its `width` is small."""
    offsets, fine = _offsets(reach), min(math.ceil(12 / width), 41)
    within = (np.arange(fine) + 0.5) / fine - 0.5
    total = sum(
        profile(np.hypot(offsets[:, None] + y, offsets + x)) for y in within for x in within
    )
    return np.asarray(total)


def _moffat(fwhm: float, beta: float = 2.5) -> np.ndarray:
    """A star through the atmosphere, out to 99% of its light or 8 widths."""
    if not 1 < beta <= 1000:
        raise InputError(
            f"A Moffat PSF with β = {beta:g} is not usable; give one above 1, up to 1000."
        )
    fwhm = max(fwhm, 1e-2)
    core = fwhm / (2 * math.sqrt(2 ** (1 / beta) - 1))
    reach = min(core * math.sqrt(100 ** min(1 / (beta - 1), 9) - 1), 8 * fwhm)
    return _over_pixels(lambda r: (1 + (r / core) ** 2) ** -beta, max(reach, 1.7 * fwhm), fwhm)


def _airy(aperture: float, wavelength: float, pixel: float) -> np.ndarray:
    """A point in focus through a round pupil, out to its eighth dark ring: 97.5% of its light."""
    from scipy.special import j1

    if aperture > 2 or wavelength < 10 or pixel < 1:
        raise InputError(
            f"An Airy PSF of NA {aperture:g}, wavelength {wavelength:g} and pixel {pixel:g} is not "
            "plausible; give an NA up to 2 and both lengths in nanometres, as in airy:1.4:520:100."
        )
    phase = min(2 * math.pi * aperture * pixel / wavelength, 100)  # for each pixel of radius

    def profile(radius: np.ndarray) -> np.ndarray:
        v = np.maximum(phase * radius, 1e-9)
        return (2 * j1(v) / v) ** 2

    return _over_pixels(profile, 25.9 / phase, 3.23 / phase)


# Each with the fewest and the most numbers that it takes.
_SHAPES: dict[str, tuple[Callable[..., np.ndarray], int, int]] = {
    "gaussian": (_gaussian, 1, 1),
    "disk": (_disk, 1, 1),
    "motion": (_motion, 1, 2),
    "moffat": (_moffat, 1, 2),
    "airy": (_airy, 2, 3),
}
