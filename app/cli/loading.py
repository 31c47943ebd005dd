"""From a command line to the problems that it poses."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from scopt_core import BasisPursuit, GraphSelection, InputError, PoissonImaging, ScaledLasso, io
from scopt_core.datasets import CountsData
from scopt_core.engine.problem import Problem
from scopt_core.export.problem_file import OPTIONS, read_problem
from scopt_core.files.images.load import distinct_channels
from scopt_core.files.source import ARRAY_FORMATS, opened
from scopt_core.files.wording import dimensions
from scopt_core.problems.poisson.reader import ignored_pixels, left_out
from scopt_core.samples import MASK_KINDS, simulate_counts, simulate_kspace

from .data_options import READING_OPTIONS, given, refuse


@dataclass(frozen=True)
class Part:
    """One problem. A colour image makes one for each channel."""

    problem: Problem
    truth: np.ndarray | None = None
    start: np.ndarray | None = None
    channel: int | None = None
    samples: np.ndarray | None = None  # behind a covariance
    n_samples: int | None = None


Loaded = tuple[list[Part], tuple[str, ...]]  # and the sentences on how the file was read


def load(options: Namespace, rho: float | None) -> Loaded:
    """The problems at `rho`, or at a default that suits the data."""
    parts, notes = _stored(options, rho) or _LOADERS[options.problem](options, rho)
    if options.truth is not None:
        parts = [replace(part, truth=_companion(options.truth, "truth", part)) for part in parts]
    if options.start is not None:
        parts = [replace(part, start=_companion(options.start, "start", part)) for part in parts]
    return parts, (f"{Path(options.file).name}: {notes[0]}", *notes[1:])


def _stored(options: Namespace, rho: float | None) -> Loaded | None:
    kept = OPTIONS[options.problem]
    problem = read_problem(options.file, options.problem, rho, **given(options, *kept))
    if problem is None:
        return None
    unused = tuple(name for name in READING_OPTIONS if name not in (*kept, "truth", "seed"))
    refuse(options, unused, "to the data of an exported run")
    return [Part(problem)], ("The data of an exported run, used as they are.",)


def _graph(options: Namespace, rho: float | None) -> Loaded:
    reading = given(options, "standardize", "transpose", "variable")
    data = io.read_covariance(options.file, kind=options.input or "auto", **reading)
    problem = GraphSelection(
        data.covariance,
        rho,
        weights=None if options.weights is None else io.read_matrix(options.weights),
        names=data.names,
        **given(options, "penalize_diagonal"),
    )
    return [Part(problem, samples=data.samples, n_samples=data.n_samples)], data.notes


def _lasso(options: Namespace, rho: float | None) -> Loaded:
    reading = given(options, "response", "standardize", "transpose", "variable")
    data = io.read_regression(options.file, **reading)
    return [Part(ScaledLasso(data.features, data.response, rho, names=data.names))], data.notes


def _picture(options: Namespace, channel: int | str | None) -> io.Picture:
    index = channel if isinstance(channel, int) else None
    return io.read_image(options.file, channel=index, **given(options, "plane", "variable"))


def _poisson(options: Namespace, rho: float | None) -> Loaded:
    psf, background = io.read_psf(options.psf), options.background or 0.0
    dead = None if options.ignore is None else io.read_matrix(options.ignore)
    channels = [options.channel if isinstance(options.channel, int) else None]
    if options.channel is None:
        channels = distinct_channels(options.file, **given(options, "plane", "variable"))
    if options.simulate_peak is None:
        reading = given(options, "plane", "variable", "offset", "gain", "saturation", "ignore_nan")
        datasets = [
            io.read_counts(options.file, channel=c, ignore=dead, **reading) for c in channels
        ]
    else:
        datasets = list(_simulated(options, channels, psf, dead))
    parts, notes = [], [note for data in datasets for note in data.notes]
    for channel, data in zip(channels, datasets, strict=True):
        problem = PoissonImaging(
            data.counts,
            rho,
            psf=psf,
            background=_image(background, channel) if isinstance(background, str) else background,
            ignore=data.ignore,
            **given(options, "boundary", "penalty"),
        )
        parts.append(Part(problem, data.truth, channel=channel))
    if len(parts) > 1:
        notes.append(f"The {len(parts)} channels are solved one by one; --channel picks one.")
        shared = float(np.median([part.problem.rho for part in parts]))
        parts = [replace(part, problem=part.problem.with_rho(shared)) for part in parts]
    return parts, tuple(dict.fromkeys(notes))


def _simulated(
    options: Namespace, channels: list[int | None], psf: np.ndarray | None, dead: np.ndarray | None
) -> Iterator[CountsData]:
    refuse(options, ("offset", "gain", "saturation", "ignore_nan"), "to simulated counts")
    if isinstance(options.background, str):
        raise InputError("A simulation takes a constant --background: give a number.")
    pictures = [_picture(options, channel) for channel in channels]
    brightest = max(float(picture.pixels.max()) for picture in pictures)
    for index, picture in enumerate(pictures):
        share = picture.pixels.max() / brightest if picture.pixels.max() > 0 else 1.0
        data = simulate_counts(
            picture.pixels,
            peak=options.simulate_peak * share,  # which keeps the colour balance
            psf=psf,
            seed=(options.seed or 0) + index,
            **given(options, "boundary", "background"),
        )
        ignore = ignored_pixels(picture.pixels, dead)
        notes = (*picture.notes, *data.notes, *([] if ignore is None else [left_out(ignore)]))
        yield replace(data, ignore=ignore, notes=notes)


def _bpdn(options: Namespace, sigma: float | None) -> Loaded:
    with opened(options.file) as file:
        measured = file.format in ARRAY_FORMATS
    if measured and options.mask not in MASK_KINDS and not given(options, "fraction", "noise"):
        refuse(options, ("plane", "channel"), "to k-space")
        data = io.read_kspace(options.file, **given(options, "mask", "variable"))
        notes = data.notes
    else:
        picture, scan = _picture(options, options.channel), given(options, "fraction", "noise")
        mask = options.mask or MASK_KINDS[0]
        if mask not in MASK_KINDS:
            refuse(options, ("fraction",), "to a mask from a file")
            if not Path(mask).exists():
                raise InputError(
                    f"There is no mask {mask!r}: give a file, or one of {', '.join(MASK_KINDS)}."
                )
            mask = io.read_matrix(mask) != 0
        data = simulate_kspace(picture.pixels, mask=mask, seed=options.seed or 0, **scan)
        notes = (*picture.notes, *data.notes)
    if sigma is None:
        sigma = data.sigma or None
    problem = BasisPursuit(data.kspace, data.mask, sigma, **given(options, "penalty"))
    return [Part(problem, data.truth)], notes


_LOADERS = {"graph": _graph, "poisson": _poisson, "lasso": _lasso, "bpdn": _bpdn}


def _image(path: str, channel: int | None, variable: str | None = None) -> np.ndarray:
    picture = io.read_image(path, variable=variable)
    if channel is not None and picture.channels > 1:
        picture = io.read_image(path, variable=variable, channel=channel)
    return picture.pixels


def _companion(path: str, role: str, part: Part) -> np.ndarray:
    """A truth or a start: an array like the solution."""
    problem, held = part.problem, io.list_variables(path)
    # An exported lasso run holds σ too, as the last entry of `x`.
    usual = ("x", "solution") if role == "start" else ("truth", "solution")
    variable = next((name for name in usual if name in held), None)
    shapes = [problem.solution(np.ones(problem.shape)).shape]
    if role == "start":
        shapes.append(problem.shape)
    if isinstance(problem, PoissonImaging | BasisPursuit):
        array = _image(path, part.channel, variable)
    else:
        array = io.read_matrix(path, variable=variable)
        array = array.ravel() if len(problem.shape) == 1 and 1 in array.shape else array
    if array.shape not in shapes:
        raise InputError(
            f"The --{role} in {Path(path).name} has shape {dimensions(array.shape)} but the "
            f"solution has {dimensions(shapes[0])}: give one for the same data."
        )
    return array
