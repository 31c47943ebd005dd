"""The built-in samples, and simulated measurements of any clean picture."""

from collections.abc import Callable

import numpy as np

from scopt_core import samples
from scopt_core.datasets import Dataset

from .sources import Files, Recipe, Values, psf

BLUR = ("blur", "blur_size", "blur_angle", "boundary", "background")
SCAN = ("mask", "fraction", "noise", "seed")
# The lasso's estimate of the noise is too high by up to ρ‖coefficients‖₁, which must not swamp it.
_REGRESSION_NOISE = 0.1


def photograph(values: Values, files: Files, image: np.ndarray, name: str) -> Dataset:
    return samples.simulate_counts(
        image,
        peak=values.peak,
        psf=psf(values, files, "gaussian"),
        boundary=values.boundary,
        background=values.background,
        seed=values.seed,
        name=name,
    )


def scan(values: Values, files: Files, image: np.ndarray, name: str) -> Dataset:
    options = {name: value for name in SCAN if (value := getattr(values, name)) is not None}
    return samples.simulate_kspace(image, name=name, **options)


Simulation = Callable[[Values, Files, np.ndarray, str], Dataset]


def _pictures(simulate: Simulation, reads: tuple[str, ...], first: str) -> dict[str, Recipe]:
    def recipe(key: str) -> Recipe:
        label = samples.PICTURES[key]
        return Recipe(
            label,
            ("size", *reads),
            lambda values, files: simulate(values, files, samples.picture(key, values.size), label),
            ("psf",),
        )

    return {key: recipe(key) for key in (first, *samples.PICTURES)}


def _graph(kind: str) -> Recipe:
    return Recipe(
        f"Synthetic graph: {kind}",
        ("p", "n", "seed"),
        lambda values, _: samples.synthetic_graph(kind, values.p, values.n, values.seed),
    )


SAMPLES: dict[str, dict[str, Recipe]] = {
    "poisson": _pictures(photograph, ("peak", *BLUR, "seed"), "camera"),
    "bpdn": _pictures(scan, SCAN, "phantom"),
    "graph": {
        **{kind: _graph(kind) for kind in ("grid", *samples.GRAPH_KINDS)},
        "faces": Recipe("Face pixels (real, p = 625)", (), lambda *_: samples.faces_covariance()),
    },
    "lasso": {
        "regression": Recipe(
            "Synthetic regression",
            ("rows", "features", "nonzeros", "noise", "seed"),
            lambda v, _: samples.synthetic_regression(
                v.rows,
                v.features,
                v.nonzeros,
                _REGRESSION_NOISE if v.noise is None else v.noise,
                v.seed,
            ),
        )
    },
    "custom": {
        "polygon": Recipe(
            "Barrier of a polygon",
            (),
            lambda *_: Dataset(
                name="Barrier of a polygon",
                notes=("The playground's problem. Open yours with scopt_app.show(problem).",),
            ),
        )
    },
}
