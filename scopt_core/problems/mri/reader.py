"""Measured k-space and its mask."""

import numpy as np

from ...errors import InputError
from ...files import limits
from ...files.arrays.load import array_variables
from ...files.arrays.variables import Variables, choose, find, load, numeric, real
from ...files.images.load import where
from ...files.matrices import read_matrix
from ...files.source import ARRAY_FORMATS, File, Source, opened
from ...files.wording import dimensions
from .data import KSpaceData

_USUAL = ("kspace", "k_space", "ksp", "kdata", "k", "data", "y")
_EXTRAS = ("mask", "sigma", "truth")


def read_kspace(
    source: Source, *, mask: Source | np.ndarray | None = None, variable: str | None = None
) -> KSpaceData:
    """Read `fftshift(fft2(image, norm="ortho"))` of a real image, known on a mask.

    An NPZ or MAT file may also hold `mask`, `sigma` (the norm of the noise) and `truth`. The
    argument `mask` overrides the file's; with neither, the nonzero entries are the measured ones.
    """
    with opened(source) as file:
        if file.format not in ARRAY_FORMATS:
            raise InputError(
                f"{file.name} is a {file.format} file, which holds no k-space; "
                "give an NPZ, NPY or MAT file, or simulate a scan from a picture."
            )
        variables = array_variables(file)
        keys = {
            extra: find(set(numeric(variables)) - {variable or ""}, [extra]) for extra in _EXTRAS
        }
        extras = {extra: load(file, variables[key]) for extra, key in keys.items() if key}
        others = {key: item for key, item in variables.items() if key not in keys.values()}
        kspace = _measurements(file, others, variable)

    if mask is not None:
        extras["mask"] = mask if isinstance(mask, np.ndarray) else read_matrix(mask)
    if "mask" in extras:
        measured = _mask(file, extras["mask"], kspace.shape)
        if ignored := np.count_nonzero(np.nan_to_num(kspace[~measured])):
            file.notes.append(f"Ignored {ignored:,} values outside the mask.")
    else:
        measured = (kspace != 0) & ~np.isnan(kspace)
        file.notes.append("There is no mask, so the nonzero entries count as measured.")
    if not measured.any():
        raise InputError(f"No point of {file.name} is measured; give a mask that selects some.")
    kspace = np.where(measured, kspace, 0)
    if not (finite := np.isfinite(kspace)).all():
        raise InputError(
            f"{file.name} has {where(~finite, 'NaN or infinite')}; leave them out of the mask."
        )
    if _is_uncentred(kspace):
        kspace, measured = np.fft.fftshift(kspace), np.fft.fftshift(measured)
        file.notes.append("The low frequencies were in the corners, and were moved to the centre.")
    if _imaginary_share(kspace, measured) > 0.25:
        file.notes.append(
            "Warning: opposite frequencies disagree, as for an image with phase; "
            "only a real image is reconstructed."
        )
    summary = f"{dimensions(kspace.shape)} k-space, {measured.mean():.1%} of it measured."
    return KSpaceData(
        kspace,
        measured,
        truth=_truth(file, extras.get("truth"), kspace.shape),
        sigma=_sigma(file, extras.get("sigma")),
        name=file.name,
        notes=(summary, *file.notes),
    )


def _measurements(file: File, variables: Variables, variable: str | None) -> np.ndarray:
    item = variables[choose(file, variables, variable, _USUAL)]
    shape = tuple(length for length in item.shape if length > 1)
    paired = len(shape) == 3 and shape[2] == 2
    if len(shape) != 2 and not paired:
        raise InputError(
            f"The k-space in {file.name} is {dimensions(item.shape)}; "
            "save one 2-D slice of one coil, with zeros where nothing was measured."
        )
    limits.check_pixels(file.name, shape[:2])
    values = load(file, item).reshape(shape)
    if paired:
        file.notes.append("The last axis holds the real and imaginary parts.")
        return real(file.name, values).view(complex)[..., 0]
    if not np.iscomplexobj(values):
        file.notes.append(
            "Warning: the values are real, as k-space seldom is; "
            "if this is a picture, simulate a scan from it."
        )
    return values.astype(complex)


def _mask(file: File, values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    values = real("The mask", values)
    values = values.squeeze() if values.ndim > 2 else values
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


def _is_uncentred(kspace: np.ndarray) -> bool:
    """A nonnegative image has its largest coefficient at frequency zero."""
    magnitude = np.abs(kspace)
    return bool(magnitude[0, 0] == magnitude.max() > 2 * np.fft.ifftshift(magnitude)[0, 0])


def _imaginary_share(kspace: np.ndarray, measured: np.ndarray) -> float:
    """How far the pairs measured at ±k are from conjugate, as they are for a real image."""
    values, known = np.fft.ifftshift(kspace), np.fft.ifftshift(measured)
    opposite = np.ix_(*(-np.arange(length) for length in kspace.shape))
    both = known & known[opposite]
    norm = np.linalg.norm(values[both])
    return float(np.linalg.norm((values - values[opposite].conj())[both]) / (2 * norm or 1))


def _sigma(file: File, stored: np.ndarray | None) -> float | None:
    if stored is None:
        return None
    if stored.size != 1 or not 0 <= (sigma := real(file.name, stored).item()) < np.inf:
        raise InputError(f"The sigma in {file.name} is not a norm; save one number, 0 or more.")
    return float(sigma)


def _truth(file: File, stored: np.ndarray | None, shape: tuple[int, ...]) -> np.ndarray | None:
    if stored is None:
        return None
    if stored.shape != shape or not np.isfinite(stored).all() or stored.imag.any():
        raise InputError(
            f"The truth in {file.name} is not a real, finite {dimensions(shape)} image; "
            "correct it or leave it out."
        )
    return real(file.name, stored)
