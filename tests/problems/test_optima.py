"""Every method reaches the optimum that CVXPY finds."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import small_problems as small
from scopt_core import GraphSelection, InputError, PoissonImaging, solve
from scopt_core.engine.metrics import quasi_newton
from scopt_core.engine.steps import PAPERS_RULES
from scopt_core.kinds.catalogue import KINDS


def affordable(kind, settings):
    """The paper's methods in every pairing; what goes beyond them, in enough pairings."""
    if settings.step == "fixed":
        return False
    further = settings.step not in (None, *PAPERS_RULES)
    if settings.solver == "diagonal":
        return settings.step in ("analytic", "greedy", "adaptive") and kind != "bpdn"
    if further and settings.solver == "newton":
        return settings.subsolver == KINDS[kind].subsolvers[0].name
    return not (further and kind == "bpdn")  # where first-order methods take thousands of steps


COMBINATIONS = [
    pytest.param(
        kind,
        settings,
        id=f"{kind}-{settings.solver}-{settings.step}-{settings.subsolver}",
        marks=[pytest.mark.oldest] if settings.step in (None, "analytic") else [],
    )
    for kind in KINDS
    for settings in small.every_method(kind)
    if affordable(kind, settings)
]
MAIN_SOLVERS = ["auto", "newton", "gradient"]


def assert_optimal(problem, optimum, *arguments, **options):
    tol = 1e-4 if problem.kind == "poisson" else problem.default_tol()
    result = solve(problem, *arguments, tol=tol, **options)
    assert result.status == "converged"
    assert result.objective == pytest.approx(optimum, abs=tol + 2e-7 * max(abs(optimum), 5))
    assert problem.value(result.x) == pytest.approx(result.objective, abs=1e-9, rel=1e-11)
    if result.gap is not None:
        assert result.objective - optimum - 2e-7 * max(abs(optimum), 5) <= result.gap <= tol
    for history in vars(result.history).values():
        assert history.shape == (result.iterations + 1,)
        assert np.isfinite(history).all()
    return result


@pytest.mark.parametrize(("kind", "settings"), COMBINATIONS)
def test_every_combination(kind, settings):
    result = assert_optimal(*small.solved(kind), settings)
    if kind in ("graph", "lasso"):
        assert result.nonzeros == solve(small.solved(kind)[0], tol=1e-10).nonzeros < result.x.size


@pytest.mark.parametrize("kind", KINDS)
def test_limited_memory_bfgs(kind, monkeypatch):
    monkeypatch.setattr(quasi_newton, "DENSE_UP_TO", 0)
    assert_optimal(*small.solved(kind), solver="quasi-newton")


def ignored():
    return np.random.default_rng(1).random((6, 8)) < 0.2


@pytest.mark.parametrize("solver", MAIN_SOLVERS)
@pytest.mark.parametrize(
    "options",
    [
        {"penalty": "tv-isotropic"},
        {"penalty": "wavelet"},
        {"boundary": "zero"},
        {"boundary": "periodic", "penalty": "tv-isotropic"},
        {"background": 0.7},
        {"psf": None},
        {"ignore": ignored(), "background": 0.2},
    ],
    ids=lambda options: "-".join(options),
)
def test_imaging_options(options, solver):
    problem = small.poisson(1, **options)
    assert_optimal(problem, small.optimum(problem), solver=solver)


@pytest.mark.parametrize("solver", MAIN_SOLVERS)
@pytest.mark.parametrize("wrap", [np.asarray, scipy.sparse.csr_array, aslinearoperator])
def test_own_operator(wrap, solver):
    random = np.random.default_rng(2)
    matrix = random.random((70, 48)) * (random.random((70, 48)) < 0.15)
    counts = random.poisson(matrix @ small.picture().ravel())
    problem = PoissonImaging(counts, 0.2, operator=wrap(matrix), shape=(6, 8))
    assert_optimal(problem, small.optimum(problem), solver=solver)


