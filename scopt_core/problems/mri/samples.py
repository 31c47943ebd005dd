"""Sampling patterns in k-space, and simulated scans."""

import numpy as np

from ...errors import InputError
from ...files import limits
from ...imaging.pictures import clean_image
from ...kinds.checks import check_at_least, check_choice, generator
from .coils.encoding import to_kspace
from .data import KSpaceData

Shape = tuple[int, ...]


def _frequencies(length: int) -> np.ndarray:
    """Centred frequencies, with ±1 at the edge of k-space."""
    return 2 * np.fft.fftshift(np.fft.fftfreq(length))


def _draw(radius: np.ndarray, fraction: float, rng: np.random.Generator) -> np.ndarray:
    """Draw a fraction of the places without replacement, low frequencies far more often."""
    waiting_time = rng.exponential(size=radius.shape) * (radius + 0.05) ** 2.5
    waiting_time[radius <= 0.2 * fraction] = 0.0  # the centre is always measured in full
    order = np.lexsort((radius.ravel(), waiting_time.ravel()))
    chosen = np.zeros(radius.size, dtype=bool)
    chosen[order[: max(1, round(fraction * radius.size))]] = True
    return chosen.reshape(radius.shape)


def _spokes(shape: Shape, count: int) -> np.ndarray:
    """The points within half a pixel of `count` evenly spaced lines through the centre."""
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    rows, columns = rows - shape[0] // 2, columns - shape[1] // 2
    angle = np.arctan2(rows, columns)
    spoke = np.round(angle * count / np.pi) * np.pi / count
    sine, cosine = np.sin(spoke), np.cos(spoke)
    return np.abs(rows * cosine - columns * sine) <= np.maximum(abs(sine), abs(cosine)) / 2


def _radial(shape: Shape, fraction: float, rng: np.random.Generator) -> np.ndarray:
    few, many = 1, 4 * sum(shape)  # so many spokes cover everything
    while few < many:
        middle = (few + many) // 2
        if _spokes(shape, middle).mean() < fraction:
            few = middle + 1
        else:
            many = middle
    return _spokes(shape, few)


def _variable_density(shape: Shape, fraction: float, rng: np.random.Generator) -> np.ndarray:
    return _draw(np.hypot(_frequencies(shape[0])[:, None], _frequencies(shape[1])), fraction, rng)


def _cartesian(shape: Shape, fraction: float, rng: np.random.Generator) -> np.ndarray:
    lines = _draw(np.abs(_frequencies(shape[0])), fraction, rng)
    return np.repeat(lines[:, None], shape[1], axis=1)


_MASKS = {"radial": _radial, "variable-density": _variable_density, "cartesian": _cartesian}
MASK_KINDS = tuple(_MASKS)


def sampling_mask(kind: str, shape: Shape, fraction: float = 0.3, seed: int = 0) -> np.ndarray:
    """Which points of centred k-space are measured: about `fraction`, always with the centre."""
    check_choice("mask", kind, MASK_KINDS)
    if len(shape) != 2 or min(shape) < 1:
        raise InputError(f"A mask cannot have shape {shape}; give a height and a width.")
    if not 0 < fraction <= 1:
        raise InputError(f"The sampled fraction is {fraction:g}; give one above 0 and at most 1.")
    return _MASKS[kind](shape, fraction, generator(seed))


def _coils_and_phase(shape: Shape, coils: int) -> np.ndarray:
    """The fields of wires on a ring, scaled to length 1 across the coils, times a smooth phase."""
    y, x = np.meshgrid(*(np.linspace(-1, 1, side) for side in shape), indexing="ij")
    wires = 1.7 * np.exp(2j * np.pi * np.arange(coils) / coils)[:, None, None]
    fields = wires / (wires - x - 1j * y)
    phase = 1.5 * x + 2 * y**2 + np.sin(3 * x * y)
    return fields / np.linalg.norm(fields, axis=0) * np.exp(1j * phase)


def simulate_kspace(
    image: np.ndarray,
    *,
    mask: str | np.ndarray = "radial",
    fraction: float = 0.3,
    noise: float = 0.01,
    seed: int = 0,
    name: str = "",
    coils: int = 0,
) -> KSpaceData:
    """Measure `image` on a mask, with complex noise of `noise` times the measurements' norm.

    With `coils`, the image gains a smooth phase, and so many coils stand around it.
    """
    truth = clean_image(image)
    check_at_least("noise", noise, 0)
    check_at_least("number of coils", coils, 0)
    limits.check_values("The scan", (coils, *truth.shape))
    if isinstance(mask, str):
        kind, measured = mask, sampling_mask(mask, truth.shape, fraction, seed)
    else:
        kind, measured = "given", np.array(mask, dtype=bool)
    if measured.shape != truth.shape or not measured.any():
        raise InputError(
            f"The mask selects {measured.sum()} points in shape {measured.shape}; give one of the "
            f"picture's shape, {truth.shape}, that selects at least one."
        )
    kspace = to_kspace(truth * _coils_and_phase(truth.shape, coils) if coils else truth) * measured
    sigma = noise * float(np.linalg.norm(kspace))
    rng = generator(seed).spawn(1)[0]  # independent of the draws that made the mask
    error = rng.standard_normal((*kspace.shape[:-2], 2 * int(measured.sum()))).view(complex)
    kspace[..., measured] += error * (sigma / np.linalg.norm(error))
    seen = f" with phase and {coils} coil{'s' * (coils > 1)}" * bool(coils)
    note = (
        f"Simulated {truth.shape[0]}×{truth.shape[1]} scan{seen}: {kind} mask over "
        f"{measured.mean():.0%} of k-space, {100 * noise:g}% noise, seed {seed}."
    )
    return KSpaceData(kspace, measured, truth=truth, sigma=sigma, name=name, notes=(note,))
