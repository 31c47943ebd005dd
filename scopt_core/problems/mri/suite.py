"""The scans of a study. Less noise means a narrower domain, and a worse condition."""

from ...imaging.pictures import picture
from .problem import BasisPursuit
from .samples import simulate_kspace


def _scan(name: str, mask: str, fraction: float, noise: float, seed: int) -> BasisPursuit:
    data = simulate_kspace(picture(name, 24), mask=mask, fraction=fraction, noise=noise, seed=seed)
    return BasisPursuit(data.kspace, data.mask, data.sigma)


SUITE = {
    "noisy": lambda seed: _scan("camera", "variable-density", 0.8, 0.1, seed),
    "radial": lambda seed: _scan("phantom", "radial", 0.5, 0.1, seed),
    "few lines": lambda seed: _scan("camera", "cartesian", 0.4, 0.02, seed),
    "little noise": lambda seed: _scan("phantom", "variable-density", 0.3, 0.002, seed),
}
