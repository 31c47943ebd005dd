"""One server for all the tests, a Chromium, and a `Tab` to drive the app as a user does."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from urllib.parse import urlencode

import pytest

from support import unavailable

PATIENCE = 120  # seconds; it only bounds a failure, and has to cover a first compilation

# Every address but the test servers' own. In our Chromium, hub.test is this computer too.
_OUTSIDE = re.compile(r"^(?!data:|blob:|https?://(127\.0\.0\.1|localhost|hub\.test):)")
_FLAGS = [
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    # For what no page can intercept, such as a socket: no other name or number resolves.
    "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, "
    "EXCLUDE 127.0.0.1, EXCLUDE localhost",
]

# Answers each line on standard input with the state of the server's process.
_PROBE = """
import gc, json, sys, threading

def probe():
    for _ in sys.stdin:
        gc.collect()
        threads = [t.name for t in threading.enumerate() if t.name.startswith("scopt-")]
        Run = sys.modules["scopt_app.state.runs"].Run
        # Not get_objects(): holding a tuple that another thread is building breaks that thread.
        runs = sum(type(thing) is Run for thing in gc.get_referrers(Run))
        print(json.dumps({"threads": threads, "runs": runs}), flush=True)

threading.Thread(target=probe, daemon=True).start()

def serve(*flags):
    from scopt_app.cli import main
    sys.exit(main(["app", "--no-browser", "--port", str(port), *flags]))
