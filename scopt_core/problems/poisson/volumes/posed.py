"""What a `PoissonImaging` of a z-stack borrows from `Deconvolution`: its guide and its steering."""

from typing import Any

import numpy as np

from ....engine.context import Context
from .deconvolution import Deconvolution
from .descent import Likelihood


def is_stack(problem: Any) -> bool:
    """A volume under a 3-D blur, on a level background."""
    blurred = problem.psf is not None and problem.psf.ndim == 3 and len(problem.psf) > 1
    return blurred and not problem.background.ndim


def stack_guide(problem: Any, spacing: list[float], context: Context) -> np.ndarray:
    """In the shape of x. Unrolling the periodic grid leaves the light on the frame as it is."""
    data = Likelihood(problem.counts, problem.psf, float(problem.background), problem.ignore)
    guide = Deconvolution(data, spacing, Context(cancel=context.cancel)).guide()
    axes = zip(problem.shape, problem._frame, data.grid.frame, guide.shape, strict=True)
    places = [(np.arange(n) - own.start + frame.start) % side for n, own, frame, side in axes]
    return guide[np.ix_(*places)].astype(float)
