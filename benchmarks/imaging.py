"""Poisson imaging to an error of 1, against a tuned NumPy primal-dual method and SPIRAL."""

import itertools
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from .harness import Case, Row, timed


class Data(NamedTuple):
    counts: np.ndarray
    psf: np.ndarray  # of odd size; the boundary is zero
    rho: float


class Tuning(NamedTuple):
    step: float  # the primal step, as a multiple of the mean count
    share: float  # of the dual step budget that goes to the data term
    iterations: int

    def __str__(self) -> str:
        return f"τ = {self.step:.2g}·mean, share {self.share:.2g}, {self.iterations} iterations"


def _blur(psf: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    column, row = psf.sum(axis=1), psf.sum(axis=0)
    if not np.allclose(np.outer(column, row), psf, rtol=0, atol=1e-14):
        return partial(ndimage.convolve, weights=psf, mode="constant")
    along = partial(ndimage.convolve1d, mode="constant")
    return lambda x: along(along(x, column, axis=0), row, axis=1)


def objective(data: Data, x: np.ndarray) -> float:
    mean, seen = ndimage.convolve(x, data.psf, mode="constant"), data.counts > 0
    if x.min() < 0 or mean[seen].min() <= 0:
        return np.inf
    variation = sum(np.abs(np.diff(x, axis=axis)).sum() for axis in (0, 1))
    return float(mean.sum() - data.counts[seen] @ np.log(mean[seen]) + data.rho * variation)


def chambolle_pock(data: Data, step: float, share: float) -> Iterator[np.ndarray]:
    counts, psf, rho = data
    forward, adjoint = _blur(psf), _blur(psf[::-1, ::-1])
    tau = step * counts.mean()
    fit, smooth = share / tau, (1 - share) / (8 * tau)
    x = ahead = adjoint(counts)
    dual, down, right = np.zeros_like(x), np.zeros_like(x[1:]), np.zeros_like(x[:, 1:])
    scaled_counts = 4 * fit * counts
    while True:
        shifted = dual + fit * forward(ahead) - 1
        dual = 1 + (shifted - np.sqrt(shifted * shifted + scaled_counts)) / 2
        down = np.clip(down + smooth * (ahead[1:] - ahead[:-1]), -rho, rho)
        right = np.clip(right + smooth * (ahead[:, 1:] - ahead[:, :-1]), -rho, rho)
        pull = adjoint(dual)
        pull[1:] += down
        pull[:-1] -= down
        pull[:, 1:] += right
        pull[:, :-1] -= right
        previous, x = x, np.maximum(x - tau * pull, 0)
        ahead = 2 * x - previous
        yield x


def tune(data: Data, optimum: float) -> Tuning:
    """The steps that get within 1 of the optimum soonest. Neither this nor the checks are timed."""
    best = Tuning(0.1, 0.5, 4000)

    def attempt(step: float, share: float) -> Tuning:
        iterates = itertools.islice(chambolle_pock(data, step, share), best.iterations - 1)
        for done, x in enumerate(iterates, 1):
            if done % 10 == 0 and objective(data, x) <= optimum + 1:
                return Tuning(step, share, done)
        return best

    for step in (0.3, 0.1, 1.0, 0.03, 3.0):
        best = attempt(step, 1 / 9)
    for factor, share in itertools.product((1, 0.6, 1.7, 1.3, 0.8), (0.03, 1 / 9, 0.4, 0.7, 0.9)):
        best = attempt(best.step * factor, share)
    return best


def primal_dual(data: Data, tuning: Tuning) -> tuple[float, np.ndarray]:
    iterates = chambolle_pock(data, tuning.step, tuning.share)
    return timed(lambda: next(itertools.islice(iterates, tuning.iterations - 1, None)))


def _problem(data: Data) -> Any:
    from scopt_core import PoissonImaging

    return PoissonImaging(data.counts, data.rho, psf=data.psf, boundary="zero")


def ours(data: Data, tol: float | None) -> tuple[float, np.ndarray]:
    from scopt_core import solve

    return timed(lambda: solve(_problem(data), tol=tol).solution)


def spiral(optimum: float, data: Data, _: None) -> tuple[float, np.ndarray]:
    """Stopped the moment that it is within 1, like the primal-dual method and unlike `auto`."""
    from scopt_core import iterate

    began = time.perf_counter()
    records = iterate(_problem(data), solver="spiral", tol=1e-3)
    record = next(r for r in records if r.objective <= optimum + 1 or r.status != "running")
    return time.perf_counter() - began, record.x


def _error(data: Data, optimum: float, x: np.ndarray) -> float:
    return objective(data, x) - optimum


def run(folder: Path, limit: float, fast_peers: bool) -> Iterator[Row]:
    from scopt_core.io import read_counts, read_psf
    from scopt_core.samples import picture, simulate_counts

    psf, disk, scene = read_psf(folder / "psf.npy"), read_psf("disk:3"), picture("camera")
    dim = simulate_counts(scene, peak=2 / scene.mean(), psf=disk, boundary="zero")
    cases = {
        "cameraman": Data(read_counts(folder / "cameraman_counts.tif").counts, psf, 0.0664),
        "phantom": Data(read_counts(folder / "phantom_counts.tif").counts, psf, 0.008),
        "2 photons, disk PSF": Data(dim.counts, disk, 0.3),
    }
    for name, data in cases.items():
        optimum = objective(data, ours(data, 2e-3)[1])
        case = Case(name, data, partial(_error, data, optimum), 1.0, limit)
        yield case.measure("auto", ours)
        yield case.measure("primal-dual", primal_dual, [tune(data, optimum)])
        if not fast_peers:
            yield case.measure("spiral", partial(spiral, optimum))
