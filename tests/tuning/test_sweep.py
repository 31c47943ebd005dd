import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from threading import Event, Timer

import numpy as np
import pytest

from scopt_core import (
    BasisPursuit,
    GraphSelection,
    InputError,
    PoissonImaging,
    ScaledLasso,
    Settings,
    samples,
    solve,
    sweep,
)

GRAPH = samples.synthetic_graph("grid", p=16, n=200)


def problems():
    picture, table = samples.picture("camera", 16), samples.synthetic_regression(40, 20, 4, 0.1)
    scan = samples.simulate_kspace(picture, fraction=0.5, noise=0.03)
    return [
        GraphSelection(GRAPH.covariance),
        PoissonImaging(samples.simulate_counts(picture).counts),
        ScaledLasso(table.features, table.response),
        BasisPursuit(scan.kspace, scan.mask),
    ]


@pytest.mark.parametrize("problem", problems(), ids=lambda problem: problem.kind)
def test_the_default_path_trades_fit_for_penalty(problem):
    points = sorted(sweep(problem), key=lambda point: point.rho)
    assert len(points) == 12 and all(point.result.converged for point in points)
    assert points[0].rho < problem.rho < points[-1].rho
    few = points[::4]
    assert np.all(np.diff([point.data_fit for point in few]) > 0)
    assert np.all(np.diff([point.penalty for point in few]) < 0)
    alone = solve(problem.with_rho(points[5].rho))
    assert points[5].result.objective == pytest.approx(
        alone.objective, abs=3 * problem.default_tol()
    )


def test_the_measures_of_a_graph():
    (point,) = sweep(GraphSelection(GRAPH.covariance), [0.15], truth=GRAPH.truth)
    theta = point.result.solution
    assert point.penalty == pytest.approx(np.abs(theta).sum())
    fit = np.trace(GRAPH.covariance @ theta) - np.linalg.slogdet(theta)[1]
    assert point.data_fit == pytest.approx(fit)
    assert point.edges == np.count_nonzero(np.triu(theta, 1))
    assert point.quality["found"] == np.count_nonzero(np.triu(theta * GRAPH.truth, 1))


def test_each_point_starts_from_the_one_before():
    problem = GraphSelection(GRAPH.covariance)
    first, second = sweep(problem, [0.2, 0.1], Settings(solver="newton"))
    expected = problem.with_rho(0.1).value(first.result.x)
    assert second.result.history.objective[0] == pytest.approx(expected)


def test_threads_and_processes_give_the_serial_path():
    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(1, spawn) as processes:
        for problem in problems():
            rhos = problem.rho * np.array([2, 1.7, 1.4, 1.2, 1])
            serial = [point.result.objective for point in sweep(problem, rhos)]
            for executor in (threads, processes):
                points = sweep(problem, rhos, executor=executor, chunks=2)
                found = {point.place: point.result.objective for point in points}
                assert found == pytest.approx(
                    dict(enumerate(serial)), abs=3 * problem.default_tol()
                )


@pytest.mark.parametrize("pool", [nullcontext, ThreadPoolExecutor])
def test_cancelling_ends_a_sweep_inside_a_solve(pool):
    endless = Settings(solver="newton", step="fixed", fixed_step=1e-6, max_iter=10**9)
    cancel = Event()
    Timer(0.1, cancel.set).start()
    with pool() as executor:
        points = sweep(problems()[0], [0.2, 0.1], endless, executor=executor, cancel=cancel)
        assert list(points) == []


@pytest.mark.parametrize(
    "options",
    [
        {"rhos": []},
        {"rhos": [0.1, -1]},
        {"truth": np.eye(3)},
        {"settings": Settings(solver="spiral")},
        {"chunks": 0},
    ],
)
def test_bad_input_is_refused_at_the_call(options):
    with pytest.raises(InputError):
        sweep(GraphSelection(GRAPH.covariance), **options)
