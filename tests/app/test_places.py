"""Solve, Tune and Teach around one result, in Chromium."""

import io
from contextlib import closing

import numpy as np
import pytest

import scopt_app
from scopt_app.views import labelling
from scopt_app.views.sketches import pixels_in
from scopt_core import GraphSelection, PoissonImaging, ScaledLasso, iterate, samples, solve
from scopt_core import io as files
from scopt_core.problems.graph.arrangement import arrange

HUBS = {"problem": "graph", "data": "hubs", "p": 30, "n": 20, "rho": 0.3}
OLD_TABS = {
    "solve": ("solve", "solve"),
    "race": ("solve", "race"),
    "inspect": ("solve", "inspect"),
    "export": ("solve", "solve"),
    "tune": ("tune", "tune"),
    "examine": ("tune", "examine"),
    "sweep": ("tune", "sweep"),
    "lessons": ("teach", "lessons"),
    "playground": ("teach", "playground"),
}
CONTROLS = "button, select, input, [role=slider]"


def cameraman(size, rho):
    psf = files.read_psf("gaussian:1")
    counts = samples.simulate_counts(samples.picture("camera", size), peak=100, psf=psf).counts
    return PoissonImaging(counts, rho, psf=psf)


def width(tab, figure):
    return tab.locate(figure, 1, 0)[0] - tab.locate(figure, 0, 0)[0]


@pytest.mark.parametrize("mode", OLD_TABS)
def test_each_old_tab_is_a_view_of_a_place(mode):
    with closing(scopt_app.show(mode=mode, **HUBS)) as lab:
        header = lab._screen._header.panel.markup
        for kind, key in zip(("place", "view"), OLD_TABS[mode], strict=True):
            assert f'"{kind}:{key}" aria-pressed="true"' in header
        assert ('aria-expanded="true"' in header) == (mode == "export")


def test_the_first_screen_is_spare_and_gives_the_picture_the_room(open_app):
    tab = open_app()
    tab.drawn("data-image", "image")
    controls = tab.page.locator(CONTROLS).locator("visible=true")
    assert 20 < controls.count() <= 32  # as many as the nine tabs had
    tab.press("Run")
    tab.status("converged")
    tab.until(lambda: width(tab, "reconstruction") > 400)

    tab.page.locator(".result").get_by_label("Fill the window").click()
    tab.until(lambda: width(tab, "reconstruction") > 550)
    assert list(tab.page.locator(".result").bounding_box().values()) == [0, 0, 1366, 768]
    tab.page.keyboard.press("Escape")
    tab.until(lambda: width(tab, "reconstruction") < 500)
    cards = tab.page.locator(".card:not(.popover)").locator("visible=true")
    assert cards.count() == cards.get_by_label("Fill the window").count() == 3


def test_what_is_tuned_is_what_is_saved_examined_and_shown(open_app):
    tab = open_app(size=32, tol=1e-4)
    tab.press("Run")
    (row,) = tab.finished()
    tab.go("Tune")

    def saves(rho):
        tab.press("Export")
        tab.see(f"Tuned ρ = {rho}", ".drawer")
        name, content = tab.download("npy")
        saved, problem = np.load(io.BytesIO(content)), cameraman(32, rho)
        assert name == "cameraman-tuned.npy"
        assert problem.value(saved) == pytest.approx(solve(problem, tol=1e-4).objective, abs=0.05)
        tab.page.keyboard.press("Escape")
        tab.expect(tab.page.locator(".drawer")).to_be_hidden()
        return saved

    tab.type("ρ", 0.2)
    saved = saves(0.2)
    checksum = pytest.approx(saved[::-1].ravel() @ (1 + np.arange(saved.size) % 97), rel=1e-6)
    for place, view, source in (
        ("Tune", "Live", "tuned"),
        ("Tune", "Examine", "right"),
        ("Solve", "Curves", "reconstruction"),
    ):
        tab.go(place, view)
        tab.until(lambda s=source: tab.drawn(f"{s}-image", "image")["image"][0]["sum"] == checksum)

    tab.page.locator('[data-action="show:1"]').click()  # the run again, here and under Examine
    tab.expect(tab.page.locator("tr.selected")).to_have_count(1)
    tab.go("Tune", "Examine")
    tab.see(f"Run 1 ρ = {row['ρ']}")

    tab.go("Tune", "Live")  # on a region, all of the image is saved
    tab.page.mouse.move(*tab.locate("overview", 0.25, 0.75))
    tab.page.mouse.down()
    tab.page.mouse.move(*tab.locate("overview", 0.75, 0.25), steps=4)
    tab.page.mouse.up()
    tab.see("Region of 16×16")
    tab.type("ρ", 0.1)
    saves(0.1)


