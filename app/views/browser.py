"""The page's link to the browser around it: frames drawn, the URL and the keyboard."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import param
from panel.custom import JSComponent

from .elements import asset, styled

_PATIENCE = 1.0  # seconds; a hidden tab never reports a frame
_FIRST_CHASE = 0.08  # seconds; each further one waits twice as long


class Browser(JSComponent):
    density = param.Number(1.0, doc="The screen's pixels to one of CSS.")
    large = param.Boolean(doc="Whether the window is large enough for larger type.")
    query = param.String()
    keys = param.List(item_type=str)
    standalone = param.Boolean(doc="False in a notebook, whose URL and keys are not ours.")
    _esm = asset("browser.js")

    def __init__(self, commands: Mapping[str, Callable[[], object]], standalone: bool) -> None:
        super().__init__(
            keys=list(commands), standalone=standalone, **styled("hidden", "markup.css")
        )
        self._commands = commands
        self.greeted: Callable[[Mapping[str, Any]], object] = lambda _: None  # with the tab's keys
        self._sent = self.drawn = 0  # frames
        self._sent_at, self._chased = 0.0, 0
        self._listening = standalone  # a server replays what came early; a notebook drops it

    @property
    def behind(self) -> bool:
        """Whether another frame would only queue up behind those still to be drawn."""
        queued = self._sent - self.drawn > 1 and time.monotonic() - self._sent_at < _PATIENCE
        return queued or not self._listening

    @property
    def caught_up(self) -> bool:
        return self.drawn >= self._sent

    def chase(self) -> None:
        """Ask again after a frame that was never reported.

        Panel can leave a message that met a busy socket in its queue until another follows it,
        and nothing follows the last frame of a run.
        """
        late = time.monotonic() - self._sent_at > _FIRST_CHASE * 2**self._chased
        if self.standalone and not self.caught_up and late:
            self._chased += 1
            self._send_msg(self._sent)

    def end_frame(self) -> None:
        self._sent, self._chased = self._sent + 1, 0
        self._send_msg(self._sent)
        self._sent_at = time.monotonic()

    def _handle_msg(self, data: dict[str, Any]) -> None:
        self._listening = True
        self.drawn = data.get("drawn", self.drawn)
        if "tab" in data:
            self.greeted(data["tab"])
        if data.get("key") in self._commands:
            self._commands[data["key"]]()
