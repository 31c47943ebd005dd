"""From the options to counts: read from a file, or simulated from a clean picture."""

from dataclasses import replace

import numpy as np

from ...files.images.load import distinct_channels, read_image
from ...files.images.origin import in_photons
from ...files.matrices import read_matrix
from ...imaging.kind import CHANNEL, PLANE, channel_of, picture_samples, place
from ...imaging.psf import read_psf
from ...kinds.parts import FILE, Channels, Dataset, Recipe
from ...kinds.shared_options import SEED, VARIABLE
from ...options import Values, attached
from .data import CountsData
from .options import BACKGROUND, BLUR, BOUNDARY, CAMERA, IGNORE, IMAGE, MASKED, PEAK, PSF
from .reader import ignored_pixels, left_out, read_counts
from .samples import simulate_counts


def chosen_psf(values: Values, automatic: str = "none") -> np.ndarray | None:
    shape = automatic if values.blur == "auto" else values.blur
    if shape == FILE:
        return read_psf(attached(values, PSF))
    angle = f":{values.blur_angle}" * (shape == "motion")
    return None if shape == "none" else read_psf(f"{shape}:{values.blur_size}{angle}")


def _channels(values: Values) -> list[int | None]:
    if values.channel:
        return [channel_of(values)]
    return distinct_channels(values.data_file, **place(values))


def _dead_pixels(values: Values) -> np.ndarray | None:
    return None if (file := attached(values, IGNORE)) is None else read_matrix(file)


def _together(parts: list[CountsData]) -> Dataset:
    if len(parts) == 1:
        return parts[0]
    notes = [note for part in parts for note in part.notes if not note.startswith("Took channel")]
    notes.append(f"All {len(parts)} channels are solved, at one ρ; the channel option picks one.")
    return Channels(tuple(parts), name=parts[0].name, notes=tuple(dict.fromkeys(notes)))


def _read_counts(values: Values) -> Dataset:
    reading = {option.name: getattr(values, option.name) for option in CAMERA}
    reading |= {"ignore": _dead_pixels(values), **place(values)}
    return _together(
        [read_counts(values.data_file, channel=c, **reading) for c in _channels(values)]
    )


def _photograph(
    values: Values, image: np.ndarray, name: str, share: float = 1.0, shot: int = 0
) -> CountsData:
    return simulate_counts(
        image,
        peak=values.peak * share,
        psf=chosen_psf(values, "gaussian"),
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
        data = _photograph(values, clean.pixels, clean.name, share, shot)
        ignore = ignored_pixels(clean.pixels, _dead_pixels(values))
        notes = (*clean.notes, *data.notes, *([] if ignore is None else [left_out(ignore)]))
        parts.append(replace(data, ignore=ignore, notes=notes, origin=in_photons(clean.origin)))
    return _together(parts)


_WHICH = IMAGE, VARIABLE, PLANE, CHANNEL
_EXPOSURE = PEAK, *BLUR, BOUNDARY, BACKGROUND, SEED
MEASURED = Recipe("measured counts", (*_WHICH, *CAMERA, MASKED, IGNORE), _read_counts)
SIMULATED = Recipe("simulated counts", (*_WHICH, *_EXPOSURE, MASKED, IGNORE), _read_clean)
SAMPLES = picture_samples(_photograph, _EXPOSURE, "camera")
