"""The main job in Chromium: load data, pick a method and watch it converge."""

import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from scopt_core.engine.methods import solvers_for, steps_for, subsolvers_for

EXAMPLES = Path(__file__).resolve().parents[2] / "assets" / "examples"
ENDLESS = {"problem": "graph", "data": "hubs", "n": 20, "rho": 0.01, "solver": "gradient"}


def number(text):
    return float(text.replace("−", "-").replace(",", ""))


def watch_live(tab, picture):
    """The three curves and the picture change, on the screen too, while the run still goes."""
    names = ("objective-lines", "decrement-lines", "step_size-lines", picture)
    tab.drawn(picture, "image")
    before, screen = [tab.data(name) for name in names], tab.page.locator(".result").screenshot()
    tab.until(lambda: all(tab.data(name) != old for name, old in zip(names, before, strict=True)))
    tab.until(lambda: tab.page.locator(".result").screenshot() != screen)
    assert tab.rows()[0]["Status"] == "running"


@pytest.mark.oldest
def test_the_first_screen_fits_and_runs_at_once(open_app):
    tab = open_app()
    tab.page.get_by_role("button", name="Run").click()  # no other button has the word in it
    tab.status("converged")
    tab.see("Simulated 256×256 counts")
    counts, result = (
        float(text.split()[1]) for text in tab.page.get_by_text("PSNR").all_inner_texts()
    )
    assert result > counts + 2
    assert tab.page.evaluate("document.documentElement.scrollHeight") <= 768
    assert tab.page.locator(".side").evaluate("side => side.scrollHeight <= side.clientHeight")


def test_estrogen_converges_live(open_app, data_dir, reference):
    tab = open_app(pace=1)
    tab.upload(data_dir / "estrogen.mat")
    tab.see("692×692")
    tab.choose("Solver", "Proximal Newton")
    tab.choose("Step rule", "Forward search (FwLS)")
    tab.type(tab.page.get_by_placeholder("ρ"), 0.5)
    tab.press("Run")
    watch_live(tab, "pattern-image")
    assert tab.data("threshold")["y"] == [0.2]
    tab.pick("Full speed")
    (row,) = tab.finished()
    assert row["Status"] == "converged"
    assert number(row["F"]) == pytest.approx(reference["graph"][0]["objective"], abs=1e-5)


def test_the_cameraman_converges_live(open_app, data_dir, reference):
    case = reference["poisson"][0]
    tab = open_app(problem="graph", pace=10, penalty="tv-anisotropic", prepare_psf=0)
    tab.upload(data_dir / case["file"])
    tab.see("256×256 TIFF")
    tab.press("Set the PSF")
    tab.choose("Boundary", "Zero")
    tab.choose("Blur (PSF)", "From a file")
    tab.see("Drop the PSF")
    tab.upload(data_dir / case["psf"], place=1)
    tab.see("Using psf.npy")
    tab.expect(tab.page.get_by_text("No blur is assumed")).to_have_count(0)
    tab.choose("Solver", "Proximal gradient (ProxGrad)")
    tab.type(tab.page.get_by_placeholder("ρ"), case["rho"])
    tab.press("Run")
    watch_live(tab, "reconstruction-image")
    tab.pick("Full speed")
    (row,) = tab.finished()
    assert number(row["F"]) == pytest.approx(case["objective"], abs=1)


@pytest.mark.parametrize(
    ("kind", "source", "column", "words"),
    [
        ("graph", "pattern-image", "image", "missed"),
        ("poisson", "reconstruction-image", "image", "PSNR"),
        ("lasso", "coefficients-stems", "y", "(true: 0.1)"),
        ("bpdn", "reconstruction-image", "image", "of k-space"),
        ("custom", "entries-stems", "y", "2 nonzeros"),
    ],
)
def test_each_problem_has_its_view_and_its_methods(open_app, kind, source, column, words):
    tab = open_app(problem=kind, size=48, solver="newton")
    offered = {
        "Solver": solvers_for(kind),
        "Step rule": steps_for("newton"),
        "Subsolver": subsolvers_for(kind, "newton"),
    }
    for label, options in offered.items():
        shown = tab.field(label).locator("option").all_inner_texts()
        assert shown == [option.label for option in options]
    tab.choose("Solver", "Auto (fastest)")
    tab.expect(tab.field("Step rule")).to_have_count(0)
    tab.press("Run")
    tab.status("converged")
    tab.drawn(source, column)
    tab.see(words, ".result")


