"""Gradients and local norms against finite differences."""

import runpy
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest

import small_problems as small
from scopt_core import CustomProblem, InputError, check_derivatives, iterate, solve
from scopt_core.engine.context import Context
from scopt_core.engine.inspection import take_step
from scopt_core.kinds.catalogue import KINDS


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_built_in_problems(kind, seed):
    problem = small.BUILDERS[kind](seed)
    x = list(iterate(problem, solver="gradient", step="analytic", max_iter=4))[-2].x
    assert check_derivatives(problem, x, seed=seed).faults == ()


@pytest.mark.parametrize("solver", ["newton", "quasi-newton", "gradient"])
@pytest.mark.parametrize("kind", KINDS)
def test_decrement_is_the_curvature_of_f_along_the_direction(kind, solver):
    problem = small.BUILDERS[kind]()
    record = list(iterate(problem, solver=solver, step="analytic", max_iter=3))[1]
    step = min(1e-3 / record.decrement, 1)
    move = take_step(problem, record, step).x - record.x
    objective = problem._objective(Context())
    values = [objective.point(record.x + sign * move).smooth_value for sign in (-1, 0, 1)]
    assert np.sqrt(np.diff(values, 2)[0]) / step == pytest.approx(record.decrement, rel=1e-4)


@pytest.mark.parametrize(
    ("part", "method", "fault"),
    [
        ("smooth", "gradient", "gradient does not"),
        ("smooth", "hessian_product", "Hessian"),
        ("penalty", "prox", "prox"),
    ],
)
def test_the_checker_notices_a_mistake(part, method, fault):
    problem = small.custom()
    correct = getattr(getattr(problem, part), method)
    setattr(getattr(problem, part), method, lambda *arguments: 1.5 * correct(*arguments))
    check = check_derivatives(problem)
    assert not check
    assert any(fault in sentence for sentence in check.faults)


def test_the_checker_notices_a_wrong_constant():
    problem = CustomProblem(small.Barrier(), small.Norm1(), np.zeros(4), self_concordance=0.1)
    assert check_derivatives(problem).faults == ("f is not self-concordant with this constant.",)


def test_incomplete_protocol_and_infeasible_start():
    with pytest.raises(InputError, match="g has no method prox"):
        CustomProblem(small.Barrier(), small.Barrier(), np.zeros(4))
    with pytest.raises(InputError, match="infinite at the starting point"):
        solve(CustomProblem(small.Barrier(), small.Norm1(), np.full(4, 99.0)))


def test_portfolio_example():
    example = runpy.run_path(Path(__file__).parents[2] / "examples" / "portfolio.py")
    problem, weights = example["problem"], cp.Variable(example["returns"].shape[1], nonneg=True)
    growth = cp.sum(cp.log(example["returns"] @ weights))
    optimum = -cp.Problem(cp.Maximize(growth), [cp.sum(weights) == 1]).solve(solver="CLARABEL")
    assert check_derivatives(problem)
    for solver in ("auto", "newton", "gradient"):
        result = solve(problem, solver=solver)
        assert result.converged
        assert result.objective == pytest.approx(optimum, abs=1e-5)
