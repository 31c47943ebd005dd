"""What the kinds of problem whose solution is a picture have in common."""

from collections.abc import Callable, Mapping
from functools import partial
from io import BytesIO
from typing import Any

import numpy as np

from ..engine.channels import stacked
from ..engine.problem import Problem
from ..engine.records import Result
from ..files.images.load import distinct_channels, read_image
from ..files.images.origin import Origin, is_photograph, of_one_channel
from ..files.source import Source
from ..kinds.kind import Highlights, Kind
from ..kinds.parts import Dataset, FinishedRun, Format, Recipe
from ..options import Option, Values
from .pictures import PICTURES, picture
from .quality import psnr, ssim
from .saving import FITS_ENDINGS, OME_ENDINGS, TIFF_ENDINGS, write_image
from .viewing import stretch_for

GREY = "grey"  # a value of `CHANNEL`


def place(values: Values) -> dict[str, Any]:
    """Which picture of the data file, as arguments of the readers."""
    return {"plane": values.plane or None, "variable": values.variable or None}


def channel_of(values: Values) -> int | None:
    return int(values.channel) if values.channel.isdecimal() else None


def _channel_choices(values: Values) -> dict[str, str]:
    count = len(distinct_channels(values.data_file, **place(values)))
    choices = {"": "All", **{str(at): str(at) for at in range(count)}}
    return {} if count == 1 else choices | ({GREY: "Grey"} if count == 3 else {})


def _channel_flag(text: str) -> dict[str, str]:
    if text != GREY and not text.isdecimal():
        raise ValueError(f"give a whole number, 0 or more, or {GREY}")
    return {"channel": text}


PLANE = Option("plane", int, 0, "Plane", "Of a stack, counted from 0.", least=0, per_file=True)
CHANNEL = Option(
    "channel",
    str,
    "",
    "Channel",
    "One colour, counted from 0, or grey.",
    offers=_channel_choices,
    parse=_channel_flag,
    per_file=True,
)
SIZE = Option("size", int, 256, "Pixels a side", least=8, most=4096)


def penalty_option(penalties: Mapping[str, str]) -> Option:
    return Option(
        "penalty",
        str,
        "tv-anisotropic",
        "Penalty",
        "What makes an image plausible.",
        choices=penalties,
        rescales=True,
    )


def picture_samples(
    simulate: Callable[[Values, np.ndarray, str], Dataset], options: tuple[Option, ...], first: str
) -> dict[str, Recipe]:
    """A simulated measurement of each built-in picture."""

    def recipe(key: str, label: str) -> Recipe:
        return Recipe(label, (SIZE, *options), lambda v: simulate(v, picture(key, v.size), label))

    return {key: recipe(key, PICTURES[key]) for key in (first, *PICTURES)}


def is_volume(problem: Problem) -> bool:
    """As opposed to an image of several channels or a complex one, with three axes too."""
    first = problem.channels[0]
    return len(first.shape) == 3 and len(first.solution_shape) == 3


def _image(ending: str, run: FinishedRun) -> bytes:
    image, origin, stream = run.result.solution, run.origin or Origin(), BytesIO()
    if image.ndim == 2:
        axes, origin = "YX", of_one_channel(origin)
    elif is_volume(run.problem):
        axes, origin = "ZYX", of_one_channel(origin)
    elif is_photograph(origin) and image.shape[2] == 3:
        axes = "YXS"
    elif run.origin is None:
        axes = "YXC"
    else:
        axes, image = "CYX", np.moveaxis(image, 2, 0)
    history = f"Solved by SCOPT Lab: {run.problem.kind}, rho = {run.result.rho:.6g}."
    write_image(stream, image, axes, origin, ending, history)
    return stream.getvalue()


def _format(name: str, label: str, endings: tuple[str, ...], mime: str) -> Format:
    return Format(name, label, endings, mime, partial(_image, endings[0]))


class ImageKind(Kind):
    data_title: str  # of `data_picture`
    formats: tuple[Format, ...] = (
        _format("tiff", "Image, float TIFF", TIFF_ENDINGS, "image/tiff"),
        _format("png", "Image, 8-bit PNG", (".png",), "image/png"),
        _format("ome-tiff", "Image, OME-TIFF", OME_ENDINGS, "image/tiff"),
        _format("fits", "Image, FITS", FITS_ENDINGS, "image/fits"),
    )

    def data_picture(self, problem: Any) -> np.ndarray | None:
        """The measurements of one channel as a picture, if they make one."""
        raise NotImplementedError

    def residual(self, problem: Any, x: np.ndarray) -> np.ndarray:
        """What x leaves unexplained, in standard deviations of the noise; NaN where unseen."""
        raise NotImplementedError

    def measured(self, problem: Problem) -> np.ndarray | None:
        """`data_picture` of all channels."""
        pictures: list[Any] = [self.data_picture(channel) for channel in problem.channels]
        return None if pictures[0] is None else stacked(pictures)

    def read_solution(self, source: Source, variable: str | None, values: Values) -> np.ndarray:
        found = read_image(source, variable=variable)
        if found.channels > 1 and (channel := channel_of(values)) is not None:
            found = read_image(source, variable=variable, channel=channel)
        return found.pixels

    def quality(self, truth: np.ndarray, solution: np.ndarray) -> dict[str, float]:
        pairs = zip(*(np.atleast_3d(a).transpose(2, 0, 1) for a in (truth, solution)), strict=True)
        similarity = float(np.mean([ssim(*pair) for pair in pairs]))
        return {"psnr": psnr(truth, solution), "ssim": similarity}

    def pictures(self, problem: Any, solution: np.ndarray) -> dict[str, np.ndarray]:
        if is_volume(problem):
            data = self.data_picture(problem)
            volumes = ({} if data is None else {self.data_title: data}) | {
                "Reconstruction": solution
            }
            flat = {f"{title}, maximum over Z": each.max(0) for title, each in volumes.items()}
            return {title: stretch_for(each).levels(each) for title, each in flat.items()}
        if solution.ndim == 3:
            planes = np.moveaxis(solution, 2, 0)[:6]
            return {f"Channel {c}": stretch_for(p).levels(p) for c, p in enumerate(planes)}
        data = self.data_picture(problem)
        shown = ({} if data is None else {self.data_title: data}) | {"Reconstruction": solution}
        stretch = stretch_for(solution)
        return {title: stretch.levels(picture) for title, picture in shown.items()}

    def highlights(self, result: Result) -> Highlights:
        return "", (), []
