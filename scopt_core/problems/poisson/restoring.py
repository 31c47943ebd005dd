"""The best picture of a raw image, in its own shape and units, with nothing else asked."""

import math
import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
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
from ...engine.records import Result
from ...engine.settings import Settings
from ...errors import InputError
from ...files import limits
from ...files.images.access import ImageFile
from ...files.images.stacks import stack_order
from ...files.parts import Parts, fingerprint, fingerprint_of_file
from ...files.source import Source, Upload
from ...files.wording import dimensions
from ...imaging.saving import save_image
from ...reprs import ascii_repr
from ...tuning.sending import client_of, workers_of
from .camera import Camera
from .optics import Psf, for_stacks, listed_psfs, open_for, optics_of
from .planes import Model
from .series import Job, Series
from .settling import Telling
from .stacks import StackModel
from .volumes.deconvolution import applies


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

    @property
    def finished(self) -> bool:
        """Every plane has converged, and every z-stack has at least stopped changing."""
        return all(plane.result.finished for plane in self.planes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """As TIFF, OME-TIFF, FITS, NPY or PNG, with the input's axes, pixel size and header."""
        models = dict.fromkeys(f"{p.penalty}, rho {p.result.rho:.3g}" for p in self.planes)
        save_image(path, self.image, self._like, f"Restored by SCOPT Lab ({'; '.join(models)})")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.image, dtype, copy=copy)


def restore(
    image: Source | np.ndarray,
    psf: Psf | Sequence[Psf] = None,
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

    With a 3-D PSF, each z-stack is restored as a volume. A list gives each channel its own PSF.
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
    stacks = for_stacks(psfs := listed_psfs(psf))
    settings, source = settings or Settings(), _as_source(image)
    budget = _usual_memory(executor, settings) if memory is None else bytes_of(memory)
    with open_for(source, variable, axes, stacks) as file:
        channels = file.by_channel("ZYX" if stacks else "YX")
        optics = [optics_of(file, psfs, c, stacks, prepare_psf) for c in range(len(channels))]
        blurred = any(each.psf is not None for each in optics)
        if boundary == "auto":
            boundary = "open" if blurred else "reflect"
        notes = [f"A {dimensions(file.shape)} image with the axes {file.axes}.", *file.notes]
        alike = len({each.notes for each in optics}) == 1
        notes += optics[0].notes * alike
        notes.append(f"The boundary is {boundary}." if blurred else "No blur is assumed.")
        order = stack_order(file) if stacks else (0, 1)
        kind = StackModel if stacks and applies(penalty, boundary, settings) else Model
        parts = None if resume is None else Parts(resume)
        key = fingerprint((parts and fingerprint_of_file(source)) or uuid4(), variable, axes)
        mask = None if ignore is None else np.asarray(ignore)
        job = Job(file, order, mask, saturation, budget, executor, cancel, parts, key)
        restored, planes = _room_for(job), []
        for number, (indices, own) in enumerate(zip(channels, optics, strict=True)):
            lead = f"Channel {number}: " * (len(channels) > 1)
            model = kind(
                own.psf, boundary, background, settings, own.spacing, penalty=penalty, rho=rho
            )
            series = Series(job, indices, model, partial(_prefixed, progress, lead))
            series.calibrate(gain, offset)
            series.choose(prepare_psf, seed)
            model = series.model
            planes += [
                RestoredPlane(index, model.penalty, boundary, model.camera, resolved, result)
                for index, result, resolved in series.restore(restored)
            ]
            notes += [lead + note for note in (*own.notes * (not alike), *series.notes)]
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
