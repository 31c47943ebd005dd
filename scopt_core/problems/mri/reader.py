"""Measured k-space, and what comes with it: a mask, maps of the coils, a truth."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...files.arrays.load import array_variables
from ...files.arrays.variables import Variable, Variables, choose, find, load, numeric, real
from ...files.images.load import where
from ...files.matrices import read_matrix
from ...files.source import ARRAY_FORMATS, File, Source, opened, peek_format
from ...files.wording import dimensions
from ...kinds.checks import check_choice
from . import conventions, layouts
from .conventions import CONVENTIONS
from .data import KSpaceData
from .layouts import Layout
from .phase import FREE, phase_of

_USUAL = ("kspace", "k_space", "ksp", "kdata", "k", "data", "y")
_MAPS = ("sensitivities", "maps", "sens", "sens_maps", "smaps", "csm", "mps")
_EXTRAS = {
    "mask": ("mask",),
    "sigma": ("sigma",),
    "truth": ("truth", *layouts.FASTMRI_TRUTHS),
    "maps": _MAPS,
}


class Contents(NamedTuple):
    file: File
    kspace: Variable
    layout: Layout
    extras: Variables  # by the keys of `_EXTRAS`
    view: tuple[int, ...] | None


@contextmanager
def contents_of(source: Source, variable: str | None, axes: str | None) -> Iterator[Contents]:
    with opened(source) as file:
        variables = _arrays(file, "k-space", ", or simulate a scan from a picture")
        names = set(numeric(variables)) - {variable or ""}
        keys = {extra: find(names, usual) for extra, usual in _EXTRAS.items()}
        if len(names) == 1 and not variable:
            keys["maps"] = None
        others = {key: item for key, item in variables.items() if key not in keys.values()}
        item, fastmri = (
            others[choose(file, others, variable, _USUAL)],
            layouts.is_fastmri(variables),
        )
        extras = {extra: variables[key] for extra, key in keys.items() if key}
        view = layouts.fastmri_view(variables) if fastmri else None
        yield Contents(file, item, layouts.layout_of(file, item, axes, fastmri), extras, view)


def read_kspace(
    source: Source,
    *,
    mask: Source | np.ndarray | None = None,
    variable: str | None = None,
    maps: Source | None = None,
    slice: int | None = None,
    axes: str | None = None,
    convention: str | None = None,
) -> KSpaceData:
    """Read one slice of a scan, as `fftshift(fft2(image, norm="ortho"))` with any coils first.

    A file of several arrays may also hold `mask`, `maps`, `sigma` (the norm of the noise) and
    `truth`. The arguments override these; with no mask, the nonzero entries are the measured ones.
    The `axes` and the file's `convention` are detected, and the middle `slice` is taken.
    """
    if convention:
        check_choice("convention", convention, CONVENTIONS)
    with contents_of(source, variable, axes) as (file, item, layout, extras, view):
        at = _slice(file, layout, slice)
        kspace = _measurements(file, item, layout, at)
        stored = {key: load(file, extras[key]) for key in extras.keys() - {"maps"}}
        coil_maps = (
            _maps(file, extras["maps"], layout, at) if "maps" in extras and not maps else None
        )
    if maps is not None:
        with opened(maps) as other:
            arrays = _arrays(other, "maps")
            coil_maps = _maps(other, arrays[choose(other, arrays, None, _MAPS)], layout, at)
        file.notes += [note for note in other.notes if note.startswith("Warning")]
    if mask is not None:
        stored["mask"] = mask if isinstance(mask, np.ndarray) else _read_mask(mask)
    measured = _measured(file, kspace, _mask_plane(stored.get("mask"), layout, at))
    kspace = np.where(measured, kspace, 0)
    if not (finite := np.isfinite(kspace).all(axis=0)).all():
        raise InputError(
            f"{file.name} has {where(~finite, 'NaN or infinite')}; leave them out of the mask."
        )
    known = "centred" if view or layouts.is_bart(file) else None
    kspace, measured = _in_our_convention(file, kspace, measured, coil_maps, convention, known)
    if view is not None:
        view = tuple(map(min, view, measured.shape))
        file.notes.append(f"The solution is the central {dimensions(view)}, as in fastMRI.")
    coils = f" from {len(kspace)} coils" * (len(kspace) > 1)
    summary = f"{dimensions(measured.shape)} k-space{coils}, {measured.mean():.1%} of it measured."
    return KSpaceData(
        kspace if coils else kspace[0],
        measured,
        truth=_truth(file, stored.get("truth"), view or measured.shape, layout, at),
        sigma=_sigma(file, stored.get("sigma")) if "r" not in layout.axes else None,
        sensitivities=coil_maps,
        view=None if view is None else np.array(view),
        name=file.name,
        notes=(summary, *file.notes),
    )


def _arrays(file: File, what: str, remedy: str = "") -> Variables:
    if file.format not in ARRAY_FORMATS:
        raise InputError(
            f"{file.name} is a {file.format} file, which holds no {what}; "
            f"give an NPZ, NPY, MAT, HDF5 or .cfl file{remedy}."
        )
    return array_variables(file)


def _slice(file: File, layout: Layout, at: int | None) -> int:
    count = layout.slices
    if at is not None and not 0 <= at < count:
        raise InputError(
            f"{file.name} is {layout}, and has no slice {at}; "
            + (f"give 0 to {count - 1}." if count > 1 else "leave the slice out, or name the axes.")
        )
    at = count // 2 if at is None else at
    if len(layout.axes) > 2:
        file.notes.append(f"Its axes are {layout}." + f" Took slice {at}." * (count > 1))
    return at


def _measurements(file: File, item: Variable, layout: Layout, at: int) -> np.ndarray:
    values = layouts.read_slice(file, item, layout, at, kspace=True)
    if layout.paired:
        file.notes.append("The last axis holds the real and imaginary parts.")
    elif not np.iscomplexobj(values):
        file.notes.append(
            "Warning: the values are real, as k-space seldom is; "
            "if this is a picture, simulate a scan from it."
        )
    return values.astype(complex)


def _maps(file: File, item: Variable, layout: Layout, at: int) -> np.ndarray:
    """Laid out like the k-space, or as one slice."""
    sizes = tuple(length for length in item.shape if length > 1)
    wanted = tuple(layout.size(axis) for axis in "cyx")
    if sizes == layout.sizes + (2,) * layout.paired or sizes == layout.sizes:
        own = replace(layout, paired=sizes != layout.sizes)
    else:
        own, at = layouts.layout_of(file, item, None), 0
        if layouts.is_bart(file) and "s" in own.axes:
            file.notes.append(
                f"Warning: {file.name} has {own.slices} sets of maps; used the first."
            )
        elif own.slices > 1:
            wanted = ()
    if tuple(own.size(axis) for axis in "cyx") != wanted:
        raise InputError(
            f"The maps in {file.name} are {dimensions(sizes)} but the k-space is {layout}; "
            "give maps of that shape."
        )
    return layouts.read_slice(file, item, own, at, kspace=False).astype(complex)


def _read_mask(source: Source) -> np.ndarray:
    if peek_format(source) in ARRAY_FORMATS:
        with opened(source) as file:
            arrays = array_variables(file)
            if len(numbers := numeric(arrays)) == 1 and len(arrays[numbers[0]].shape) > 2:
                return load(file, arrays[numbers[0]])
    return read_matrix(source)


def _mask_plane(values: np.ndarray | None, layout: Layout, at: int) -> np.ndarray | None:
    """Of a mask that is repeated for each coil, or that differs by slice."""
    if values is None or values.ndim < 3:
        return values
    sizes = np.squeeze(values).shape
    for axes in (layout.axes, layout.axes.replace("c", "")):
        if len(sizes) > 2 and sizes == tuple(map(layout.size, axes)):
            picks = {"c": 0, "s": at, "r": layout.size("r") // 2}
            return np.squeeze(values)[tuple(picks.get(axis, np.s_[:]) for axis in axes)]
    return np.squeeze(values)


def _measured(file: File, kspace: np.ndarray, mask: np.ndarray | None) -> np.ndarray:
    nonzero = ((kspace != 0) & ~np.isnan(kspace)).any(axis=0)
    if mask is None:
        measured = nonzero
        file.notes.append("There is no mask, so the nonzero entries count as measured.")
    else:
        measured = _mask(file, mask, kspace.shape[1:])
        if ignored := np.count_nonzero(np.nan_to_num(kspace[:, ~measured])):
            file.notes.append(f"Ignored {ignored:,} values outside the mask.")
        padding = measured & (kspace == 0).all(axis=0)
        if len(kspace) > 1 and padding.any():
            measured &= ~padding
            file.notes.append(f"Left out {padding.sum():,} points where every coil has exactly 0.")
    if not measured.any():
        raise InputError(f"No point of {file.name} is measured; give a mask that selects some.")
    return measured


def _in_our_convention(
    file: File,
    kspace: np.ndarray,
    mask: np.ndarray,
    maps: np.ndarray | None,
    given: str | None,
    known: str | None,
) -> tuple[np.ndarray, np.ndarray]:
    """`known` is that of the file's format."""
    corners = conventions.in_corners(kspace)
    if convention := given or (None if corners else known):
        reason = "as asked" if given else "as is usual in this format"
    else:
        centred = conventions.to_ours(kspace[0], mask, "plain" if corners else "shifted")
        is_real = len(kspace) == 1 and maps is None and phase_of(*centred) != FREE
        convention, shown = conventions.detect(kspace, maps, is_real)
        reason = "as the data show" if shown else "which the data leave open"
        reason += "" if shown else ": if the halves come out swapped, choose another convention"
    file.notes.append(f"The convention is {convention}, {CONVENTIONS[convention]}, {reason}.")
    return conventions.to_ours(kspace, mask, convention)


