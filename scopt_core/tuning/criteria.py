"""Ways to score ρ with no truth at hand. Each is a list of problems with their losses."""

import copy
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..devices import CPU
from ..engine.problem import Problem
from ..engine.records import Result
from ..errors import InputError
from ..problems.graph.edges import edge_count
from ..problems.graph.problem import GraphSelection
from ..problems.lasso.problem import ScaledLasso
from ..problems.poisson.problem import PoissonImaging

FOLDS = 5
EBIC_GAMMA = 0.5  # Foygel and Drton's choice
KEPT = 0.8  # the share of the photons that a thinned image keeps
_DEBLUR_FLOOR = 0.05  # frequencies that the blur damps below this power hold little but noise


class Split(NamedTuple):
    """A problem to solve at `rho_factor` times a candidate ρ, and the loss of its result."""

    problem: Problem
    loss: Callable[[Result], float]
    rho_factor: float = 1.0


def _misfit(covariance: np.ndarray, result: Result) -> float:
    """−log det Θ + tr(SΘ): twice the negative log-likelihood of one sample, up to a constant."""
    factor = CPU.cholesky(result.solution)
    return (
        math.inf if factor is None else CPU.dot(covariance, result.solution) - CPU.log_det(factor)
    )


def extended_bic(problem: GraphSelection, n_samples: int) -> list[Split]:
    price = math.log(n_samples) + 4 * EBIC_GAMMA * math.log(problem.shape[0])

    def loss(result: Result) -> float:
        return n_samples * _misfit(problem.covariance, result) + price * edge_count(result.solution)

    return [Split(problem, loss)]


def _folds(rows: int, rng: np.random.Generator) -> list[np.ndarray]:
    """For each fold, which rows are held out."""
    if rows < 3:
        raise InputError(f"Cross-validation cannot split {rows} samples: give a number for ρ.")
    fold = rng.permutation(rows) % FOLDS
    return [fold == index for index in range(min(FOLDS, rows))]


def graph_folds(
    problem: GraphSelection, samples: np.ndarray, rng: np.random.Generator
) -> list[Split]:
    if samples.shape[1] != problem.shape[0]:
        raise InputError(
            f"The samples have {samples.shape[1]} columns for {problem.shape[0]} variables: "
            "give one row for each sample."
        )
    # Samples in their own units are brought to those of the covariance, which set the scale of ρ.
    samples = samples - samples.mean(axis=0)
    spread = samples.std(axis=0)
    samples *= np.sqrt(np.abs(problem.covariance.diagonal())) / np.where(spread > 0, spread, 1)

    def moments(rows: np.ndarray) -> np.ndarray:
        return rows.T @ rows / len(rows)

    def loss(rows: np.ndarray, result: Result) -> float:
        return _misfit(moments(rows), result)

    options = {"penalize_diagonal": problem.penalize_diagonal, "weights": problem.weights}
    return [
        Split(GraphSelection(moments(samples[~held]), **options), partial(loss, samples[held]))  # type: ignore[arg-type]
        for held in _folds(len(samples), rng)
    ]


def lasso_folds(problem: ScaledLasso, rng: np.random.Generator) -> list[Split]:
    features, response = problem.features, problem.response

    def loss(held: np.ndarray, result: Result) -> float:
        return float(np.mean((CPU.matmul(features, result.solution) - response)[held] ** 2))

    return [
        Split(ScaledLasso(features[~held], response[~held]), partial(loss, held))
        for held in _folds(response.size, rng)
        if response[~held].any()
    ]


def photon_splits(problem: PoissonImaging, rng: np.random.Generator) -> list[Split]:
    """Binomial thinning splits Poisson counts into two independent exposures of one scene.

    The reconstruction from one is compared with the other. The comparison is in squares, and
    after a mild deblurring, so that up to a constant it estimates the error of the image itself.
    A held-out likelihood would favour the dark, flat regions and smooth too much.
    """
    unit = _photon_unit(problem)  # F is homogeneous in the counts, so ρ does not depend on it
    counts, background = problem.counts / unit, problem.background / unit
    forward, deblur = problem._forward_operator(CPU), _deblurring(problem)
    stray = problem._counted_background() / unit

    def loss(held: np.ndarray, result: Result) -> float:
        residual = forward.apply(result.x) / KEPT + stray - held / (1 - KEPT)
        return float(np.mean(deblur(residual) ** 2))

    splits = []
    for _ in range(min(max(2**15 // counts.size, 2), 6)):  # a small image needs more to be steady
        photons = (counts + rng.random(counts.shape)).astype(np.int64)  # rounded without bias
        kept = rng.binomial(photons, KEPT).astype(float)
        thinned = copy.copy(problem)
        thinned.counts, thinned.background = kept, np.asarray(KEPT * background)
        # The noise in ∇f, which ρ has to match, goes as 1/√exposure.
        splits.append(Split(thinned, partial(loss, photons - kept), 1 / math.sqrt(KEPT)))
    return splits


def _deblurring(problem: PoissonImaging) -> Callable[[np.ndarray], np.ndarray]:
    if problem.psf is None:
        return lambda residual: residual
    shape = np.maximum(problem.shape, problem.psf.shape)
    response = np.abs(CPU.fft.rfft2(problem.psf, shape))
    gains = response / (response**2 + _DEBLUR_FLOOR)
    return lambda residual: CPU.fft.irfft2(CPU.fft.rfft2(residual, shape) * gains, shape)


def _photon_unit(problem: PoissonImaging) -> float:
    """1 for whole counts; else variance over mean, which makes the values behave like counts."""
    counts = problem.counts
    if np.array_equal(counts, np.round(counts)) or counts.ndim != 2:
        return 1.0
    if problem.ignore is not None:
        counts = np.where(problem.ignore, np.nan, counts)
    # The diagonal difference of a 2×2 block cancels a smooth signal and keeps the variance.
    a, b, c, d = counts[:-1, :-1], counts[:-1, 1:], counts[1:, :-1], counts[1:, 1:]
    lit = a + b + c + d > 0
    ratios = (a - b - c + d)[lit] ** 2 / (a + b + c + d)[lit]
    unit = float(ratios.mean()) if ratios.size else 1.0
    for _ in range(10 * bool(ratios.size)):  # edges give outliers; noise seldom passes 3σ
        unit = float(np.minimum(ratios, 9 * unit).mean())
    return max(unit, 1e-6 * float(problem.counts.max()))
