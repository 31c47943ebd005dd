"""A handout holds the real runs, and works from disk with no network."""

import base64
import io
import json
import re

import numpy as np
import pytest
from PIL import Image

import scopt_app
from scopt_app.cli import main
from scopt_app.handout import recording
from scopt_core import GraphSelection, solve
from scopt_core.problems.custom import playground

MARKUP = "</script><img src=x onerror=alert(1)> $title <!--"
LESSON = f"""
format = "scopt-lesson"
format_version = 1
title = "{MARKUP}"
text = "<b>bold</b>"
watch = "<i>it</i>"
terms = {{ "<u>" = "<s>" }}
formulas = ['a < b']
view = "inspect"
rest_at = 0
choices = {{ problem = "graph", data = "hubs", p = 12, n = 10, rho = 0.15, solver = "newton" }}
runs = [{{ step = "backtracking" }}, {{ step = "analytic" }}]
"""


def written(source, folder, *flags):
    out = folder / "handout.html"
    assert main(["handout", str(source), "--out", str(out), *flags]) == 0
    found = re.search(r'"application/json">(.*?)</script>', out.read_text(encoding="utf-8"))
    return out, json.loads(found[1])


def saved(folder, data=None, **choices):
    lab = scopt_app.show(data, **choices)
    try:
        lab.run()
        [result] = lab.wait()
        lab.save(folder / "work.scopt")
    finally:
        lab.close()
    return folder / "work.scopt", result


def pixels(address):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))))


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    folder = tmp_path_factory.mktemp("graph")
    (folder / "own.lesson").write_text(LESSON)
    return written(folder / "own.lesson", folder)


@pytest.fixture(scope="module")
def plane(tmp_path_factory):
    return written("dikin", tmp_path_factory.mktemp("plane"))


def test_each_line_is_f_along_the_step(plane):
    _, data = plane
    assert len(data["tracks"]) == 8
    for tracks in data["tracks"]:
        smooth, rho = playground.polygon_problem().smooth, tracks[0]["rho"]
        frame = tracks[0]["frames"][0]
        x, step = np.array(frame["x"]), np.subtract(frame["target"], frame["x"])
        line = {name: np.array(frame["line"][name], float) for name in ("at", "values", "bounds")}
        points = [x + size * step for size in line["at"][:10]]
        values = np.array([smooth.value(point) + rho * abs(point).sum() for point in points])
        assert line["values"][:10] == pytest.approx(values - values[0], rel=5e-3, abs=1e-3)
        assert not (line["values"] > line["bounds"] + 1e-3).any()
        for axis in np.array(frame["axes"]):
            assert axis @ smooth.hessian_product(x, axis) == pytest.approx(1, rel=5e-3)


def test_a_workspace_gains_rules_and_values_of_rho(tmp_path):
    table = np.random.default_rng(0).standard_normal((9, 6))
    problem = GraphSelection(table.T @ table / 9, 0.1)
    path, result = saved(tmp_path, problem)
    _, data = written(path, tmp_path)
    assert [run["tag"] for run in data["runs"]] == ["#1", "", "", "", "", ""]
    assert data["tracks"][data["home"]][0]["frames"][-1]["k"] == result.iterations
    assert len(data["tracks"]) > 3
    for tracks in data["tracks"]:
        best = solve(problem.with_rho(tracks[0]["rho"]))
        for track in tracks:
            assert track["frames"][-1]["F"] == pytest.approx(best.objective, abs=1e-4)
        drawn = pixels(tracks[0]["frames"][-1]["picture"])[..., -1] > 0
        assert not drawn[best.solution == 0].any()
        assert drawn[abs(best.solution) > 0.01].all()


def test_a_formula_is_run_again_and_python_is_only_remembered(tmp_path):
    def half(line):
        return line.analytic_step / 2

    for step, repeatable in ((half, False), ("formula:analytic/2", True)):
        path, result = saved(tmp_path, problem="graph", p=4, solver="newton", step=step, max_iter=3)
        _, data = written(path, tmp_path, "--seconds", "1")
        frames = data["tracks"][data["home"]][0]["frames"]
        assert [frame["F"] for frame in frames] == pytest.approx(result.history.objective)
        assert ("line" in frames[0], "picture" in frames[-1]) == (repeatable, True)


