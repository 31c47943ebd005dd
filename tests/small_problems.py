"""Small seeded problems, and their optima according to CVXPY."""

from functools import cache, partial

import cvxpy as cp
import numpy as np
import pywt
import scipy.ndimage
import scipy.signal

from scopt_core import (
    BasisPursuit,
    CustomProblem,
    GraphSelection,
    PoissonImaging,
    ScaledLasso,
    Settings,
)
from scopt_core.engine.methods import combinations
from scopt_core.problems.poisson.penalties import SMOOTH

NDIMAGE_MODES = {"reflect": "reflect", "zero": "constant", "periodic": "wrap"}


def picture(shape=(6, 8)):
    image = np.zeros(shape)
    image[1:4, 3:7], image[3:, :2] = 12, 3
    return image


def graph(seed=0, **options):
    samples = np.random.default_rng(seed).standard_normal((20, 7))
    samples[:, 1:] += 0.6 * samples[:, :-1]
    return GraphSelection(np.corrcoef(samples.T), 0.15, **options)


def poisson(seed=0, **options):
    random = np.random.default_rng(seed)
    psf = random.random((3, 2))
    counts = random.poisson(scipy.ndimage.convolve(picture(), psf / psf.sum()))
    return PoissonImaging(counts, 0.1, **{"psf": psf} | options)


def lasso(seed=0):
    random = np.random.default_rng(seed)
    features = random.standard_normal((25, 30))
    response = features[:, :3] @ [2, -1, 1] + 0.3 * random.standard_normal(25)
    return ScaledLasso(features, response, 0.2)


