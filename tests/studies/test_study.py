"""Races and studies in the library."""

import csv
import json
import math
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pytest

import small_problems as small
from scopt_core import InputError, compare, load_rules, solve, study
from scopt_core.kinds.catalogue import KINDS
from scopt_core.studies.figures import constant_charts, profile_chart
from scopt_core.studies.plan import cases_of, suites

STEPS = ["analytic", "forward", "formula:50"]


def damped(line, share=1.0):
    return share * line.analytic_step


@pytest.fixture(scope="module")
def found():
    return study(small.graph, STEPS, seeds=2, rhos=[0.1, 0.3])


def counts(found):
    return [(run.entry.label, run.facts["counts"], run.outcome) for run in found.runs]


def test_a_race_ranks_and_keeps_each_result():
    race = compare(small.graph(), [damped, "forward", lambda line: 1 / 0, lambda line: 0.5])
    names = [name.split(" / ")[1] for name in race]
    assert names == ["damped", "forward", "lambda #1", "lambda #2"]
    frame = race.frame()
    assert list(frame.status) == ["converged"] * 3 + ["failed"]
    assert "forward" in frame.index[0]
    assert math.isnan(frame["rank"].iloc[-1])
    assert race.optimum == pytest.approx(small.solved("graph")[1], abs=1e-5)
    assert len(compare(small.graph())) == 5


def test_a_study_runs_the_whole_grid(found):
    frame = found.frame()
    assert len(frame) == 12
    assert frame.case.nunique() == 4
    for row in frame.query("solved").itertuples():
        problem = small.graph(row.seed).with_rho(row.rho)
        alone = solve(problem, solver="newton", step=row.step)
        assert (row.iterations, row.products) == (alone.iterations, alone.counts.products)
        close = alone.history.objective <= solve(problem, tol=1e-10).objective + row.tol
        assert row.cost_iterations == np.argmax(close)
    assert frame.query("not solved").cost_iterations.isna().all()


@pytest.mark.parametrize("cost", ["iterations", "choleskys", "products"])
def test_profiles_and_wins_follow_the_definition(found, cost):
    table = found.frame().pivot(index="case", columns="method", values=f"cost_{cost}").clip(lower=1)
    ratios = table.div(table.min(axis=1), axis=0).fillna(np.inf)
    for series in profile_chart(found, cost).series:
        assert list(series.y) == [(ratios[series.name] <= tau).mean() for tau in series.x]
    wins = found.wins(cost)
    assert wins.wins.to_dict() == (ratios == 1).sum().to_dict()
    assert wins.failed.to_dict() == {"analytic": 0, "forward": 0, "formula:50": 4}


def test_methods_that_all_stop_short_all_fail():
    wins = study(small.graph(), ["analytic", "forward"], max_iter=1).wins()
    assert (list(wins.wins), list(wins.failed)) == ([0, 0], [1, 1])


def test_a_constant_reaches_only_the_methods_that_read_it():
    steps = ["forward", "greedy", damped, "formula:share*analytic"]
    found = study(small.graph(), steps, vary={"growth": [1.5, 3], "share": [0.5, 1]})
    frame = found.frame()
    assert list(frame.groupby("method", sort=False).size()) == [2, 1, 2, 2]
    halved = solve(small.graph(), solver="newton", step="formula:analytic/2").iterations
    assert list(frame.query("share == 0.5").iterations) == [halved] * 2
    (chart,) = constant_charts(found, ["share"], "iterations")
    curve = next(series for series in chart.series if series.name == "damped")
    assert list(curve.y) == pytest.approx(list(frame.query("method == 'damped'").cost_iterations))


def test_an_executor_and_a_second_solve_give_the_same_runs(found):
    with ThreadPoolExecutor(2) as pool:
        there = study(small.graph, STEPS, seeds=2, rhos=[0.1, 0.3], executor=pool)
    assert counts(there) == counts(found)
    assert found.runs[4].entry.solve().objective == found.runs[4].facts["objective"]