"""

# A source's columns as plain lists; a picture is reduced to a checksum.
_READ = """name => {
    const model = Bokeh.documents[0]?.get_model_by_name(name)
    const plain = value => value?.shape?.length == 2
        ? {shape: value.shape, sum: value.reduce((sum, item, at) => sum + item * (1 + at % 97), 0)}
        : typeof value == "object" ? Array.from(value, plain) : value
    return model && Object.fromEntries(Object.entries(model.data).map(([k, v]) => [k, plain(v)]))
}"""

# Where a point of a figure's data is on the page.
_LOCATE = """([name, x, y]) => {
    const view = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name(name))
    const box = view.canvas_view.el.getBoundingClientRect()
    return [box.x + view.frame.x_scale.compute(x), box.y + view.frame.y_scale.compute(y)]
}"""


def _until(condition, pause=time.sleep):
    began = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - began
        assert waited < PATIENCE, "the condition never came true"
        pause(min(0.02 + waited / 10, 0.2))  # asking takes time from what is waited for
    return value


@pytest.fixture(scope="session")
def until():
    """Waits for a function to return something true, and returns that."""
    return _until


class Server:
    """The app in a process of its own. `code` must serve on `port`, as `serve(*flags)` does."""

    def __init__(self, code, log, port=None):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = port or probe.getsockname()[1]
        self.log = log
        with log.open("w") as errors:
            self.process = subprocess.Popen(
                [sys.executable, "-c", f"{_PROBE}\nport = {self.port}\n{code}"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            )
        self.url = f"http://127.0.0.1:{self.port}/"
        assert self.url in self.process.stdout.readline(), log.read_text()

    def probe(self):
        """The names of the app's live threads, and the number of runs in memory."""
        print(file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def stop(self):
        """Press Ctrl-C; returns the exit code."""
        self.process.send_signal(signal.SIGINT)
        try:
            self.process.communicate(timeout=PATIENCE)
        finally:
            self.process.kill()
        return self.process.returncode


@pytest.fixture(scope="session")
def start_server(tmp_path_factory):
    servers = []

    def start(code="serve()", port=None):
        servers.append(Server(code, tmp_path_factory.mktemp("server") / "errors.txt", port))
        return servers[-1]

    yield start
    for server in servers:
        if server.process.returncode is None:
            server.stop()


@pytest.fixture(scope="session")
def server(start_server):
    return start_server()


@pytest.fixture(scope="module")
def chromium():
    """Not for the session: Playwright keeps an event loop running, which other tests would meet."""
    # The shell is the same engine without the toolbars, which cost each page two seconds.
    names = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
    path = os.environ.get("SCOPT_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    try:
        from playwright.sync_api import expect, sync_playwright
    except ImportError:
        path = None
    if path is None:
        unavailable("browser tests need Playwright, and Chromium on PATH or in SCOPT_CHROMIUM")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        yield browser
        browser.close()


class Tab:
    def __init__(self, page):
        from playwright.sync_api import expect

        self.page, self.expect = page, expect
        self.complaints = []
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", lambda error: self.complaints.append(error.stack or str(error)))
        page.on("console", self._hear)
        page.context.route(_OUTSIDE, self._abort)

    def _hear(self, message):
        # A page whose server has stopped keeps asking for it.
        if message.type == "error" and not message.location["url"].endswith("?reachable"):
            self.complaints.append(message.text)

    def _abort(self, route):
        self.complaints.append(f"a request to {route.request.url}")
        route.abort()

    def until(self, condition):
        return _until(condition, lambda seconds: self.page.wait_for_timeout(seconds * 1000))

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def go(self, place, view=None):
        """To a place, and to one of its views."""
        for group, name in (("Places", place), ("Views", view))[: 1 + bool(view)]:
            buttons = self.page.get_by_role("navigation", name=group)
            buttons.get_by_role("button", name=name, exact=True).click()
            self.expect(buttons.locator("[aria-pressed=true]")).to_have_text(name)

    def field(self, label):
        return self.page.get_by_label(label, exact=True).locator("visible=true")

    def choose(self, label, option):
        self.field(label).select_option(label=option)

    def pick(self, option):
        """From whichever list offers it, for those that have no label."""
        holder = self.page.locator("select", has=self.page.locator("option", has_text=option))
        holder.select_option(label=option)

    def type(self, field, value):
        field = self.field(field) if isinstance(field, str) else field
        field.fill(str(value))
        field.press("Enter")
        field.blur()

    def upload(self, path, content=None, place=0):
        file = path if content is None else {"name": path, "mimeType": "", "buffer": content}
        self.page.locator("input[type=file]").nth(place).set_input_files(file)

    def download(self, name):
        """Press a button; returns the name and the content of the file that it gives."""
        with self.page.expect_download() as waiting:
            self.page.locator(f'[data-action="{name}"]').click()
        return waiting.value.suggested_filename, waiting.value.path().read_bytes()

    def see(self, text, within="body"):
        found = self.page.locator(within).get_by_text(text).locator("visible=true")
        self.expect(found.first).to_be_visible()

    def status(self, word):
        self.expect(self.page.get_by_role("status")).to_have_text(word)

    def rows(self):
        """The table of runs: a dictionary for each row, by column heading."""
        read = """table => [...table.rows].map(row => [...row.cells].map(cell => cell.innerText))"""
        shown_first = "(a, b) => b.checkVisibility() - a.checkVisibility()"
        every = f"all => all.sort({shown_first}).map({read})"
        tables = self.page.locator(".table table").evaluate_all(every)
        head, *body = tables[0] if tables else [[]]
        return [dict(zip(head, cells, strict=True)) for cells in body]

    def finished(self, count=1):
        """Wait until the table holds this many runs, none of them going; returns its rows."""

        def ended():
            rows = self.rows()
            going = any(row["Status"] in ("running", "paused", "stopping") for row in rows)
            return len(rows) == count and not going and rows

        return self.until(ended)

    def data(self, name):
        """What the browser holds in the Bokeh source of this name, or None."""
        return self.page.evaluate(_READ, name)

    def drawn(self, name, column):
        """Wait until a source has something in it; returns all its columns."""
        return self.until(lambda: (data := self.data(name)) and data[column] and data)

    def locate(self, figure, x, y):
        return self.page.evaluate(_LOCATE, [figure, x, y])

    def slide(self, selector, share):
        """Click a slider this far along."""
        slider = self.page.locator(f"{selector} .noUi-base")
        box = slider.bounding_box()
        self.page.mouse.click(box["x"] + share * box["width"], box["y"] + box["height"] / 2)


@pytest.fixture
def open_app(chromium, server):
    """Opens a tab with the given choices in its URL.

    The test fails on a console error, a traceback on the server, or a request to another host,
    which is never sent. `prepare` is given the page before it goes anywhere.
    """
    tabs, logged = [], len(server.log.read_text())

    def open_tab(url=server.url, viewport=(1366, 768), prepare=None, **choices):
        size = {"width": viewport[0], "height": viewport[1]}
        tab = Tab(chromium.new_page(viewport=size, ignore_https_errors=True))
        tabs.append(tab)
        if prepare:
            prepare(tab.page)
        tab.page.goto(f"{url}?{urlencode(choices)}")
        tab.expect(tab.page.get_by_role("status")).not_to_have_text("loading")
        return tab

    yield open_tab
    for tab in tabs:
        tab.page.close()
    assert [complaint for tab in tabs for complaint in tab.complaints] == []
    assert "Traceback" not in server.log.read_text()[logged:]


@pytest.fixture
def session(until):
    """A session with no page. `settle()` waits for its data, its runs and its tuning."""
    from scopt_app.state.session import Session

    session = Session()

    def idle():
        session.poll()
        tools = session.loader, session.tuner, session.sweeper, session.adviser
        return not any(tool.busy for tool in tools) and not any(run.active for run in session.runs)

    session.settle = lambda: until(idle)
    yield session
    session.close()
