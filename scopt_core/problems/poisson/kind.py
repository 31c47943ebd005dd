"""Poisson imaging, as the rest of the program sees it."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...engine.context import Context
from ...engine.methods import BASELINES, Entry, from_point
from ...engine.problem import Problem
from ...engine.start import Start
from ...engine.stopping import Progress
from ...files.images.stacks import read_stack
from ...files.source import Source
from ...imaging.kind import ImageKind
from ...kinds.parts import PICTURE, Recipe
from ...options import Values, attached
from .criteria import CRITERIA
from .data import CountsData
from .fast import scaled_fista
from .fast_smooth import Descent, two_level_bfgs
from .options import BACKGROUND, BACKGROUND_FILE, BLUR, BOUNDARY, PENALTY, WITH_BACKGROUND
from .penalties import SMOOTH, STEERED
from .problem import PoissonImaging
from .recipes import MEASURED, SAMPLES, SIMULATED, STACK, optics_for, wants_stack
from .regions import cropped
from .richardson_lucy import richardson_lucy
from .settling import AUTO, settle_channels
from .spiral import spiral
from .suite import SUITE


def _fastest(problem: PoissonImaging, start: Start | None, context: Context) -> Iterator[Progress]:
    if problem.penalty not in SMOOTH:
        return scaled_fista(problem, start, context)
    if context.device.grid is not None:
        from .fused import FusedDescent, can_fuse  # SciPy's sparse matrices are slow to import

        if can_fuse(problem):
            return two_level_bfgs(problem, start, context, FusedDescent)
    return two_level_bfgs(problem, start, context, Descent)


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
        Entry(
            "richardson-lucy",
            "Richardson–Lucy (baseline)",
            "Ignores the penalty: it sharpens the picture at first, and then fits the noise.",
            richardson_lucy,
            max_iter=200,
        ),
    )
    fastest = staticmethod(_fastest)
    criteria = CRITERIA
    stored_arrays = "counts", "psf", "background", "ignore", "spacing", "guide"
    stored_options = BOUNDARY, PENALTY
    settle = staticmethod(settle_channels)
    showcase = {"data": "astronaut", "peak": 200.0, "blur_size": 1.5, "penalty": STEERED}
    crop = staticmethod(cropped)

    def reader(self, values: Values) -> Recipe:
        if values.image == "clean":
            return SIMULATED
        return STACK if wants_stack(values) else MEASURED

    def read_solution(self, source: Source, variable: str | None, values: Values) -> np.ndarray:
        if self.reader(values) is STACK:
            return read_stack(source, variable=variable).pixels
        return super().read_solution(source, variable, values)

    def pose(self, data: CountsData, values: Values) -> Problem:
        stray = attached(values, BACKGROUND_FILE)
        light = values.background if stray is None else self.read_solution(stray, None, values)
        optics = optics_for(data, values)
        return PoissonImaging(
            data.counts,
            values.rho,
            psf=optics.psf,
            spacing=optics.spacing,
            boundary=values.boundary,
            penalty=STEERED if values.penalty == AUTO else values.penalty,  # until it is settled
            background=light if np.min(light) < 0 else light + data.background,  # refused as it is
            ignore=data.ignore,
        )

    def best_settings(self, values: Values) -> dict[str, Any]:
        """Those of `restore`."""
        best = {"auto_gain": values.gain == 1, "prepare_psf": True, "boundary": "open"}
        return best | {"penalty": AUTO}

    def leaves_open(self, values: Values) -> str:
        return "the penalty and ρ" * (values.penalty == AUTO)

    def posing_notes(self, data: CountsData, values: Values) -> tuple[str, ...]:
        return optics_for(data, values).notes

    def tiny_runs(self) -> Iterable[tuple[Problem, str]]:
        counts = np.round(20 * np.random.default_rng(0).random((12, 8)))
        yield PoissonImaging(counts, psf=np.ones((3, 3)), penalty=STEERED), "auto"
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
        framed = problem.operator is None or problem.counts.shape == problem.shape
        return problem.counts if framed else None

    def residual(self, problem: PoissonImaging, x: np.ndarray) -> np.ndarray:
        """(y − μ)/√μ, for counts y with mean μ."""
        mean = problem.expected_counts(x)
        residual = np.zeros(mean.shape)  # where no light is expected, none was counted
        np.divide(problem.counts - mean, np.sqrt(np.abs(mean)), out=residual, where=mean > 0)
        return residual if problem.ignore is None else np.where(problem.ignore, np.nan, residual)
