"""Keeps a screen in step with its session, without starving the solvers."""

import asyncio
import logging
import time
import warnings
from typing import Any, NamedTuple

import panel as pn
from panel.io.state import set_curdoc

from .screen import Screen
from .state import kernels
from .state.jobs import explain
from .state.session import Session
from .state.tab import Tab
from .views.elements import Markup, paragraph

TICK_SECONDS = 0.02
_IDLE_TICK_SECONDS = 0.25  # while nothing changes; the autosave and the rules files still need one
_FRAME_SECONDS = 0.115  # between frames, while solvers run flat out
_DRAWING_SHARE = 0.15  # of the time, at most, while they do
_WHOLE_SECONDS = 0.4  # between frames with curves, which cost the browser more than the picture
_UNWATCHED_MILLISECONDS = 2500  # of ticking with no browser; the server ends such a page at 3 s
_NO_CLOCK = (
    "The app cannot update itself here, since no event loop is running: "
    "show it from a notebook's cell, or call its serve()."
)


class _State(NamedTuple):
    changes: int
    progress: int
    compiling: bool


class Animator:
    def __init__(
        self, session: Session, screen: Screen, standalone: bool, tab: Tab | None = None
    ) -> None:
        self._session, self._screen, self._standalone = session, screen, standalone
        self._tab = tab
        if tab is not None:
            screen.browser.greeted = tab.greet
        self._clock: asyncio.Task[None] | None = None
        self._closed = False
        self._drawn: _State | None = None
        self._whole: _State | None = None  # as of the last frame that had more than the picture
        self._next_frame = self._next_whole = 0.0
        self._hurried = 0  # frames in a row while solvers run flat out

    def start(self) -> None:
        """Tick on the server's event loop, or else on the running one, as in a notebook."""
        document = pn.state.curdoc
        if document and document.session_context:
            # Bokeh may build a page in a worker thread, but runs its coroutines on the loop.
            async def on_the_loop() -> None:
                self._wind(document)

            document.add_next_tick_callback(on_the_loop)
        else:
            self._wind(document)

    def _wind(self, document: Any) -> None:
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            warnings.warn(_NO_CLOCK, RuntimeWarning, stacklevel=2)
            self._screen.panel.insert(0, Markup("", paragraph(_NO_CLOCK, "error")))
        else:
            self._clock = self._clock or loop.create_task(self._keep_time(document))

    def close(self) -> None:
        self._closed = True

    async def _keep_time(self, document: Any) -> None:
        """Unlike a periodic callback, this takes the page's lock only when a frame may be due."""

        async def tick(_: object) -> None:
            with set_curdoc(document):
                self.tick()

        served = document and document.session_context
        if served and self._tab:
            self._tab.connected = lambda: bool(served.session and served.session.connection_count)
        while not self._closed:
            try:
                if not served:
                    await tick(None)
                elif not _is_deserted(served.session):
                    await served.with_locked_document(tick)
            except Exception:  # the next tick may fare better
                logging.getLogger(__name__).exception("A frame failed")
            ticked = time.monotonic()
            await asyncio.sleep(TICK_SECONDS)
            while self._is_idle() and time.monotonic() - ticked < _IDLE_TICK_SECONDS:
                await asyncio.sleep(TICK_SECONDS)
            while (rest := self._rest()) > 0:
                await asyncio.sleep(min(rest, TICK_SECONDS))

    def _is_idle(self) -> bool:
        session, shown = self._session, self._whole
        current = shown is not None and (shown.changes, shown.progress) == session.revision
        return current and self._screen.browser.caught_up and not session.working

    def _rest(self) -> float:
        """How much longer the solvers are to be left in peace."""
        return self._next_frame - time.monotonic() if self._session.runner.flat_out else 0.0

    def tick(self) -> None:
        """Deliver what has been done in the background, and draw a frame if anything is new."""
        session, browser = self._session, self._screen.browser
        # A tick may have been waiting for the page's lock while the page was closed.
        if self._closed or self._rest() > 0 or (self._standalone and _page_is_starting()):
            return
        # Every change goes out under a hold: Panel writes those at once and Bokeh writes others
        # later, so that a mixture could reach the browser out of order.
        with pn.io.hold():
            session.poll()
            if self._tab:
                self._tab.poll()
            browser.chase()
        if browser.drawn and not session.loader.busy:  # sooner, it would slow the page's start
            kernels.start_compiling()
        state = _State(*session.revision, kernels.compiling())
        picture_only = self._picture_will_do(state)
        if state == (self._drawn if picture_only else self._whole) or browser.behind:
            return
        if session.runner.about_to_end:  # a frame now would only delay the one that says so
            return
        began, spent = time.monotonic(), time.thread_time()
        with pn.io.hold():
            self._draw(state, picture_only)
        if not self._standalone:
            pn.io.push_notebook(self._screen.panel)
        if any(run.active and run.last for run in session.runs):  # a first frame never waits
            cost = time.thread_time() - spent
            self._next_frame = began + max(_FRAME_SECONDS, min(cost / _DRAWING_SHARE, 2.0))

    def _picture_will_do(self, state: _State) -> bool:
        """For a moment, in the thick of a run, and only if the user has done nothing."""
        untouched = self._whole is not None and self._whole.changes == state.changes
        hurried = self._session.runner.flat_out and self._hurried > 1
        return untouched and hurried and time.monotonic() < self._next_whole

    def _draw(self, state: _State, picture_only: bool) -> None:
        session, screen = self._session, self._screen
        self._drawn = state
        self._hurried = self._hurried + 1 if session.runner.flat_out else 0
        try:
            if picture_only and screen.refresh_picture():
                return
            self._whole, self._next_whole = state, time.monotonic() + _WHOLE_SECONDS
            with session.runner.between_iterations():
                screen.refresh()
        except Exception as error:  # out of memory, most likely; the controls must live on
            if (message := explain(error)) != session.error:
                session.report(message)
        screen.browser.end_frame()


def _is_deserted(session: Any) -> bool:
    """Bokeh does not discard a page while anything waits for its lock."""
    unwatched = session.milliseconds_since_last_unsubscribe > _UNWATCHED_MILLISECONDS
    return unwatched and not session.connection_count


def _page_is_starting() -> bool:
    """Between a browser's fetching the page and its having drawn it, Panel drops held changes."""
    context: Any = pn.state.curdoc and pn.state.curdoc.session_context
    connected = context and context.session and context.session.connection_count
    return bool(connected) and not pn.state.loaded
