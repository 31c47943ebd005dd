"""The coils' sensitivities from the centre of k-space, by ESPIRiT (Uecker and others, 2014).

Small patches of k-space, taken across the coils, lie in a subspace. In the image, the projection
onto it is one matrix at each pixel, and the sensitivities are its eigenvector of eigenvalue 1.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....errors import InputError
from .completion import completed_centre
from .encoding import to_images

_LARGEST, _SMALLEST = 24, 12  # sides of the calibration region
_PATCH = 6
_WEAKEST = 7e-4  # of the patches' strongest component, in energy: weaker ones are left out
_INSIDE = 0.8  # a pixel with a smaller eigenvalue holds no signal
_POWERS = 6
_CHUNK = 2**18  # entries of the pixels' matrices at a time


def central(shape: tuple[int, ...], side: int) -> tuple[slice, ...]:
    """About frequency zero."""
    return tuple(slice(start := max(n // 2 - side // 2, 0), min(start + side, n)) for n in shape)


def calibration_region(mask: np.ndarray) -> tuple[slice, ...] | None:
    """A block about the centre that is measured in full; None if it is too small to use."""
    edges = np.array([[side // 2, side // 2 + 1] for side in mask.shape])
    for _ in range(_LARGEST):
        for axis, end in np.ndindex(2, 2):
            wider = edges.copy()
            wider[axis, end] += 2 * end - 1
            low, high = wider[axis]
            fits = low >= 0 and high <= min(mask.shape[axis], low + _LARGEST)
            if fits and mask[slice(*wider[0]), slice(*wider[1])].all():
                edges = wider
    if (np.diff(edges).ravel() < np.minimum(mask.shape, _SMALLEST)).any():
        return None
    return tuple(slice(low, high) for low, high in edges.tolist())


def estimate_sensitivities(kspace: np.ndarray, mask: np.ndarray, noise: float) -> np.ndarray:
    """Of length 1 across the coils, and 0 where there is no signal.

    Their phase is relative to the coils' first principal component. `noise` is that of a sample.
    """
    if len(kspace) == 1:
        return np.ones(kspace.shape, np.complex64)
    size = float(abs(kspace).max())
    if region := calibration_region(mask):
        block = kspace[:, *region] / (size or 1)
    else:
        region = central(mask.shape, _LARGEST)
        block = completed_centre(kspace / (size or 1), mask)
        block = block[:, *central(block.shape[1:], _LARGEST)]
    if not block.any():
        raise InputError(
            "Nothing is measured near the centre of k-space, where the coils' sensitivities "
            "show: give them as maps."
        )
    maps = _eigenvectors(_correlations(block, noise / size), _blurred(block, region, mask.shape))
    coils = block.reshape(len(block), -1)
    principal = np.linalg.eigh(coils @ coils.conj().T)[1][:, -1]
    principal *= np.exp(-1j * np.angle(principal[np.argmax(abs(principal))]))
    reference = np.einsum("c,cyx->yx", principal.conj().astype(maps.dtype), maps)
    return maps * np.exp(-1j * np.angle(reference))


def _correlations(block: np.ndarray, noise: float) -> np.ndarray:
    """The projection as a convolution: a matrix of coils × coils for each offset in k-space."""
    coils = len(block)
    height, width = (min(_PATCH, (side + 3) // 3) for side in block.shape[1:])
    patches = sliding_window_view(block, (height, width), (1, 2)).transpose(0, 3, 4, 1, 2)
    patches = patches.reshape(coils * height * width, -1)
    wide = len(patches) <= patches.shape[1]  # the smaller Gram matrix serves
    gram = patches @ patches.conj().T if wide else patches.conj().T @ patches
    energies, vectors = np.linalg.eigh(gram)
    of_noise = (noise * np.sqrt(patches.shape).sum()) ** 2  # the most that noise alone reaches
    kept = energies >= np.clip(of_noise, _WEAKEST * energies[-1], 0.02 * energies[-1])
    basis = vectors[:, kept] if wide else patches @ vectors[:, kept] / np.sqrt(energies[kept])
    projection = (basis @ basis.conj().T).reshape((coils, height, width) * 2)
    sums = np.zeros((2 * height - 1, 2 * width - 1, coils, coils), complex)
    for row, column in np.ndindex(height, width):
        offsets = sums[height - 1 - row :, width - 1 - column :][:height, :width]
        offsets += projection[..., row, column].transpose(1, 2, 0, 3)
    return (sums / (height * width)).astype(np.complex64)


def _blurred(block: np.ndarray, region: tuple[slice, ...], shape: tuple[int, ...]) -> np.ndarray:
    """What each coil sees, at the resolution of the block."""
    padded = np.zeros((len(block), *shape), np.complex64)
    padded[:, *region] = block * np.outer(*(np.hanning(n + 2)[1:-1] for n in block.shape[1:]))
    return to_images(padded)


def _eigenvectors(correlations: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """By power iteration, which has little left to do from the coils' own images."""
    coils, height, width = guess.shape

    def waves(side: int, offsets: int) -> np.ndarray:
        turns = np.outer(np.arange(side), np.arange(offsets) - offsets // 2) / side
        return np.exp(2j * np.pi * turns).astype(np.complex64)

    down, across = map(waves, (height, width), correlations.shape[:2])
    rows = (down @ correlations.reshape(len(correlations), -1)).reshape(height, -1, coils**2)
    maps, step = np.empty_like(guess), max(_CHUNK // (width * coils**2), 1)
    for top in range(0, height, step):
        matrices = (across @ rows[top : top + step]).reshape(-1, width, coils, coils)
        vectors = np.moveaxis(guess[:, top : top + step], 0, -1)[..., None]
        for _ in range(_POWERS):
            vectors = matrices @ vectors
        vectors = vectors / (np.linalg.norm(vectors, axis=2, keepdims=True) + 1e-30)
        inside = np.linalg.norm(matrices @ vectors, axis=2) > _INSIDE
        maps[:, top : top + step] = np.moveaxis(vectors[..., 0] * inside, -1, 0)
    return maps
