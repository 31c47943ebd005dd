"""Which axes of a stored array are the image's, the coils' and the slices'."""

import math
import re
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from ...errors import InputError
from ...files import cfl, limits
from ...files.arrays.variables import Variable, Variables, find, load, real
from ...files.source import File
from ...files.wording import dimensions

WORDS = {"y": "rows", "x": "columns", "c": "coils", "s": "slices", "r": "readout"}
ORDERS = {
    2: ("yx",),
    3: ("cyx", "yxc", "ycx", "syx", "yxs", "ryx"),
    4: ("scyx", "csyx", "yxsc", "yxcs", "cryx", "ryxc"),
}
FASTMRI_TRUTHS = ("reconstruction_esc", "reconstruction_rss")
_FASTMRI_HEADER = "ismrmrd_header"
_MOST_COILS = 128


@dataclass(frozen=True)
class Layout:
    """`axes` has a key of `WORDS` for each axis longer than 1, but for a last one of Re and Im."""

    axes: str
    sizes: tuple[int, ...]
    paired: bool

    def size(self, axis: str) -> int:
        return self.sizes[self.axes.index(axis)] if axis in self.axes else 1

    @property
    def slices(self) -> int:
        return self.size("s") * self.size("r")

    def __str__(self) -> str:
        return " × ".join(f"{self.size(axis)} {WORDS[axis]}" for axis in self.axes)


def is_bart(file: File) -> bool:
    return PurePath(file.name).suffix in cfl.ENDINGS


def is_fastmri(variables: Variables) -> bool:
    return any(name in variables for name in (_FASTMRI_HEADER, *FASTMRI_TRUTHS))


def fastmri_view(variables: Variables) -> tuple[int, ...] | None:
    """The central part that its reconstructions show."""
    if key := find(variables, FASTMRI_TRUTHS):
        return variables[key].shape[-2:]
    header = str(variables[_FASTMRI_HEADER].load().tolist())
    found = re.search(r"<reconSpace>.*?<x>(\d+)<.*?<y>(\d+)<", header, re.DOTALL)
    return None if found is None else tuple(map(int, found.groups()))


def layout_of(file: File, item: Variable, axes: str | None, fastmri: bool = False) -> Layout:
    sizes = tuple(length for length in item.shape if length > 1)
    paired = len(sizes) > 2 and sizes[-1] == 2 and not _is_complex(file, item)
    sizes = sizes[: len(sizes) - paired]
    if len(sizes) not in ORDERS:
        raise InputError(
            f"The k-space in {file.name} is {dimensions(item.shape)}; save rows and columns, "
            "with at most coils and slices, and zeros where nothing was measured."
        )
    if axes and axes not in ORDERS[len(sizes)]:
        raise InputError(
            f"The k-space in {file.name} is {dimensions(sizes)}, so its axes cannot be {axes!r}; "
            f"choose from {', '.join(ORDERS[len(sizes)])}."
        )
    if not axes and is_bart(file):
        axes = _barts_axes(file, item.shape)
    elif not axes and fastmri and len(item.shape) in (3, 4) and not paired:
        stored = "scyx" if len(item.shape) == 4 else "syx"
        axes = "".join(a for a, length in zip(stored, item.shape, strict=True) if length > 1)
    return Layout(axes or _guessed_axes(sizes), sizes, paired)


def _is_complex(file: File, item: Variable) -> bool:
    if item.dtype is not None and not item.dtype.names:
        return item.dtype.kind == "c"
    corner = item.part((slice(0, 1),) * len(item.shape)) if item.part else load(file, item)
    return np.iscomplexobj(corner)


def _barts_axes(file: File, shape: tuple[int, ...]) -> str:
    """Three axes of space come first, then the coils; any later one counts as slices."""
    space = sum(length > 1 for length in shape[:3])
    coils, others = sum(n > 1 for n in shape[3:4]), sum(n > 1 for n in shape[4:])
    if space < 2 or others + space > 3:
        raise InputError(
            f"{file.name} is {dimensions(shape)}; give Cartesian k-space, "
            "with one axis of slices at most (bart slice picks one)."
        )
    return "ryx"[-space:] + "c" * coils + "s" * others


def _guessed_axes(sizes: tuple[int, ...]) -> str:
    """The image's axes are the longest."""
    if len(sizes) == 4:
        return "scyx" if min(sizes[:2]) <= min(sizes[2:]) else "yxsc"
    if len(sizes) == 3:
        return ("cyx", "ycx", "yxc")[min((0, 2, 1), key=sizes.__getitem__)]
    return "yx"


def read_slice(file: File, item: Variable, layout: Layout, at: int, kspace: bool) -> np.ndarray:
    """As coils × rows × columns. Of a 3-D scan's `kspace`, the readout is transformed first."""
    limits.check_pixels(file.name, [layout.size(axis) for axis in "yx"])
    if layout.size("c") > _MOST_COILS:
        raise InputError(
            f"{file.name} would be {layout}, over the limit of {_MOST_COILS} coils; "
            "name its axes with the axes option."
        )
    axes, sizes = layout.axes, list(layout.sizes)
    if "s" in axes and item.part and not is_bart(file):  # a pair cannot be mapped into memory
        long = [place for place, length in enumerate(item.shape) if length > 1]
        box = [slice(0, length) for length in item.shape]
        box[long[axes.index("s")]], sizes[axes.index("s")] = slice(at, at + 1), 1
        limits.check_values(file.name, [math.prod(sizes)])
        values, at = item.part(tuple(box)), 0
    else:
        values = load(file, item)
    if layout.paired:
        values = real(file.name, values).reshape(*sizes, 2).view(complex)
    values = values.reshape(sizes)
    if "r" in axes and kspace:
        values = _along_readout(file, np.moveaxis(values, axes.index("r"), -1), at)
    elif "s" in (stacked := axes.replace("r", "s")):
        values = values.take(at, stacked.index("s"))
    left = [axis for axis in axes if axis in "cyx"]
    values = values.transpose([left.index(axis) for axis in "cyx" if axis in left])
    return values.reshape(-1, *values.shape[-2:])


def _along_readout(file: File, lines: np.ndarray, at: int) -> np.ndarray:
    """One position of the inverse transform, centred in both domains."""
    measured, length = lines != 0, lines.shape[-1]
    if measured.sum() < 0.5 * length * measured.any(axis=-1).sum():
        raise InputError(
            f"The readout of {file.name} is not measured in full, so its slices cannot be "
            "solved apart; name another axis as the readout with the axes option."
        )
    turns = (np.arange(length) - length // 2) * (at - length // 2) / length
    return lines @ (np.exp(2j * np.pi * turns) / math.sqrt(length)).astype(np.complex64)
