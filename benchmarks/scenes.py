"""Simulated scenes with a known truth. Those marked as held out had no part in any tuning."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal, special
from skimage import color, data, transform

SIDE = 128
_FINE = 4  # drawings are made this much finer than the pixels

Drawing = Callable[[np.random.Generator, int], np.ndarray]


class Scene(NamedTuple):
    name: str
    counts: np.ndarray
    psf: np.ndarray | None
    truth: np.ndarray
    held_out: bool = False


def _radii(reach: float) -> np.ndarray:
    axis = np.arange(-int(reach), int(reach) + 1)
    return np.hypot(axis[:, None], axis)


def gaussian(sigma: float) -> np.ndarray:
    return np.exp(-0.5 * (_radii(4 * sigma) / sigma) ** 2)


def airy(first_zero: float) -> np.ndarray:
    phase = np.maximum(3.8317 * _radii(3.3 * first_zero) / first_zero, 1e-9)
    return (2 * special.j1(phase) / phase) ** 2


def moffat(width: float) -> np.ndarray:
    return (1 + (_radii(4 * width) / width) ** 2) ** -2.5


def _drawn(places: np.ndarray, weights: np.ndarray, side: int, width: float) -> np.ndarray:
    fine = np.histogram2d(*places, _FINE * side, [(0, side)] * 2, weights=weights)[0]
    return transform.downscale_local_mean(ndimage.gaussian_filter(fine, _FINE * width), _FINE)


def spots(count: int, width: float, decades: float) -> Drawing:
    def draw(rng: np.random.Generator, side: int) -> np.ndarray:
        total = count * side**2 // SIDE**2
        fluxes = 10 ** (decades * rng.random(total) ** 2)
        return _drawn(rng.uniform(0, side, (2, total)), fluxes, side, width)

    return draw


def pixels(count: int, decades: float) -> Drawing:
    def draw(rng: np.random.Generator, side: int) -> np.ndarray:
        lit = rng.random((side, side)) < count / SIDE**2
        return lit * 10 ** (decades * rng.random((side, side)))

    return draw


def filaments(count: int, width: float) -> Drawing:
    def draw(rng: np.random.Generator, side: int) -> np.ndarray:
        total = count * side**2 // SIDE**2
        turns = ndimage.gaussian_filter1d(rng.normal(0, 0.06, (total, 1200)), 40)
        angles = rng.uniform(0, 2 * np.pi, (total, 1)) + turns.cumsum(axis=1)
        paths = 0.1 * np.stack([np.sin(angles), np.cos(angles)]).cumsum(axis=2)
        paths += rng.uniform(0, side, (2, total, 1)) - paths[..., 600:601]
        weights = np.repeat(rng.uniform(0.3, 1, total), 1200)
        return _drawn(paths.reshape(2, -1), weights, side, width)

    return draw


def clouds(rng: np.random.Generator, side: int, scale: float = 9.0) -> np.ndarray:
    field = sum(
        s**1.7 * ndimage.gaussian_filter(rng.normal(size=(side, side)), s)
        for s in (scale, scale / 2, scale / 4)
    )
    return np.exp(0.7 * field / np.std(field))


def membranes(rng: np.random.Generator, side: int) -> np.ndarray:
    centres = rng.uniform(0, side, (25 * side**2 // SIDE**2, 2, 1, 1))
    grid = np.indices((side, side)) + [4 * np.log(clouds(rng, side, 16)) for _ in range(2)]
    distances = np.sort(np.linalg.norm(grid - centres, axis=1), axis=0)
    return (np.exp(-(((distances[1] - distances[0]) / 2) ** 2)) + 0.1) * clouds(rng, side) ** 0.4


def nuclei(rng: np.random.Generator, side: int) -> np.ndarray:
    field = ndimage.gaussian_filter(rng.normal(size=(side, side)), 7)
    inside = ndimage.gaussian_filter(1.0 * (field > 0.5 * field.std()), 0.8)
    return inside * clouds(rng, side, 4) ** 0.4


def mixed(*parts: tuple[float, Drawing]) -> Drawing:
    def draw(rng: np.random.Generator, side: int) -> np.ndarray:
        pictures = [(share, part(rng, side)) for share, part in parts]
        return sum(share * picture / picture.max() for share, picture in pictures)

    return draw


def photo(name: str, top: int, left: int, shrink: int = 1, invert: bool = False) -> Drawing:
    def draw(_: np.random.Generator, side: int) -> np.ndarray:
        picture = getattr(data, name)()
        picture = color.rgb2gray(picture) if picture.ndim == 3 else picture.astype(float)
        picture = picture[top : top + shrink * side, left : left + shrink * side]
        picture = transform.downscale_local_mean(picture, shrink)
        return picture.max() - picture if invert else picture - picture.min()

    return draw


# The drawing, its PSF, its peak in photons, and the uniform level under it.
Recipe = tuple[Drawing, np.ndarray | None, float, float]
TUNED: dict[str, Recipe] = {
    "faint filaments": (filaments(14, 0.7), airy(4), 15, 0.2),
    "bright mesh": (filaments(45, 0.5), airy(4), 3000, 30),
    "filaments on a glow": (filaments(14, 0.8), gaussian(1.5), 300, 400),
    "points": (spots(60, 0.3, 1.5), airy(4), 3000, 1),
    "stars on a sky": (spots(90, 0.8, 2), moffat(3), 5000, 300),
    "vesicles": (mixed((1, spots(70, 1.2, 0.5)), (0.3, clouds)), airy(4.5), 120, 2),
    "membranes": (membranes, airy(5), 100, 1),
    "nuclei": (nuclei, gaussian(2), 60, 1),
    "nuclei, no blur": (nuclei, None, 8, 0.1),
    "astronaut": (photo("astronaut", 20, 100, 2), airy(3), 1000, 5),
    "gravel": (photo("gravel", 0, 0, 2), gaussian(1.2), 100, 2),
    "tissue": (photo("immunohistochemistry", 0, 0, 2, True), airy(4), 400, 2),
    "one photon": (mixed((1, filaments(10, 1.2)), (0.5, nuclei)), gaussian(1.5), 5, 0.1),
    "wide blur": (filaments(20, 1.0), airy(8), 500, 5),
    "mesh, no blur": (filaments(30, 0.9), None, 30, 1),
    "crowded stars": (spots(400, 0.7, 2), airy(4), 4000, 10),
    "beads": (spots(40, 1.0, 0.2), gaussian(1.7), 150, 0.5),
    "nebula": (mixed((1, spots(40, 0.6, 1.5)), (0.08, clouds)), moffat(2.5), 8000, 50),
    "bright membranes": (membranes, gaussian(1.8), 4000, 100),
    "clouds": (clouds, airy(5), 50, 0),
    "coins": (photo("coins", 20, 20, 2), airy(4), 200, 2),
    "retina": (photo("retina", 450, 100, 3, True), gaussian(1.3), 600, 5),
    "brick": (photo("brick", 0, 0, 2), airy(3.5), 40, 3),
    "galaxies": (photo("hubble_deep_field", 400, 500, 2), airy(3.5), 1500, 20),
    "bright beads": (spots(40, 1.2, 0.5), gaussian(2), 2000, 2),
    "sharp stars": (spots(80, 0.45, 1.5), gaussian(1.5), 2000, 3),
    "single pixels": (pixels(60, 1.5), gaussian(1.5), 3000, 2),
}
HELD_OUT: dict[str, Recipe] = {
    "two photons": (membranes, airy(4), 8, 0.2),
    "thick fibres": (filaments(8, 1.6), gaussian(2.2), 800, 10),
    "fibres, no blur": (mixed((1, filaments(20, 0.8)), (0.4, clouds)), None, 200, 20),
    "cluster": (spots(150, 0.8, 2), airy(5), 2500, 4),
    "faint stars": (spots(70, 0.9, 1), moffat(3.5), 250, 40),
    "foci": (mixed((1, spots(50, 0.9, 0.5)), (0.35, nuclei)), airy(3.5), 600, 15),
    "neurites": (mixed((1, filaments(12, 0.6)), (0.8, spots(20, 1.5, 0.5))), airy(5), 150, 3),
    "bright nuclei": (nuclei, airy(6), 5000, 200),
    "moon": (photo("moon", 100, 100, 2), gaussian(1.6), 2000, 0),
    "cat": (photo("chelsea", 20, 100, 2), airy(4.5), 300, 5),
    "text": (photo("text", 20, 150, 1, True), gaussian(1.4), 80, 2),
    "deep field": (photo("hubble_deep_field", 100, 100), moffat(3), 600, 10),
}


def simulate(name: str, side: int = SIDE, seed: int = 0) -> Scene:
    draw, psf, peak, level = (TUNED | HELD_OUT)[name]
    rng = np.random.default_rng([seed, *name.encode()])
    picture = draw(rng, side)
    expected = truth = peak * picture / picture.max() + level
    if psf is not None:
        psf = psf / psf.sum()
        expected = signal.fftconvolve(np.pad(truth, len(psf) // 2, "symmetric"), psf, "valid")
    counts = rng.poisson(np.maximum(expected, 0)).astype(float)
    return Scene(name, counts, psf, truth, name in HELD_OUT)


def shared(folder: Path) -> Iterator[Scene]:
    for path in sorted((folder / "scenes").glob("*.npz")):
        with np.load(path) as file:
            yield Scene(path.stem, *(file[key].astype(float) for key in ("counts", "psf", "truth")))
