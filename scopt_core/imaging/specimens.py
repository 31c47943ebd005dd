"""Simulated fluorescent specimens, as volumes."""

from collections.abc import Callable

import numpy as np

VOXEL = (0.25, 0.1, 0.1)  # µm
_Shape = tuple[int, ...]


def _dotted(shape: _Shape, places: np.ndarray, weights: np.ndarray, width: float) -> np.ndarray:
    """Points at `places` in µm, as Gaussians of this width."""
    from scipy.ndimage import gaussian_filter

    edges = [np.arange(side + 1) * step for side, step in zip(shape, VOXEL, strict=True)]
    points = np.histogramdd(places, edges, weights=weights)[0]
    return gaussian_filter(points, np.maximum(width / np.array(VOXEL), 0.55))


def _count(shape: _Shape, density: float) -> int:
    return max(round(density * float(np.prod(np.multiply(shape, VOXEL)))), 2)


def _filaments(shape: _Shape, rng: np.random.Generator) -> np.ndarray:
    count, steps = _count(shape, 0.02), 500
    heading = rng.normal(size=(count, 1, 3)) + 0.04 * rng.normal(size=(count, steps, 3)).cumsum(1)
    heading[..., 0] *= 0.4
    paths = (0.025 * heading / np.linalg.norm(heading, axis=2, keepdims=True)).cumsum(1)
    paths += rng.random((count, 1, 3)) * shape * VOXEL - paths[:, steps // 2, None]
    return _dotted(shape, paths.reshape(-1, 3), rng.uniform(0.4, 1, count).repeat(steps), 0.09)


def _spots(shape: _Shape, rng: np.random.Generator) -> np.ndarray:
    count = _count(shape, 0.15)
    places = rng.random((count, 3)) * shape * VOXEL
    return _dotted(shape, places, rng.uniform(0.3, 1, count), 0.12)


def _shells(shape: _Shape, rng: np.random.Generator, profile: Callable) -> np.ndarray:
    """Ellipsoids, whose brightness is a profile of the distance outside their surface."""
    volume, axes = np.zeros(shape), np.ogrid[tuple(map(slice, shape))]
    for _ in range(_count(shape, 0.005)):
        centre, stretch = rng.random(3) * shape * VOXEL, rng.uniform(0.8, 1.25, 3)
        parts = zip(axes, VOXEL, centre, stretch, strict=True)
        distance = np.sqrt(sum(((x * step - at) * by) ** 2 for x, step, at, by in parts))
        volume = np.maximum(volume, rng.uniform(0.5, 1) * profile(distance - rng.uniform(1.2, 2.6)))
    return volume


def _membranes(shape: _Shape, rng: np.random.Generator) -> np.ndarray:
    return _shells(shape, rng, lambda outside: np.exp(-0.5 * (outside / 0.13) ** 2))


def _nuclei(shape: _Shape, rng: np.random.Generator) -> np.ndarray:
    from scipy.ndimage import gaussian_filter

    grain = gaussian_filter(rng.normal(size=shape), 0.25 / np.array(VOXEL))
    bodies = _shells(shape, rng, lambda outside: 1 - np.tanh(outside / 0.12))
    return bodies * np.exp(0.3 * grain / grain.std())


SPECIMENS = {"filaments": _filaments, "membranes": _membranes, "spots": _spots, "nuclei": _nuclei}


def specimen(name: str, shape: _Shape, seed: int = 0, layers: int = 1) -> np.ndarray:
    """On voxels of `VOXEL`, with a faint ground, and 1 at its brightest. `layers` crowd it."""
    rng = np.random.default_rng(seed)
    volume = np.sum([SPECIMENS[name](shape, rng) for _ in range(layers)], axis=0)
    return 0.002 + 0.998 * volume / (volume.max() or 1.0)


def imaged(
    name: str, shape: _Shape, psf: np.ndarray, peak: float, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Counts with a mean of at most `peak`, and their truth, both cut from a larger specimen."""
    from scipy.signal import fftconvolve

    scene = specimen(name, tuple(np.add(shape, psf.shape) - 1), seed)
    light = np.maximum(fftconvolve(scene, psf, "valid"), 0)
    frame = tuple(
        slice((k - 1) // 2, (k - 1) // 2 + n) for k, n in zip(psf.shape, shape, strict=True)
    )
    scale = peak / light.max()
    return np.random.default_rng(seed + 1).poisson(scale * light).astype(float), scale * scene[
        frame
    ]
