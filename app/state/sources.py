"""From choices and files to a dataset, for each kind of problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from types import SimpleNamespace
from typing import Any

import numpy as np

from scopt_core import InputError, io, samples
from scopt_core.datasets import CountsData, Dataset
from scopt_core.io.images import distinct_channels

FILE = "file"  # the value of `Choices.data` for the user's upload
GREY = "grey"  # of `Choices.channel`
GIVEN = "given"  # and for an object passed to `show`

Values = SimpleNamespace  # a snapshot of `Choices`, safe to read from another thread
Files = Mapping[str, io.Source]  # by role: data, psf, weights, mask or ignore

_PICTURE_ENDINGS = {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".gif", ".bmp", ".webp", ".fits"}
_ARRAY_ENDINGS = {".npy", ".npz", ".mat", ".h5", ".hdf5"}
_IMAGING = ("poisson", "bpdn")
_BLUR = ("blur", "blur_size", "blur_angle", "boundary", "background")
_CAMERA = ("channel", "offset", "gain", "saturation", "ignore_nan", "masked")
_SCAN = ("mask", "fraction", "noise", "seed")
# The lasso's estimate of the noise is too high by up to ρ‖coefficients‖₁, which must not swamp it.
_REGRESSION_NOISE = 0.1


@dataclass(frozen=True)
class Recipe:
    """One way to get a dataset, and the choices that it reads."""

    label: str
    reads: tuple[str, ...]
    make: Callable[[Values, Files], Dataset]
    files: tuple[str, ...] = ()  # the roles of the files that it reads


@dataclass(frozen=True, eq=False)
class ColourCounts(CountsData):
    """The first channel of an image, which is the one that runs follow, along with all of them."""

    channels: tuple[CountsData, ...] = field(default=(), repr=False)


def file_name(source: io.Source) -> str:
    return source.name if isinstance(source, io.Upload) else PurePath(source).name


def needed(files: Files, role: str, what: str) -> io.Source:
    if role not in files:
        raise InputError(f"There is no file for {what} yet: drop one, or choose another option.")
    return files[role]


def psf(values: Values, files: Files, automatic: str = "none") -> np.ndarray | None:
    shape = automatic if values.blur == "auto" else values.blur
    if shape == FILE:
        return io.read_psf(needed(files, "psf", "the blur"))
    angle = f":{values.blur_angle}" * (shape == "motion")
    return None if shape == "none" else io.read_psf(f"{shape}:{values.blur_size}{angle}")


def _counts(values: Values, files: Files, image: np.ndarray, name: str) -> Dataset:
    return samples.simulate_counts(
        image,
        peak=values.peak,
        psf=psf(values, files, "gaussian"),
        boundary=values.boundary,
        background=values.background,
        seed=values.seed,
        name=name,
    )


def _scan(values: Values, files: Files, image: np.ndarray, name: str) -> Dataset:
    options = {name: value for name in _SCAN if (value := getattr(values, name)) is not None}
    return samples.simulate_kspace(image, name=name, **options)


Simulation = Callable[[Values, Files, np.ndarray, str], Dataset]


def _pictures(simulate: Simulation, reads: tuple[str, ...], first: str) -> dict[str, Recipe]:
    def recipe(key: str) -> Recipe:
        label = samples.PICTURES[key]
        return Recipe(
            label,
            ("size", *reads),
            lambda values, files: simulate(values, files, samples.picture(key, values.size), label),
            ("psf",),
        )

    return {key: recipe(key) for key in (first, *samples.PICTURES)}


def _graph(kind: str) -> Recipe:
    return Recipe(
        f"Synthetic graph: {kind}",
        ("p", "n", "seed"),
        lambda values, _: samples.synthetic_graph(kind, values.p, values.n, values.seed),
    )


SAMPLES: dict[str, dict[str, Recipe]] = {
    "poisson": _pictures(_counts, ("peak", *_BLUR, "seed"), "camera"),
    "bpdn": _pictures(_scan, _SCAN, "phantom"),
    "graph": {
        **{kind: _graph(kind) for kind in ("grid", *samples.GRAPH_KINDS)},
        "faces": Recipe("Face pixels (real, p = 625)", (), lambda *_: samples.faces_covariance()),
    },
    "lasso": {
        "regression": Recipe(
            "Synthetic regression",
            ("rows", "features", "nonzeros", "noise", "seed"),
            lambda v, _: samples.synthetic_regression(
                v.rows,
                v.features,
                v.nonzeros,
                _REGRESSION_NOISE if v.noise is None else v.noise,
                v.seed,
            ),
        )
    },
    "custom": {
        "polygon": Recipe(
            "Barrier of a polygon",
            (),
            lambda *_: Dataset(
                name="Barrier of a polygon",
                notes=("The playground's problem. Open yours with scopt_app.show(problem).",),
            ),
        )
    },
}


def _simulated(simulate: Simulation) -> Callable[[Values, Files], Dataset]:
    def make(values: Values, files: Files) -> Dataset:
        picture = io.read_image(files["data"], plane=values.plane or None, variable=_part(values))
        dataset = simulate(values, files, picture.pixels, picture.name)
        return replace(dataset, notes=(*picture.notes, *dataset.notes))

    return make


def _part(values: Values) -> str | None:
    return values.variable or None


def _read_counts(values: Values, files: Files) -> Dataset:
    place: dict[str, Any] = {"plane": values.plane or None, "variable": _part(values)}
    camera = {
        name: getattr(values, name) for name in ("offset", "gain", "saturation", "ignore_nan")
    }
    if values.masked:
        camera["ignore"] = io.read_matrix(needed(files, "ignore", "the pixels to ignore"))
    channels = [int(values.channel) if values.channel.isdecimal() else None]
    if not values.channel:
        channels = distinct_channels(files["data"], **place)
    first, *others = (io.read_counts(files["data"], channel=c, **place, **camera) for c in channels)
    if not others:
        return first
    note = f"Runs follow it; Tune, Sweep and Export solve all {len(channels)} channels."
    notes = [f"{text} {note}" if text.startswith("Took channel") else text for text in first.notes]
    return ColourCounts(**vars(first) | {"notes": tuple(notes)}, channels=(first, *others))


def _read_kspace(values: Values, files: Files) -> Dataset:
    return io.read_kspace(files["data"], mask=files.get("mask"), variable=_part(values))


def _read_covariance(values: Values, files: Files) -> Dataset:
    return io.read_covariance(
        files["data"],
        kind=values.input,
        standardize=values.correlations,
        transpose=values.transpose,
        variable=_part(values),
    )


def _read_regression(values: Values, files: Files) -> Dataset:
    return io.read_regression(
        files["data"],
        response=values.response or None,
        standardize=values.standardize,
        transpose=values.transpose,
        variable=_part(values),
    )


def reader(values: Values, name: str) -> Recipe:
    """How to read the user's file for the chosen problem."""
    if values.problem == "graph":
        reads: tuple[str, ...] = ("input", "variable", "correlations", "transpose")
        return Recipe(name, reads, _read_covariance, ("data",))
    if values.problem == "lasso":
        reads = ("response", "variable", "standardize", "transpose")
        return Recipe(name, reads, _read_regression, ("data",))
    reads = ("variable", "plane")
    if values.problem == "bpdn":
        if _ending(name) in _PICTURE_ENDINGS:
            return Recipe(name, (*reads, *_SCAN), _simulated(_scan), ("data",))
        return Recipe(name, ("variable",), _read_kspace, ("data", "mask"))
    if values.image == "clean":
        reads = ("image", *reads, "peak", *_BLUR, "seed")
        return Recipe(name, reads, _simulated(_counts), ("data", "psf"))
    return Recipe(name, ("image", *reads, *_CAMERA), _read_counts, ("data", "ignore"))


def alike(kind: str, other: str) -> bool:
    """Whether a file for one kind of problem may well suit the other."""
    return "custom" not in (kind, other) and (kind in _IMAGING) == (other in _IMAGING)


def problem_for(source: io.Source, current: str) -> str:
    """The problem that a new file is most likely meant for; the current one, if in doubt."""
    ending = _ending(file_name(source))
    if ending in _PICTURE_ENDINGS:
        return current if current in _IMAGING else "poisson"
    for_tables = "lasso" if current == "lasso" else "graph"
    if ending not in _ARRAY_ENDINGS:
        return for_tables
    try:
        if "kspace" in io.list_variables(source):
            return "bpdn"
        if current == "poisson":
            picture = io.read_image(source)
            if picture.planes * picture.channels > 1:
                return current
            pixels = picture.pixels
            symmetric = pixels.shape == pixels.T.shape and np.allclose(pixels, pixels.T)
            return "graph" if symmetric or pixels.min() < 0 else current
    except InputError as error:  # the reader proper says what is wrong
        if current == "poisson" and "NaN" in str(error):
            return current
    return current if current == "bpdn" else for_tables


def _ending(name: str) -> str:
    return PurePath(name.lower().removesuffix(".gz")).suffix
