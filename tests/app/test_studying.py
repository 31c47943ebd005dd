"""The Study view, against the library's own `study`."""

import csv
from threading import Event

import pytest

from scopt_app.state import workspace
from scopt_app.state.study_plan import Plan, data_of
from scopt_app.views.study import points
from scopt_core import study
from scopt_core.studies import plan

GRAPH = {"problem": "graph", "data": "hubs", "p": 30, "n": 20, "rho": 0.3, "solver": "newton"}
STEPS = ["analytic", "forward"]


@pytest.fixture
def studied(session, until):
    def run(**choices):
        session.choices.change(**choices)
        session.study()
        until(lambda: session.poll() or not session.studier.busy)
        return session.studier.tally

    return run


def costs(tally):
    return [(run.entry.label, run.cost["iterations"]) for run in tally.runs]


def test_the_loaded_problem_over_seeds_rho_and_constants(session, studied):
    vary = "growth = 2, 4; full_step_threshold = 0.1 0.2"
    tally = studied(
        **GRAPH,
        study_on="loaded",
        study_steps=STEPS,
        study_seeds=2,
        study_rhos="1, 0.5",
        study_vary=vary,
    )
    grid = {"growth": [2, 4], "full_step_threshold": [0.1, 0.2]}
    expected = study(session.loaded.problem, STEPS, rhos=[0.3, 0.15], vary=grid)
    assert costs(tally)[:12] == costs(expected)
    assert len({run.facts["objective"] for run in tally.runs[::6]}) == 4
    cell = {(p.x, p.y): p.run.entry.constants for p in points.cells(tally, "iterations", "forward")}
    assert cell[1.5, 1.5] == {"full_step_threshold": 0.2, "growth": 2}  # the top right

    last = tally.runs[-1]
    session.repeat(
        session.studier.progress.origins[1], last.entry.case.problem, last.entry.settings
    )
    session.settle()
    assert (session.choices.seed, session.runs[0].last.objective) == (1, last.facts["objective"])
    session.turn()
    assert (session.choices.seed, session.studier.tally) == (0, tally)


def test_a_stopped_study_goes_on_and_a_refused_one_changes_nothing(session, studied):
    tally = studied(**GRAPH, study_on="loaded", study_steps=STEPS)
    first, last = tally.runs
    del tally._runs[last.entry.place]
    assert studied() is tally
    assert tally.complete
    assert tally.runs[0] is first
    assert studied(study_vary="shrink = 0.5") is tally
    assert "None of these methods reads" in session.studier.error
    for text, words in (("growth", "no constant with"), ("growth = 2, nan", "not a list")):
        assert studied(study_vary=text) is tally
        assert words in session.error


@pytest.mark.parametrize("suite", plan.suites())
def test_a_case_of_the_suite_opens_as_data(session, suite, tmp_path):
    session.choices.change(size=16, study_on=suite, study_steps=["forward"], max_iter=3)
    session.settle()
    data = session.loader.settled
    entry = Plan.of(session.choices, data, None).entries(data, Event())[0][-1]
    session.repeat(data_of(entry.case, data.choices), entry.case.problem, entry.settings)
    session.settle()
    assert session.loaded.problem is entry.case.problem
    assert session.runs[0].result().objective == entry.solve().objective
    workspace.save(tmp_path / "a.scopt", session.workspace())
    assert workspace.read(tmp_path / "a.scopt").choices["study_on"] == suite


def test_in_the_browser(open_app):
    tab = open_app(size=16, mode="study", study_on="graph", study_steps="forward,fixed")
    tab.press("Seeds, ρ and constants")
    tab.type(tab.page.get_by_placeholder("growth = "), "c = 1, 1.5")
    tab.press("Your own rule")
    tab.type("Formula for α", "min(1,c*analytic)")
    tab.status("done")
    tab.see("in 5 of 5 cases")
    tab.drawn("constants-linear-log-points", "x")

    tab.press("Export")
    rows = list(csv.DictReader(tab.download("study-runs")[1].decode("utf-8-sig").splitlines()))
    assert len(rows) == 20
    assert b"tabular" in tab.download("study-latex")[1]
    assert tab.download("profiles.pdf")[1].startswith(b"%PDF")
    tab.press("Export")

    dots = tab.drawn("profiles-runs", "x")
    at = dots["x"].index(max(dots["x"]))
    tab.page.mouse.click(*tab.locate("profiles", dots["x"][at], dots["y"][at]))
    (shown,) = tab.finished(1)
    tab.drawn("line-values", "x")
    tab.see(f"{dots['case'][at]} has replaced")
    label = {(r["case"], r["method"] + (r["c"] and f", c = {float(r['c']):g}")): r for r in rows}
    assert shown["Iterations"] == label[dots["case"][at], dots["run"][at]]["iterations"]
