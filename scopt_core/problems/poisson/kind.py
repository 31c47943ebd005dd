"""Poisson imaging, as the rest of the program sees it."""

from collections.abc import Iterable

import numpy as np

from ...engine.methods import BASELINES, Entry, from_point
from ...engine.problem import Problem
from ...imaging.kind import ImageKind
from ...kinds.parts import PICTURE, Recipe
from ...options import Values, attached
from .criteria import CRITERIA
from .data import CountsData
from .fast import scaled_fista
from .options import BACKGROUND, BACKGROUND_FILE, BLUR, BOUNDARY, PENALTY, WITH_BACKGROUND
from .problem import PoissonImaging
from .recipes import MEASURED, SAMPLES, SIMULATED, chosen_psf
from .regions import cropped
from .spiral import spiral
from .suite import SUITE


class PoissonKind(ImageKind):
    problem, label, data_title = PoissonImaging, "Poisson imaging", "Counts"
    dataset, takes = CountsData, (PICTURE,)
    suite = SUITE
    readers, samples = (MEASURED, SIMULATED), SAMPLES
    options = PENALTY, *BLUR, BOUNDARY, BACKGROUND, WITH_BACKGROUND, BACKGROUND_FILE
    baselines = (
        Entry(
            "spiral",
            "SPIRAL-TAP (baseline)",
            "Barzilai–Borwein steps with a non-monotone search, and an ε inside the logarithm.",
            from_point(spiral),
        ),
        *BASELINES,
    )
    fastest = staticmethod(scaled_fista)
    criteria = CRITERIA
    stored_arrays, stored_options = ("counts", "psf", "background", "ignore"), (BOUNDARY, PENALTY)
    crop = staticmethod(cropped)

    def reader(self, values: Values) -> Recipe:
        return SIMULATED if values.image == "clean" else MEASURED

    def pose(self, data: CountsData, values: Values) -> Problem:
        stray = attached(values, BACKGROUND_FILE)
        light = values.background if stray is None else self.read_solution(stray, None, values)
        return PoissonImaging(
            data.counts,
            values.rho,
            psf=chosen_psf(values, data.spacing, data.psf)[0],
            boundary=values.boundary,
            penalty=values.penalty,
            background=light if np.min(light) < 0 else light + data.background,  # refused as it is
            ignore=data.ignore,
        )

    def posing_notes(self, data: CountsData, values: Values) -> tuple[str, ...]:
        return chosen_psf(values, data.spacing, data.psf)[1]

    def tiny_runs(self) -> Iterable[tuple[Problem, str]]:
        counts = np.round(20 * np.random.default_rng(0).random((12, 8)))
        blurred = PoissonImaging(counts, psf=np.ones((3, 3)))
        yield from ((blurred, "auto"), (blurred, "gradient"))
        yield PoissonImaging(counts, penalty="tv-isotropic"), "auto"

    def can_store(self, problem: PoissonImaging) -> bool:
        return problem.operator is None

    def can_crop(self, problem: PoissonImaging) -> bool:
        """Only where a measurement depends on nearby pixels alone."""
        return problem.operator is None

    def data_picture(self, problem: PoissonImaging) -> np.ndarray | None:
        """Through a user's own operator, the counts need not be a picture."""
        return problem.counts if problem.counts.shape == problem.shape else None

    def residual(self, problem: PoissonImaging, x: np.ndarray) -> np.ndarray:
        """(y − μ)/√μ, for counts y with mean μ."""
        mean = problem.expected_counts(x)
        residual = np.zeros(mean.shape)  # where no light is expected, none was counted
        np.divide(problem.counts - mean, np.sqrt(np.abs(mean)), out=residual, where=mean > 0)
        return residual if problem.ignore is None else np.where(problem.ignore, np.nan, residual)
