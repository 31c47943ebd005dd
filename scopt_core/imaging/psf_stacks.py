"""PSFs for z-stacks: a recorded bead, or a model whose gaps the image's file fills in."""

import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..files.arrays.variables import real
from ..files.images.access import open_image
from ..files.source import Source
from ..files.wording import dimensions, quoted
from .microscope import microscope_psf
from .psf import is_formula, mended
from .psf_preparation import Spacing

MODELS = "widefield", "confocal"
_FORM = "NA:WAVELENGTH:INDEX:PIXEL:STEP"
_NEEDS = "numerical aperture", "wavelength", "immersion index", "pixel size", "z step"
_MEDIA = {"air": 1.0, "water": 1.333, "oil": 1.515}
_ELONGATION = 2.7  # of a usual PSF's core, along the axis over across it


class StackPsf(NamedTuple):
    psf: np.ndarray
    spacing: tuple[float, ...]  # of the image's voxels; their proportions, if nothing states it
    notes: tuple[str, ...]


def _model(given: object) -> list[str]:
    """Its name and fields, or nothing if this is no model."""
    if not isinstance(given, str):
        return []
    words = given.strip().lower().split(":")
    return words if words[0] in MODELS and (words[1:] or not Path(given).is_file()) else []


def is_stack_psf(given: Source | np.ndarray | None) -> bool:
    if isinstance(given, np.ndarray):
        return given.ndim == 3 and len(given) > 1
    if _model(given):
        return True
    if given is None or is_formula(given):
        return False
    with suppress(InputError), open_image(given) as file:  # else the reader of flat PSFs says why
        return bool(set(file.axes) & set("ZQT"))
    return False


def stack_psf(
    given: Source | np.ndarray,
    sizes: Mapping[str, float],
    header: Mapping[str, Any],
    planes: int,
    prepare: bool,
) -> StackPsf:
    """For a stack of so many `planes`, whose file states these voxel `sizes` and this `header`."""
    if words := _model(given):
        return _from_model(words, sizes, header, planes)
    pixels, own = (given, None) if isinstance(given, np.ndarray) else _recorded(given)
    psf, notes = mended(pixels, own, _voxel(sizes), prepare)
    if spacing := _voxel(sizes) or own:
        return StackPsf(psf, tuple(spacing), notes)
    depth = round(min(max(_ELONGATION * _width(psf, 2) / _width(psf, 0), 0.5), 10), 1)
    note = f"No voxel size is stated; by the PSF's shape, planes lie {depth:g} pixels apart."
    return StackPsf(psf, (depth, 1.0, 1.0), (*notes, note))


def _voxel(sizes: Mapping[str, float]) -> Spacing:
    return tuple(sizes[axis] for axis in "ZYX") if set("ZYX") <= sizes.keys() else None


def _recorded(source: Source) -> tuple[np.ndarray, Spacing]:
    with open_image(source) as file:
        if len(file.shape) != 3:
            raise InputError(
                f"The PSF {file.name} is {dimensions(file.shape)}, with the axes {file.axes}; "
                "save one z-stack for each channel, and give them in turn."
            )
        rows, columns = file.axes.index("Y"), file.axes.index("X")
        pixels = real(file.name, file.read()).transpose(3 - rows - columns, rows, columns)
        return pixels, _voxel(file.spacing)


def _width(psf: np.ndarray, axis: int) -> float:
    """At half the maximum, in voxels."""
    line: list[Any] = list(np.unravel_index(psf.argmax(), psf.shape))
    line[axis] = slice(None)
    profile = np.pad(psf[tuple(line)], 1)
    fine = np.interp(np.arange(10 * len(profile)) / 10, np.arange(len(profile)), profile)
    return float((fine > profile.max() / 2).sum()) / 10


def _from_model(
    words: list[str], sizes: Mapping[str, float], header: Mapping[str, Any], planes: int
) -> StackPsf:
    name, *fields = words
    form = f"{name}:{_FORM}" + "[:PINHOLE]" * (name == "confocal")
    stated = [header.get(key) for key in ("NA", "WAVELEN", "IMMERSN")]
    stated += [1000 * sizes[axis] if axis in sizes else None for axis in "XZ"]
    numbers: list[Any] = [x if isinstance(x, int | float) and x > 0 else None for x in stated]
    numbers += [1.0] * (name == "confocal")
    try:
        for at, field in enumerate(fields):
            numbers[at] = _MEDIA.get(field) or float(field) if field else numbers[at]
        if not all(x is None or 0 < x < math.inf for x in numbers):
            raise ValueError
    except (ValueError, IndexError):
        raise InputError(
            f"Cannot read the PSF {quoted(':'.join(words))}; write {form}, with lengths in "
            "nanometres, and leave blank what the file states."
        ) from None
    if missing := [need for need, x in zip(_NEEDS, numbers, strict=False) if x is None]:
        raise InputError(
            f"The {name} PSF needs the {', '.join(missing)}, which the image does not state; "
            f"write {form} in nanometres, as in {name}:1.4:520:oil:100:250."
        )
    aperture, wavelength, index, pixel, step, *pinhole = numbers
    if not (0.02 <= aperture < index < 2.5 and 100 < wavelength < 5000 and min(pixel, step) >= 5):
        raise InputError(
            f"A PSF of NA {aperture:g}, wavelength {wavelength:g}, index {index:g} and voxel "
            f"{pixel:g}×{step:g} is not plausible; give an NA below the index, and nanometres."
        )
    aspect = sizes["Y"] / sizes["X"] if set("YX") <= sizes.keys() else 1.0
    voxel = step / 1000, aspect * pixel / 1000, pixel / 1000
    hole = pinhole[0] if pinhole else None
    psf = microscope_psf(aperture, wavelength / 1000, index, voxel, hole, max(planes, 4))
    note = (
        f"The PSF is a {name} model: NA {aperture:.3g}, {wavelength:.0f} nm, index {index:.4g}, "
        f"pixels of {pixel:.0f} nm and planes {step:.0f} nm apart"
    )
    return StackPsf(psf, voxel, (note + (f"; pinhole {hole:g} AU." if hole else "."),))
