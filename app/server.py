"""Serving the app to a browser."""

import asyncio
import contextlib
import errno
import gc
import logging
import signal
import socket
import sys
import threading
import warnings
import webbrowser
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol

from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.iostream import StreamClosedError
from tornado.netutil import bind_sockets
from tornado.websocket import WebSocketClosedError

from scopt_core import InputError

from .hosts import Hosts

if TYPE_CHECKING:
    from .state.keeper import Keeper

_FIRST_PORT = 5006
_PORTS_TRIED = 100
_PULL_SECONDS = 0.05  # from a page's connecting to its asking for the document
_SWITCH_SECONDS = 3e-4
_YOUNG_OBJECTS = 10_000  # between collections; a page is made of many times Python's 700


class Served(Protocol):
    """What one tab shows."""

    def __panel__(self) -> Any: ...

    def close(self) -> None: ...


PageMaker = Callable[[Mapping[str, str], "Keeper"], Served]  # from the query of the tab's URL


def serve(
    load: Callable[[], PageMaker],
    port: int | None = None,
    address: str = "127.0.0.1",
    open_browser: bool = True,
    *,
    allow_hosts: Iterable[str] = (),
    prefix: str = "",
    autosave: bool = True,
) -> int:
    """Serve until Ctrl-C, and return the exit code. With no `port`, 5006 or the next free one.

    `load` is called once the browser is on its way, and is the place for slow imports.
    """
    if port is not None and not 0 < port < 2**16:
        raise InputError(f"There is no port {port}: give one from 1 to 65535.")
    hosts = Hosts(address, allow_hosts, prefix)
    sockets = _listen(port, address)
    # The browser starts while we do. Its request waits on the socket until we are ready.
    url = hosts.url(sockets[0].getsockname()[1])
    try:
        print(f"SCOPT Lab is at {url} (Ctrl-C stops it)", flush=True)
        if open_browser:  # a text-mode browser would block
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        _serve(load, sockets, hosts, autosave)
    except KeyboardInterrupt:
        pass
    finally:
        for listener in sockets:
            listener.close()
    return 0


def _serve(
    load: Callable[[], PageMaker], sockets: list[socket.socket], hosts: Hosts, autosave: bool
) -> None:
    # The imports make a great many objects that never die. Sparing the collector from walking them
    # speeds the start, and removes pauses from every later frame.
    gc.disable()
    try:
        from .state import kernels
        from .state.autosave import Autosave, usual_folder
        from .state.keeper import Keeper

        make_page = load()
    finally:
        gc.freeze()
        gc.set_threshold(_YOUNG_OBJECTS)
        gc.enable()
    # After each kernel a solver waits for the interpreter, by default up to 5 ms while we draw.
    sys.setswitchinterval(_SWITCH_SECONDS)

    folder = usual_folder() if autosave else None
    keeper = Keeper(Autosave(folder) if folder else None, hosts.shared)

    async def warm_up(server: Any) -> None:
        """Load the kernels while the browser draws the first page: then we have nothing to do."""
        while not any(session.connection_count for session in server.get_sessions()):
            await asyncio.sleep(_PULL_SECONDS)
        await asyncio.sleep(_PULL_SECONDS)
        kernels.start_compiling()

    async def run() -> None:
        asyncio.get_running_loop().set_exception_handler(_report_unless_closed)
        for name in ("bokeh.server.views.ws", "panel.io.document"):
            logging.getLogger(name).addFilter(_is_not_closed_tab)
        # Panel wraps a callback in this coroutine, which nobody awaits once its tab has gone.
        warnings.filterwarnings("ignore", "coroutine '_await_owning_document_lock'", RuntimeWarning)
        server = _start(lambda query: make_page(query, keeper), sockets, hosts)
        tidying = PeriodicCallback(keeper.tidy, 1000)
        tidying.start()
        warming = asyncio.create_task(warm_up(server))
        stopped = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            with contextlib.suppress(NotImplementedError, RuntimeError):  # Windows, or a thread
                asyncio.get_running_loop().add_signal_handler(number, stopped.set)
        try:
            await stopped.wait()
        finally:
            for session in server.get_sessions():
                for ended in list(session.document.session_destroyed_callbacks):
                    ended(session.document.session_context)
            warming.cancel()
            tidying.stop()
            server.stop(wait=False)  # its timers too, or one could fire as the loop closes
            # Messages in flight are about to be cancelled, which Tornado would log as failures.
            logging.getLogger("tornado.application").addFilter(_is_not_cancellation)

    try:
        asyncio.run(run())
    finally:
        keeper.finish()


def _report_unless_closed(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A tab may close while a frame is on its way to it."""
    # Bokeh holds no reference to the task that announces the loss, so it may be collected first.
    announcing = "notify_connection_lost" in repr(context.get("task"))
    closed = isinstance(context.get("exception"), WebSocketClosedError | StreamClosedError)
    if not (announcing or closed):
        loop.default_exception_handler(context)


def _is_not_closed_tab(record: logging.LogRecord) -> bool:
    return "connection was closed" not in record.getMessage()


def _is_not_cancellation(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def _start(
    make_page: Callable[[Mapping[str, str]], Served], sockets: list[socket.socket], hosts: Hosts
) -> Any:
    import panel as pn
    from bokeh.server.server import BaseServer
    from bokeh.settings import settings
    from panel.io.application import build_applications
    from panel.io.resources import LOCAL_DIST

    from .gate import Gate

    def page() -> Any:
        # Panel sets this only as it writes the HTML, and otherwise turns to its CDN. A browser that
        # is slow to connect finds its session gone, and gets a new one with no HTML written.
        document: Any = pn.state.curdoc
        document.template_variables["dist_url"] = LOCAL_DIST
        # The page's own way back is a reload, since its session is gone by then.
        document.config.update(reconnect_session=False, notify_connection_status=False)
        query = {name: v[-1].decode(errors="replace") for name, v in pn.state.session_args.items()}
        served = make_page(query)
        pn.state.on_session_destroyed(lambda _: served.close())
        return served.__panel__()

    settings.resources = "server"  # whatever BOKEH_RESOURCES says
    settings.perform_document_validation = False  # it walks every model of each new page
    gate = Gate(
        build_applications(page, title="SCOPT Lab", location=False),
        hosts,
        check_unused_sessions_milliseconds=1000,
        unused_session_lifetime_milliseconds=3000,
        session_token_expiration=3600,
        # These would be copied into the page, a hub's login among them, and sent back in a header.
        include_headers=[],
        include_cookies=[],
    )
    http = HTTPServer(gate)
    http.add_sockets(sockets)
    server = BaseServer(IOLoop.current(), gate, http)
    server.start()
    return server


def _listen(port: int | None, address: str) -> list[socket.socket]:
    for candidate in [port] if port else range(_FIRST_PORT, _FIRST_PORT + _PORTS_TRIED):
        try:
            return bind_sockets(candidate, address)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise InputError(
                    f"Cannot listen on {address}, port {candidate} ({error.strerror}): "
                    "give an address of this computer and a port above 1023."
                ) from None
    raise InputError(f"Port {candidate} is in use: give another with --port.")
