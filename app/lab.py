"""The app object: one session, its screen, and the clock that keeps the two in step."""

import contextlib
import os
import time
from collections.abc import Mapping
from typing import Any

import panel as pn

from scopt_core import InputError, Result

from . import workspace
from .given import GivenFiles
from .lessons import LESSONS
from .modes.lessons import choices_for
from .screen import Screen
from .state import kernels
from .state.choices import Choices
from .state.jobs import explain
from .state.session import Session
from .views.page import Page
from .views.plots import Look, Plots

_TICK_MS = 25
_FRAME_SECONDS = 0.09  # between frames, while solvers run flat out
_DRAWING_SHARE = 0.15  # of the time, at most, while they do


class Lab(pn.viewable.Viewer):
    """SCOPT Lab. Make one with `scopt_app.show`."""

    def __init__(
        self, given: Any = None, choices: Mapping[str, Any] | None = None, standalone: bool = False
    ) -> None:
        super().__init__()
        self._given = given
        self._session = session = Session()
        values = {}
        if isinstance(given, GivenFiles):
            session.loader.files.update(given)
        elif given is not None:
            values = session.loader.give(given)
        if (lesson := (choices or {}).get("lesson")) in LESSONS:
            values = choices_for(lesson)
        session.choices.change(**values | dict(choices or {}))
        session.loader.sync()
        look = Look(session.choices.dark, session.choices.present)
        self._screen = Screen(Page(session, Plots(look), standalone))
        self._screen.refresh()
        self._standalone = standalone
        self._clock: Any = None
        self._drawn: object = None
        self._next_frame, self._closed = 0.0, False
        self._hurried = 0  # frames in a row while solvers run flat out

    @property
    def choices(self) -> Choices:
        """The settings; `choices.change(rho=0.2)` sets them as the controls do."""
        return self._session.choices

    @property
    def results(self) -> list[Result]:
        """Of the runs in the table that have ended, oldest first."""
        return [result for run in self._session.runs if (result := run.result())]

    def run(self, **choices: Any) -> None:
        """Change these settings and press Run. It returns at once."""
        self.choices.change(**choices)
        self._screen.command("run")

    def wait(self) -> list[Result]:
        """Block until the runs end or pause, and return `results`. An interrupt presses Stop."""
        session = self._session
        try:
            while session.loader.busy or self._going():
                self._tick()
                time.sleep(_TICK_MS / 1000)
        except KeyboardInterrupt:
            session.stop()
            raise
        run = session.timeline.run
        failure = run.message if run and run.status == "failed" else ""
        if message := session.error or session.loader.error or failure:
            raise InputError(message)
        return self.results

    def _going(self) -> bool:
        return not self._session.runner.paused and any(run.active for run in self._session.runs)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the data, the settings and the runs as a workspace, which `show(path)` reopens."""
        workspace.save(path, self._session.workspace())

    def serve(self, port: int | None = None, open_browser: bool = True) -> None:
        """Serve the app on this data with these choices, until Ctrl-C."""
        from .server import serve

        serve(port, "127.0.0.1", open_browser, given=self._given, choices=self.choices.to_dict())

    def close(self) -> None:
        """End the runs and every thread, and let go of the data."""
        self._closed = True
        if self._clock is not None:
            with contextlib.suppress(ValueError):  # Bokeh may have removed it with the page
                self._clock.stop()
        self._session.close()

    def __panel__(self) -> pn.Column:
        if self._clock is None:
            # In the background: Panel's busy indicator would cost more than the ticks themselves.
            self._clock = pn.io.PeriodicCallback(
                callback=self._tick, period=_TICK_MS, background=True
            )
            self._clock.start()
        return self._screen.panel

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        if not pn.extension._loaded:
            pn.extension(inline=True)
        return super()._repr_mimebundle_(include, exclude)

    def _tick(self) -> None:
        session, browser = self._session, self._screen.browser
        # A tick may have been waiting for the page's lock while the page was closed.
        if self._closed or (self._standalone and _page_is_starting()):
            return
        if session.runner.flat_out and time.monotonic() < self._next_frame:
            return
        # Every change goes out under a hold: Panel writes those at once and Bokeh writes others
        # later, so that a mixture could reach the browser out of order.
        with pn.io.hold():
            session.poll()
        if browser.drawn and not session.loader.busy:  # sooner, it would slow the page's start
            kernels.start_compiling()
        state = session.revision, kernels.compiling()
        if state == self._drawn or browser.behind:
            return
        with session.runner.between_iterations():
            began, spent = time.monotonic(), time.thread_time()
            self._drawn = session.revision, state[1]
            with pn.io.hold():
                self._draw()
            if not self._standalone:
                pn.io.push_notebook(self._screen.panel)
        if any(run.active and run.last for run in session.runs):  # a first frame never waits
            cost = time.thread_time() - spent
            self._next_frame = began + max(_FRAME_SECONDS, min(cost / _DRAWING_SHARE, 2.0))

    def _draw(self) -> None:
        try:
            # Curves cost the browser more than the picture does, and it shares the processor.
            self._hurried = self._hurried + 1 if self._session.runner.flat_out else 0
            self._screen.refresh(picture_only=self._hurried > 4 and self._hurried % 4 > 0)
        except Exception as error:  # out of memory, most likely; the controls must live on
            if (message := explain(error)) != self._session.error:
                self._session.report(message)
        self._screen.browser.end_frame()


def _page_is_starting() -> bool:
    """Between a browser's fetching the page and its having drawn it, Panel drops held changes."""
    context: Any = pn.state.curdoc and pn.state.curdoc.session_context
    connected = context and context.session and context.session.connection_count
    return bool(connected) and not pn.state.loaded
