"""The race, the inspector, the timeline, the theory, the playground and presenting, in Chromium."""

import numpy as np
import pytest

from scopt_core.engine.steps import STEP_RULES
from scopt_core.problems.custom import playground

HUBS = {"problem": "graph", "data": "hubs", "p": 40, "n": 20, "rho": 0.15}


def test_a_race_overlays_and_ranks(open_app):
    tab = open_app(**HUBS)
    tab.go("Solve", "Race")
    tab.field("Enhanced backtracking (E-BtkLS)").uncheck()
    tab.field("QUIC (baseline)").check()
    tab.see("Run starts all 4")
    tab.press("Run")
    rows = tab.finished(4)
    assert {row["Status"] for row in rows} == {"converged"}
    assert [row["Rank"] for row in rows] == sorted(row["Rank"] for row in rows)
    assert rows[0]["Method"] != "Analytic · Newton"
    curves = tab.data("objective-lines")
    assert len(set(curves["colour"])) == 4
    assert curves["colour"] == tab.data("step_size-lines")["colour"]
    assert np.ptp([values[0] for values in curves["ys"]]) < 1e-9

    tab.pick("Choleskys")  # the analytic step needs none
    tab.until(lambda: tab.rows()[0]["Method"] == "Analytic · Newton")
    ends = sorted(x[-1] for x in tab.data("objective-lines")["xs"])
    assert ends == sorted(int(row["Choleskys"]) for row in tab.rows())
    tab.press("log(F − F*)")
    tab.see("certified to")
    assert all(0 < values[0] < 100 for values in tab.drawn("excess-lines", "ys")["ys"])


def test_the_inspector_shows_the_search_and_the_wheel_branches(open_app):
    tab = open_app(**HUBS, solver="newton", step="backtracking", mode="inspect")
    tab.press("Step")
    tab.see("#1 at k = 0")
    trials = tab.drawn("line-trials", "x")
    assert trials["x"] == [0.5**order for order in range(len(trials["x"]))]
    assert trials["text"][:2] == ["1", "2"]
    assert tab.data("line-accepted")["x"] == trials["x"][-1:]
    assert trials["x"][-1] < tab.data("line-outside")["left"][0] < 1
    (steps,), (values,) = (tab.data("line-values")[axis] for axis in "xy")
    bound = dict(zip(*(tab.data("line-bound")[axis] for axis in "xy"), strict=True))
    under = [
        y <= bound[x] + 1e-9
        for x, y in zip(steps, values, strict=True)
        if bound.get(x, np.nan) < np.inf
    ]
    assert len(under) > 10
    assert all(under)
    tab.see("guarantees")

    tab.page.mouse.click(*tab.locate("line", 1.1, 0))
    tab.see("outside", "tr.selected")
    tab.press("Branch")
    tab.see("leaves the domain", ".status")
    tab.slide(".wheel", 0.2)
    by_hand = tab.until(lambda: (x := tab.data("line-hand")["x"][0]) < 0.2 and x)
    tab.press("Branch")
    assert {row["Status"] for row in tab.finished(2)} == {"converged"}
    assert tab.data("step_size-lines")["ys"][-1][0] == by_hand

    tab.slide(".timeline", 0.01)
    tab.page.locator(".timeline .noUi-handle").press("ArrowRight")
    tab.see("#2 at k = 1")
    tab.press("Analytic")
    tab.press("Branch")
    assert any(row["Method"].startswith("Analytic · leaves #2 at k = 1") for row in tab.finished(3))
    *earlier, branch = zip(*(tab.data("objective-lines")[a] for a in ("xs", "ys")), strict=True)
    assert branch[0][0] == 1
    assert branch[1][0] == pytest.approx(earlier[1][1][1])


def test_the_inspector_leads_from_a_finished_run_to_its_first_step(open_app):
    tab = open_app(**HUBS, solver="newton", step="forward", mode="inspect")
    tab.press("Run")
    tab.status("converged")
    tab.see("Its first step")
    tab.see("#1 at k = 0")


