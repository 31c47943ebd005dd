"""Hands files to the browser."""

from typing import Any

from panel.custom import JSComponent

from .elements import asset, styled

_CHUNK = 4 * 2**20


class Saver(JSComponent):
    """In chunks, each after the browser has taken the one before. No copy stays in the page."""

    _esm = asset("saver.js")

    def __init__(self) -> None:
        super().__init__(**styled("hidden", "markup.css"))
        self._queue: list[tuple[str, bytes]] = []

    def send(self, name: str, content: bytes) -> None:
        self._queue.append((name, content))
        if len(self._queue) == 1:
            self._send_from(0)

    def _send_from(self, offset: int) -> None:
        name, content = self._queue[0]
        chunk = content[offset : offset + _CHUNK]
        self._send_msg({"name": name, "size": len(content), "offset": offset, "chunk": chunk})

    def _handle_msg(self, received: Any) -> None:
        if self._queue and received >= len(self._queue[0][1]):
            del self._queue[0]
            received = 0
        if self._queue:
            self._send_from(received)