def test_an_interrupted_study_resumes(found, tmp_path):
    cancel, path = Event(), tmp_path / "study.jsonl"
    options = {"seeds": 2, "rhos": [0.1, 0.3], "resume": path}

    def interrupt(run):
        if run.entry.place == 4:
            cancel.set()

    first = study(small.graph, STEPS, cancel=cancel, callback=interrupt, **options)
    assert (len(first.runs), first.complete, len(first.by_case())) == (5, False, 1)
    assert json.loads(path.read_text().splitlines()[0])["format_version"] == 1
    path.write_bytes(path.read_bytes()[:-20])  # as if the power had failed in the last write
    second = study(small.graph, STEPS, **options)
    assert [run.resumed for run in second.runs] == [True] * 4 + [False] * 8
    assert counts(second) == counts(found)
    assert all(run.resumed for run in study(small.graph, STEPS, **options).runs)
    assert not any(run.resumed for run in study(small.graph(5), STEPS, resume=path).runs)


@pytest.mark.parametrize("kind", KINDS)
def test_only_an_edited_rule_runs_again(tmp_path, kind):
    text = "SHARE = 0.9\ndef a(line): return SHARE * line.analytic_step\nclass B:\n"
    text += "    def __call__(self, line): return line.analytic_step\n"
    resumed = []
    for source in (text, "# a remark\n" + text, text.replace("0.9", "0.8")):
        (tmp_path / "rules.py").write_text(source)
        rules, problem = load_rules(tmp_path / "rules.py"), small.BUILDERS[kind]()
        runs = study(problem, rules, max_iter=2, tol=0.1, resume=tmp_path / "s").runs
        resumed.append([run.resumed for run in runs])
    assert resumed == [[False, False], [True, True], [False, True]]


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"a,b\n1,2", "not the file"), (b'{"format": "scopt-study", "format_version": 9}', "upgrade")],
)
def test_another_file_is_left_as_it_is(tmp_path, content, words):
    (tmp_path / "other").write_bytes(content)
    with pytest.raises(InputError, match=words):
        study(small.graph(), resume=tmp_path / "other")
    assert (tmp_path / "other").read_bytes() == content


def test_a_time_limit_is_a_failure():
    (run,) = study(small.graph(), "formula:1e-9", solver="gradient", time_limit=1e-4).runs
    assert run.outcome == "time-limit"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"problems": "ridge"}, "no suite 'ridge'"),
        ({"problems": [np.eye(2)]}, "is no problem"),
        ({"problems": []}, "no problem to study"),
        ({"seeds": 0}, "seeds"),
        ({"rhos": [-1]}, "graph: ρ is -1"),
        ({"step": "analytic", "vary": {"growth": [2, 3]}}, "reads a constant 'growth'"),
        ({"vary": {"growth": [0.5]}}, "growth factor is 0.5"),
        ({"steps": ["forward"]}, "no option 'steps'"),
        ({"step": "forward", "solver": "auto"}, "takes a step"),
        ({"solver": "simplex"}, "no solver called"),
    ],
)
def test_a_bad_plan_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        study(**{"problems": small.graph()} | options)


def test_every_problem_has_a_suite_that_follows_its_seed():
    assert suites() == [name for name, kind in KINDS.items() if kind.readers]
    cases = cases_of(seeds=[0, 1])
    assert len({case.name for case in cases}) == len(cases) >= 6 * len(suites())
    for first, second in zip(cases[::2], cases[1::2], strict=True):
        x = first.problem.default_start()
        x = x + 1e-3 * x.size**-0.5  # off the start, at which F may be the same for all data
        assert first.problem.value(x) != second.problem.value(x)


def test_tables_and_figures(tmp_path):
    steps = {"=a_1 & $b$": damped, "forward": "forward"}
    found = study(small.graph(), steps, vary={"share": [1, 50], "max_inner": [5, 50]})
    for name in ("a.csv", "a.tex", "a.pdf", "a.constant.svg"):
        found.save(tmp_path / name)
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert [row["method"] for row in rows] == ["'=a_1 & $b$"] * 4 + ["forward"] * 2
    assert (
        r"=a\_1 \& \$b\$, share = 50, max\_inner = 5 & 0 & 0 & 1"
        in (tmp_path / "a.tex").read_text()
    )
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert "1 failed" in (tmp_path / "a.constant.svg").read_text(encoding="utf-8")


def test_a_profile_names_its_curves_in_holoviews(found):
    import holoviews as hv
    from bokeh.models import Legend

    (legend,) = hv.render(found.profile(), backend="bokeh").select({"type": Legend})
    assert [item.label.value for item in legend.items] == STEPS
