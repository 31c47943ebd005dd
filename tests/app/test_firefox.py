"""A run in Firefox, which is driven by its own WebDriver BiDi."""

import asyncio
import itertools
import json
import re
import shutil
import subprocess
from pathlib import Path

from tornado.websocket import websocket_connect

from support import unavailable

# With no proxy and no names, Firefox can fetch nothing for itself.
_PREFERENCES = {"network.proxy.type": 0, "network.dns.disabled": True}
_FIND = """function* find(selector, node = document) {
    for (const each of (node.shadowRoot ?? node).querySelectorAll("*")) {
        if (each.matches(selector)) yield each
        if (each.shadowRoot) yield* find(selector, each)
    }
}"""
_FAULTS = (Path(__file__).parent / "geometry.js").read_text(encoding="utf-8")


class Firefox:
    def __init__(self, socket):
        self._socket, self._numbers, self.errors = socket, itertools.count(), []

    async def send(self, method, **params):
        number = next(self._numbers)
        await self._socket.write_message(
            json.dumps({"id": number, "method": method, "params": params})
        )
        while (reply := json.loads(await self._socket.read_message())).get("id") != number:
            if reply["params"].get("level") == "error":
                self.errors.append(reply["params"]["text"])
        assert reply["type"] == "success", reply
        return reply["result"]

    async def open(self, url):
        await self.send("session.new", capabilities={})
        await self.send("session.subscribe", events=["log.entryAdded"])
        self._tab = {"context": (await self.send("browsingContext.create", type="tab"))["context"]}
        size = {"width": 1366, "height": 768}
        await self.send("browsingContext.setViewport", **self._tab, viewport=size)
        await self.send("browsingContext.navigate", **self._tab, url=url, wait="complete")

    async def until(self, expression):
        """Waits for it to be true, and returns it."""
        code = f"{_FIND}; JSON.stringify(({expression}) || null)"
        while True:
            reply = await self.send(
                "script.evaluate", expression=code, target=self._tab, awaitPromise=False
            )
            if value := json.loads(reply.get("result", {}).get("value", "null")):
                return value
            await asyncio.sleep(0.1)

    async def click(self, selector):
        box = await self.until(f"[...find({selector!r})][0]?.getBoundingClientRect()")
        middle = {"x": box["x"] + box["width"] // 2, "y": box["y"] + box["height"] // 2}
        press = [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        mouse = {
            "type": "pointer",
            "id": "mouse",
            "actions": [{"type": "pointerMove", **middle}, *press],
        }
        await self.send("input.performActions", **self._tab, actions=[mouse])


async def _use(address, url):
    socket = await websocket_connect(f"{address}/session")
    firefox = Firefox(socket)
    await firefox.open(f"{url}?size=48")
    await firefox.until("[...find('[data-status=ready]')].length")
    await firefox.click(".primary")
    await firefox.until("[...find('td[data-status=converged]')].length")
    await firefox.until("[...find('.tile.lead')][0].getBoundingClientRect().height > 400")
    await firefox.until(f"({_FAULTS})().length == 0")
    await firefox.click("[data-action='place:tune']")
    await firefox.until("Bokeh.documents[0].get_model_by_name('tuned-image').get_length()")
    await firefox.click("[data-action=export]")
    await firefox.until("[...find('[data-action=npy]')].length")
    await firefox.until(f"({_FAULTS})().length == 0")
    socket.close()
    return firefox.errors


def test_a_run_and_a_tuning_in_firefox(server, tmp_path, until):
    if not (path := shutil.which("firefox-esr") or shutil.which("firefox")):
        unavailable("this test needs Firefox on PATH")
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});" for k, v in _PREFERENCES.items())
    (tmp_path / "user.js").write_text("\n".join(lines))
    words = [path, "--headless", "--no-remote", "--profile", tmp_path, "--remote-debugging-port=0"]
    with (log := tmp_path / "log.txt").open("w") as output:
        process = subprocess.Popen(words, stdout=output, stderr=output)
    try:
        address = until(lambda: re.search(r"ws://127\.0\.0\.1:\d+(?=\s)", log.read_text()))[0]
        assert asyncio.run(asyncio.wait_for(_use(address, server.url), 180)) == []
    finally:
        process.terminate()
        process.wait()
