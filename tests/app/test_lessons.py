"""Each lesson's claim holds on the runs that it starts, and each looks right in Chromium."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from scopt_app.lessons import LESSONS, file
from scopt_app.lessons.formulas import typeset
from scopt_app.modes.lessons import choices_for
from scopt_app.views.iterations import iterations_chart
from scopt_core import Settings
from scopt_core.io import Upload
from scopt_core.problems.custom import playground


def iterations(runs):
    assert {run.status for run in runs} == {"converged"}
    return [run.last.iteration for run in runs]


def lipschitz(analytic, fixed):
    assert (fixed.status, fixed.last.iteration) == ("left-domain", 0)
    assert analytic.status == "converged"
    estimates = analytic.history.columns()["lipschitz"]
    assert estimates.max() > 10 * estimates.min()


def phases(run):
    columns = run.history.columns()
    steps, decrements = columns["step_size"], columns["decrement"]
    damped = decrements > run.settings.full_step_threshold
    assert damped.sum() >= 4
    assert (np.diff(steps[damped]) > 0).all()
    assert (steps[~damped] == 1).all()
    falls = -np.diff(columns["objective"])
    assert (falls >= columns["guaranteed_decrease"][:-1])[damped[:-1]].all()
    assert decrements[~damped][:4].min() < 1e-4 * decrements[~damped][0]


def searches(backtracking, forward, analytic):
    assert backtracking.history.nearest(0).trials[0] == (1, np.inf)
    first = forward.history.nearest(0)
    assert first.trials[0].step_size == first.analytic_step < first.step_size
    *searching, plain = iterations([backtracking, forward, analytic])
    assert max(searching) < plain


def conditioning(*runs):
    newton, gradient, *_, later_newton, later_gradient = counts = iterations(runs)
    drawn = {each.name.split()[0]: each.y for each in iterations_chart(list(runs)).series}
    assert drawn == {"Newton": tuple(counts[-2::-2]), "Gradient": tuple(counts[::-2])}
    assert later_gradient > 10 * gradient
    assert later_newton <= newton + 6
    products = [run.last.counts.products / run.last.iteration for run in runs]
    assert min(products[::2]) > max(products[1::2])


def greedy(*runs):
    iterations(runs)
    eager, plain = (run.history.columns() for run in runs)
    best = min(eager["objective"][-1], plain["objective"][-1])
    assert np.mean(eager["step_size"] == 1) > 0.2
    assert (eager["objective"][2:11] - best).mean() < 0.7 * (plain["objective"][2:11] - best).mean()
    assert plain["step_size"][-10:].mean() > 5 * plain["step_size"][0]
    assert abs(eager["objective"][-1] - plain["objective"][-1]) < runs[0].settings.tol


def inexact(*runs):
    exact, loose, loosest = iterations(runs)
    assert exact < loose < loosest
    assert loosest > 3 * exact
    rates = [np.divide(*run.history.columns()["decrement"][[-1, -2]]) for run in runs]
    assert rates[0] < 0.1 < min(rates[1:])
    assert all(run.last.gap <= run.settings.tol for run in runs)


def dikin():
    full = playground.path(playground.polygon_problem(), Settings(solver="newton", step="fixed"))
    assert full.records[-1].status == "left-domain"
    for x, y in np.random.default_rng(0).uniform(-2, 2, (12, 2)):
        problem = playground.polygon_problem(playground.pulled_inside(x, y))
        path = playground.path(problem, Settings(solver="newton", step="analytic"))
        assert path.records[-1].status == "converged"
        for start, step in zip(path.points, np.diff(path.points, axis=0), strict=False):
            assert step @ problem.smooth.hessian_product(start, step) < 1


SOURCES = {"inspect": "line-values", "playground": "plane-paths", "iterations": "iterations-points"}
CLAIMS = {
    claim.__name__: claim
    for claim in (lipschitz, phases, searches, conditioning, greedy, inexact, dikin)
}


@pytest.mark.parametrize("key", LESSONS)
def test_the_claim_holds(session, key):
    lesson = LESSONS[key]
    session.choices.change(**choices_for(key) | {"pace": 0})
    if lesson.view != "playground":
        session.start(lesson.runs)
        session.settle()
    CLAIMS[key](*session.runs)
    if pace := lesson.choices.get("pace"):  # slow motion must leave it under ten seconds
        assert max(iterations(session.runs)) / pace < 9


def test_each_is_a_valid_lesson_with_two_plots_at_most():
    assert next(iter(LESSONS.values())).view == "playground"
    for lesson in LESSONS.values():
        assert vars(file.read(Upload("ours.lesson", file.to_bytes(lesson)))) == vars(lesson)
        curves = len(lesson.charts or "all") * (lesson.view in ("solve", "inspect"))
        assert curves + lesson.picture + (lesson.view != "solve") <= 2


@pytest.mark.parametrize(
    ("symbol", "tex"),
    [("λ", "lambda"), ("β", "beta"), ("Θ", "Theta"), ("α", "alpha"), ("ρ", "rho")],
)
def test_a_symbol_is_explained_wherever_it_appears(symbol, tex):
    using = [
        lesson
        for lesson in LESSONS.values()
        if symbol in lesson.text + lesson.watch or tex in "".join(lesson.formulas)
    ]
    assert symbol in using[0].text
    assert all(symbol in "".join(lesson.terms) for lesson in using)


def test_tabs_may_typeset_at_the_same_time():
    formulas = [rf"\frac{{\lambda_{{{k}}}^2}}{{1 + \sqrt{{\beta}}}}" for k in range(24)]
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(typeset, formulas))) == len(formulas)


def test_a_lecturer_goes_through_them_all(open_app):
    tab = open_app(present=1)
    tab.go("Teach")
    tab.page.get_by_role("button", name=next(iter(LESSONS.values())).title).click()
    for place, (key, lesson) in enumerate(LESSONS.items()):
        if place:
            tab.press("Next ›")
        tab.see(lesson.watch)
        tab.expect(tab.page.locator(".formula svg")).to_have_count(len(lesson.formulas))
        if lesson.view != "playground":
            assert "failed" not in [row["Status"] for row in tab.finished(len(lesson.runs))]
        if lesson.view != "solve":
            tab.drawn(SOURCES[lesson.view], "x")
        assert tab.page.url.endswith(f"?lesson={key}&present=1")
        side = tab.page.locator(".side").locator("visible=true")
        assert side.evaluate("side => side.scrollHeight <= side.clientHeight")


def test_a_link_starts_a_lesson(open_app):
    tab = open_app(lesson="searches", viewport=(1920, 1080))
    tab.finished(3)
    tab.see("α = 0.25 lowers F")
    # The runs began while the page was still starting; nothing drawn meanwhile may be lost.
    ends = "Bokeh.documents[0].get_model_by_name('excess').y_range.end"
    assert tab.page.evaluate(ends) > 10
