"""From the options to counts: read from a file, or simulated from a clean picture."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...errors import InputError
from ...files.images.load import distinct_channels, read_image
from ...files.images.origin import Origin, header_of, in_photons
from ...files.matrices import read_matrix
from ...imaging.kind import CHANNEL, PLANE, channel_of, picture_samples, place
from ...imaging.psf import psf_for
from ...imaging.psf_preparation import Spacing
from ...imaging.psf_stacks import MODELS, is_stack_psf, stack_psf
from ...imaging.psf_width import fitted_to
from ...kinds.parts import FILE, Channels, Dataset, Recipe
from ...kinds.shared_options import SEED, VARIABLE
from ...options import Values, attached
from .data import CountsData
from .optics import Optics
from .options import AUTO_GAIN, BACKGROUND, BLUR, BOUNDARY, CAMERA, IGNORE, IMAGE, MASKED, PEAK, PSF
from .reader import ignored_pixels, left_out, read_counts
from .samples import simulate_counts, simulate_stack


def chosen_psf(
    values: Values, spacing: Spacing, automatic: np.ndarray | str | None = None
) -> tuple[np.ndarray | None, tuple[str, ...]]:
    if is_stack_psf(choice := _choice(values, automatic)):
        raise InputError("The PSF is 3-D, but the image is flat: give a z-stack, or another blur.")
    return psf_for(choice, spacing, values.prepare_psf)


def _choice(values: Values, automatic: np.ndarray | str | None) -> Any:
    choice = automatic if values.blur == "auto" else values.blur
    if isinstance(choice, str):
        return attached(values, PSF) if choice == FILE else _formula(choice, values)
    return choice


def wants_stack(values: Values) -> bool:
    """A 3-D PSF asks for a whole z-stack."""
    return values.blur in MODELS or (
        values.blur == FILE and is_stack_psf(getattr(values, PSF.name))
    )


def optics_for(data: CountsData, values: Values) -> Optics:
    if data.counts.ndim == 2:
        psf, notes = psf_of(data, values)
        return Optics(psf, None, notes)
    choice, origin = _choice(values, data.psf), data.origin or Origin()
    if not is_stack_psf(choice):  # each plane is blurred alone
        psf, notes = psf_for(choice, data.spacing and data.spacing[1:], values.prepare_psf)
        return Optics(psf, data.spacing or (1.0, 1.0, 1.0), notes)
    sizes, planes = origin.get("spacing", {}), len(data.counts)
    return Optics(*stack_psf(choice, sizes, header_of(origin), planes, values.prepare_psf))


def psf_of(data: CountsData, values: Values) -> tuple[np.ndarray | None, tuple[str, ...]]:
    """With what was done to it, or seems wrong with it."""
    psf, notes = chosen_psf(values, data.spacing, data.psf)
    if psf is None or data.truth is not None or data.ignore is not None:  # gaps look like detail
        return psf, notes
    psf, more = fitted_to(data.counts, psf, values.prepare_psf)
    return psf, notes + more


def _formula(shape: str, values: Values) -> str:
    if shape in MODELS:
        names = "objective_na", "emission", "immersion", "pixel_size", "z_step"
        fields = (getattr(values, name) for name in names)
        return ":".join((shape, *("" if field is None else str(field) for field in fields)))
    numbers = {
        "none": (),
        "motion": (values.blur_size, values.blur_angle),
        "moffat": (values.blur_size, values.blur_beta),
        "airy": (values.aperture, values.wavelength, values.pixel_size),
    }.get(shape, (values.blur_size,))
    return ":".join(str(part) for part in (shape, *numbers) if part is not None)


def _channels(values: Values) -> list[int | None]:
    if values.channel:
        return [channel_of(values)]
    return distinct_channels(values.data_file, **place(values))


def _dead_pixels(values: Values) -> np.ndarray | None:
    return None if (file := attached(values, IGNORE)) is None else read_matrix(file)


def _together(parts: list[CountsData]) -> Dataset:
    if len(parts) == 1:
        return parts[0]
    notes = [
        f"Channel {at}: {note}" if part.camera and note == part.camera.note else note
        for at, part in enumerate(parts)
        for note in part.notes
        if not note.startswith("Took channel")
    ]
    notes.append(f"All {len(parts)} channels are solved, at one ρ; the channel option picks one.")
    return Channels(tuple(parts), name=parts[0].name, notes=tuple(dict.fromkeys(notes)))


def _read_counts(values: Values, stack: bool = False) -> Dataset:
    reading = {option.name: getattr(values, option.name) for option in CAMERA}
    reading |= {"gain": "auto"} if values.auto_gain else {}
    reading |= {"ignore": _dead_pixels(values), **place(values)}
    if stack:
        return read_counts(values.data_file, channel=channel_of(values), stack=True, **reading)
    return _together(
        [read_counts(values.data_file, channel=c, **reading) for c in _channels(values)]
    )


def _photograph(
    values: Values,
    image: np.ndarray,
    name: str,
    share: float = 1.0,
    shot: int = 0,
    spacing: Spacing = None,
) -> CountsData:
    return simulate_counts(
        image,
        peak=values.peak * share,
        psf=chosen_psf(values, spacing, "gaussian")[0],
        boundary=values.boundary,
        background=values.background,
        seed=values.seed + shot,
        name=name,
    )


def _read_clean(values: Values) -> Dataset:
    pictures = [read_image(values.data_file, channel=c, **place(values)) for c in _channels(values)]
    brightest, parts = max(float(each.pixels.max()) for each in pictures), []
    for shot, clean in enumerate(pictures):
        share = clean.pixels.max() / brightest if clean.pixels.max() > 0 else 1.0  # keeps the hue
        data = _photograph(values, clean.pixels, clean.name, share, shot, clean.spacing)
        ignore = ignored_pixels(clean.pixels, _dead_pixels(values))
        notes = (*clean.notes, *data.notes, *([] if ignore is None else [left_out(ignore)]))
        parts.append(replace(data, ignore=ignore, notes=notes, origin=in_photons(clean.origin)))
    return _together(parts)


def _stack_sample(values: Values) -> Dataset:
    return simulate_stack(values.peak, values.boundary, values.background, values.seed)


_WHICH = IMAGE, VARIABLE, PLANE, CHANNEL
_EXPOSURE = PEAK, *BLUR, BOUNDARY, BACKGROUND, SEED
MEASURED = Recipe("measured counts", (*_WHICH, AUTO_GAIN, *CAMERA, MASKED, IGNORE), _read_counts)
STACK = Recipe("a z-stack", MEASURED.options[1:], partial(_read_counts, stack=True))
SIMULATED = Recipe("simulated counts", (*_WHICH, *_EXPOSURE, MASKED, IGNORE), _read_clean)
SAMPLES = picture_samples(_photograph, _EXPOSURE, "camera") | {
    "stack": Recipe("Filaments, z-stack", (PEAK, BOUNDARY, BACKGROUND, SEED), _stack_sample)
}
