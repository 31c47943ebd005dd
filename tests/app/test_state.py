"""The app's state and background work, with no page."""

import gc
import json
import threading
import weakref

import numpy as np
import pytest

import scopt_app
from scopt_app.state import history
from scopt_app.state import session as sessions
from scopt_app.state.choices import Choices
from scopt_app.state.links import from_query, to_query
from scopt_app.state.runs import Branch
from scopt_app.views.chart import outline
from scopt_app.views.pixels import shrink
from scopt_core import CustomProblem, GraphSelection, InputError, Record, iterate, samples, solve
from scopt_core.io import Upload
from scopt_core.loading.guessing import problem_for
from scopt_core.problems.custom.playground import polygon_problem

HUBS = {"problem": "graph", "data": "hubs", "p": 30, "n": 15, "rho": 0.1}


def workers():
    names = [thread.name for thread in threading.enumerate()]
    return [name for name in names if name.startswith("scopt-") and name != "scopt-kernels"]


def test_choices_survive_a_url_and_json():
    choices = Choices()
    choices.change(**HUBS, tol=1e-9, pace=4, theory=[], correlations=False, race_steps=["fixed"])
    saved = choices.to_dict()
    assert from_query(to_query(saved)) == (saved, [])
    assert json.loads(json.dumps(saved)) == saved


def test_a_change_drops_what_no_longer_fits():
    choices = Choices()
    choices.change(problem="graph", solver="newton", subsolver="active-set", step="greedy", rho=0.3)
    choices.change(problem="lasso")
    assert choices.to_dict() == {"problem": "lasso", "solver": "newton", "step": "greedy"}
    for bad in ({"size": 1}, {"colour": "red"}):
        with pytest.raises(InputError):
            choices.change(seed=5, **bad)
    assert choices.seed == 0


def test_history_is_bounded_and_keeps_both_ends():
    past = history.History(budget=10 * 800, record_bytes=800)
    alive = weakref.WeakSet()
    for iteration in range(50_000):
        record = Record(iteration=iteration, objective=-iteration, decrement=1, step_size=1)
        past.add(record)
        alive.add(record)
    assert len(alive) <= 12
    kept = past.columns()["iteration"]
    assert len(kept) <= history.MOST_ROWS
    assert (kept[:500] == np.arange(500)).all()
    assert kept[-1] == 49_999
    assert 0 < np.diff(kept).min() <= np.diff(kept).max() < 200
    assert 0 <= 30_000 - past.nearest(30_000).iteration < 10_000


def test_any_iteration_is_recovered_exactly(session, until, monkeypatch):
    monkeypatch.setattr(sessions, "_NEW_RUNS_BYTES", 50_000)
    session.choices.change(**HUBS, solver="gradient")
    session.start()
    session.settle()
    (run,) = session.runs
    records = list(iterate(run.problem, run.settings))
    for iteration in (13, 21, 7):
        assert run.history.nearest(iteration).iteration != iteration
        session.timeline.seek(iteration)
        until(lambda at=iteration: session.poll() or session.timeline.record.iteration == at)
        np.testing.assert_array_equal(session.timeline.record.x, records[iteration].x)


def test_a_branch_carries_on_from_its_parents_counts(session):
    session.choices.change(**HUBS, solver="newton")
    session.start()
    session.settle()
    (parent,) = session.runs
    origin = parent.history.nearest(2)
    session.branch(parent, parent.settings, Branch(parent.number, origin, 0.01))
    session.settle()
    columns = session.runs[1].history.columns()
    assert list(columns["iteration"][:3]) == [2, 3, 4]
    assert columns["step_size"][0] == 0.01
    assert columns["products"][1] > origin.counts.products == columns["products"][0]
    assert columns["objective"][-1] == pytest.approx(parent.last.objective, abs=2e-6)


def test_a_race_is_the_runs_it_would_be_alone(session):
    session.choices.change(**HUBS)
    session.start([{"solver": "gradient"}, {"solver": "newton"}, {"solver": "newton", "rho": 0.3}])
    session.settle()
    for run in session.runs:
        alone = solve(run.problem, run.settings)
        assert (run.last.iteration, run.last.counts) == (alone.iterations, alone.counts)
    assert [standing.rank for standing in session.standings()] == [2, 1, None]


