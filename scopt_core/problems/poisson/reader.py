"""Photon counts, and whether the numbers can be counts at all."""

import numpy as np

from ...errors import InputError
from ...files import limits
from ...files.images.load import load_picture, where
from ...files.images.origin import Origin, in_photons
from ...files.images.stacks import read_stack
from ...files.source import Source, opened
from ...files.wording import counted, dimensions
from .camera import Camera, estimate_camera
from .data import CountsData

_MEDIAN_CHI_SQUARED = 0.4549  # of one degree of freedom
_PLAUSIBLE_NOISE = (0.5, 3.0)  # variance over mean; fine detail pushes it up, so allow more there


def read_counts(
    source: Source,
    *,
    psf: np.ndarray | None = None,
    plane: int | None = None,
    channel: int | None = None,
    variable: str | None = None,
    offset: float = 0.0,
    gain: float | str = 1.0,
    ignore: np.ndarray | None = None,
    saturation: float | None = None,
    ignore_nan: bool = False,
    stack: bool = False,
) -> CountsData:
    """Read measured counts as photons = (raw − offset)/gain, with `gain` in raw units a photon.

    With `gain="auto"` the camera is measured on the image or taken from its header, the offset too
    unless one is given. Pass the result's `background`, which models read noise, on to the problem.
    Pixels are left out where `ignore` is nonzero, at or above the raw value `saturation`, and with
    `ignore_nan` where they are not finite. Pass the result's `ignore` on to the problem.
    With `stack`, a whole z-stack is read, and `plane` counts the stacks of a series.
    A note that starts with "Warning:" says that the values do not behave like photon counts.
    """
    if isinstance(gain, str) and gain != "auto":
        raise InputError(f'The gain is {gain!r}; give a number, or "auto".')
    measured = isinstance(gain, str)
    camera = Camera(1.0 if isinstance(gain, str) else gain, offset)
    if stack:
        picture = read_stack(source, plane, channel, variable)
    else:
        with opened(source) as file:
            picture = load_picture(file, plane, channel, variable, gaps=True)
    raw, notes = picture.pixels, list(picture.notes)
    ignored = ignored_pixels(raw, ignore, saturation, ignore_nan)
    if ignored is not None:
        raw = np.where(ignored, max(offset, 0.0), raw)
        notes.append(left_out(ignored))
    if not (finite := np.isfinite(raw)).all():
        raise InputError(
            f"{picture.name} has {where(~finite, 'NaN or infinite')}; "
            "set the option to ignore NaN pixels, or replace them with numbers."
        )
    if measured:
        camera = estimate_camera(raw, picture.header, ignore=ignored, offset=offset or None)
    elif (negative := raw < min(offset, 0.0)).any():
        raise InputError(
            f"{picture.name} has {where(negative, 'negative')}, but counts cannot be negative; "
            "calibrate from the image (--gain auto), or give it before background subtraction."
        )
    if float(raw.max()) - camera.floor > limits.MAX_PHOTONS * camera.gain:
        raise InputError(
            f"{picture.name} reaches more than {limits.MAX_PHOTONS:g} photons a pixel; "
            "set the gain option to the raw units of one photon."
        )
    photons, below = camera.to_counts(raw), raw < camera.floor
    if ignored is not None:
        photons[ignored], below[ignored] = 0, False
    calibrated = camera != Camera()
    notes += [camera.note] * measured
    if calibrated:
        scaling = (
            f"(raw {'+' if camera.offset < 0 else '−'} {abs(camera.offset):g})/{camera.gain:g}"
        )
        notes.append(f"Photons are {scaling}, at most {photons.max() - camera.background:g}.")
    if below.any() and not measured:  # a measured floor lies under all but a trace of the noise
        notes.append(f"Set {counted(int(below.sum()), 'pixel')} below the offset to zero.")

    if not photons.any():
        notes.append("Warning: every pixel is zero, so the reconstruction is black.")
    elif not stack and file.format == "JPEG":
        notes.append("Warning: JPEG compression alters values, so these are not photon counts.")
    elif measured:
        pass  # the camera was fitted to this very noise
    elif not calibrated and (np.abs(raw - np.round(raw)) > 1e-6).any():
        notes.append(
            "Warning: the values are not whole numbers, so they are not photon counts; "
            "set the gain and offset options (--gain auto measures them), "
            "or simulate counts from this picture."
        )
    elif (ratio := _variance_over_mean(photons)) is not None and not (
        _PLAUSIBLE_NOISE[0] <= ratio <= _PLAUSIBLE_NOISE[1]
    ):
        notes.append(
            f"Warning: the noise variance is about {ratio:.2g} times the mean, where photon counts "
            "have 1; set the gain and offset options (--gain auto measures them), "
            "or simulate counts if the picture is clean."
        )
    origin = in_photons(picture.origin, calibrated)
    if origin and calibrated:
        figures = {"gain": camera.gain, "offset": camera.offset, "read_noise": camera.read_noise}
        origin = origin | Origin(camera={name: float(x) for name, x in figures.items()})
    return CountsData(
        photons,
        psf=psf,
        ignore=ignored,
        name=picture.name,
        notes=tuple(notes),
        camera=camera if measured or calibrated else None,
        origin=origin,
    )


def ignored_pixels(
    raw: np.ndarray, mask: np.ndarray | None, saturation: float | None = None, nan: bool = False
) -> np.ndarray | None:
    """None if there is none. A mask of one plane holds for every plane of a stack."""
    if mask is not None and raw.ndim == 3 and np.shape(mask) == raw.shape[1:]:
        mask = np.broadcast_to(mask, raw.shape)
    if mask is not None and np.shape(mask) != raw.shape:
        raise InputError(
            f"The mask of pixels to ignore is {dimensions(np.shape(mask))} but the image is "
            f"{dimensions(raw.shape)}; give one of that size."
        )
    ignored = np.zeros(raw.shape, bool) if mask is None else np.asarray(mask) != 0
    if saturation is not None:
        ignored |= raw >= saturation
    if nan:
        ignored |= ~np.isfinite(raw)
    if ignored.all():
        raise InputError(
            "Every pixel would be left out; raise the saturation level, "
            "or give a mask that is zero on the good pixels."
        )
    return ignored if ignored.any() else None


def left_out(ignored: np.ndarray) -> str:
    return f"{int(ignored.sum()):,} of {ignored.size:,} pixels are left out of F."


def _variance_over_mean(photons: np.ndarray) -> float | None:
    """A robust estimate from 2×2 blocks, or None if too few are bright enough to tell.

    The diagonal difference of a block cancels a smooth signal and keeps the noise's variance.
    """
    photons = photons.reshape(-1, photons.shape[-1])
    height, width = (length // 2 for length in photons.shape)
    a, b, c, d = (photons[i::2, j::2][:height, :width] for i in (0, 1) for j in (0, 1))
    total = a + b + c + d
    telling = total >= 40  # fainter counts are too coarse for a median
    if telling.sum() < 100:
        return None
    return float(np.median((a - b - c + d)[telling] ** 2 / total[telling])) / _MEDIAN_CHI_SQUARED