def test_the_timeline_moves_picture_cursor_and_inspector_together(open_app):
    tab = open_app(size=48, solver="gradient", mode="inspect", max_iter=20, tol=1e-9)
    tab.press("Run")
    tab.status("max-iterations")
    last = tab.data("reconstruction-image")
    tab.slide(".timeline", 0.25)
    tab.see("#1 at k = 5")
    assert tab.data("cursor")["x"] == [5]
    assert tab.data("reconstruction-image") != last
    tab.pick("10 a second")
    tab.press("Replay")
    tab.until(lambda: 5 < tab.data("cursor")["x"][0] < 20)
    tab.see("k = 20 of 20")
    assert tab.data("reconstruction-image") == last


def test_each_piece_of_theory_is_a_toggle(open_app):
    tab = open_app(**HUBS, solver="newton", step="analytic", theory="")
    tab.press("Run")
    tab.finished()
    tab.press("Theory")
    toggles = {
        "Damped and full-step phases (Newton)": ("phases", "left"),
        "Threshold σ (Newton)": ("threshold", "y"),
        "Quadratic bound on λ (Newton)": ("decrement-marks", "y"),
        "Guaranteed decrease of F": ("objective-marks", "y"),
        "Worst-case iteration count (Newton)": ("objective-worst", "y"),
    }
    for label, (source, column) in toggles.items():
        assert tab.data(source)[column] == []
        tab.field(label).check()
        tab.drawn(source, column)
    tab.see("worst case")
    for chart in ("objective", "decrement"):
        (values,), marks = tab.data(f"{chart}-lines")["ys"], tab.data(f"{chart}-marks")
        assert values[int(marks["x"][0])] <= marks["y"][0]

    tab.field("Lₖ and its halvings (gradient)").check()
    tab.choose("Solver", "Proximal gradient (ProxGrad)")
    tab.press("Run")
    tab.finished(2)
    assert tab.data("lipschitz-marks")["y"]
    assert tab.data("phases")["left"] == []


def test_the_playground_follows_the_start_and_rho(open_app):
    tab = open_app(mode="playground")
    assert len(tab.drawn("plane-paths", "x")["x"]) == len(STEP_RULES)
    (x,), (y,) = (tab.data("plane-escapes")[axis] for axis in "xy")
    assert playground.polygon_problem().value(np.array([x, y])) == np.inf
    assert len(tab.data("plane-ellipses")["x"]) == len(tab.data("plane-targets")["x"]) > 3

    tab.page.mouse.move(*tab.locate("plane", *playground.START))
    tab.page.mouse.down()
    tab.page.mouse.move(*tab.locate("plane", 0.3, -0.8), steps=8)
    tab.page.mouse.up()
    tab.until(lambda: all(abs(path[0] + 0.8) < 0.02 for path in tab.data("plane-paths")["y"]))
    contours = tab.data("plane-contours")
    tab.slide(".playground-rho", 0.99)  # so strong an ℓ1 term pulls the minimum to the origin
    tab.until(lambda: abs(tab.data("plane-paths")["x"][-1][-1]) < 1e-3)
    assert tab.data("plane-contours") != contours
    tab.press("Reset")
    tab.press("Step")
    tab.until(lambda: len(tab.data("plane-paths")["x"][-1]) == 2)


def test_presenting_by_keyboard_and_by_link(open_app):
    tab = open_app(**HUBS, solver="gradient", pace=2)
    size = "lab => parseFloat(getComputedStyle(lab).fontSize)"
    small = tab.page.locator(".lab").evaluate(size)
    for key in "fd":
        tab.page.keyboard.press(key)
    tab.expect(tab.page.locator(".lab.present.dark")).to_be_visible()
    tab.expect(tab.page.locator(".side")).to_be_hidden()
    assert tab.page.locator(".lab").evaluate(size) > 1.2 * small
    for key, status in (("r", "running"), ("p", "paused")):
        tab.page.keyboard.press(key)
        tab.status(status)
    before = int(tab.rows()[0]["Iterations"])
    tab.page.keyboard.press("s")
    tab.until(lambda: int(tab.rows()[0]["Iterations"]) > before)
    tab.page.keyboard.press("x")
    tab.status("ready")

    assert "present=1" in tab.page.url
    tab.page.reload()
    tab.expect(tab.page.locator(".lab.present.dark")).to_be_visible()
    tab.press("Present")
    tab.expect(tab.page.get_by_placeholder("ρ")).to_have_value("0.15")
    tab.see("20 simulated samples of 40 variables")
