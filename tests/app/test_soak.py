"""Three tabs, driven faster than the app can answer, leave nothing behind."""

import itertools
import json
import random
import signal

import numpy as np
import pytest

from scopt_core import GraphSelection, PoissonImaging, io, samples, solve

CHANGES = 200
# What may stay after them, above what was there after the warm-up.
ALLOWANCE = {"bytes in use": 16 * 2**20, "Python objects": 15_000, "threads": 0, "runs": 0}

# On SIGUSR1 the server measures itself; after SIGUSR2 every press of Run leaks.
_SERVER = """
import ctypes, gc, json, logging, pathlib, signal, threading
import panel.io.logging, psutil
import scipy.signal  # one sample imports it, perhaps after the warm-up; that is no leak
from scopt_app.state import undo

undo.MOST_STEPS = 1  # the small run that `rest` clears

class Heap(ctypes.Structure):
    _fields_ = [("figures", ctypes.c_size_t * 10)]

def bytes_in_use():
    # With glibc the resident size also counts what threads have freed, and wanders by 60 MB.
    if (mallinfo := getattr(ctypes.CDLL(None), "mallinfo2", None)) is None:
        return psutil.Process().memory_info().rss
    mallinfo.restype = Heap
    figures = mallinfo().figures
    return figures[4] + figures[7]  # hblkhd and uordblks

def measure(*_):
    from scopt_app.state.runs import Run
    gc.collect()
    # The event loop and Bokeh each keep a small pool of idle threads, which are not ours.
    threads = [t for t in threading.enumerate() if not t.name.startswith(("asyncio", "bokeh"))]
    report = {{
        "bytes in use": bytes_in_use(),
        "Python objects": len(gc.get_objects()),
        "threads": len(threads),
        "runs": sum(type(thing) is Run for thing in gc.get_referrers(Run)),
    }}
    pathlib.Path({file!r}).write_text(json.dumps(report) + "\\n")

def leak(*_):
    from scopt_app.state.session import Session
    start, kept = Session.start, []
    def leaky(session, *arguments):
        start(session, *arguments)
        kept.append((b"x" * 8 * 2**20, [[] for _ in range(5000)], list(session.runs)))
        threading.Thread(target=threading.Event().wait, daemon=True).start()
    Session.start = leaky

for handler in logging.getLogger("panel").handlers:  # into the log, with the other errors
    handler.setStream(sys.stderr)
signal.signal(signal.SIGUSR1, measure)
signal.signal(signal.SIGUSR2, leak)
serve()
"""

# Picks from a list as the page has it at this instant, with no wait for the server.
_PICK = """(list, share) => {
    const others = [...list.options].filter(option => !option.selected && !option.disabled)
    list.value = others[Math.floor(share * others.length)]?.value ?? list.value
    list.dispatchEvent(new Event("change"))
}"""
_TYPE = """(box, text) => { box.value = text; box.dispatchEvent(new Event("change")) }"""
_PICTURE = """name => {
    const image = Bokeh.documents[0].get_model_by_name(name)?.data.image[0]
    return image ? [image.shape, Array.from(image)] : null
}"""
SIZE, VARIABLES = 48, 24
PICTURES = {"poisson": ("data", "reconstruction"), "graph": ("covariance", "pattern")}
KINDS = {"Poisson imaging": "Counts", "Graph selection": "Covariance S"}


