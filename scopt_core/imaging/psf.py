"""Point-spread functions, from a file or a formula."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files import limits
from ..files.images.load import load_picture
from ..files.source import Source, opened
from ..files.wording import quoted

_FORMS = "gaussian:SIGMA, disk:RADIUS or motion:LENGTH[:ANGLE]"


def read_psf(spec: Source | None) -> np.ndarray | None:
    """A PSF scaled to sum 1, or None for "none".

    `spec` is a file, "gaussian:SIGMA", "disk:RADIUS" or "motion:LENGTH[:ANGLE]", in pixels and in
    degrees anticlockwise from the horizontal.
    """
    from .operators.blur import normalise_psf

    if spec is None or (isinstance(spec, str) and spec.strip().lower() in ("", "none")):
        return None
    if isinstance(spec, str):
        kind, *arguments = spec.strip().lower().split(":")
        if kind in _SHAPES and (arguments or not Path(spec).exists()):
            return normalise_psf(_from_formula(spec, kind, arguments))
        if arguments and len(kind) > 1 and kind.isalpha() and not Path(spec).exists():
            raise InputError(f"There is no PSF {quoted(spec)}; give a file, {_FORMS}.")
    with opened(spec) as file:
        picture = load_picture(file, usual=("psf", "kernel"))
    if picture.planes > 1:
        raise InputError(f"The PSF {picture.name} has {picture.planes} planes; save just one.")
    return normalise_psf(picture.pixels)


def _from_formula(spec: str, kind: str, arguments: list[str]) -> np.ndarray:
    try:
        numbers = [float(argument) for argument in arguments]
    except ValueError:
        numbers = []
    most = 2 if kind == "motion" else 1
    if not (1 <= len(numbers) <= most and all(map(math.isfinite, numbers)) and numbers[0] > 0):
        raise InputError(
            f"Cannot read the PSF {quoted(spec)}; write {_FORMS}, with a size above 0."
        )
    return _SHAPES[kind](*numbers)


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


_SHAPES: dict[str, Callable[..., np.ndarray]] = {
    "gaussian": _gaussian,
    "disk": _disk,
    "motion": _motion,
}
