from functools import cache

import cvxpy as cp
import numpy as np
import pytest

from scopt_core import ScaledLasso, solve, suggest_rho

FREE = [1, 4, 5]


@cache
def case():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(30, 12)) + rng.normal(size=(30, 1))
    features[:, 5] = features[:, 1] - features[:, 4]  # so their coefficients are not unique
    response = features[:, :3] @ [2, 0.1, 1] + 0.5 * rng.normal(size=30)
    beta, sigma = cp.Variable(12), cp.Variable()
    penalty = 0.2 * cp.norm1(beta[np.setdiff1d(range(12), FREE)])
    fit = cp.sum_squares(features @ beta - sigma * response) / 60 - cp.log(sigma)
    optimum = cp.Problem(cp.Minimize(fit + penalty)).solve(cp.CLARABEL)
    return ScaledLasso(features, response, 0.2, unpenalized=FREE), optimum


@pytest.mark.parametrize("solver", ["auto", "newton", "gradient", "fista"])
def test_the_optimum_and_the_gap(solver):
    problem, optimum = case()
    result = solve(problem, solver=solver)
    assert result.converged
    assert problem.value(result.x) == pytest.approx(result.objective)
    assert result.objective == pytest.approx(optimum, abs=2e-6)
    early = solve(problem, solver=solver, max_iter=1, start=np.ones(12))
    assert early.objective - early.gap <= optimum + 1e-7


def test_above_the_range_of_rho_only_least_squares_remains():
    problem = case()[0]
    free, high = problem.features[:, FREE], problem.rho_range().high
    solution = solve(problem.with_rho(1.01 * high)).solution
    assert list(np.flatnonzero(solution)) == FREE
    fitted = free @ np.linalg.lstsq(free, problem.response)[0]
    np.testing.assert_allclose(problem.features @ solution, fitted)
    assert solve(problem.with_rho(0.97 * high)).nonzeros == 4


def test_cross_validation_spares_them_too():
    problem = case()[0]
    spared = ScaledLasso(problem.features, problem.response, unpenalized=[0, 2])
    assert suggest_rho(spared).scores.max() < problem.response.var() / 10


@pytest.mark.parametrize(
    ("free", "words"), [([12], "from 0 to 11"), (range(12), "at least one"), ([0], "exactly")]
)
def test_refusals(free, words, refused):
    features = case()[0].features
    refused(words, ScaledLasso, features, 2 * features[:, 0], unpenalized=free)
