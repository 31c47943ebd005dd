"""The paper's inequalities hold at every iteration."""

from itertools import pairwise

import numpy as np
import pytest

import small_problems as small
from scopt_core import InputError, iterate, solve
from scopt_core.engine.inspection import inspect_step, take_step
from scopt_core.engine.methods import subsolvers_for
from scopt_core.engine.steps import STEP_RULES
from scopt_core.kinds.catalogue import KINDS

SOLVERS = ["newton", "quasi-newton", "gradient"]


def steps_taken(problem, **options):
    """Pairs of consecutive records of one stage. The last record is the cleaned answer."""
    records = list(iterate(problem, max_iter=60, **options))[:-1]
    pairs = [(a, b) for a, b in pairwise(records) if a.scale == b.scale]
    assert len(pairs) >= 2
    return pairs


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("step", ["analytic", "forward", "greedy"])
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("kind", KINDS)
def test_guaranteed_decrease(kind, solver, step, seed):
    for now, then in steps_taken(small.BUILDERS[kind](seed), solver=solver, step=step):
        decrease = now.scale * (now.objective - then.objective)
        rounding = 1e-12 * now.scale * max(abs(now.objective), 1)
        assert decrease >= -rounding
        if solver == "newton" and now.decrement <= 0.2:
            continue  # the full step, which the next test covers
        assert decrease >= now.scale * now.guaranteed_decrease - rounding
        if solver != "newton" and now.analytic_step < 1:
            ratio = now.metric_norm**2 / now.decrement
            assert decrease >= ratio - np.log1p(ratio) - rounding


QUADRATIC = [
    (kind, s.name) for kind in ("graph", "lasso", "custom") for s in subsolvers_for(kind, "newton")
]


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize(("kind", "subsolver"), QUADRATIC)
def test_newton_is_damped_then_quadratic(kind, subsolver, seed):
    options = {"step": "analytic", "subsolver": subsolver, "inner_tolerance": 1e-3, "tol": 1e-11}
    history = solve(small.BUILDERS[kind](seed), solver="newton", **options).history
    full_steps = 0
    for k, (now, then) in enumerate(pairwise(history.decrement)):
        if now > 0.2:
            assert history.step_size[k] == pytest.approx(1 / (1 + now))
            assert history.objective[k] - history.objective[k + 1] >= now - np.log1p(now)
        elif now > 1e-4:
            full_steps += 1
            assert history.step_size[k] == 1
            assert then <= now**2 / (1 - 4 * now + 2 * now**2)
    assert full_steps >= 1


def test_analytic_dpngs_needs_no_factorisation_and_no_value():
    result = solve(small.graph(), solver="newton", step="analytic")
    assert (result.counts.choleskys, result.counts.evaluations) == (0, 0)
    assert result.counts.products > 0
    assert result.monitor_counts.choleskys > result.iterations


def test_step_rules_try_what_they_say():
    problem = small.poisson()
    first = {rule: next(iterate(problem, solver="newton", step=rule)) for rule in STEP_RULES}
    tried = {rule: [trial.step_size for trial in record.trials] for rule, record in first.items()}
    safe = first["analytic"].step_size
    assert safe == pytest.approx(1 / (1 + first["analytic"].decrement))
    assert tried["analytic"] == tried["fixed"] == []
    assert tried["greedy"] == [safe, 1]
    assert tried["forward"] == [min(1, safe * 2**k) for k in range(len(tried["forward"]))]
    assert tried["backtracking"] == [0.5**k for k in range(len(tried["backtracking"]))]
    assert first["enhanced-backtracking"].step_size >= safe


def test_gradient_halves_its_metric_until_the_analytic_step_is_at_most_one():
    records = list(iterate(small.graph(), solver="gradient", step="analytic"))[:-1]
    assert any(record.halvings for record in records)
    for record in records:
        assert record.decrement**2 / record.metric_norm**2 + record.decrement >= 1 - 1e-6


def test_a_fixed_step_can_leave_the_domain():
    problem = small.custom()
    result = solve(problem, solver="newton", step="fixed", fixed_step=5)
    assert result.status == "left-domain"
    assert result.objective == pytest.approx(problem.value(result.x))
    assert solve(problem, solver="newton", step="fixed", fixed_step=0.3).converged


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("kind", KINDS)
def test_inspected_curve_lies_under_its_bound(kind, solver):
    problem = small.BUILDERS[kind]()
    for now, then in steps_taken(problem, solver=solver, step="forward")[:6]:
        view = inspect_step(problem, now)
        assert np.isfinite(view.bounds).sum() > 10
        assert (view.values <= view.bounds + 1e-11 * abs(view.start)).all()
        assert view.start - view.achieved_decrease == pytest.approx(then.objective)
        assert view.choices["forward"].step_size == pytest.approx(now.step_size)
        assert np.allclose(take_step(problem, now, now.step_size).x, then.x)


def test_inspector_finds_the_edge_of_the_domain():
    problem = small.custom()
    record = next(iterate(problem, solver="newton"))
    direction = take_step(problem, record, 0.01).x / 0.01
    edge = 1 / (problem.smooth.matrix @ direction).max()
    assert inspect_step(problem, record).edge == pytest.approx(edge, rel=2e-3)
    with pytest.raises(InputError, match="leaves the domain"):
        take_step(problem, record, 1.01 * edge)
    with pytest.raises(InputError, match="no line search"):
        inspect_step(problem, next(iterate(problem)))
