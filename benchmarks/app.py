"""The app's latencies, in a real Chromium.

Times inside a page are taken by the page: from the user's event to the first animation frame after
the change has arrived. Each row's note names its target.
"""

import os
import shutil
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .harness import Row

_REPEATS = 5
_FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]

# Keeps the time of the last press, and of every new picture and status word since then.
_WATCH = """name => {
    window.seen = {pressed: 0, frames: [], words: []}
    document.addEventListener("pointerdown", event => {
        window.seen = {pressed: event.timeStamp, frames: [], words: []}
    }, true)
    const note = (list, word) => requestAnimationFrame(
        () => list.push([(performance.now() - seen.pressed) / 1000, word]))
    const source = Bokeh.documents[0].get_model_by_name(name)
    source.properties.data.change.connect(() => source.get_length() && note(seen.frames))
    for (const model of Bokeh.documents[0].all_models) {
        model.properties.markup?.change.connect(() => {
            const word = model.markup.match(/role="status" data-status="([^"]+)"/)?.[1]
            if (word) note(seen.words, word)
        })
    }
}"""
_READY = "name => window.Bokeh?.documents[0]?.get_model_by_name(name)?.get_length() > 0"


class Tab:
    def __init__(self, page: Any, url: str) -> None:
        self.page, self.url = page, url

    def open(self, query: str, drawn: str) -> None:
        """Returns once the source of this name holds a picture, and the page has drawn itself."""
        self.page.goto(self.url + query, wait_until="commit")
        self.page.wait_for_function(_READY, arg=drawn, polling=25)
        self.page.wait_for_function("Bokeh.documents[0].is_idle", polling=25)

    def watch(self, source: str) -> None:
        self.page.evaluate(_WATCH, source)

    def press(self, name: str) -> None:
        self.page.get_by_role("button", name=name, exact=True).click()

    def frames(self) -> list[float]:
        self.page.wait_for_function("seen.frames.length", polling=50)
        return [seconds for seconds, _ in self.page.evaluate("seen.frames")]

    def until(self, *words: str) -> float:
        """Seconds from the last press to the first of these status words."""
        found = "words => seen.words.find(([_, word]) => words.includes(word))"
        return float(self.page.wait_for_function(found, arg=words, polling=50).json_value()[0])

    def rest(self, seconds: float = 0.4) -> None:
        self.page.wait_for_timeout(1000 * seconds)