def test_pause_step_resume_and_stop(open_app):
    tab = open_app(**ENDLESS, pace=10)
    tab.press("Step")
    tab.status("paused")
    for iteration in ("0", "1", "2"):
        tab.until(lambda at=iteration: tab.rows()[0]["Iterations"] == at)
        tab.press("Step")
    tab.press("Resume")
    tab.until(lambda: number(tab.rows()[0]["Iterations"]) > 5)
    tab.press("Dark")  # controls answer during a solve
    tab.expect(tab.page.locator(".lab.dark")).to_be_visible()
    tab.press("Pause")
    tab.status("paused")
    tab.press("Stop")
    tab.status("stopped")

    tab.choose("Solver", "Proximal Newton")
    tab.type(tab.page.get_by_placeholder("ρ"), 0.3)
    tab.press("Run")
    assert [row["Status"] for row in tab.finished(2)] == ["stopped", "converged"]
    assert len(set(tab.data("objective-lines")["colour"])) == 2


def test_a_draft_looks_like_the_picture_and_gives_way_to_its_values(open_app):
    tab = open_app(size=128, solver="gradient", step="fixed", fixed_step=1e-9, max_iter=10**7)
    bits = """() => 8 * Bokeh.documents[0].get_model_by_name("reconstruction-image")
        .data.image[0]?.BYTES_PER_ELEMENT"""

    def on_screen():
        (left, top), (right, bottom) = (
            tab.locate("reconstruction", *corner) for corner in ((0.1, 0.9), (0.9, 0.1))
        )
        clip = {"x": left, "y": top, "width": right - left, "height": bottom - top}
        return np.array(Image.open(io.BytesIO(tab.page.screenshot(clip=clip))), float)

    tab.press("Run")
    tab.until(lambda: tab.page.evaluate(bits) == 8)
    draft = tab.until(lambda: (pixels := on_screen()).std() > 30 and [pixels])[0]
    tab.press("Pause")
    tab.until(lambda: tab.page.evaluate(bits) == 32)
    assert np.abs(on_screen() - draft).max() <= 2  # such small steps change nothing visible
    tab.page.mouse.move(*tab.locate("reconstruction", 0.5, 0.5), steps=3)
    tab.expect(tab.page.get_by_text("value:")).to_be_visible()


def test_a_failed_run_says_why_and_the_app_goes_on(open_app):
    tab = open_app()
    tab.upload("indefinite.csv", b"1,0.9,-0.9\n0.9,1,0.9\n-0.9,0.9,1\n")
    tab.see("3×3")
    tab.type(tab.page.get_by_placeholder("ρ"), 0.001)
    tab.press("Run")
    tab.status("failed")
    tab.see("unbounded", ".status")
    tab.type(tab.page.get_by_placeholder("ρ"), -1)
    tab.press("Run")
    tab.see("not negative", ".status")
    tab.type(tab.page.get_by_placeholder("ρ"), 0.6)
    tab.press("Run")
    tab.status("converged")
    tab.upload("junk.csv", b"nothing to see")
    tab.see("Still using indefinite.csv")
    assert len(tab.rows()) == 2


def test_reading_options_settle_an_ambiguous_file(open_app):
    rng, file = np.random.default_rng(0), io.BytesIO()
    np.savez(file, first=rng.normal(size=(30, 4)), second=rng.normal(size=(6, 40)))
    tab = open_app(problem="graph")
    tab.upload("two.npz", file.getvalue())
    tab.expect(tab.page.locator(".notes .error")).to_contain_text("second")
    tab.choose("Array or sheet", "second")
    tab.see("40 variables", ".result")
    tab.field("Variables are in rows").check()
    tab.see("6 variables", ".result")

    tab.choose("Problem", "Lasso, unknown variance")
    tab.upload(EXAMPLES / "regression.csv")
    column = (EXAMPLES / "regression.csv").read_text().split(",")[1]
    tab.choose("Response", column)
    tab.see(column, ".notes")

    tab.upload(EXAMPLES / "kspace.npz")
    tab.see("Zero-filled")
    tab.choose("Problem", "Poisson imaging")
    tab.upload(EXAMPLES / "clean.png")
    tab.expect(tab.field("Data")).to_contain_text("clean.png")  # a new file resets its options
    tab.choose("The image is", "A clean picture")
    tab.type("Peak photons", 7)
    tab.see("peak 7 photons")
    tab.see("PSNR")


