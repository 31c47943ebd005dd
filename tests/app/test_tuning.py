"""Live tuning, sweeps and the suggested ρ."""

from io import BytesIO

import numpy as np
import pytest

from scopt_app.state import tuner as tuning
from scopt_app.state import workspace
from scopt_app.state.sweeper import planned
from scopt_app.state.tuning_target import Region, TuningTarget, region_of
from scopt_core import GraphSelection, samples, solve, suggest_rho
from scopt_core.export.tables import csv_bytes
from scopt_core.imaging import quality
from scopt_core.io import Upload

SMALL = {"size": 32, "p": 12, "rows": 80, "features": 30, "nonzeros": 3}


def tune(session, **choices):
    session.choices.change(**{**SMALL, "mode": "tune", **choices})
    session.loader.sync()
    session.settle()
    return session.tuner


@pytest.fixture
def solves(monkeypatch):
    """The ρ, the start and the cancel event of each live solve."""
    calls, iterate = [], tuning.iterate

    def spy(problem, settings, start, cancel):
        calls.append((problem.rho, start, cancel))
        return iterate(problem, settings, start=start, cancel=cancel)

    monkeypatch.setattr(tuning, "iterate", spy)
    return calls


@pytest.mark.parametrize("kind", ["poisson", "graph", "lasso", "bpdn", "custom"])
def test_the_live_solution_is_that_of_a_cold_solve(session, kind):
    tuner = tune(session, problem=kind)
    for factor in (1.6, 1.2):
        problem = session.loaded.problem.with_rho(factor * session.loaded.problem.rho)
        tune(session, rho=problem.rho)
        assert (tuner.shown.rho, tuner.shown.status) == (problem.rho, "converged")
        reached = problem.value(tuner.shown.x)
        assert reached == pytest.approx(solve(problem).objective, abs=3 * problem.default_tol())


