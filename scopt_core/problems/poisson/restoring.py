"""The best picture of a raw image, in its own shape and units, with nothing else asked."""

import math
import os
import shutil
import tempfile
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from io import BytesIO
from threading import Event
from typing import Any
from uuid import uuid4

import numpy as np

from ...devices import get_device
from ...devices.memory import bytes_of, size_text, total_memory
from ...engine.problem import real_array
from ...engine.records import Result
from ...engine.settings import Settings
from ...errors import InputError
from ...files import limits
from ...files.images.access import ImageFile, open_image
from ...files.parts import Parts, fingerprint, fingerprint_of_file
from ...files.source import Source, Upload
from ...files.wording import dimensions
from ...imaging.psf import psf_for
from ...imaging.saving import save_image
from ...reprs import ascii_repr
from ...tuning.sending import client_of, workers_of
from .camera import Camera
from .planes import Model
from .series import Job, Series
from .settling import Telling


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
    memory: float | str | None = None,
    executor: Executor | None = None,
    resume: str | os.PathLike[str] | None = None,
    cancel: Event | None = None,
    progress: Callable[[str], object] = lambda text: None,
) -> Restoration:
    """Denoise a file or an array of raw values, and deblur it if there is a `psf`.

    The camera is measured, the PSF prepared, and the penalty and ρ chosen once for each channel,
    so that the planes of a series are treated alike. `axes`, such as "TCYX", names the axes where
    the file does not. `progress` gets a few words now and then. Setting `cancel` raises
    `errors.Cancelled`.

    What one solve cannot do within `memory` (bytes, or such as "4G") is cut into tiles. Planes and
    tiles go to the `executor`. Each is kept in the folder `resume` as it ends, and is not solved
    again by a call with the same data and options.
    """
    if isinstance(gain, str) and gain != "auto":
        raise InputError(f'The gain is {gain!r}; give a number, or "auto".')
    if not (psf is None or isinstance(psf, str | os.PathLike | Upload)):
        psf = real_array(psf, "PSF")
    settings, source = settings or Settings(), _as_source(image)
    budget = _usual_memory(executor, settings) if memory is None else bytes_of(memory)
    with open_image(source, variable, axes) as file:
        spacing = tuple(file.spacing[a] for a in "YX") if {"Y", "X"} <= set(file.spacing) else None
        blur, psf_notes = psf_for(psf, spacing, prepare_psf)
        if boundary == "auto":
            boundary = "reflect" if blur is None else "open"
        notes = [f"A {dimensions(file.shape)} image with the axes {file.axes}.", *file.notes]
        notes += psf_notes
        notes.append("No blur is assumed." if blur is None else f"The boundary is {boundary}.")
        parts = None if resume is None else Parts(resume)
        key = fingerprint((parts and fingerprint_of_file(source)) or uuid4(), variable, axes)
        mask = None if ignore is None else np.asarray(ignore)
        job = Job(file, mask, saturation, budget, executor, cancel, parts, key)
        restored, planes, channels = _room_for(job), [], _channels(file)
        for number, indices in enumerate(channels):
            lead = f"Channel {number}: " * (len(channels) > 1)
            model = Model(blur, boundary, background, settings, penalty=penalty, rho=rho)
            series = Series(job, indices, model, partial(_prefixed, progress, lead))
            series.calibrate(gain, offset)
            series.choose(prepare_psf, seed)
            model = series.model
            planes += [
                RestoredPlane(index, model.penalty, boundary, model.camera, resolved, result)
                for index, result, resolved in series.restore(restored)
            ]
            notes += [lead + note for note in series.notes]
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


def _usual_memory(executor: Executor | None, settings: Settings) -> float:
    """For one solve: its share of half of what there is, here and where it runs."""
    here = min(total_memory(), get_device(settings.device).memory())
    if (client := client_of(executor)) is None:
        return here / 2 / workers_of(executor)
    workers = client.scheduler_info()["workers"].values()
    shares = ((each["memory_limit"] or here) / each["nthreads"] for each in workers)
    return min([here, *shares]) / 2


def _room_for(job: Job) -> np.ndarray:
    """Zeros, on disk if they are many: the picture need not fit in memory."""
    shape = job.file.shape
    if (size := 4 * math.prod(shape)) <= min(job.memory / 8, limits.MAX_FILE_BYTES):
        return np.zeros(shape, np.float32)
    folder = job.parts.made() if job.parts else tempfile.gettempdir()
    if shutil.disk_usage(folder).free < size:  # a write to a mapped file would end the process
        raise InputError(f"The picture needs {size_text(size)} in {folder}: make room there.")
    with tempfile.TemporaryFile(dir=folder) as scratch:
        return np.memmap(scratch, np.float32, "w+", shape=shape)


def _channels(file: ImageFile) -> list[list[Any]]:
    """The index of each plane, by channel."""
    found: dict[tuple, list[Any]] = {}
    for index in file.indices("YX"):
        key = tuple(at for axis, at in zip(file.axes, index, strict=True) if axis in "CS")
        found.setdefault(key, []).append(index)
    return list(found.values())
