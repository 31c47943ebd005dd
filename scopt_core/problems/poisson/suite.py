"""The pictures of a study, from easy to badly conditioned."""

import numpy as np

from ...imaging.pictures import picture
from ...imaging.psf import read_psf
from .problem import PoissonImaging
from .samples import simulate_counts

_SIDE = 32


def _photographed(image: np.ndarray, peak: float, blur: str | None, seed: int) -> PoissonImaging:
    psf = None if blur is None else read_psf(blur)
    return PoissonImaging(simulate_counts(image, peak=peak, psf=psf, seed=seed).counts, psf=psf)


def _stars(seed: int) -> PoissonImaging:
    """A few points, up to a thousand times as bright as the sky."""
    sky = np.ones(_SIDE**2)
    sky[np.random.default_rng(seed).choice(sky.size, 8, replace=False)] = np.geomspace(30, 1000, 8)
    return _photographed(sky.reshape(_SIDE, _SIDE), 2000, "gaussian:1", seed)


SUITE = {
    "noise alone": lambda seed: _photographed(picture("camera", _SIDE), 30, None, seed),
    "zero counts": lambda seed: _photographed(picture("phantom", _SIDE), 10, "gaussian:1", seed),
    "blur": lambda seed: _photographed(picture("camera", _SIDE), 100, "gaussian:1", seed),
    "bright, wide blur": lambda seed: _photographed(picture("coins", _SIDE), 5000, "disk:3", seed),
    "stars": _stars,
}
