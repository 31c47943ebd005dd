"""The recipes that read a user's file."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from scopt_core import io
from scopt_core.datasets import CountsData, Dataset
from scopt_core.files.images.load import distinct_channels

from .simulations import BLUR, SCAN, Simulation, photograph, scan
from .sources import PICTURE_ENDINGS, Files, Recipe, Values, ending, needed

_CAMERA = ("channel", "offset", "gain", "saturation", "ignore_nan", "masked")


@dataclass(frozen=True, eq=False)
class ColourCounts(CountsData):
    """The first channel of an image, which is the one that runs follow, along with all of them."""

    channels: tuple[CountsData, ...] = field(default=(), repr=False)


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
    return ColourCounts(**vars(replace(first, notes=tuple(notes))), channels=(first, *others))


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
        if ending(name) in PICTURE_ENDINGS:
            return Recipe(name, (*reads, *SCAN), _simulated(scan), ("data",))
        return Recipe(name, ("variable",), _read_kspace, ("data", "mask"))
    if values.image == "clean":
        reads = ("image", *reads, "peak", *BLUR, "seed")
        return Recipe(name, reads, _simulated(photograph), ("data", "psf"))
    return Recipe(name, ("image", *reads, *_CAMERA), _read_counts, ("data", "ignore"))
