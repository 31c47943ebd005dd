"""A user's own step rules in the app: formulas, functions and files."""

import numpy as np
import pytest

import scopt_app
from scopt_app.state import downloads, workspace
from scopt_app.state.links import from_query, to_query
from scopt_app.state.rule_files import RuleFiles
from scopt_app.views.own_rules import add_formula
from scopt_core import InputError, solve

GRAPH = {"problem": "graph", "data": "hubs", "p": 30, "n": 20, "rho": 0.3, "solver": "newton"}
DOUBLE = "formula:min(1, 2*analytic)"
RULES = """
def damped(line):
    return 1 / (1 + line.decrement)

def broken(line):
    return float("nan") if line.iteration == 2 else line.analytic_step
"""


def damped(line):
    return 1 / (1 + line.decrement)


def race(session):
    session.settle()
    session.join(session.choices.race())
    session.settle()
    return session.runs


def test_a_formula_joins_the_race_and_lasts_in_a_link_and_a_workspace(session, tmp_path):
    session.choices.change(**GRAPH, race_steps=["analytic"])
    (first,) = race(session)
    for step in ("formula:1/(1+lam)", DOUBLE):
        add_formula(session.choices, step)
        runs = race(session)
    assert runs[0] is first
    assert [run.settings.step for run in runs] == ["analytic", "formula:1/(1+lam)", DOUBLE]
    # For Newton, the analytic step is 1/(1 + λ) until λ ≤ σ.
    steps = [run.result().history.step_size[:2] for run in runs]
    np.testing.assert_allclose(steps[0], steps[1], rtol=0.05)

    chosen = session.choices.to_dict()
    assert from_query(to_query(chosen)) == (chosen, [])
    workspace.save(tmp_path / "a.scopt", session.workspace())
    saved = workspace.read(tmp_path / "a.scopt")
    assert DOUBLE in saved.choices["race_steps"]
    assert saved.runs[2].settings == runs[2].settings


@pytest.mark.parametrize("text", ["", "1/(1+", "lamb", "__import__('os')", "1+" * 200 + "1"])
def test_a_bad_formula_changes_nothing(session, text):
    with pytest.raises(InputError, match=r"^The formula"):
        add_formula(session.choices, f"formula:{text}")
    assert session.choices.to_dict() == {}
    query = dict.fromkeys(["step", "race_steps"], f"formula:{text}")
    assert from_query(query) == ({}, ["step", "race_steps"])


def test_a_function_runs_and_reopens_without_its_code(tmp_path):
    lab = scopt_app.show(problem="graph", data="hubs", p=20, step=damped)
    lab.run()
    (result,) = lab.wait()
    problem = lab._session.runs[0].problem
    expected = solve(problem, solver=lab.choices.solver, step=damped)
    np.testing.assert_array_equal(result.history.objective, expected.history.objective)
    assert lab.choices.with_code()["step"].rule is damped
    lab.save(tmp_path / "a.scopt")
    lab.run(mode="race", race_steps=[lambda line: 0.1, lambda line: line.analytic_step], max_iter=3)
    assert [each.history.step_size[0] == 0.1 for each in lab.wait()] == [False, True, False]
    lab.close()

    again = scopt_app.show(tmp_path / "a.scopt")
    (reopened,) = again.wait()
    np.testing.assert_array_equal(reopened.history.objective, result.history.objective)
    np.testing.assert_array_equal(reopened.x, result.x)
    assert reopened.theory == result.theory
    session = again._session
    assert "damped" in downloads.recipe(session.runs[0])[0]
    session.timeline.seek(1)
    with pytest.raises(InputError, match="without the code of its rule damped"):
        while True:
            session.poll()
            again.wait()
    again.run()
    with pytest.raises(InputError, match="damped is not loaded"):
        again.wait()
    again.close()


def test_a_rules_file_is_followed_and_a_fault_ends_its_own_run(session, tmp_path):
    (path := tmp_path / "mine.py").write_text(RULES)
    session.choices.change(**GRAPH, race_steps=["forward"])
    session.rule_files = files = RuleFiles([path])
    good, bad, rival = race(session)
    assert (good.status, bad.status, rival.status) == ("converged", "failed", "converged")
    assert "returned NaN at line 6 of mine.py" in bad.message
    assert bad.result().objective < bad.result().history.objective[0]

    def save(text):
        path.write_text(text)
        files.look()
        session.poll()

    save("def damped(line:")
    assert "mine.py is not valid Python at line 1" in session.error
    assert len(session.choices.race()) == 3
    save("def damped(line):\n    return 0.5 * line.analytic_step\n")
    assert (session.error, session.choices.race_steps) == ("", ["forward", "python:damped"])
    halved = race(session)[3]
    assert halved.result().history.step_size[0] < 0.6 * good.result().history.step_size[0]


def test_in_the_browser(open_app, start_server, tmp_path):
    (path := tmp_path / "mine.py").write_text(RULES)
    server = start_server(f"serve('--no-autosave', '--rules', {str(path)!r})")
    tab = open_app(server.url, **GRAPH, mode="race")
    tab.press("Your own rule")
    tab.type("Formula for α", "1/(1+<b>lam")
    tab.see("is not arithmetic: check its brackets")
    tab.type("Formula for α", "min(1, 2*analytic)")
    assert "α = min(1, 2*analytic)" in " ".join(row["Method"] for row in tab.finished(7))
    tab.see("returned NaN at line 6 of mine.py")
    tab.see("fell short of the guaranteed decrease")
    assert "formula%3Amin" in tab.page.url

    path.write_text(RULES.replace("damped", "gentle"))
    tab.see("mine.py was reloaded")
    tab.go("Solve", "Inspect")
    tab.press("gentle")
    tab.press("Branch")
    assert any(row["Method"].count("gentle") for row in tab.finished(8))
    tab.go("Teach", "Playground")
    tab.press("broken")
    tab.see("returned NaN at line 6 of mine.py")
    assert len(set(tab.drawn("plane-paths", "x")["colour"])) == 13
    assert "Traceback" not in server.log.read_text()
