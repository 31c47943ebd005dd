"""One z-stack from any file that can hold one."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import InputError
from ..arrays.variables import real
from ..source import Source
from ..wording import dimensions
from .access import ImageFile, open_image
from .load import Picture, pick
from .origin import Origin, header_of


@contextmanager
def open_stacks(
    source: Source, variable: str | None = None, axes: str | None = None
) -> Iterator[ImageFile]:
    """Z is the last axis that the file does not name, unless it or `axes` names another so."""
    if not axes:
        with open_image(source, variable) as file:
            if "Z" not in file.axes and "Q" in file.axes:
                axes = "Z".join(file.axes.rsplit("Q", 1))
    with open_image(source, variable, axes) as file:
        if "Z" not in file.axes:
            remedy = "name the axes (restore --axes)" if file.shape[2:] else "give a z-stack"
            raise InputError(
                f"The PSF is 3-D, but {file.name} is {dimensions(file.shape)} with the axes "
                f"{file.axes} and no Z: {remedy}, or a PSF of one plane."
            )
        yield file


def stack_order(file: ImageFile) -> tuple[int, ...]:
    """What transposes a stack as it is read to Z, Y, X."""
    stored = [axis for axis in file.axes if axis in "ZYX"]
    return tuple(stored.index(axis) for axis in "ZYX")


def read_stack(
    source: Source,
    plane: int | None = None,
    channel: int | None = None,
    variable: str | None = None,
) -> Picture:
    """Along Z, Y and X. `plane` counts the stacks of a series. Values may be NaN or infinite."""
    with open_stacks(source, variable) as file:
        channels, notes = file.by_channel("ZYX"), list(file.notes)
        channel = pick(file.name, notes, "channel", channel, len(channels))
        plane = pick(file.name, notes, "plane", plane, len(channels[0]), "stack")
        stored = file.read(channels[channel][plane]).transpose(stack_order(file))
        origin = file.origin | Origin(channel=channel, plane=plane)
    origin.pop("shape", None)  # its axes may have had another order
    sizes = file.spacing
    return Picture(
        real(file.name, stored),
        file.name,
        (f"A {dimensions(stored.shape)} {file.format} z-stack of {stored.dtype} values.", *notes),
        len(channels[0]),
        len(channels),
        tuple(sizes[axis] for axis in "ZYX") if set("ZYX") <= sizes.keys() else None,
        header_of(origin),
        origin,
    )