def test_a_graph_is_tuned_on_its_network_and_examined_with_no_run(open_app):
    tab = open_app(**HUBS, mode="examine", sweep_from=0.2, sweep_to=0.5, sweep_points=2)
    covariance = samples.synthetic_graph("hubs", 30, 20).covariance
    found = {rho: solve(GraphSelection(covariance, rho)).solution != 0 for rho in (0.3, 0.5)}
    edges = {rho: np.triu(pattern, 1).sum() for rho, pattern in found.items()}
    tab.see(f"of {edges[0.3]}")
    tab.go("Tune", "Live")
    tab.press("Sweep 2 values of ρ")
    tab.expect(tab.page.locator(".strip img")).to_have_count(2)
    tab.press("ρ = 0.5")
    tab.until(lambda: len(tab.data("tuned-network-edges")["x0"]) == edges[0.5] < edges[0.3])

    order = arrange(covariance).order
    clustered = found[0.5][np.ix_(order, order)]
    read = "Array.from(Bokeh.documents[0].get_model_by_name('tuned-clusters-image').data.image[0])"
    assert np.array_equal(np.reshape(tab.page.evaluate(read), (30, 30))[::-1] > 0, clustered)
    sketch = pixels_in(tab.page.locator(".strip img").last.evaluate("img => img.outerHTML"))
    assert (sketch[clustered] < 255).any(axis=1).all()
    assert tab.rows() == []


def test_the_lasso_has_a_close_view_and_open_and_save_are_everywhere(open_app):
    rng = np.random.default_rng(0)
    features = rng.normal(size=(60, 3)) * [1, 100, 1]
    response = features @ [1, 0.03, 0] + 0.1 * rng.normal(size=60)
    table = io.BytesIO()
    header = "a,<i>b</i>,c,y"
    np.savetxt(table, np.c_[features, response], delimiter=",", header=header, comments="")
    tab = open_app(problem="lasso", rows=40, features=9, nonzeros=2, mode="playground")
    with tab.page.expect_file_chooser() as chooser:
        tab.press("Open")
    chooser.value.set_files({"name": "t.csv", "mimeType": "", "buffer": table.getvalue()})
    tab.see("60 ", ".notes")  # under Solve
    tab.type("ρ", 0.2)
    tab.go("Tune", "Examine")
    tab.status("converged")
    features, level = (features - features.mean(axis=0)) / features.std(axis=0), response.mean()
    fitted = level + features @ solve(ScaledLasso(features, response - level, 0.2)).solution
    tab.until(lambda: tab.drawn("observed-dots", "x")["x"] == pytest.approx(fitted, abs=1e-3))
    assert tab.data("observed-dots")["y"] == pytest.approx(response)
    assert np.corrcoef(tab.data("residuals-dots")["y"], response - fitted)[0, 1] > 0.999
    assert tab.page.locator(".features td.name").all_inner_texts()[:2] == ["<i>b</i>", "a"]
    tab.see(f"R² = {1 - np.mean((response - fitted) ** 2) / response.var():.3g}")
    assert tab.download("workspace")[0] == "t.scopt"


