"""Awkward input gets the right answer or one clear sentence."""

import numpy as np
import pytest
import scipy.linalg
import scipy.ndimage

import small_problems as small
from scopt_core import (
    BasisPursuit,
    GraphSelection,
    InputError,
    PoissonImaging,
    ScaledLasso,
    iterate,
    solve,
)
from scopt_core.io import read_psf
from scopt_core.samples import picture, simulate_counts

SOLVERS = ["auto", "newton", "gradient"]
INDEFINITE = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])  # eigenvalue −0.8


def correlations(rows, columns, seed=0):
    return np.corrcoef(np.random.default_rng(seed).standard_normal((rows, columns)).T)


def duality_gap(problem, theta):
    """From Θ alone, by the textbook formula."""
    s, rho = problem.covariance, problem._penalties()
    shift = np.where(theta != 0, rho * np.sign(theta), np.clip(np.linalg.inv(theta) - s, -rho, rho))
    assert np.linalg.eigvalsh(theta)[0] > 0
    value = np.vdot(s, theta) + np.vdot(rho, abs(theta)) - np.linalg.slogdet(theta)[1]
    return value - 2 * np.log(np.linalg.cholesky(s + shift).diagonal()).sum() - len(s)


def duplicated():
    order = [0, 1, 2, 3, 0]
    return correlations(30, 4)[np.ix_(order, order)]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("covariance", "rho", "options"),
    [
        (correlations(3, 8), 0.1, {}),
        (correlations(3, 8), 0.1, {"penalize_diagonal": False}),
        (INDEFINITE, 0.3, {}),
        (INDEFINITE, 0.45, {"penalize_diagonal": False}),
        (np.array([[-0.1, 0.5], [0.5, 1]]), 0.3, {}),
        (duplicated(), 0.1, {}),
        (scipy.linalg.block_diag(correlations(9, 3), 0), 0.1, {}),
        (np.array([[2.0]]), 0.5, {}),
        (correlations(9, 4), 5.0, {}),
        (correlations(40, 4), 0.0, {}),
        (correlations(9, 4) + 1e-6 * np.tri(4), 0.1, {}),
    ],
    ids=[
        "singular",
        "free-diagonal",
        "indefinite",
        "indefinite-free",
        "negative-diagonal",
        "duplicate",
        "constant",
        "one",
        "empty",
        "zero-rho",
        "rounded",
    ],
)
def test_awkward_covariances(covariance, rho, options, solver):
    problem = GraphSelection(covariance, rho, **options)
    result = solve(problem, solver=solver)
    assert result.converged
    assert result.objective == pytest.approx(small.optimum(problem), abs=3e-6)


@pytest.mark.parametrize("solver", [*SOLVERS, "quasi-newton", "quic", "fista"])
@pytest.mark.parametrize("scale", [1e-10, 1e8])
def test_scale_does_not_matter(scale, solver):
    problem, optimum = small.solved("graph")
    result = solve(GraphSelection(problem.covariance * scale, problem.rho * scale), solver=solver)
    assert result.converged
    assert result.objective - 7 * np.log(scale) == pytest.approx(optimum, abs=3e-6)


@pytest.mark.parametrize("solver", ["auto", "newton"])
@pytest.mark.parametrize("rows", [15, 200])
def test_units_that_differ_by_1e5(rows, solver):
    units = np.logspace(-2.5, 2.5, 30)
    problem = GraphSelection(correlations(rows, 30) * np.outer(units, units), 0.5)
    result = solve(problem, solver=solver)
    assert result.converged
    assert duality_gap(problem, result.solution) < 1e-4


@pytest.mark.parametrize(("size", "rho"), [(150, 0.3), (150, 0.02), (90, 0.62)])
def test_auto_with_few_samples_sparse_dense_and_split(size, rho):
    problem = GraphSelection(correlations(12, size), rho)
    result = solve(problem, tol=1e-8)
    assert result.converged
    assert duality_gap(problem, result.solution) < 1e-5


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("covariance", "rho"),
    [(INDEFINITE, 0.25), (correlations(3, 8), 0), (np.diag([1, -1.0]), 0.5), (np.zeros((2, 2)), 0)],
)
def test_unbounded_problems_say_so(covariance, rho, solver):
    with pytest.raises(InputError, match=r"unbounded.*raise ρ"):
        solve(GraphSelection(covariance, rho), solver=solver)


def one_photon():
    counts = np.zeros((6, 8))
    counts[2, 3] = 1
    return counts


@pytest.mark.parametrize("solver", [*SOLVERS, "quasi-newton", "spiral", "fista"])
@pytest.mark.parametrize(
    ("counts", "rho", "psf"),
    [
        (np.zeros((6, 8)), 0.1, np.ones((3, 3))),
        (one_photon(), 0.1, np.ones((3, 3))),
        (one_photon(), 0.1, None),
        (small.picture(), 0.05, None),
        (small.picture(), 0.0, None),
        (small.picture(), 50.0, 7 * np.ones((2, 2))),
        (np.array([[0, 3, 9, 8, 0, 0, 1.0]]), 0.1, np.array([[1, 2, 1]])),
        (np.array([[4.0]]), 0.1, np.ones((3, 3))),
        (np.full((6, 8), 5.0), 0.1, np.ones((3, 3))),
    ],
    ids=[
        "black",
        "photon",
        "photon-sharp",
        "dark-regions",
        "zero-rho",
        "huge-rho",
        "row",
        "pixel",
        "flat",
    ],
)
def test_awkward_images(counts, rho, psf, solver):
    problem = PoissonImaging(counts, rho, psf=psf)
    result = solve(problem, solver=solver, tol=1e-3)
    assert result.converged
    assert result.solution.min() >= 0
    assert result.objective == pytest.approx(small.optimum(problem), abs=2e-3)