@contextmanager
def _started(browser: Any) -> Iterator[tuple[Tab, float]]:
    """A new `scopt`, a page with an empty cache, and the seconds until that page was usable."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(300_000)
    command = [sys.executable, "-m", "scopt_app", "app", "--no-browser", "--port", str(port)]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            server.stdout.readline()  # printed at the moment when it would open the browser
            tab = Tab(page, f"http://127.0.0.1:{port}/")
            tab.open("", "data-image")
            yield tab, time.perf_counter() - began
        finally:
            page.close()
            server.terminate()


def _row(case: str, times: list[float], target: float, note: str = "") -> Row:
    median = statistics.median(times)
    note = f"target {target:g} s; slowest of {len(times)}: {max(times):.3g} s{note}"
    return Row(case, "app", median, note=note, reached=median <= target)


def _first_frame(tab: Tab) -> float:
    tab.press("Run")
    tab.until("converged")
    return tab.frames()[0]


def _starting(browser: Any) -> Iterator[Row]:
    usable, first = [], []
    for _ in range(1 + _REPEATS):
        with _started(browser) as (tab, seconds):
            tab.watch("reconstruction-image")
            usable.append(seconds)
            first.append(_first_frame(tab))
    yield _row("page usable, on a second start", usable[1:], 4)
    yield _row("first frame of the first run, pressed at once", first[1:], 0.3)


def _running(tab: Tab) -> Iterator[Row]:
    tab.watch("reconstruction-image")
    tab.rest(3)  # for the other problems' kernels to load
    times = []
    for _ in range(_REPEATS):
        times.append(_first_frame(tab))
        tab.rest()
    yield _row("first frame of a later run", times, 0.3)


def _watching(tab: Tab) -> Iterator[Row]:
    from scopt_core import PoissonImaging, io, samples, solve

    options = {"solver": "gradient", "max_iter": 150, "tol": 1e-9}
    data = samples.simulate_counts(
        samples.picture("camera", 512), peak=100, psf=io.read_psf("gaussian:1")
    )
    problem = PoissonImaging(data.counts, psf=data.psf)
    tab.open("?size=512&" + "&".join(f"{k}={v}" for k, v in options.items()), "data-image")
    tab.watch("reconstruction-image")
    solve(problem, **options | {"max_iter": 2})
    watched, headless, rates = [], [], []
    for _ in range(3):
        headless.append(solve(problem, **options).seconds)
        tab.press("Run")
        watched.append(tab.until("max-iterations"))
        frames = tab.frames()
        rates.append((len(frames) - 1) / (frames[-1] - frames[0]))
        tab.press("Reset")
        tab.rest()
    rate, ratio = statistics.median(rates), statistics.median(watched) / statistics.median(headless)
    note = f"{rate:.1f} frames a second; target 8"
    yield Row("a frame at 512²", "app", 1 / rate, note=note, reached=rate >= 8)
    note = f"{ratio:.2f}× the headless {statistics.median(headless):.3g} s; target 1.25×"
    seconds = statistics.median(watched)
    yield Row("a watched solve at 512²", "app", seconds, note=note, reached=ratio <= 1.25)


def _stopping(tab: Tab, folder: Path) -> Iterator[Row]:
    cases = {
        "Estrogen": (["estrogen.mat"], "pattern-image", "0.1"),
        "the cameraman": (["cameraman_counts.tif", "psf.npy"], "reconstruction-image", "0.0664"),
    }
    for name, (files, source, rho) in cases.items():
        tab.open("?solver=newton&step=analytic", "data-image")
        inputs = tab.page.locator("input[type=file]")
        inputs.first.set_input_files(folder / files[0])
        tab.page.get_by_text(f"File: {files[0]}").wait_for(state="attached")
        if files[1:]:
            tab.press("Data and problem options")
            tab.page.get_by_label("Blur (PSF)", exact=True).select_option(label="From a file")
            inputs.nth(1).set_input_files(folder / files[1])
            tab.page.get_by_text("The PSF in use").wait_for()
        tab.page.get_by_role("status").filter(has_text="ready").wait_for()
        tab.page.get_by_placeholder("ρ").fill(rho)
        tab.page.keyboard.press("Enter")
        tab.rest()
        tab.watch(source)
        times = []
        for repeat in range(_REPEATS):
            tab.press("Run")
            tab.until("running")
            tab.rest(0.5 + 0.13 * repeat)  # so as to land in different parts of an iteration
            tab.press("Stop")
            times.append(tab.until("stopped"))
        yield _row(f"Stop, Newton on {name}", times, 0.3)


def _tuning(tab: Tab) -> Iterator[Row]:
    tab.open("?mode=tune", "tuned-image")
    tab.page.get_by_role("status").filter(has_text="converged").wait_for()
    tab.watch("tuned-image")
    box = tab.page.locator(".rho .noUi-base").bounding_box()

    def slide(share: float) -> float:
        tab.rest()
        tab.page.mouse.click(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
        return tab.frames()[0]

    shares = 0.62, 0.46, 0.70, 0.38, 0.78
    answers, settled = [], []
    for share in shares:
        answers.append(slide(share))
        tab.until("converged")
        settled.append(tab.frames()[-1])
    yield _row("tuning 256²: first answer", answers, 0.15)
    yield _row("tuning 256²: settled", settled, 1)
    yield _row("tuning 256²: a value seen before", [slide(share) for share in shares], 0.15)


def run(folder: Path, limit: float, fast_peers: bool) -> Iterator[Row]:
    from playwright.sync_api import sync_playwright

    names = "chromium", "chromium-browser", "google-chrome"
    path = os.environ.get("SCOPT_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if path is None:
        yield Row("the app", "app", note="needs Chromium on PATH or in SCOPT_CHROMIUM")
        return
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        yield from _starting(browser)
        with _started(browser) as (tab, _):
            yield from _running(tab)
            yield from _tuning(tab)
            yield from _watching(tab)
            yield from _stopping(tab, folder)
        browser.close()
