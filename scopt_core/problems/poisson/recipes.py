"""From the options to counts: read from a file, or simulated from a clean picture."""

from dataclasses import replace

import numpy as np

from ...files.images.load import distinct_channels, read_image
from ...files.images.origin import in_photons
from ...files.matrices import read_matrix
from ...imaging.kind import CHANNEL, PLANE, channel_of, picture_samples, place
from ...imaging.psf import psf_for
from ...imaging.psf_preparation import Spacing
from ...imaging.psf_width import fitted_to
from ...kinds.parts import FILE, Channels, Dataset, Recipe
from ...kinds.shared_options import SEED, VARIABLE
from ...options import Values, attached
from .data import CountsData
from .options import AUTO_GAIN, BACKGROUND, BLUR, BOUNDARY, CAMERA, IGNORE, IMAGE, MASKED, PEAK, PSF
from .reader import ignored_pixels, left_out, read_counts
from .samples import simulate_counts


def chosen_psf(
    values: Values, spacing: Spacing, automatic: np.ndarray | str | None = None
) -> tuple[np.ndarray | None, tuple[str, ...]]:
    choice = automatic if values.blur == "auto" else values.blur
    if isinstance(choice, str):
        choice = attached(values, PSF) if choice == FILE else _formula(choice, values)
    return psf_for(choice, spacing, values.prepare_psf)


def psf_of(data: CountsData, values: Values) -> tuple[np.ndarray | None, tuple[str, ...]]:
    """With what was done to it, or seems wrong with it."""
    psf, notes = chosen_psf(values, data.spacing, data.psf)
    if psf is None or data.truth is not None or data.ignore is not None:  # gaps look like detail
        return psf, notes
    psf, more = fitted_to(data.counts, psf, values.prepare_psf)
    return psf, notes + more


def _formula(shape: str, values: Values) -> str:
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


def _read_counts(values: Values) -> Dataset:
    reading = {option.name: getattr(values, option.name) for option in CAMERA}
    reading |= {"gain": "auto"} if values.auto_gain else {}
    reading |= {"ignore": _dead_pixels(values), **place(values)}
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


_WHICH = IMAGE, VARIABLE, PLANE, CHANNEL
_EXPOSURE = PEAK, *BLUR, BOUNDARY, BACKGROUND, SEED
MEASURED = Recipe("measured counts", (*_WHICH, AUTO_GAIN, *CAMERA, MASKED, IGNORE), _read_counts)
SIMULATED = Recipe("simulated counts", (*_WHICH, *_EXPOSURE, MASKED, IGNORE), _read_clean)
SAMPLES = picture_samples(_photograph, _EXPOSURE, "camera")
