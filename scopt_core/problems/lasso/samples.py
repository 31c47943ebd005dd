"""The paper's synthetic lasso problem."""

import numpy as np

from ...errors import InputError
from ...files import limits
from ...kinds.checks import check_at_least, generator
from .data import RegressionData


def synthetic_regression(
    n: int = 200, p: int = 500, nonzeros: int = 20, noise: float = 0.01, seed: int = 0
) -> RegressionData:
    """y = Xβ + N(0, noise²), with N(0, 1/n) entries in X and `nonzeros` entries ±1 in β.

    The paper does not say how it draws β. Its table recovers the whole support at a moderate ρ,
    which calls for coefficients that stay away from zero.
    """
    check_at_least("number of samples n", n, 2)
    check_at_least("number of features p", p, 1)
    check_at_least("noise level", noise, 0)
    if not 0 <= nonzeros <= p:
        raise InputError(f"{nonzeros} of {p} coefficients cannot be nonzero; give 0 to {p}.")
    limits.check_values("The sample", (n, p))
    rng = generator(seed)
    features = rng.normal(scale=n**-0.5, size=(n, p))
    features -= features.mean(axis=0)
    truth = np.zeros(p)
    truth[rng.choice(p, size=nonzeros, replace=False)] = rng.choice([-1.0, 1.0], size=nonzeros)
    response = features @ truth + rng.normal(scale=noise, size=n)
    return RegressionData(
        features,
        response - response.mean(),
        names=tuple(f"x{index + 1}" for index in range(p)),
        truth=truth,
        noise_level=noise,
        name="Synthetic regression",
        notes=(
            f"{n} simulated samples of {p} Gaussian features, of which {nonzeros} have a "
            f"coefficient of ±1; noise level {noise:g}, seed {seed}.",
        ),
    )