def test_the_gpu_is_offered_only_where_there_is_one(open_app):
    from scopt_core.devices import why_unavailable

    tab, reason = open_app(problem="custom"), why_unavailable("cuda")
    tab.press("Advanced")
    gpu = tab.field("Device").locator("option", has_text="GPU")
    assert gpu.evaluate("option => option.disabled") == bool(reason)
    if reason:
        tab.expect(tab.page.get_by_title(reason)).to_be_visible()


def test_zoom_is_linked_and_a_large_picture_gains_detail(open_app):
    tab = open_app(size=1024)
    assert tab.drawn("data-image", "image")["image"][0]["shape"][0] <= 512
    tab.page.mouse.move(*tab.locate("data", 0.5, 0.5))
    for _ in range(4):
        tab.page.mouse.wheel(0, -200)
    tab.until(lambda: tab.data("truth-image")["width"][0] < 0.5)
    data = tab.data("data-image")
    assert data["image"][0]["shape"][1] / data["width"][0] > 600  # of the 1024 pixels a side
    assert tab.data("truth-image")["width"] == data["width"]
    beside = tab.locate("reconstruction", 0.5, 0)[1]
    assert tab.locate("truth", 0.5, 0)[1] == pytest.approx(beside, abs=1)

    tab.press("Data and problem options")
    tab.type("Pixels a side", 32)
    tab.until(lambda: tab.data("truth-image")["image"][0]["shape"] == [32, 32])
    assert tab.data("truth-image")["width"] == [1]


def test_a_users_own_problem_opens_with_the_generic_plots(open_app, start_server):
    own = start_server("""
import numpy as np, scopt_app, scopt_core

class Smooth:
    def value(self, x): return np.sum(np.arange(1, 6) * x - np.log(x))
    def gradient(self, x): return np.arange(1, 6) - 1 / x
    def hessian_product(self, x, v): return v / x**2

class Norm:
    def value(self, x): return np.abs(x).sum()
    def prox(self, v, step): return np.sign(v) * np.maximum(np.abs(v) - step, 0)

problem = scopt_core.CustomProblem(Smooth(), Norm(), np.ones(5), 2.0, names="abcde")
scopt_app.show(problem, solver="newton").serve(port, open_browser=False)
""")
    tab = open_app(own.url)
    tab.press("Run")
    tab.status("converged")
    stems = tab.data("entries-stems")
    assert stems["name"] == list("abcde")
    assert stems["y"] == pytest.approx(1 / (np.arange(1, 6) + 2), abs=1e-3)


def test_curves_and_controls_keep_up_during_a_long_iteration(open_app, start_server):
    own = start_server("""
import itertools, time, numpy as np, scopt_app, scopt_core

calls = itertools.count()

class Stuck:
    def value(self, x): return np.sum(x - np.log(x))
    def hessian_product(self, x, v): return v / x**2
    def gradient(self, x):
        time.sleep(0.15 if next(calls) < 8 else 1000)
        return 1 - 1 / x

class Zero:
    def value(self, x): return 0.0
    def prox(self, v, step): return v

problem = scopt_core.CustomProblem(Stuck(), Zero(), np.full(3, 9.0), 1.0)
lab = scopt_app.show(problem, solver="gradient", step="fixed", fixed_step=1e-3)
lab.serve(port, open_browser=False)
""")
    tab = open_app(own.url)
    tab.press("Run")
    tab.until(lambda: tab.rows() and tab.rows()[0]["Iterations"] == "7")
    for dark in (1, 0, 1):
        tab.press("Dark")
        tab.expect(tab.page.locator(".lab.dark")).to_have_count(dark)