def test_runs_are_named_labelled_and_kept_in_view(open_app):
    steps = "analytic,backtracking,enhanced-backtracking,forward"
    race = {"race_steps": steps, "race_subsolvers": "dual-fista,primal-fista"}
    tab = open_app(**HUBS, **race, mode="race", armijo=0.4, shrink=0.8, excess=1)
    tab.press("Run")
    rows = tab.finished(8)
    assert all(row["Method"].split(" · ")[2] == "Newton" for row in rows)
    assert len({tuple(row["Method"].split(" · ")[:2]) for row in rows}) == 8

    tab.go("Solve", "Curves")
    tab.until(lambda: all(tab.drawn("excess-labels", "text")["text"][:8]))
    lines, labels = tab.data("excess-lines"), tab.data("excess-labels")
    assert labels["colour"][:8] == lines["colour"]
    for text, name in zip(labels["text"][:8], lines["label"], strict=True):
        assert name.startswith(text.removesuffix("…"))
    lines = tab.data("step_size-lines")
    alike = [at for at, name in enumerate(lines["label"]) if "Analytic" in name]
    assert len({(lines["width"][at], lines["dash"][at]) for at in alike}) == len(alike) == 2

    last, scroller = rows[-1]["#"], tab.page.locator(".table .markup")
    tab.page.locator(f'[data-action="show:{last}"]').click()
    tab.expect(tab.page.locator("tr.selected td").first).to_have_text(last)
    on_top = """row => {
        const {x, y, height} = row.getBoundingClientRect()
        return row.contains(row.getRootNode().elementFromPoint(x + 60, y + height / 2))
    }"""
    for scrolled in (0, 40, 999):
        scroller.evaluate("(table, to) => table.scrollTop = to", scrolled)
        assert tab.page.locator("tr.winner").evaluate(on_top)
        assert tab.page.locator("tr.selected").evaluate(on_top)
    assert scroller.evaluate("table => table.scrollTop") > 40
    assert tab.page.locator("tr.winner td").nth(-2).inner_text() == "1"


@pytest.mark.parametrize("seed", range(5))
def test_labels_stay_in_the_frame_and_off_each_other(seed):
    rng, frame = np.random.default_rng(seed), np.array([420, 220])
    x = np.linspace(0, 400, 20)
    curves = [
        labelling.sampled(np.c_[x, 10 + 200 * rate**x]) for rate in rng.choice([0.9, 0.99], 8)
    ]
    sizes = [np.array([rng.uniform(30, 120), 14]) for _ in curves]
    placed = labelling.place(curves, sizes, frame)
    assert len(placed) == 8
    for one, size in zip(placed, sizes, strict=True):
        assert (one.centre >= size / 2).all() and (one.centre <= frame - size / 2).all()
        assert (curves[one.curve] == one.anchor).all(axis=1).any()
        for other in placed[: one.curve]:
            assert (abs(one.centre - other.centre) >= (size + sizes[other.curve]) / 2).any()


def test_inspect_is_never_empty_and_is_exact_on_the_edge_of_the_domain(open_app):
    tab = open_app(size=64, mode="inspect", axis="choleskys")
    tab.drawn("line-values", "x")
    assert tab.rows() == []
    tab.press("Run")
    tab.finished()
    tab.see("This solver has no line search")
    tab.drawn("line-values", "x")
    axes = tab.field("Horizontal axis")
    tab.until(lambda: "Choleskys" not in axes.inner_text() and "Products" in axes.inner_text())

    tab.press("Solve by proximal Newton")
    assert {row["Method"].split(" · ")[0] for row in tab.finished(2)} == {"Auto", "Newton"}
    tab.see("#2 at k = 0")
    assert tab.data("line-outside")["left"] == pytest.approx([1], abs=2e-3)
    records = iterate(cameraman(64, float(tab.rows()[0]["ρ"])), solver="newton", step="fixed")
    rise = -next(records).objective + next(records).objective
    tab.press("By hand")
    assert tab.drawn("line-hand", "x") == {"x": [1], "y": [pytest.approx(rise)]}


def test_page_keys_turn_the_lessons(open_app):
    tab = open_app(lesson="dikin")
    tab.drawn("plane-paths", "x")
    tab.page.keyboard.press("PageDown")
    tab.see("Slow, then very fast", ".lesson")
    tab.page.keyboard.press("PageUp")
    tab.see("A step that cannot leave", ".lesson")