def test_running_out_of_memory_fails_only_the_run(session):
    working = polygon_problem()

    class Hungry(type(working.smooth)):
        def gradient(self, x):
            raise MemoryError

    given = session.loader.give(CustomProblem(Hungry(), working.penalty, np.zeros(2)))
    for choices, status in ((given, "failed"), (HUBS, "converged")):
        session.choices.change(**choices)
        session.start()
        session.settle()
        assert [run.status for run in session.runs] == [status]
        assert ("out of memory" in session.runs[0].message) == (status == "failed")


def test_rapid_changes_leave_no_thread_and_nothing_stale(session, until):
    rng, runs = np.random.default_rng(0), weakref.WeakSet()
    for _ in range(200):
        solver = str(rng.choice(["auto", "newton", "gradient"]))
        session.choices.change(**HUBS, seed=int(rng.integers(3)), solver=solver)
        for command in rng.choice(["start", "pause", "step", "stop", "poll"], 4):
            getattr(session, command)()
        runs.update(session.runs)
        assert len(session.runs) <= sessions.MOST_RUNS
        threading.Event().wait(rng.uniform(0, 0.004))
    session.stop()
    session.settle()
    expected = samples.synthetic_graph("hubs", 30, 15, session.choices.seed)
    np.testing.assert_array_equal(session.loaded.problem.covariance, expected.covariance)
    assert all(run.loaded.dataset is session.loaded.dataset for run in session.runs)
    session.close()
    until(lambda: not workers())
    gc.collect()
    assert not runs


def test_a_dropped_array_finds_its_problem(tmp_path):
    counts = np.random.default_rng(0).poisson(5, (8, 8))
    for array, kind in ((counts, "poisson"), (counts + counts.T, "graph"), (counts - 5, "graph")):
        for gap in (0, np.nan):
            np.save(tmp_path / "array.npy", np.where(np.eye(8), gap, array))
            assert problem_for(tmp_path / "array.npy", "poisson") == kind
    np.save(tmp_path / "NaN.npy", np.array(["words"]))
    assert problem_for(tmp_path / "NaN.npy", "poisson") == "graph"


def test_a_file_survives_changes_made_while_it_loads(session):
    session.loader.receive("data", Upload("two.csv", b"1,0.5\n0.5,1\n"))
    session.choices.change(solver="newton")
    session.start()
    session.settle()
    assert [(run.problem.shape, run.status) for run in session.runs] == [((2, 2), "converged")]


def test_thinning_for_display_hides_nothing():
    values = np.ones(3001)
    values[[777, 1234]] = 9, -9
    assert {0, 777, 1234, 3000} <= set(outline(values))
    assert len(outline(values)) < 500
    pixels = np.arange(35.0).reshape(5, 7)
    assert shrink(pixels, 3)[1, 2] == pixels[3:, 6:].mean()
    assert shrink(pixels[:4, :6], 2)[1, 2] == pixels[2:4, 4:6].mean()
    assert shrink(pixels, 3, largest=True)[0, 1] == pixels[:3, 3:6].max()


def test_show_takes_a_problem_and_gives_results_back(until):
    problem = GraphSelection(samples.synthetic_graph("chain", 8).covariance, 0.2, names="abcdefgh")
    lab = scopt_app.show(problem, solver="newton")
    lab._screen.command("run")
    (result,) = until(lambda: lab._animator.tick() or lab.results)
    lab.close()
    assert result.names == tuple("abcdefgh")
    alone = solve(problem, solver="newton")
    np.testing.assert_array_equal(result.solution, alone.solution)
    np.testing.assert_array_equal(result.history.decrement, alone.history.decrement)
    with pytest.raises(InputError, match="cannot show a dict"):
        scopt_app.show({})


def test_a_notebook_saves_and_reopens_its_workspace(tmp_path):
    lab = scopt_app.show(problem="graph", data="chain")
    lab.run()
    (result,) = lab.wait()
    lab.save(tmp_path / "work.scopt")
    lab.close()
    reopened = scopt_app.show(tmp_path / "work.scopt")
    assert np.array_equal(reopened.wait()[0].solution, result.solution)
    reopened.close()
