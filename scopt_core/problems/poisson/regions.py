"""A part of an image as a problem of its own, to tune ρ on."""

import numpy as np

from ...engine.problem import Problem
from .problem import PoissonImaging

_MARGIN = 12  # solved beyond the region and the blur's reach, so that the cut does not show in it
_ALIGNMENT = 16  # keeps the finer wavelets where they are in the whole image


def cropped(
    problem: PoissonImaging, window: tuple[slice, ...]
) -> tuple[Problem, tuple[slice, ...]]:
    """The problem on the window and a margin, and where the window lies in it."""
    reaches = (0, 0) if problem.psf is None else tuple(side // 2 for side in problem.psf.shape)
    solved = tuple(
        slice(
            max(span.start - reach - _MARGIN, 0) // _ALIGNMENT * _ALIGNMENT,
            min(span.stop + reach + _MARGIN, length),
        )
        for span, reach, length in zip(window, reaches, problem.shape, strict=True)
    )
    counts = problem.counts[solved]
    ignore = np.zeros(counts.shape, bool)
    if problem.ignore is not None:
        ignore |= problem.ignore[solved]
    if problem.boundary != "reflect":  # it would be far from true along a cut
        edges = (ignore, ignore.T), solved, reaches, problem.shape
        for lines, span, reach, length in zip(*edges, strict=True):
            lines[: reach * (span.start > 0)] = True
            lines[len(lines) - reach * (span.stop < length) :] = True
    part = PoissonImaging(
        counts,
        problem.rho,
        psf=problem.psf,
        boundary=problem.boundary,
        penalty=problem.penalty,
        background=problem.background[solved if problem.background.ndim else ()],
        ignore=ignore if ignore.any() else None,
    )
    pairs = zip(window, solved, strict=True)
    return part, tuple(slice(a.start - b.start, a.stop - b.start) for a, b in pairs)
