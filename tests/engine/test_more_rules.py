"""The rules and the metric that go beyond the paper do what their sources say."""

import numpy as np
import pytest

import small_problems as small
from scopt_core import PoissonImaging, iterate, solve
from scopt_core.engine.inspection import inspect_step
from scopt_core.problems.poisson.suite import SUITE

KINDS = ["graph", "poisson", "lasso", "custom"]


def records_of(kind, solver, step, most=12, **options):
    problem = small.BUILDERS[kind]()
    return problem, list(iterate(problem, solver=solver, step=step, max_iter=most, **options))[:-1]


@pytest.mark.parametrize("solver", ["newton", "gradient"])
@pytest.mark.parametrize("kind", KINDS)
def test_exact_search_beats_a_grid(kind, solver):
    problem, records = records_of(kind, solver, "exact", 2)
    for record in records:
        view = inspect_step(problem, record)
        assert view.achieved_decrease >= (1 - 1e-4) * (view.start - view.values.min())


@pytest.mark.parametrize("solver", ["newton", "gradient"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_intermediate_step_descends_with_a_prox_and_evaluates_nothing(kind, solver):
    _, records = records_of(kind, solver, "intermediate")
    assert records[-1].counts.evaluations == records[-1].theory.rises == 0
    for record in records:
        lam = record.decrement
        assert record.analytic_step <= record.step_size < 1 / lam
        if solver == "newton" and record.metric_norm == pytest.approx(lam):
            assert record.step_size == pytest.approx((1 + lam) / (1 + lam + lam**2))


@pytest.mark.parametrize("kind", KINDS)
def test_the_adaptive_step_keeps_the_guarantee_and_goes_further(kind):
    _, records = records_of(kind, "gradient", "adaptive")
    assert records[-1].theory.shortfalls == 0
    assert any(record.step_size > 1.01 * record.analytic_step for record in records)


def test_non_monotone_search_stays_under_its_memory():
    _, records = records_of("lasso", "gradient", "non-monotone", 60, memory=4)
    values = [record.objective for record in records]
    assert all(values[k] < max(values[max(k - 4, 0) : k]) for k in range(1, len(values)))
    assert (np.diff(values) > 0).any()
    one, plain = (
        records_of("lasso", "gradient", s, memory=1)[1] for s in ("non-monotone", "backtracking")
    )
    assert [r.step_size for r in one] == [r.step_size for r in plain]


def test_the_diagonal_metric_suits_a_wide_range_of_brightness():
    problem = SUITE["stars"](0)
    diagonal = solve(problem, solver="diagonal")
    assert diagonal.converged
    plain = solve(problem, solver="gradient", max_iter=diagonal.iterations)
    assert plain.objective > diagonal.objective + problem.default_tol()


@pytest.mark.parametrize("rho", [None, 0.0005])
def test_the_diagonal_metric_on_a_star_field(data_dir, rho):
    scene = np.load(data_dir / "scenes" / "stars.npz")
    problem = PoissonImaging(scene["counts"], rho, psf=scene["psf"])
    auto = solve(problem)
    result = solve(problem, solver="diagonal", max_iter=5 * auto.iterations)
    assert result.converged
    assert result.objective <= auto.objective + problem.default_tol()