def test_a_crawl_along_the_barrier_is_not_convergence():
    problem = small.bpdn(1, penalty="wavelet")
    result = solve(problem, solver="gradient", max_iter=400)
    assert result.converged == (result.gap <= problem.default_tol())
    assert result.objective - small.optimum(problem) <= result.gap


@pytest.mark.parametrize("solver", ["auto", "newton"])
@pytest.mark.parametrize(
    "options", [{"penalty": "tv-isotropic", "shape": (7, 9)}, {"penalty": "wavelet"}], ids=str
)
def test_basis_pursuit_options(options, solver):
    problem = small.bpdn(1, **options)
    assert_optimal(problem, small.optimum(problem), solver=solver)


@pytest.mark.parametrize(
    "settings", [s for s in small.every_method("graph") if s.step in (None, "forward")], ids=str
)
@pytest.mark.parametrize("weighted", [False, True])
def test_graph_weights_and_free_diagonal(weighted, settings):
    weights = np.random.default_rng(3).integers(0, 3, (7, 7))
    problem = small.graph(
        1, penalize_diagonal=False, weights=(weights + weights.T) / 2 if weighted else None
    )
    assert_optimal(problem, small.optimum(problem), settings)


@pytest.mark.parametrize("seed", range(8))
def test_random_graphs_have_true_gaps(seed):
    random = np.random.default_rng(seed)
    size, rows = random.integers(2, 9), random.integers(2, 12)
    samples = random.standard_normal((rows, size)) * random.uniform(0.5, 2, size)
    problem = GraphSelection(samples.T @ samples / rows, random.uniform(0.02, 0.8))
    optimum = small.optimum(problem)
    for solver in MAIN_SOLVERS:
        early = solve(problem, solver=solver, max_iter=2)
        assert early.gap is None or early.objective - optimum <= early.gap + 1e-6
        result = assert_optimal(problem, optimum, solver=solver)
        assert np.array_equal(result.solution, result.solution.T)
        assert np.linalg.eigvalsh(result.solution)[0] > 0


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("solver", MAIN_SOLVERS)
@pytest.mark.parametrize("factor", [0.8, 1.3])
def test_warm_start_from_another_rho(kind, solver, factor):
    problem, optimum = small.solved(kind)
    neighbour = solve(problem.with_rho(factor * problem.rho))
    assert_optimal(problem, optimum, solver=solver, start=neighbour)


@pytest.mark.parametrize(
    ("kind", "options", "words"),
    [
        ("poisson", {"solver": "quic"}, "no solver called 'quic': choose from auto"),
        ("graph", {"solver": "newton", "step": "wolfe"}, "no step called 'wolfe'"),
        ("graph", {"step": "forward"}, "auto solver chooses its own steps"),
        ("graph", {"solver": "gradient", "subsolver": "active-set"}, "takes no subsolver"),
        ("lasso", {"solver": "newton", "subsolver": "dual-fista"}, "choose from primal-fista"),
        ("graph", {"solver": "quic", "device": "cuda"}, "quic solver runs on the CPU only"),
        ("custom", {"device": "cuda"}, "CPU only"),
        ("graph", {"device": "tpu"}, "no device called 'tpu'"),
        ("graph", {"tol": -1}, "tolerance is -1"),
        ("graph", {"full_step_threshold": 0.3}, "between 0 and 0.2192"),
    ],
)
def test_invalid_pairings(kind, options, words):
    with pytest.raises(InputError, match=words):
        solve(small.BUILDERS[kind](), **options)


def test_inexact_subproblems_cost_iterations_but_not_the_answer():
    problem, optimum = small.solved("graph")
    exact = next(s for s in small.every_method("graph") if s.solver == "newton")
    rough = assert_optimal(problem, optimum, replace(exact, max_inner=1))
    assert rough.iterations > solve(problem, exact).iterations
