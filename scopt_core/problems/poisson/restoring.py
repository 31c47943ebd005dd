"""The best picture of a raw image, in its own shape and units, with nothing else asked."""

import math
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from io import BytesIO
from threading import Event
from typing import Any

import numpy as np

from ...engine.methods import resolve
from ...engine.problem import real_array
from ...engine.records import Result
from ...engine.running import solve
from ...engine.settings import Settings
from ...errors import Cancelled, InputError
from ...files import limits
from ...files.arrays.variables import real
from ...files.images.access import ImageFile, open_image
from ...files.source import Source, Upload
from ...files.wording import counted, dimensions
from ...imaging.psf import psf_for
from ...imaging.psf_width import fitted_to
from ...imaging.saving import save_image
from ...reprs import ascii_repr
from .camera import Camera, estimate_camera
from .choice import Choice
from .problem import PoissonImaging
from .reader import ignored_pixels
from .settling import Telling, applied, settle

_SAMPLED_PLANES, _SAMPLED_PIXELS = 8, 2**22  # of a series, to measure its camera on


@dataclass(frozen=True)
class RestoredPlane:
    """The run on one plane. The result's arrays are left out, since a series may be long."""

    index: tuple[int | slice, ...]  # of the plane in the image
    penalty: str
    boundary: str
    camera: Camera
    settings: Settings = field(repr=False)
    result: Result


@ascii_repr
@dataclass(frozen=True, eq=False)
class Restoration:
    image: np.ndarray = field(repr=False)  # float32, in the input's shape and raw units
    notes: tuple[str, ...]  # what was measured and chosen
    planes: tuple[RestoredPlane, ...] = field(repr=False)
    _like: ImageFile = field(repr=False)

    @property
    def converged(self) -> bool:
        return all(plane.result.converged for plane in self.planes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """As TIFF, OME-TIFF, FITS, NPY or PNG, with the input's axes, pixel size and header."""
        models = dict.fromkeys(f"{p.penalty}, rho {p.result.rho:.3g}" for p in self.planes)
        save_image(path, self.image, self._like, f"Restored by SCOPT Lab ({'; '.join(models)})")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.image, dtype, copy=copy)


def restore(
    image: Source | np.ndarray,
    psf: Source | np.ndarray | None = None,
    *,
    axes: str | None = None,
    variable: str | None = None,
    penalty: str = "auto",
    rho: float | None = None,
    boundary: str = "auto",
    gain: float | str = "auto",
    offset: float | None = None,
    background: float = 0.0,
    ignore: np.ndarray | None = None,
    saturation: float | None = None,
    prepare_psf: bool = True,
    settings: Settings | None = None,
    seed: int = 0,
    cancel: Event | None = None,
    progress: Callable[[str], object] = lambda text: None,
) -> Restoration:
    """Denoise a file or an array of raw values, and deblur it if there is a `psf`.

    The camera is measured, the PSF prepared, and the penalty and ρ chosen once for each channel,
    so that the planes of a series are treated alike. `axes`, such as "TCYX", names the axes where
    the file does not. `progress` gets a few words now and then. Setting `cancel` raises
    `errors.Cancelled`.
    """
    if isinstance(gain, str) and gain != "auto":
        raise InputError(f'The gain is {gain!r}; give a number, or "auto".')
    if not (psf is None or isinstance(psf, str | os.PathLike | Upload)):
        psf = real_array(psf, "PSF")
    with open_image(_as_source(image), variable, axes) as file:
        spacing = tuple(file.spacing[a] for a in "YX") if {"Y", "X"} <= set(file.spacing) else None
        blur, psf_notes = psf_for(psf, spacing, prepare_psf)
        if boundary == "auto":
            boundary = "reflect" if blur is None else "open"
        notes = [f"A {dimensions(file.shape)} image with the axes {file.axes}.", *file.notes]
        notes += psf_notes
        notes.append("No blur is assumed." if blur is None else f"The boundary is {boundary}.")
        restored, planes = _room_for(file), []
        channels = _channels(file)
        for number, indices in enumerate(channels):
            lead = f"Channel {number}: " * (len(channels) > 1)
            series = _Series(
                file, ignore, saturation, {"psf": blur, "boundary": boundary}, background
            )
            tell = partial(_prefixed, progress, lead)
            tell("Measuring the camera")
            camera = series.calibrate(indices, gain, offset)
            notes += [lead + note for note in series.fit_psf(indices, prepare_psf)]
            model = settle(series.posed(series.typical), penalty, rho, seed, cancel, tell)
            notes += [lead + note for note in (camera.note, model.note)]
            for place, index in enumerate(indices, 1):
                tell(f"Restoring plane {place} of {len(indices)}")
                problem = series.problem(index, model, cancel)
                resolved = resolve(problem, settings or Settings())
                result = solve(problem, resolved, cancel=cancel)
                if result.status == "stopped":
                    raise Cancelled
                restored[index] = camera.to_raw(result.solution)
                result = replace(result, solution=np.empty(0), x=np.empty(0))
                planes.append(
                    RestoredPlane(index, problem.penalty, boundary, camera, resolved, result)
                )
            if series.left_out:
                notes.append(
                    f"{lead}Filled in {counted(series.left_out, 'pixel')} that were left out of F."
                )
    return Restoration(restored, tuple(notes), tuple(planes), file)


