"""The page's link to the browser around it: frames drawn, the URL and the keyboard."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import param
from panel.custom import JSComponent

from .elements import asset, styled

_PATIENCE = 1.0  # seconds; a hidden tab never reports a frame


class Browser(JSComponent):
    frame = param.Integer(0, doc="How many frames have been sent.")
    query = param.String()
    keys = param.List(item_type=str)
    standalone = param.Boolean(doc="False in a notebook, whose URL and keys are not ours.")
    _esm = asset("browser.js")

    def __init__(self, commands: Mapping[str, Callable[[], object]], standalone: bool) -> None:
        super().__init__(
            keys=list(commands), standalone=standalone, **styled("hidden", "markup.css")
        )
        self._commands = commands
        self._drawn = 0
        self._sent_at = 0.0

    @property
    def behind(self) -> bool:
        """Whether another frame would only queue up behind those still to be drawn."""
        return self.frame - self._drawn > 1 and time.monotonic() - self._sent_at < _PATIENCE

    def end_frame(self) -> None:
        self.frame += 1
        self._sent_at = time.monotonic()

    def _handle_msg(self, data: dict[str, Any]) -> None:
        self._drawn = data.get("drawn", self._drawn)
        if data.get("key") in self._commands:
            self._commands[data["key"]]()