def bpdn(seed=0, shape=(6, 8), **options):
    random = np.random.default_rng(seed)
    mask = random.random(shape) < 0.5
    mask[shape[0] // 2, shape[1] // 2] = True
    noise = 0.2 * (random.standard_normal(shape) + 1j * random.standard_normal(shape))
    kspace = np.fft.fftshift(np.fft.fft2(picture(shape), norm="ortho")) + noise
    return BasisPursuit(kspace, mask, 2.0, **options)


def coil_scan(seed=0, shape=(6, 8), coils=3, lines=False, blind=False, **options):
    """With `blind`, no coil sees one corner."""
    random = np.random.default_rng(seed)
    mask = np.broadcast_to(random.random(shape[lines:]) < 0.5, shape).copy()
    mask[slice(None) if lines else shape[0] // 2, shape[1] // 2] = True
    maps, noise = random.standard_normal((2, coils, *shape, 2)) @ [1, 1j]
    maps = 1 + 0.4 * maps
    maps[:, :2, :2] *= not blind
    image = picture(shape) * np.exp(0.3j * np.arange(shape[1]))
    kspace = np.fft.fftshift(np.fft.fft2(maps * image, norm="ortho"), (1, 2)) + 0.2 * noise
    sigma = 0.4 * np.sqrt(coils * mask.sum())
    return BasisPursuit(kspace, mask, sigma, sensitivities=maps, **options)


class Barrier:
    """−Σ log(1 − Ax) + c·x."""

    def __init__(self, seed=0):
        random = np.random.default_rng(seed)
        self.matrix, self.cost = random.standard_normal((14, 4)), 3 * random.standard_normal(4)

    def value(self, x):
        return self.cost @ x - np.log(1 - self.matrix @ x).sum()

    def gradient(self, x):
        return self.cost + self.matrix.T @ (1 / (1 - self.matrix @ x))

    def hessian_product(self, x, v):
        return self.matrix.T @ (self.matrix @ v / (1 - self.matrix @ x) ** 2)


class Norm1:
    def value(self, x):
        return np.abs(x).sum()

    def prox(self, v, step):
        return np.sign(v) * np.maximum(np.abs(v) - step, 0)


def custom(seed=0):
    return CustomProblem(Barrier(seed), Norm1(), np.zeros(4), 0.7)


BUILDERS = {"graph": graph, "poisson": poisson, "lasso": lasso, "bpdn": bpdn, "custom": custom}


@cache
def solved(kind):
    problem = BUILDERS[kind]()
    return problem, optimum(problem)


def matrix_of(function, shape):
    return np.array([function(unit.reshape(shape)).ravel() for unit in np.eye(np.prod(shape))]).T


def image_penalty(name, x, shape, spacing=None):
    """x may be complex."""

    def along(axis):
        return matrix_of(lambda u: np.diff(u, axis=axis, append=np.take(u, [-1], axis)), shape) @ x

    def wavelets(u):
        smooth, details = pywt.dwt2(u, "db4", "periodization")
        return np.array([smooth, *details])

    def with_curvature(u):
        down, across = (np.diff(u, axis=a, append=np.take(u, [-1], a)) for a in (0, 1))
        bends = (scipy.ndimage.correlate1d(u, [1, -2, 1], a) / 2 for a in (0, 1))
        return np.array([down, across, *bends, np.diff(down, append=down[:, -1:]) / np.sqrt(2)])

    if name == "wavelet":
        return cp.norm1(matrix_of(wavelets, shape) @ x)
    if name == "tv-hessian":
        entries = cp.reshape(matrix_of(with_curvature, shape) @ x, (5, x.size), order="C")
        return cp.sum(cp.norm(cp.abs(entries), 2, axis=0))
    steps = [1, 1] if len(shape) == 2 else spacing / spacing.min()
    pairs = cp.vstack([along(axis) / step for axis, step in enumerate(steps)])
    return cp.sum(
        cp.norm(
            cp.abs(pairs) if x.is_complex() else pairs, 2 if name == "tv-isotropic" else 1, axis=0
        )
    )


def hessians(u, spacing):
    """The matrix of second differences at each pixel, along two new last axes."""

    def entry(a, b):
        if a == b:
            return scipy.ndimage.correlate1d(u, [1, -2, 1], a) / spacing[a] ** 2
        slope = scipy.ndimage.correlate1d(u, [-0.5, 0, 0.5], a) / spacing[a]
        return scipy.ndimage.correlate1d(slope, [-0.5, 0, 0.5], b) / spacing[b]

    axes = range(u.ndim)
    return np.moveaxis([[entry(a, b) for b in axes] for a in axes], (0, 1), (-2, -1))


def smooth_penalty(problem, x):
    """Only the steering matrices, which are data, come from the library."""
    if problem.penalty == "l1":
        return cp.norm1(x)
    size = len(problem.shape)
    spacing = np.ones(size) if problem.spacing is None else problem.spacing / problem.spacing.min()
    t, knee = np.eye(size), 0.1 * np.sqrt(problem.counts.mean()) / problem._gain
    if problem.penalty == "steered-hessian":
        problem.value(problem.default_start())
        steering, squares = problem._shared.steering, np.zeros((*problem.shape, size, size))
        squares[..., *np.triu_indices(size)] = np.moveaxis(steering.tensors, 0, -1)
        values, vectors = np.linalg.eigh(squares / steering.unit, "U")
        t, knee = vectors * np.sqrt(values)[..., None, :] @ np.swapaxes(vectors, -1, -2), 1.0
    rows = matrix_of(lambda u: t @ hessians(u, spacing) @ t, problem.shape)
    entries = cp.reshape(rows @ x, (x.size, size**2), order="C")
    return cp.sum(cp.norm(cp.hstack([entries, np.full((x.size, 1), knee)]), 2, axis=1) - knee)


def optimum(problem):
    """Written from the formulas, with none of the library's operators."""
    constraints = []
    if problem.kind == "graph":
        theta = cp.Variable(problem.shape, symmetric=True)
        weights = np.ones(problem.shape) if problem.weights is None else problem.weights.copy()
        if not problem.penalize_diagonal:
            np.fill_diagonal(weights, 0)
        value = cp.trace(problem.covariance @ theta) - cp.log_det(theta)
        value += problem.rho * cp.sum(cp.multiply(weights, cp.abs(theta)))
    elif problem.kind == "poisson":
        x = cp.Variable(np.prod(problem.shape), nonneg=True)
        if problem.operator is not None:
            matrix = problem.operator @ np.eye(x.size)
        elif problem.boundary == "open":
            blur = partial(scipy.signal.convolve, in2=problem.psf, mode="valid")
            matrix = matrix_of(blur, problem.shape)
        else:
            psf = np.ones((1,) * len(problem.shape)) if problem.psf is None else problem.psf
            mode = NDIMAGE_MODES[problem.boundary]
            matrix = matrix_of(lambda u: scipy.ndimage.convolve(u, psf, mode=mode), problem.shape)
        counts = problem.counts.ravel()
        used = np.ones(counts.size, bool) if problem.ignore is None else ~problem.ignore.ravel()
        mean = matrix @ x + np.broadcast_to(problem.background, problem.counts.shape).ravel()
        value = cp.sum(mean[used]) - counts[counts > 0] @ cp.log(mean[counts > 0])
        if problem.penalty in SMOOTH:
            value += problem.rho * smooth_penalty(problem, x)
        else:
            value += problem.rho * image_penalty(problem.penalty, x, problem.shape, problem.spacing)
    elif problem.kind == "lasso":
        beta, sigma = cp.Variable(problem.shape[0] - 1), cp.Variable()
        misfit = cp.sum_squares(problem.features @ beta - sigma * problem.response)
        value = misfit / (2 * problem.response.size) - cp.log(sigma) + problem.rho * cp.norm1(beta)
    elif problem.kind == "bpdn" and problem.sensitivities is not None:
        maps, shape = problem.sensitivities, problem.mask.shape
        x = cp.Variable(np.prod(shape), complex=True)
        spectra = partial(np.fft.fft2, norm="ortho")
        rows = matrix_of(
            lambda u: np.fft.fftshift(spectra(maps * u), (1, 2))[:, problem.mask], shape
        )
        misfit = rows @ x - problem.kspace[:, problem.mask].ravel()
        constraints = [cp.norm(misfit) <= problem.rho]
        value = image_penalty(problem.penalty, cp.multiply(maps.any(axis=0).ravel(), x), shape)
    elif problem.kind == "bpdn":
        x = cp.Variable(np.prod(problem.shape))
        rows = matrix_of(
            lambda u: np.fft.fftshift(np.fft.fft2(u, norm="ortho"))[problem.mask], problem.shape
        )
        data = problem.kspace[problem.mask]
        residual = cp.hstack([rows.real @ x - data.real, rows.imag @ x - data.imag])
        constraints = [cp.norm(residual) <= problem.rho]
        value = image_penalty(problem.penalty, x, problem.shape)
    else:
        x, smooth = cp.Variable(4), problem.smooth
        value = smooth.cost @ x - cp.sum(cp.log(1 - smooth.matrix @ x)) + problem.rho * cp.norm1(x)
    return cp.Problem(cp.Minimize(value), constraints).solve(solver="CLARABEL")


def every_method(kind):
    """That minimises F."""
    return [Settings(**each) for each in combinations(kind) if each["solver"] != "richardson-lucy"]
