"""The stream of records: laziness, cancellation, caps and warm starts."""

import threading
import time

import numpy as np
import pytest

import small_problems as small
from scopt_core import InputError, iterate, solve
from scopt_core.engine.context import Context
from scopt_core.engine.stopping import Plateau
from scopt_core.kinds.catalogue import KINDS
from scopt_core.warmup import warm_up

METHODS = [
    pytest.param(kind, settings, id=f"{kind}-{settings.solver}-{settings.subsolver}")
    for kind in KINDS
    for settings in small.every_method(kind)
    if settings.step in (None, "forward")
]


@pytest.mark.parametrize(("kind", "settings"), METHODS)
def test_records_are_stable_and_runs_repeat(kind, settings):
    problem = small.BUILDERS[kind]()
    kept = [(record, record.x.copy()) for record in iterate(problem, settings, max_iter=5)]
    assert [record.iteration for record, _ in kept] == list(range(len(kept)))
    assert [record.status == "running" for record, _ in kept] == [True] * (len(kept) - 1) + [False]
    assert all(np.array_equal(record.x, x) for record, x in kept)
    assert np.array_equal(solve(problem, settings, max_iter=5).x, kept[-1][1])


@pytest.mark.parametrize("after", [0, 1, 2])
@pytest.mark.parametrize(("kind", "settings"), METHODS)
def test_cancelling_keeps_the_best_point(kind, settings, after):
    problem, cancel = small.BUILDERS[kind](), threading.Event()
    if after == 0:
        cancel.set()
    result = solve(
        problem, settings, cancel=cancel, tol=1e-12,
        callback=lambda record: record.iteration + 1 == after and cancel.set(),
    )  # fmt: skip
    assert (result.status, result.iterations) == ("stopped", after)
    assert result.objective == pytest.approx(problem.value(result.x))
    assert result.objective <= result.history.objective.min() + 1e-4


@pytest.mark.parametrize("kind", ["graph", "poisson", "bpdn"])
def test_cancelling_reaches_inner_loops(kind, monkeypatch):
    problem, cancel, count = small.BUILDERS[kind](), threading.Event(), Context.count
    options = {"solver": "newton", "subsolver": "primal-fista" if kind == "graph" else None}
    options["start"] = solve(problem.with_rho(1.5 * problem.rho)).x if kind == "graph" else None

    def cancel_inside(context, what, amount=1):
        count(context, what, amount)
        if what == "inner_iterations":
            cancel.set()

    whole = next(iterate(problem, **options)).counts.inner_iterations
    monkeypatch.setattr(Context, "count", cancel_inside)
    result = solve(problem, cancel=cancel, **options)
    assert result.status == "stopped"
    assert result.counts.inner_iterations == 1 < whole


def test_pauses_are_not_compute_time(monkeypatch):
    real, paused = time.perf_counter, []
    monkeypatch.setattr(time, "perf_counter", lambda: real() + 1e6 * len(paused))
    result = solve(small.graph(), solver="newton", callback=paused.append)
    assert 0 < result.seconds < 1e6


def test_the_cap_is_not_convergence():
    result = solve(small.graph(), solver="gradient", max_iter=3)
    assert (result.status, result.iterations) == ("max-iterations", 3)
    assert not result.converged
    assert "max-iterations" in repr(result)


@pytest.mark.parametrize("solver", ["auto", "newton", "gradient", "fista"])
@pytest.mark.parametrize("kind", ["graph", "lasso"])
def test_an_impossible_tolerance_ends_honestly(kind, solver):
    result = solve(small.BUILDERS[kind](), solver=solver, tol=1e-300, max_iter=500)
    assert result.gap == 0 or not result.converged
    assert result.objective == pytest.approx(small.solved(kind)[1], abs=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_a_warm_start_saves_work(kind):
    problem = small.BUILDERS[kind]()
    cold = solve(problem, solver="newton")
    assert solve(problem, solver="newton", start=cold).iterations < cold.iterations


def test_bad_starts():
    with pytest.raises(InputError, match="shape"):
        solve(small.graph(), start=np.eye(3))
    for solver in ("auto", "newton"):
        with pytest.raises(InputError, match="infinite at the starting point"):
            solve(small.graph(), solver=solver, start=-np.eye(7))


def test_lasso_starts_from_coefficients():
    problem = small.lasso()
    result = solve(problem)
    first = next(iterate(problem, solver="gradient", start=result.solution))
    assert first.objective == pytest.approx(result.objective)


@pytest.mark.parametrize(
    "error",
    [lambda k: 100 / k, lambda k: 9 / k**0.5, lambda k: 0.999**k],
    ids=["1/k", "1/√k", "slow linear"],
)
def test_plateau_is_not_fooled_by_slow_progress(error):
    plateau = Plateau(0.5, 20)
    stop = next(k for k in range(1, 10**6) if plateau.reached(error(k), 0.1))
    assert 0.001 < error(stop) <= 0.11


def test_runs_in_threads_do_not_disturb_each_other():
    warm_up()
    problems = [small.BUILDERS[kind]() for kind in KINDS] * 2
    results = {}
    threads = [
        threading.Thread(target=lambda i=i, p=p: results.update({i: solve(p)}))
        for i, p in enumerate(problems)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    for i, problem in enumerate(problems):
        assert np.array_equal(results[i].x, solve(problem).x)
