"""The best picture of a raw image, in its own shape and units, with nothing else asked."""

import math
import os
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from io import BytesIO
from threading import Event
from typing import Any

import numpy as np

from ...engine.context import Context
from ...engine.methods import resolve
from ...engine.records import Result
from ...engine.running import solve
from ...engine.settings import Settings
from ...errors import Cancelled, InputError
from ...files import limits
from ...files.arrays.variables import real
from ...files.images.access import ImageFile
from ...files.images.stacks import stack_order
from ...files.source import Source, Upload
from ...files.wording import counted, dimensions
from ...imaging.psf_width import fitted_to
from ...imaging.saving import save_image
from ...reprs import ascii_repr
from .camera import Camera, estimate_camera
from .choice import Choice
from .optics import Psf, for_stacks, listed_psfs, open_for, optics_of
from .penalties import STEERED
from .problem import PoissonImaging
from .reader import ignored_pixels
from .settling import Telling, applied, settle
from .volumes import deconvolution
from .volumes.descent import Likelihood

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
    cancel: Event | None = None,
    progress: Callable[[str], object] = lambda text: None,
) -> Restoration:
    """Denoise a file or an array of raw values, and deblur it if there is a `psf`.

    With a 3-D PSF, each z-stack is restored as a volume. A list gives each channel its own PSF.
    The camera is measured, the PSF prepared, and the penalty and ρ chosen once for each channel,
    so that the planes of a series are treated alike. `axes`, such as "TCYX", names the axes where
    the file does not. `progress` gets a few words now and then. Setting `cancel` raises
    `errors.Cancelled`.
    """
    if isinstance(gain, str) and gain != "auto":
        raise InputError(f'The gain is {gain!r}; give a number, or "auto".')
    stacks = for_stacks(psfs := listed_psfs(psf))
    with open_for(_as_source(image), variable, axes, stacks) as file:
        channels = file.by_channel("ZYX" if stacks else "YX")
        optics = [optics_of(file, psfs, c, stacks, prepare_psf) for c in range(len(channels))]
        blurred = any(each.psf is not None for each in optics)
        if boundary == "auto":
            boundary = "open" if blurred else "reflect"
        notes = [f"A {dimensions(file.shape)} image with the axes {file.axes}.", *file.notes]
        alike = len({each.notes for each in optics}) == 1
        notes += optics[0].notes * alike
        notes.append(f"The boundary is {boundary}." if blurred else "No blur is assumed.")
        restored, planes, settings = _room_for(file), [], settings or Settings()
        order = stack_order(file) if stacks else (0, 1)
        for number, (indices, own) in enumerate(zip(channels, optics, strict=True)):
            lead = f"Channel {number}: " * (len(channels) > 1)
            posing = {"psf": own.psf, "boundary": boundary, "spacing": own.spacing}
            series = _Series(file, order, ignore, saturation, posing, background)
            tell = partial(_prefixed, progress, lead)
            tell("Measuring the camera")
            camera = series.calibrate(indices, gain, offset)
            told = *own.notes * (not alike), *series.fit_psf(indices, prepare_psf), camera.note
            if lean := stacks and deconvolution.applies(penalty, boundary, settings):
                weight, note = deconvolution.rho_for(rho)
            else:
                model = settle(series.posed(series.typical), penalty, rho, seed, cancel, tell)
                note = model.note
            notes += [lead + each for each in (*told, note)]
            for place, index in enumerate(indices, 1):
                tell(f"Restoring {'stack' if stacks else 'plane'} {place} of {len(indices)}")
                if lean:
                    name, resolved = STEERED, settings
                    result = series.stack(index, Context(settings, cancel=cancel)).solve(weight)
                else:
                    problem = series.problem(index, model, cancel)
                    name, resolved = problem.penalty, resolve(problem, settings)
                    result = solve(problem, resolved, cancel=cancel)
                if result.status == "stopped":
                    raise Cancelled
                restored[index].transpose(order)[...] = camera.to_raw(result.solution)
                result = replace(result, solution=np.empty(0), x=np.empty(0))
                planes.append(RestoredPlane(index, name, boundary, camera, resolved, result))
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


class _Series:
    """The planes of one channel, which share a camera and a model."""

    def __init__(
        self,
        file: ImageFile,
        order: tuple[int, ...],
        ignore: np.ndarray | None,
        saturation: float | None,
        optics: dict[str, Any],
        background: float,
    ) -> None:
        self._file, self._ignore, self._saturation = file, ignore, saturation
        self._optics, self._background = optics, background
        self._order, self._camera, self.left_out = order, Camera(), 0
        self.typical: Any = None  # the index of a plane

    def _raw(self, index: Any) -> tuple[np.ndarray, np.ndarray | None]:
        raw = real(self._file.name, self._file.read(index).transpose(self._order))
        return raw, ignored_pixels(raw, self._ignore, self._saturation, nan=True)

    def calibrate(self, indices: list[Any], gain: float | str, offset: float | None) -> Camera:
        if isinstance(gain, str):
            spans = zip(self._file.shape, indices[0], strict=True)
            pixels = math.prod(side for side, at in spans if isinstance(at, slice))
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

    def _counts(self, index: Any) -> tuple[np.ndarray, np.ndarray, float, np.ndarray | None]:
        raw, ignored = self._raw(index)
        counts = self._camera.to_counts(raw).astype(np.float32)
        return counts, self._optics["psf"], self._background + self._camera.background, ignored

    def stack(self, index: Any, context: Context) -> deconvolution.Deconvolution:
        data = Likelihood(*self._counts(index))
        self.left_out += 0 if data.ignore is None else int(data.ignore.sum())
        return deconvolution.Deconvolution(data, self._optics["spacing"], context)

    def posed(self, index: Any) -> PoissonImaging:
        raw, ignored = self._raw(index)
        background = self._background + self._camera.background
        counts, penalty = self._camera.to_counts(raw), "hessian"
        return PoissonImaging(
            counts, penalty=penalty, background=background, ignore=ignored, **self._optics
        )