class Driver:
    def __init__(self, tab, seed):
        self.tab, self.random = tab, random.Random(seed)
        # Found once: a search of the page for each change would give the server time to breathe.
        self.lists = {n: tab.field(n).element_handle() for n in ("Problem", "Data", "Solver")}
        self.rho = tab.page.get_by_placeholder("ρ").locator("visible=true").element_handle()
        tab.press("Advanced")
        self.cap, self.caps = tab.field("Iteration cap").element_handle(), itertools.count(90_000)
        self.kind = next(iter(KINDS))

    def pose(self, kind):
        self.kind = kind
        self.lists["Problem"].select_option(label=kind, force=True)

    def change(self):
        # As a user must, it picks only from the lists of the problem that it has chosen.
        word = "Synthetic graph" if "Graph" in self.kind else "Cameraman"
        self.tab.until(lambda: word in self.lists["Data"].text_content())
        what = self.random.choice(["Problem", "Data", "Data", "Solver", "Solver", "ρ", "ρ"])
        if what == "Problem":
            self.pose(next(kind for kind in KINDS if kind != self.kind))
        elif what == "ρ":
            self.rho.evaluate(_TYPE, f"{self.random.uniform(0.02, 0.4):.3f}")
        else:
            self.lists[what].evaluate(_PICK, self.random.random())
        for key in self.random.choice([["r"], ["r"], ["r", "Escape"], ["Escape"], []]):
            self.tab.page.keyboard.press(key)

    def settle(self):
        """Stop, and wait until the server has heard everything that was sent."""
        page, tab = self.tab.page, self.tab
        page.keyboard.press("Escape")
        self.cap.evaluate(_TYPE, str(cap := next(self.caps)))  # harmless, and it shows in the URL
        tab.until(lambda: f"max_iter={cap}" in page.url)
        busy = ("loading", "running", "stopping")
        tab.until(lambda: page.get_by_role("status").inner_text() not in busy)

    def picture(self, name):
        found = self.tab.page.evaluate(_PICTURE, f"{name}-image")
        return found and np.reshape(found[1], found[0])[::-1]

    def problem(self):
        """The one that the controls name, made without the app."""
        label = self.lists["Data"].evaluate("list => list.selectedOptions[0].text")
        if pictures := [key for key, text in samples.PICTURES.items() if text == label]:
            psf = io.read_psf("gaussian:1")
            made = samples.simulate_counts(samples.picture(*pictures, SIZE), peak=100, psf=psf)
            return PoissonImaging(made.counts, psf=psf)
        if label.startswith("Face"):
            return GraphSelection(samples.faces_covariance().covariance)
        return GraphSelection(samples.synthetic_graph(label.split()[-1], VARIABLES).covariance)

    def is_fresh(self):
        """Whether the pictures are of the chosen data, and of the selected run or of none."""
        problem, rows = self.problem(), self.tab.rows()
        graph = problem.kind == "graph"
        data, result = map(self.picture, PICTURES[problem.kind])
        expected = problem.covariance if graph else problem.counts
        if data is None or (result is None) != (not rows):
            return False
        if data.shape != expected.shape:  # only the faces are large enough to be shrunk
            return all(len(each) > SIZE for each in (expected, data, result) if each is not None)
        if not rows or not np.allclose(data, expected, atol=1e-5):
            return np.allclose(data, expected, atol=1e-5)
        number = self.tab.page.locator(".table tr.selected td").first.inner_text()
        (row,) = [row for row in rows if row["#"] == number]
        problem = problem.with_rho(float(row["ρ"]))
        if not graph:
            objective = float(row["F"].replace("−", "-"))
            return problem.value(result) == pytest.approx(objective, rel=1e-7)
        if row["Status"] != "converged":
            return result.shape == problem.shape
        precision = solve(problem).solution
        clear = (precision == 0) | (np.abs(precision) > 1e-3)
        return np.mean((np.isin(result, (1, 2, 4)) != (precision != 0))[clear]) < 0.01

    def rest(self):
        """The same state every time, so that memory can be compared."""
        for kind in reversed(KINDS):
            self.pose(kind)
            self.tab.see(KINDS[kind])
        self.settle()
        self.tab.page.keyboard.press("s")  # so that the last run shown is a small one
        self.tab.until(self.tab.rows)
        self.tab.page.keyboard.press("x")
        self.tab.until(lambda: not self.tab.rows() and self.is_fresh())


@pytest.mark.skipif(not hasattr(signal, "SIGUSR1"), reason="the server is measured on a signal")
def test_200_rapid_changes_in_three_tabs_leave_nothing(start_server, open_app, until, tmp_path):
    file = tmp_path / "measures.json"
    server = start_server(_SERVER.format(file=str(file)))
    tabs = [open_app(server.url, size=SIZE, p=VARIABLES) for _ in range(3)]
    drivers = [Driver(tab, seed) for seed, tab in enumerate(tabs)]

    def storm(changes):
        for turn in range(changes):
            drivers[turn % 3].change()
        for driver in drivers:
            driver.settle()
            driver.tab.until(driver.is_fresh)

    def measure(resting=drivers):
        for driver in resting:
            driver.rest()
        until(lambda: not server.probe()["threads"])
        file.write_text("")
        server.process.send_signal(signal.SIGUSR1)
        return json.loads(until(lambda: (text := file.read_text()).endswith("\n") and text))

    def excess(now):
        growth = {name: now[name] - before[name] for name in ALLOWANCE}
        print("growth:", growth)
        return {name: grown for name, grown in growth.items() if grown > ALLOWANCE[name]}

    storm(30)
    before = measure()
    assert before["runs"] <= 2 * len(tabs)
    before["runs"] = 2 * len(tabs)  # one to undo, and a table may remember the last that it showed
    for _ in range(2):
        storm(CHANGES // 2)
    assert excess(measure()) == {}

    # Each measure does notice a leak.
    server.process.send_signal(signal.SIGUSR2)
    drivers[0].settle()
    for driver in drivers * 3:  # more runs than undo and the tables may hold
        driver.tab.page.keyboard.press("r")
        driver.settle()
        driver.tab.page.keyboard.press("x")
        driver.tab.until(lambda driver=driver: not driver.tab.rows())
    assert excess(measure([])).keys() == ALLOWANCE.keys()
    for tab in tabs:
        tab.page.close()
    assert server.stop() == 0
    assert server.log.read_text() == ""
