"""A part of an image as a problem of its own, to tune ρ on."""

import numpy as np

from .penalties import Shared, Whole
from .problem import PoissonImaging

_MARGIN = 12  # solved beyond the region and the blur's reach, so that the cut does not show in it
_VOLUME_MARGIN = 4
_ALIGNMENT = 16  # keeps the finer wavelets where they are in the whole image


def cropped(
    problem: PoissonImaging, window: tuple[slice, ...]
) -> tuple[PoissonImaging, tuple[slice, ...]]:
    """The problem on the window and a margin, and where the window lies in it."""
    reaches = [0] * len(window) if problem.psf is None else [n // 2 for n in problem.psf.shape]
    margin, alignment = _MARGIN, _ALIGNMENT
    if (
        len(window) == 3 and problem.boundary == "open"
    ):  # which explains light from outside by itself
        reaches, margin, alignment = [0] * 3, _VOLUME_MARGIN, 1
    solved = tuple(
        slice(
            max(span.start - reach - margin, 0) // alignment * alignment,
            min(span.stop + reach + margin, length),
        )
        for span, reach, length in zip(window, reaches, problem.counts.shape, strict=True)
    )
    counts = problem.counts[solved]
    ignore = np.zeros(counts.shape, bool)
    if problem.ignore is not None:
        ignore |= problem.ignore[solved]
    if problem.boundary in ("zero", "periodic"):  # it would be far from true along a cut
        along = [np.moveaxis(ignore, axis, 0) for axis in range(ignore.ndim)]
        edges = along, solved, reaches, problem.shape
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
        spacing=problem.spacing,
    )
    unknowns = tuple(slice(s.start, s.start + n) for s, n in zip(solved, part.shape, strict=True))
    part._shared = Shared(Whole(problem, unknowns))
    pairs = zip(window, solved, strict=True)
    return part, tuple(slice(a.start - b.start, a.stop - b.start) for a, b in pairs)