def test_size_and_time_are_bounded(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(recording, "_BYTES", {"picture": 20_000, "line": 20_000})
    clock = iter(range(0, 10**6))
    monkeypatch.setattr(recording, "monotonic", lambda: next(clock))
    path, result = saved(tmp_path, size=24, solver="gradient", max_iter=200, tol=1e-9)
    _, data = written(path, tmp_path, "--seconds", "9")
    tracks = [track for row in data["tracks"] for track in row if track]
    assert [track["status"] for track in tracks].count("cut-short") == len(tracks) - 1 > 0
    assert "raise --seconds" in capsys.readouterr().err
    frames = [frame for track in tracks for frame in track["frames"]]
    for part in ("picture", "line"):
        assert sum(len(json.dumps(frame[part])) for frame in frames if part in frame) <= 20_000
    last = data["tracks"][data["home"]][0]["frames"][-1]
    assert last["k"] == result.iterations
    shown = pixels(last["picture"])[..., 0]
    assert np.corrcoef(shown.ravel(), result.solution.ravel())[0, 1] > 0.99


@pytest.mark.parametrize(
    ("source", "out", "words"),
    [
        ("dikkin", "a.html", "no lesson called 'dikkin'"),
        ("absent.lesson", "a.html", "absent.lesson"),
        ("table.csv", "a.html", "no lesson or workspace"),
        ("dikin", "a.pdf", "end it in .html"),
        ("dikin", "absent/a.html", "absent"),
    ],
)
def test_bad_input_gets_one_sentence(source, out, words, tmp_path, capsys):
    assert main(["handout", source, "--out", str(tmp_path / out)]) == 2
    [sentence] = capsys.readouterr().err.splitlines()
    assert words in sentence
    assert not list(tmp_path.iterdir())


@pytest.fixture
def open_file(chromium):
    """Any request but that for the file is aborted, and fails the test, as any error does."""
    complaints, pages = [], []

    def open_page(path, width, height):
        page = chromium.new_page(viewport={"width": width, "height": height}, offline=True)
        page.route(
            lambda url: url != path.as_uri(),
            lambda route: complaints.append(route.request.url) or route.abort(),
        )
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.goto(path.as_uri())
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert complaints == []


def test_a_student_explores_it(graph, open_file):
    path, data = graph
    page = open_file(path, 1366, 768)
    assert page.title() == page.inner_text("h1") == MARKUP
    assert page.locator("article :is(img, i, u, s), article p > b:text('bold')").count() == 0
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    assert page.locator("#line .label", has_text="outside").count() == 1

    first = page.get_attribute("#picture img", "src")
    page.get_by_role("button", name="#2 Analytic").click()
    page.keyboard.press("ArrowRight")
    track = data["tracks"][data["home"]][1]
    assert (
        f"iteration 1, α\xa0=\xa0{track['frames'][1]['step_size']:.3g} lowers"
        in page.inner_text("#line .note")
    )
    assert page.get_attribute("#picture img", "src") == track["frames"][1]["picture"] != first

    page.get_by_role("button", name="Forward search").click()
    page.get_by_label("ρ", exact=True).fill("0")
    page.get_by_label("Iteration", exact=True).press("End")
    track = data["tracks"][0][[run["name"] for run in data["runs"]].index("Forward search")]
    assert page.inner_text("#value") == f"ρ = {track['rho']}"
    assert f"converged after {track['frames'][-1]['k']} " in page.inner_text("#curves .note")
    assert page.get_attribute("#picture img", "src") == track["frames"][-1]["picture"]
    assert page.evaluate("document.querySelector('#picture img').decode().then(() => true)")

    page.get_by_role("button", name="Play").click()
    page.locator("#k", has_text=re.compile("^1$")).wait_for()


def test_every_state_draws_on_a_phone(plane, open_file):
    page = open_file(plane[0], 360, 740)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    broken = page.evaluate("""() => data.tracks.flatMap((tracks, stop) => tracks.flatMap((_, run) =>
        [0, 3, Infinity].filter((k, at) => {
            change({stop, run, k, chart: Object.keys(QUANTITIES)[at]})
            return /NaN|undefined|Infinity|null/.test(document.querySelector("main").innerHTML)
        }).map(k => [stop, run, k])))""")
    assert broken == []