@pytest.mark.parametrize("scale", [1e-8, 1e9])
def test_counts_of_any_size(scale):
    problem, optimum = small.solved("poisson")
    scaled = PoissonImaging(problem.counts * scale, problem.rho, psf=problem.psf)
    result = solve(scaled, tol=1e-4 * scale)
    assert problem.value(result.x / scale) == pytest.approx(optimum, abs=3e-4)


def test_a_bright_and_badly_blurred_image_is_not_called_converged_early():
    data = simulate_counts(picture("camera", 48), peak=2e4, psf=read_psf("gaussian:2"))
    problem = PoissonImaging(data.counts, psf=data.psf)
    excess = solve(problem).objective - solve(problem, solver="newton").objective
    assert abs(excess) <= problem.default_tol()


def test_a_psf_larger_than_the_image():
    psf = np.random.default_rng(0).random((15, 19))
    problem = PoissonImaging(small.poisson().counts, 0.05, psf=psf, boundary="periodic")
    assert solve(problem, tol=1e-4).objective == pytest.approx(small.optimum(problem), abs=1e-3)


def test_no_ringing_at_the_default_boundary():
    scene = np.tile(np.linspace(200, 1000, 60), (60, 1))
    psf = np.ones((7, 7)) / 49
    counts = scipy.ndimage.convolve(scene, psf)[10:-10, 10:-10]
    restored = solve(PoissonImaging(counts, 0.01, psf=psf)).solution
    assert np.diff(restored, axis=1).min() > -1  # the ramp rises by 13 a pixel, and never turns
    assert np.abs(restored - scene[10:-10, 10:-10]).max() < 3 * 13.6
    assert np.diff(solve(PoissonImaging(counts, 0.01, psf=psf, boundary="zero")).x).min() < -100


@pytest.mark.parametrize("rho", [1e-2, 1e-4])
def test_lasso_that_nearly_interpolates(rho):
    features, response = small.lasso().features.copy(), small.lasso().response
    features[:, 5], features[:, 6] = features[:, 0], 0
    problem = ScaledLasso(features, response, rho)
    result = solve(problem)
    assert result.converged
    assert result.objective == pytest.approx(small.optimum(problem), abs=1e-4)


def test_lasso_empties_exactly_at_the_top_of_its_range():
    problem = small.lasso()
    top = problem.rho_range().high
    assert solve(problem.with_rho(1.001 * top)).nonzeros == 0
    assert solve(problem.with_rho(0.99 * top)).nonzeros == 1


@pytest.mark.parametrize("solver", SOLVERS)
def test_basis_pursuit_with_nothing_to_explain(solver):
    problem = small.bpdn()
    for case in (problem.with_rho(1e3), BasisPursuit(0 * problem.kspace, problem.mask, 1.0)):
        result = solve(case, solver=solver)
        assert result.converged
        assert result.objective <= 2 * case.default_tol()


ONES = np.ones((4, 4))


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: GraphSelection(np.eye(3), -1), "ρ is -1"),
        (lambda: GraphSelection(np.eye(3), np.nan), "ρ is nan"),
        (lambda: GraphSelection(np.ones((2, 3))), "square"),
        (lambda: GraphSelection(np.tri(3)), "not symmetric"),
        (lambda: GraphSelection([[1, np.nan], [np.nan, 1]]), "2 missing or infinite values"),
        (lambda: GraphSelection([["a"]]), "real numbers"),
        (lambda: GraphSelection(np.eye(3), weights=np.eye(2)), "3×3"),
        (
            lambda: GraphSelection(np.diag([1, 0]), 1, penalize_diagonal=False, names="ab"),
            "'b' has variance 0",
        ),
        (lambda: PoissonImaging(-ONES), "cannot be negative"),
        (lambda: PoissonImaging(ONES * np.nan), "16 missing"),
        (lambda: PoissonImaging(np.ones(4)), "2-D"),
        (lambda: PoissonImaging(ONES, psf=[[1, -1]]), "negative entries"),
        (lambda: PoissonImaging(ONES, psf=[[0]]), "all zero"),
        (lambda: PoissonImaging(ONES, psf=[[1, 0, 0]], boundary="zero"), "no pixel of the image"),
        (lambda: PoissonImaging(ONES, boundary="mirror"), "choose from reflect"),
        (lambda: PoissonImaging(ONES, background=-1), "background"),
        (lambda: PoissonImaging(ONES, ignore=ONES), "leaves some"),
        (lambda: PoissonImaging(ONES, operator=np.eye(3)), "16 counts"),
        (lambda: ScaledLasso(ONES, np.zeros(4)), "constant"),
        (lambda: ScaledLasso(ONES, np.ones(3)), "3 values for 4 rows"),
        (lambda: small.lasso().with_rho(0), "above zero"),
        (lambda: small.lasso().with_rho(1e-12), "lost in rounding"),
        (lambda: small.bpdn().with_rho(1e-3), "give a σ above"),
        (lambda: BasisPursuit(ONES, 0 * ONES), "at least one"),
    ],
)
def test_one_clear_sentence(build, words):
    with pytest.raises(InputError, match=words) as caught:
        build()
    assert ": " in str(caught.value)
    assert ". " not in str(caught.value)


def test_a_full_step_to_darkness_under_a_photon_is_outside_the_domain():
    """Along the line, rounding leaves a trace of light there."""
    psf = read_psf("gaussian:1")
    counts = simulate_counts(picture("camera", 128), peak=3, psf=psf).counts
    problem = PoissonImaging(counts, rho=0.8, psf=psf)
    for record in iterate(problem, solver="gradient", step="greedy", max_iter=12):
        assert problem.value(record.x) == pytest.approx(record.objective)