def test_a_solve_starts_from_the_nearest_and_is_not_repeated(session, solves, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_KEPT", 3)
    for rho in (0.01, 0.1, 0.012):
        tuner = tune(session, rho=rho)
    assert [(rho, start and start.rho) for rho, start, _ in solves] == [
        (0.01, None),
        (0.1, 0.01),
        (0.012, 0.01),
    ]
    session.choices.change(rho=0.01)
    assert (tuner.shown.rho, tuner.busy, len(solves)) == (0.01, False, 3)
    assert list(tune(session, rho=0.05).seen) == [0.012, 0.01, 0.05]
    assert list(tune(session, penalty="tv-isotropic").seen) == [0.05]


def test_the_newest_value_wins_and_stale_work_ends(session, solves, until):
    tuner = tune(session, mode="solve", size=128, tol=1e-12, max_iter=10**8)
    assert solves == []
    session.choices.change(mode="tune")
    for rho in (0.001, 0.002, 0.003):
        session.choices.change(rho=rho)
    until(lambda: session.poll() or (tuner.shown and tuner.shown.rho == 0.003))
    assert all(cancel.is_set() for rho, _, cancel in solves if rho != 0.003)
    assert set(tuner.seen) <= {0.003}
    session.choices.change(mode="solve")
    assert not tuner.busy


def test_a_refused_value_says_why_and_keeps_the_picture(session):
    shown = tune(session, problem="bpdn").shown
    assert "give a σ above" in tune(session, rho=1e-12).error
    assert session.tuner.shown is shown


@pytest.mark.parametrize("boundary", ["reflect", "zero"])
@pytest.mark.parametrize("region", ["40,37,24,30", "0,70,20,99"])
def test_a_region_looks_as_it_will_in_the_whole(session, boundary, region):
    tuner = tune(session, size=112, boundary=boundary, region=region, rho=0.05, tol=1e-3)
    whole = solve(session.loaded.problem.with_rho(0.05), tol=1e-3).solution
    assert tuner.target.problem.counts.size < whole.size / 2
    assert quality.psnr(whole[tuner.target.region.window], tuner.target.picture(tuner.shown)) > 48


def test_a_large_image_gets_a_region_and_any_choice_fits(session):
    problem = tune(session, mode="solve", size=600).target.loaded.problem
    assert region_of(problem, "") == region_of(problem, "a,b") == Region(172, 172, 256, 256)
    assert region_of(problem, "whole") is region_of(problem, "0,0,999,999") is None
    assert region_of(problem, "-5,900,0,50") == Region(0, 550, 8, 50)


def test_a_sweep_is_measured_and_feeds_the_slider(session, solves):
    tune(session, mode="sweep", problem="graph", sweep_from=0.1, sweep_to=0.4, sweep_points=3)
    rhos = planned(TuningTarget(session.loaded, None), session.choices)
    assert rhos == [0.4, 0.2, 0.1]
    session.sweeper.start(rhos, lambda target, solution: solution)
    session.settle()
    for rho in rhos:
        found = np.triu(solve(session.loaded.problem.with_rho(rho)).solution, 1) != 0
        measures, true = (
            session.sweeper.points[rho].measures,
            np.triu(session.loaded.truth, 1) != 0,
        )
        assert measures["edges"] == found.sum()
        assert measures["recall"] == (found & true).sum() / true.sum()
    assert tune(session, rho=0.2).shown.rho == 0.2
    assert solves == []


@pytest.mark.parametrize("method", ["recovery", "ebic", "stars", "cross-validation", "edges"])
def test_the_suggestion_is_the_librarys(session, method):
    tune(session, problem="graph", rho_method=method, edges=9, gamma=0.1)
    session.adviser.start()
    session.settle()
    expected = suggest_rho(
        session.loaded.problem,
        method=method,
        samples=session.loaded.dataset.samples,
        edges=9 if method == "edges" else None,
        gamma=0.1 if method == "ebic" else None,
    )
    assert session.rho == session.adviser.rho == expected.rho
    assert sorted(session.adviser.scores) == expected.rhos.tolist()


def test_a_dropped_table_gets_its_rho_and_a_workspace_keeps_it(session):
    data = samples.synthetic_graph("hubs", p=30, n=25)
    session.choices.change(problem="graph")
    session.loader.receive("data", Upload("a.csv", csv_bytes([data.names, *data.samples.tolist()])))
    session.start()
    session.settle()
    expected = suggest_rho(GraphSelection(data.covariance), n_samples=25).rho
    assert session.runs[0].problem.rho == expected != session.loaded.rho_range.default
    session.loader.receive("data", Upload("a.scopt", workspace.to_bytes(session.workspace())))
    session.settle()
    assert session.rho == expected and f"Chose ρ = {expected}" in session.loaded.notes[-1]

    np.save(file := BytesIO(), samples.synthetic_graph("chain", p=9).covariance)
    session.loader.receive("data", Upload("s.npy", file.getvalue()))
    session.settle()
    assert "give the number of samples" in session.loaded.notes[-1]


def test_tuning_by_eye_then_on_a_region(open_app):
    tab = open_app(mode="tune", size=64)
    tab.status("converged")
    tab.slide(".rho", 0.85)
    typed = tab.page.get_by_placeholder("ρ")
    tab.expect(typed).not_to_have_value("0.028")
    tab.see(f"ρ = {typed.input_value()}")
    tab.status("converged")
    smooth = tab.data("tuned-image")["image"]

    tab.press("Suggest ρ")
    tab.see("Suggested ρ")
    tab.until(lambda: len(tab.drawn("criterion-points", "x")["x"]) >= 3)
    tab.expect(tab.page.get_by_label("Go to the suggested value")).to_be_visible()
    tab.until(lambda: tab.data("tuned-image")["image"] != smooth)
    suggested = typed.input_value()
    tab.press("Keep as a run")
    tab.see("Kept as run 1")

    tab.page.mouse.move(*tab.locate("overview", 0.25, 0.75))
    tab.page.mouse.down()
    tab.page.mouse.move(*tab.locate("overview", 0.75, 0.5), steps=4)
    tab.page.mouse.up()
    tab.until(lambda: tab.data("tuned-image")["image"][0]["shape"] == [16, 32])
    tab.press("Apply to the whole image")
    assert [(row["ρ"], row["Status"]) for row in tab.finished(2)] == [(suggested, "converged")] * 2
    assert tab.drawn("reconstruction-image", "image")["image"][0]["shape"] == [64, 64]


def test_a_sweep_fills_its_sheet_and_a_click_chooses(open_app):
    tab = open_app(mode="sweep", size=48, sweep_from=0.01, sweep_to=0.08, sweep_points=4)
    tab.expect(tab.page.locator(".blank")).to_have_count(4)
    tab.press("Run")
    tab.status("converged")
    tab.expect(tab.page.locator(".print img")).to_have_count(4)
    typed = tab.page.get_by_placeholder("ρ")
    tab.page.get_by_role("button", name="ρ = 0.02").click()
    tab.expect(typed).to_have_value("0.02")
    for name in ("penalty", "psnr"):
        tab.until(lambda: len(tab.drawn(f"sweep-{name}-points", "y")["y"]) == 4)  # noqa: B023
    penalty = tab.drawn("sweep-penalty-points", "y")["y"]
    assert penalty == sorted(penalty, reverse=True)
    tab.page.mouse.click(*tab.locate("sweep-psnr", 0.075, tab.data("sweep-psnr-points")["y"][2]))
    tab.expect(typed).to_have_value("0.08")

    tab.choose("Problem", "Lasso, unknown variance")
    tab.see("Coefficient paths")
    tab.press("Run")
    tab.until(lambda: len(tab.drawn("sweep-precision-points", "x")["x"]) == 2 * 4)
    tab.until(lambda: len(set(tab.drawn("paths-points", "x")["x"])) == 4)
    paths = tab.data("paths-points")
    assert len(set(paths["name"])) >= 12
    assert not any(
        y
        for x, y in zip(paths["x"], paths["y"], strict=True)
        if x == max(paths["x"]) and abs(y) > 0.01
    )
