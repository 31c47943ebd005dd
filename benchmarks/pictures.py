"""The automatic restoration beside Richardson–Lucy: quality, the flux of spots, and three timings.

Richardson–Lucy is stopped at its best iteration by looking at the truth. Ours never sees it.
"""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage.restoration import richardson_lucy

from scopt_core import PoissonImaging, iterate, solve
from scopt_core.imaging.quality import psnr
from scopt_core.problems.poisson.choice import choose_model

from . import scenes
from .harness import Row, median_seconds
from .scenes import Scene

_MOST_ITERATIONS = 2000
_BRIGHT = 10_000  # photons in a spot, so that chance moves its flux by 1%
_APERTURE = 6  # pixels
_SPOTTED = ("stars", "points", "beads", "cluster", "pixels")  # words in the names of such scenes
_TIMED = "filaments on a glow", "membranes", "crowded stars"


def _mirrored_peer(scene: Scene) -> tuple[float, int]:
    """The best PSNR of our own Richardson–Lucy, which knows the boundary, and its iteration."""
    best, problem = (-np.inf, 0), PoissonImaging(scene.counts, psf=scene.psf)
    for record in iterate(problem, solver="richardson-lucy", max_iter=_MOST_ITERATIONS):
        best = max(best, (psnr(scene.truth, record.x), record.iteration))
        if record.iteration > 1.2 * best[1] + 5:
            break
    return best


def _scikit_image(scene: Scene, near: int) -> float:
    """At its best count of iterations, on an image mirrored to keep its dark border out."""
    psf = np.ones((1, 1)) if scene.psf is None else scene.psf
    margin = len(psf)
    padded = np.pad(scene.counts, margin, "symmetric").astype(np.float32)

    @cache
    def score(iterations: int) -> float:
        restored = richardson_lucy(padded, psf, iterations, clip=False)
        return psnr(scene.truth, restored[margin:-margin, margin:-margin])

    best = max(near, 1)
    while True:
        stride = max(best // 6, 1)
        around = best, max(best - stride, 1), min(best + stride, _MOST_ITERATIONS)
        if (better := max(around, key=score)) == best:
            return score(best)
        best = better


def _flux_errors(truth: np.ndarray, restored: np.ndarray) -> np.ndarray:
    """Relative, in an aperture round each bright spot or group of spots, above the sky."""
    sky = truth.min()
    spots = (truth == ndimage.maximum_filter(truth, 3)) & (truth - sky > 0.02 * np.ptp(truth))
    labels, count = ndimage.label(ndimage.distance_transform_edt(~spots) <= _APERTURE)
    true, found = (ndimage.sum(x - sky, labels, range(1, count + 1)) for x in (truth, restored))
    return found[true > _BRIGHT] / true[true > _BRIGHT] - 1


def _quality(scene: Scene) -> tuple[float, Row]:
    problem = choose_model(PoissonImaging(scene.counts, psf=scene.psf)).problem
    restored = solve(problem).solution
    ours, (mirrored, iteration) = psnr(scene.truth, restored), _mirrored_peer(scene)
    theirs = _scikit_image(scene, iteration)
    lead = ours - max(theirs, mirrored)
    note = (
        f"{ours:.2f} dB, {lead:+.2f} on Richardson–Lucy (scikit-image's {theirs:.2f}, "
        f"ours {mirrored:.2f} at iteration {iteration}); {problem.penalty}, ρ = {problem.rho:g}"
    )
    met = lead >= -0.3
    spotted = any(word in scene.name for word in _SPOTTED)
    if spotted and (errors := _flux_errors(scene.truth, restored)).size:
        worst = max(errors, key=abs)
        note += f"; flux of {errors.size} spots {errors.mean():+.1%}, at worst {worst:+.1%}"
        met &= abs(worst) <= 0.03
    case = scene.name + " (held out)" * scene.held_out
    return lead, Row(case, "automatic choice", note=note, reached=bool(met))


def quality(group: str, members: list[Scene]) -> Iterator[Row]:
    leads = []
    for scene in members:
        lead, row = _quality(scene)
        leads += [lead] * (scene.psf is not None)  # with no blur, the peer only returns the counts
        yield row
    note = f"{np.mean(leads):+.2f} dB on average, and {min(leads):+.2f} at worst"
    met = np.mean(leads) >= 0.7 and min(leads) >= -0.3
    yield Row(f"{len(leads)} blurred {group}", "automatic choice", note=note, reached=bool(met))


def timings(name: str) -> Iterator[Row]:
    scene = scenes.simulate(name, 256)
    posed = PoissonImaging(scene.counts, psf=scene.psf)
    problem = choose_model(posed).problem
    result, moved = solve(problem), problem.with_rho(1.5 * problem.rho)
    for what, work, target, repeats in (
        ("solve", lambda: solve(problem), 0.3, 5),
        ("ρ × 1.5, warm", lambda: solve(moved, start=result), 0.15, 5),
        ("automatic choice", lambda: choose_model(posed), 5.0, 3),
    ):
        seconds = median_seconds(work, repeats)
        yield Row(
            f"{name}, 256²", what, seconds, note=f"target {target} s", reached=seconds <= target
        )


def run(data: Path, limit: float, fast_peers: bool) -> Iterator[Row]:
    yield from quality("scenes of the data folder", list(scenes.shared(data)))
    yield from quality("held-out scenes", [scenes.simulate(name) for name in scenes.HELD_OUT])
    yield from quality("scenes used in tuning", [scenes.simulate(name) for name in scenes.TUNED])
    for name in _TIMED:
        yield from timings(name)