def _prefixed(progress: Telling, lead: str, text: str) -> None:
    progress(lead + text)


def _as_source(image: Source | np.ndarray) -> Source:
    if isinstance(image, str | os.PathLike | Upload):
        return image
    values = (
        np.ma.filled(image.astype(float), np.nan)
        if np.ma.isMaskedArray(image)
        else np.asarray(image)
    )
    if values.dtype.kind not in "biuf" or values.ndim < 2 or not values.size:
        raise InputError(
            f"The image is an array of {values.dtype} with shape {values.shape}: "
            "give real numbers in two or more dimensions."
        )
    stream = BytesIO()
    np.save(stream, values)
    return Upload("The image", stream.getvalue())


def _room_for(file: ImageFile) -> np.ndarray:
    """On disk if it is large: a long series need not fit in memory."""
    if 4 * math.prod(file.shape) <= limits.MAX_FILE_BYTES:
        return np.empty(file.shape, np.float32)
    with tempfile.TemporaryFile() as scratch:
        return np.memmap(scratch, np.float32, "w+", shape=file.shape)


def _channels(file: ImageFile) -> list[list[Any]]:
    """The index of each plane, by channel."""
    found: dict[tuple, list[Any]] = {}
    for index in file.indices("YX"):
        key = tuple(at for axis, at in zip(file.axes, index, strict=True) if axis in "CS")
        found.setdefault(key, []).append(index)
    return list(found.values())


class _Series:
    """The planes of one channel, which share a camera and a model."""

    def __init__(
        self,
        file: ImageFile,
        ignore: np.ndarray | None,
        saturation: float | None,
        optics: dict[str, Any],
        background: float,
    ) -> None:
        self._file, self._ignore, self._saturation = file, ignore, saturation
        self._optics, self._background = optics, background
        self._camera, self.left_out = Camera(), 0
        self.typical: Any = None  # the index of a plane

    def _raw(self, index: Any) -> tuple[np.ndarray, np.ndarray | None]:
        raw = real(self._file.name, self._file.read(index))
        return raw, ignored_pixels(raw, self._ignore, self._saturation, nan=True)

    def calibrate(self, indices: list[Any], gain: float | str, offset: float | None) -> Camera:
        if isinstance(gain, str):
            pixels = math.prod(self._file.shape[self._file.axes.index(axis)] for axis in "YX")
            count = min(max(_SAMPLED_PIXELS // pixels, 1), _SAMPLED_PLANES, len(indices))
            picks = (indices[int((at + 0.5) * len(indices) / count)] for at in range(count))
            planes = [
                raw if out is None else np.where(out, np.nan, raw)
                for raw, out in map(self._raw, picks)
            ]
            self._camera = estimate_camera(
                np.stack(planes) if planes[1:] else planes[0], self._file.header, offset=offset
            )
        else:
            note = f"Photons are (raw − {offset or 0:g})/{gain:g}, as given."
            self._camera = Camera(gain, offset or 0.0, note=note)
        return self._camera

    def fit_psf(self, indices: list[Any], narrow: bool) -> tuple[str, ...]:
        """To the plane with the most structure among a few, which also chooses the model."""
        some = indices[:: -(-len(indices) // _SAMPLED_PLANES)]
        self.typical = max(some, key=lambda index: np.nanstd(self._file.read(index)))
        raw, ignored = self._raw(self.typical)
        if self._optics["psf"] is None or ignored is not None:  # gaps look like detail
            return ()
        self._optics["psf"], notes = fitted_to(raw, self._optics["psf"], narrow)
        return notes

    def problem(self, index: Any, model: Choice, cancel: Event | None) -> PoissonImaging:
        problem = (
            model.problem if index is self.typical else applied(model, self.posed(index), cancel)
        )
        self.left_out += 0 if problem.ignore is None else int(problem.ignore.sum())
        return problem

    def posed(self, index: Any) -> PoissonImaging:
        raw, ignored = self._raw(index)
        background = self._background + self._camera.background
        return PoissonImaging(
            self._camera.to_counts(raw), background=background, ignore=ignored, **self._optics
        )
