"""The app's latencies, in a real Chromium.

Times inside a page are taken by the page: from the user's event to the first animation frame after
the change has arrived. Each row's note names its target.
"""

import os
import shutil
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .browser import FLAGS, Tab, UnobservedTab, started, unobserved
from .harness import Row

_REPEATS = 5
_PAIRS = 9  # of a headless and a watched solve, back to back, since a machine's speed drifts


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
        with started(browser) as (tab, seconds):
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


def _watching(tab: UnobservedTab) -> Iterator[Row]:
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
    for _ in range(_PAIRS):
        headless.append(solve(problem, **options).seconds)
        tab.press_and_leave("Run", 2 * headless[-1])
        watched.append(tab.until("max-iterations"))
        frames = tab.frames()
        rates.append((len(frames) - 1) / (frames[-1] - frames[0]))
        tab.press("Reset")
        tab.rest()
    ratios = [seen / unseen for seen, unseen in zip(watched, headless, strict=True)]
    rate, ratio = statistics.median(rates), statistics.median(ratios)
    note = f"{rate:.1f} frames a second; target 8"
    yield Row("a frame at 512²", "app", 1 / rate, note=note, reached=rate >= 8)
    note = f"{ratio:.2f}× the headless time ({min(ratios):.2f} to {max(ratios):.2f}); target 1.4×"
    seconds = statistics.median(watched)
    yield Row("a watched solve at 512²", "app", seconds, note=note, reached=ratio <= 1.4)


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
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield from _starting(browser)
        with started(browser) as (tab, _):
            yield from _running(tab)
            yield from _tuning(tab)
            yield from _stopping(tab, folder)
            tab.page.goto("about:blank")
            with unobserved(playwright, path, tab.url) as alone:
                yield from _watching(alone)
        browser.close()
