"""The regressions of a study, from easy to badly conditioned."""

import numpy as np

from .problem import ScaledLasso


def _regression(
    seed: int, n: int, p: int, share: float, correlation: float = 0.0, spread: float = 1.0
) -> ScaledLasso:
    """Features with a common correlation, and sizes over a range of `spread`.

    ρ is a share of the least that leaves no coefficient.
    """
    random = np.random.default_rng(seed)
    own, common = random.standard_normal((n, p)), random.standard_normal((n, 1))
    features = np.sqrt(1 - correlation) * own + np.sqrt(correlation) * common
    response = features[:, :: p // 10] @ np.resize([1.0, -1.0, 1.0], 10) + random.standard_normal(n)
    features *= np.geomspace(1, spread, p)
    emptying = np.abs(features.T @ response).max() / np.sqrt(n * (response @ response))
    return ScaledLasso(features, response, float(f"{share * emptying:.2g}"))


SUITE = {
    "tall": lambda seed: _regression(seed, 200, 50, 0.2),
    "wide": lambda seed: _regression(seed, 100, 300, 0.25),
    "dense": lambda seed: _regression(seed, 100, 150, 0.12),
    "correlated": lambda seed: _regression(seed, 150, 100, 0.04, correlation=0.6),
    "uneven scales": lambda seed: _regression(seed, 150, 100, 0.03, spread=10),
}
