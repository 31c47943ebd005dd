"""A measured PSF, such as the picture of a bead or a star, made fit to deblur with."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..files import limits
from ..files.wording import counted, dimensions

Spacing = Sequence[float] | None

_SIGNIFICANT = 3.0  # standard deviations
_PEDESTAL = 0.05  # the share of the light from which a level border is a background
_CROPPED = 1e-3  # the share of the light that cropping may lose along an axis
_SAME_PIXELS = 0.02
_STRADDLING = 0.4  # pixels from the nearest one
_MOST_ZOOM = 30  # beyond which a pixel size is more likely a printer's than a camera's


class _Prepared(NamedTuple):
    psf: np.ndarray  # of sum 1, centred on its entry at shape // 2
    notes: tuple[str, ...]  # a sentence on each step
    faults: tuple[str, ...]  # what the steps mended, as in "the PSF ..."


class _Border(NamedTuple):
    level: float
    noise: float
    is_level: bool  # whether the light has stopped falling there


def prepare_psf(
    pixels: np.ndarray, spacing: Spacing = None, image_spacing: Spacing = None
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The PSF at sum 1, in any number of dimensions, and a sentence on each step that it took.

    The background and the noise around the light are removed, and the PSF is centred, cropped and
    resampled from pixels of `spacing` to those of `image_spacing`. A clean one is only scaled.
    """
    return _prepared(pixels, spacing, image_spacing)[:2]


def psf_faults(pixels: np.ndarray, spacing: Spacing, image_spacing: Spacing) -> tuple[str, ...]:
    """What `prepare_psf` would mend, each as the end of a sentence about the PSF."""
    try:
        return _prepared(pixels, spacing, image_spacing).faults
    except InputError:  # what cannot be prepared may still be used as it is
        return ()


def _prepared(
    pixels: np.ndarray, spacing: Spacing = None, image_spacing: Spacing = None
) -> _Prepared:
    psf = np.atleast_1d(np.array(pixels, dtype=float))
    if psf.size == 0 or not np.isfinite(psf).all():
        raise InputError(
            "The PSF is empty, or has NaN or infinite entries: replace them with zero."
        )
    notes, faults = [], []

    if _is_wrapped(psf):
        psf = np.fft.fftshift(psf)
        notes.append("Moved the PSF's centre from the corner to the middle.")
        faults.append("is centred at the corner")

    border, negatives = _border(psf), int((psf < -1e-12 * abs(psf.max())).sum())
    pedestal = border.is_level and abs(border.level) * psf.size > _PEDESTAL * abs(psf.sum())
    if pedestal:
        share = border.level * psf.size / psf.sum() if psf.sum() > 0 else 0
        light = f", {min(share, 0.99):.0%} of its light" if share > 0 and not negatives else ""
        notes.append(f"Removed a background of {border.level:.4g} from the PSF{light}.")
        faults.append(f"lies on a background{light.replace(',', ' with')}")
        psf = psf - border.level
    if not psf.max() > 0:
        raise InputError(
            "The PSF is all zero or negative: give one with a positive entry, or none."
        )
    if pedestal or negatives:
        noisy = border.is_level and border.noise > 0
        psf = _without_noise(psf, border.noise) if noisy else psf
        if negatives or noisy:
            what = [counted(negatives, "negative value")] * bool(negatives)
            what += ["the noise around the light"] * noisy
            notes.append(f"Set {' and '.join(what)} to zero in the PSF.")
        faults += ["has negative values"] * bool(negatives)
    psf = np.maximum(psf, 0)

    zoom = np.ones(psf.ndim)
    if spacing is not None and image_spacing is not None:
        own, wanted = (_checked(sizes, psf.ndim) for sizes in (spacing, image_spacing))
        sizes = f"pixels of {_micrometres(own)}, where the image has {_micrometres(wanted)}"
        if np.abs(np.log(own / wanted)).max() > np.log(_MOST_ZOOM):
            notes.append(f"The PSF states {sizes}; so great a difference was taken for a mistake.")
        elif np.abs(own / wanted - 1).max() > _SAME_PIXELS:
            zoom = np.where(np.abs(own / wanted - 1) > _SAME_PIXELS, own / wanted, 1)
            notes.append(f"Resampled the PSF, which had {sizes}.")
            faults.append(f"has {sizes}")

    middle, centre = np.array(psf.shape) // 2, _centre(psf)
    if _is_off_centre(psf, centre, zoom, measured=pedestal):
        away = f"{np.linalg.norm(centre - middle):.1f} pixels"
        notes.append(f"Centred the PSF, which lay {away} from the middle.")
        faults.append(f"lies {away} off centre")
        # Interpolation blurs a sharp PSF, so it is kept for one that straddles two pixels.
        whole = (zoom == 1) & (np.abs(centre - np.round(centre)) < _STRADDLING)
        centre = np.where(whole, np.round(centre), centre)
    else:
        # An even number of pixels bins about an edge: take one, if it is nearer to the light.
        nearer = np.abs(1 / zoom % 2 - 1) > 1 - _SAME_PIXELS
        nearer &= (zoom < 1) & (np.abs(centre - middle) > 0.25)
        centre = middle + nearer * np.sign(centre - middle) / 2

    if faults:
        psf = regridded(psf, centre, zoom)
        psf = _cropped(psf)
        if psf.size < np.size(pixels) * zoom.prod() * 0.9:
            notes.append(f"Cropped the PSF to {dimensions(psf.shape)} pixels.")
    return _Prepared(psf / psf.sum(), tuple(notes), tuple(faults))