def _mask(file: File, values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    values = real("The mask", values)
    if values.shape == (shape[1], 1) != (shape[0], 1):  # a vector, which a file gives as a column
        values = values.T
    if np.isnan(values).any() or len(np.unique(values[values != 0])) > 1:
        raise InputError("The mask has more than two values; use 1 where measured and 0 elsewhere.")
    if values.shape not in (shape, (shape[0], 1), (1, shape[1]), shape[1:]):
        raise InputError(
            f"The mask is {dimensions(values.shape)} but the k-space in {file.name} is "
            f"{dimensions(shape)}; give a mask of that size."
        )
    if values.shape != shape:
        lines = "rows" if values.shape == (shape[0], 1) else "columns"
        file.notes.append(f"The mask selects whole {lines}.")
    return np.broadcast_to(values != 0, shape).copy()


def _sigma(file: File, stored: np.ndarray | None) -> float | None:
    if stored is None:
        return None
    if stored.size != 1 or not 0 <= (sigma := real(file.name, stored).item()) < np.inf:
        raise InputError(f"The sigma in {file.name} is not a norm; save one number, 0 or more.")
    return float(sigma)


def _truth(
    file: File, stored: np.ndarray | None, shape: tuple[int, ...], layout: Layout, at: int
) -> np.ndarray | None:
    """A complex one counts by its magnitude."""
    if stored is None:
        return None
    if stored.ndim > 2:
        stored, axes = np.squeeze(stored), layout.axes.replace("c", "").replace("r", "s")
        if stored.ndim == len(axes) == 3 and stored.shape[axes.index("s")] == layout.slices:
            stored = stored.take(at, axes.index("s"))
    if stored.shape != shape or not np.isfinite(stored).all():
        raise InputError(
            f"The truth in {file.name} is not a finite {dimensions(shape)} image; "
            "correct it or leave it out."
        )
    return real(file.name, abs(stored) if stored.imag.any() else stored)
