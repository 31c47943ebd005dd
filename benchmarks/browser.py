"""A new `scopt` and a page on it, which keeps its own times."""

import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]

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
_PRESS_SOON = """button => void setTimeout(() => {
    document.dispatchEvent(new PointerEvent("pointerdown"))
    button.click()
}, 1000)"""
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
def started(browser: Any) -> Iterator[tuple[Tab, float]]:
    """A new `scopt`, a page with an empty cache, and the seconds until that page was usable."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(300_000)
    page.wait_for_timeout(3000)  # a new window takes Chromium two seconds of work of its own
    command = [sys.executable, "-m", "scopt_app", "app", "--no-browser", "--port", str(port)]
    command.append("--no-autosave")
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


@contextmanager
def unobserved(playwright: Any, path: str, url: str) -> Iterator["UnobservedTab"]:
    """A tab in a Chromium of its own, which Playwright can leave and come back to."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [path, *FLAGS, "--headless", "--no-sandbox", "--remote-debugging-port=0"]
        command += [f"--user-data-dir={profile}", "--window-size=1366,911", "about:blank"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as chromium:
            try:
                port = Path(profile, "DevToolsActivePort")
                while not (port.exists() and port.read_text()):
                    if chromium.poll() is not None:
                        raise RuntimeError(f"{path} did not start.")
                    time.sleep(0.1)
                yield UnobservedTab(playwright, int(port.read_text().split()[0]), url)
            finally:
                chromium.terminate()


class UnobservedTab(Tab):
    """While attached, Playwright has the page copy it every picture that arrives."""

    def __init__(self, playwright: Any, port: int, url: str) -> None:
        self._connect = lambda: playwright.chromium.connect_over_cdp(f"http://127.0.0.1:{port}")
        super().__init__(self._attach(), url)

    def _attach(self) -> Any:
        self._browser = self._connect()
        return self._browser.contexts[0].pages[0]

    def press_and_leave(self, name: str, seconds: float) -> None:
        """The page presses the button by itself, and is left alone for this long."""
        self.page.get_by_role("button", name=name, exact=True).evaluate(_PRESS_SOON)
        self._browser.close()  # only the connection
        time.sleep(1 + seconds)
        self.page = self._attach()