def _checked(spacing: Sequence[float], axes: int) -> np.ndarray:
    sizes = np.atleast_1d(np.asarray(spacing, float))
    if sizes.shape not in ((1,), (axes,)) or not (np.isfinite(sizes) & (sizes > 0)).all():
        raise InputError(
            f"The pixel size is {spacing}: give a length above 0 for each of the {axes} axes."
        )
    return np.broadcast_to(sizes, axes)


def _micrometres(sizes: np.ndarray) -> str:
    words = [f"{size:.3g}" for size in sizes]
    return f"{'×'.join(words if len(set(words)) > 1 else words[:1])} µm"


def _is_wrapped(psf: np.ndarray) -> bool:
    """Bright at the origin and dark in the middle, with light that comes round the far edges."""
    light = psf - np.median(psf)
    middle, long = tuple(side // 2 for side in psf.shape), np.array(psf.shape) >= 4
    if not (long.any() and light.flat[0] > 0.3 * light.max() > 3 * max(light[middle], 0)):
        return False
    behind = (light[tuple(-np.eye(psf.ndim, dtype=int)[axis])] for axis in np.flatnonzero(long))
    return max(behind) > 0.01 * light.flat[0]


def _peak(psf: np.ndarray) -> tuple[int, ...]:
    """The brightest pixel of the brightest spot, which a lone hot pixel is not."""
    from scipy import ndimage

    smooth = ndimage.median_filter(psf, footprint=ndimage.generate_binary_structure(psf.ndim, 1))
    floor = np.median(psf)
    if smooth.max() - floor > 0.05 * (psf.max() - floor):
        psf = np.where(smooth - floor >= 0.8 * (smooth.max() - floor), psf, -np.inf)
    return tuple(map(int, np.unravel_index(psf.argmax(), psf.shape)))


def _border(psf: np.ndarray) -> _Border:
    """From the tenth of the pixels farthest from the peak, against the fifth after them."""
    if psf.size < 49:
        return _Border(0.0, 0.0, False)
    peak = _peak(psf)
    axes = np.ogrid[tuple(map(slice, psf.shape))]
    distance = sum(
        ((x - at) / side) ** 2 for x, at, side in zip(axes, peak, psf.shape, strict=True)
    )
    order = np.argsort(np.ravel(distance))[::-1]
    inwards = psf.ravel()[order]
    count = max(psf.size // 10, 8)
    outer, inner, both = (
        _inliers(part)
        for part in (inwards[:count], inwards[count : 3 * count], inwards[: 3 * count])
    )
    level, noise = float(both.mean()), float(both.std())
    height = psf[peak] - level
    # Rings and cones of light vary over a border by far more than from one pixel to the next.
    steps = np.diff(psf.ravel(), append=psf.flat[-1])[order[: 3 * count]]
    even = noise <= 2 * _inliers(steps).std() / 2**0.5 + 0.1 * abs(level)
    rise = abs(inner.mean() - outer.mean()) - _SIGNIFICANT * outer.std() * (1.5 / count) ** 0.5
    slight = max(min(0.15 * abs(level), 0.01 * height), 0.3 * outer.std())
    return _Border(level, noise, bool(even and rise <= slight and height > 5 * noise))


def _inliers(values: np.ndarray) -> np.ndarray:
    for _ in range(3):
        values = values[np.abs(values - values.mean()) <= 4 * values.std() + 1e-12 * np.abs(values)]
    return values


def _without_noise(psf: np.ndarray, noise: float) -> np.ndarray:
    """Keeps what stands out of the noise and joins the peak, smoothing the faint wings to see them.

    Clipping alone would leave 0.4 standard deviations in every pixel, which outweigh a small bead.
    """
    from scipy import ndimage

    seed = np.zeros(psf.shape, bool)
    seed[_peak(psf)] = True
    kept = ndimage.binary_propagation(seed, mask=psf > _SIGNIFICANT * noise)
    clean = psf * kept
    rest = np.clip(psf, -4 * noise, 4 * noise)  # other beads and hot pixels are no wings
    for width in (1.0, 2.0):
        weight = np.maximum(ndimage.gaussian_filter(1.0 * ~kept, width, mode="constant"), 1e-3)
        smooth = ndimage.gaussian_filter(rest * ~kept, width, mode="constant") / weight
        averaged = weight * np.prod(np.minimum(psf.shape, 2 * np.sqrt(np.pi) * width))
        score = smooth * np.sqrt(np.maximum(averaged, 1))
        # A pattern that is fixed on the sensor does not average away; light never darkens.
        spread = max(noise, -float(np.quantile(score, 0.16)))
        grown = ndimage.binary_propagation(kept, mask=kept | (score > _SIGNIFICANT * spread))
        clean, kept = np.where(grown & ~kept, smooth, clean), grown
    return clean


def _centroid(weights: np.ndarray) -> np.ndarray:
    from scipy import ndimage

    return np.array(ndimage.center_of_mass(weights))


def _centre(psf: np.ndarray) -> np.ndarray:
    """The centroid of the core, which the wings and their noise do not pull on."""
    from scipy import ndimage

    peak = _peak(psf)
    core = np.maximum(psf - 0.1 * psf[peak], 0)
    labels, _ = ndimage.label(core > 0, np.ones((3,) * psf.ndim))
    return _centroid(core * (labels == labels[peak]))


def _is_off_centre(psf: np.ndarray, centre: np.ndarray, zoom: np.ndarray, measured: bool) -> bool:
    """A spot that has slipped, as opposed to a shape that is lopsided about the middle."""
    middle = np.array(psf.shape) // 2
    # An even size has its centre between two pixels, which is no fault unless it is a raw bead's.
    if np.abs((centre - middle) * np.minimum(zoom, 1)).max() < (_STRADDLING if measured else 0.75):
        return False
    top = psf[_peak(psf)]
    body, summit = np.argwhere(psf >= 0.1 * top), np.argwhere(psf >= 0.95 * top)
    centroid = _centroid(psf)
    if np.abs(centroid - middle).max() <= 0.75 and not measured:
        return False
    within = (body.min(axis=0) <= middle).all() and (middle <= body.max(axis=0)).all()
    skew = np.abs(summit - centroid).max() > 1 or np.abs(centre - centroid).max() > 0.5
    return measured or not (within and (skew or psf[tuple(middle)] >= 0.95 * top))


def regridded(psf: np.ndarray, centre: np.ndarray, zoom: np.ndarray) -> np.ndarray:
    """On an odd grid about `centre`. Each new pixel gets the light that falls within its edges."""
    from scipy.interpolate import make_interp_spline

    for axis, (side, at, factor) in enumerate(zip(psf.shape, centre, zoom, strict=True)):
        lit = np.flatnonzero(psf.any(axis=tuple(np.delete(range(psf.ndim), axis))))
        reach = int(np.ceil((max(at - lit[0], lit[-1] - at) + 0.5) * factor - 0.5))
        if factor > 1 and 2 * reach + 1 > limits.MAX_PSF_SIDE:
            raise InputError(
                f"In the image's pixels the PSF would be over the limit of {limits.MAX_PSF_SIDE} "
                "a side: check the pixel sizes of both files, or crop the PSF."
            )
        edges = np.clip(at + 0.5 + (np.arange(-reach, reach + 2) - 0.5) / factor, 0, side)
        total = np.insert(psf.cumsum(axis), 0, 0, axis)
        spline = make_interp_spline(np.arange(side + 1), total, 5 if side > 5 else 1, axis=axis)
        psf = np.diff(spline(edges), axis=axis)
    return np.where(psf > 1e-9 * psf.max(), psf, 0)


def _cropped(psf: np.ndarray) -> np.ndarray:
    window = []
    for axis, side in enumerate(psf.shape):
        light = psf.sum(axis=tuple(np.delete(range(psf.ndim), axis)))
        outside = (light + light[::-1])[: side // 2].cumsum()
        cut = int((outside <= _CROPPED * light.sum()).sum())
        window.append(slice(cut, side - cut))
    return psf[tuple(window)]
