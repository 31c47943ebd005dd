"""Serving the app to a browser."""

import asyncio
import contextlib
import errno
import gc
import ipaddress
import logging
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Mapping
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.iostream import StreamClosedError
from tornado.netutil import bind_sockets
from tornado.websocket import WebSocketClosedError

from scopt_core import InputError

_FIRST_PORT = 5006
_PORTS_TRIED = 100
_PULL_SECONDS = 0.05  # from a page's connecting to its asking for the document
_SWITCH_SECONDS = 3e-4
_YOUNG_OBJECTS = 10_000  # between collections; a page is made of many times Python's 700


def serve(
    port: int | None = None,
    address: str = "127.0.0.1",
    open_browser: bool = True,
    *,
    given: Any = None,
    choices: Mapping[str, Any] | None = None,
) -> int:
    """Serve until Ctrl-C, and return the exit code. With no `port`, 5006 or the next free one."""
    if port is not None and not 0 < port < 2**16:
        raise InputError(f"There is no port {port}: give one from 1 to 65535.")
    sockets = _listen(port, address)
    port = sockets[0].getsockname()[1]
    # The browser starts while we do. Its request waits on the socket until we are ready.
    url = f"http://{_host(address)}:{port}/"
    try:
        print(f"SCOPT Lab is at {url} (Ctrl-C stops it)", flush=True)
        if open_browser:  # a text-mode browser would block
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        _serve(sockets, [f"{name}:{port}" for name in _names(address)], given, choices or {})
    except KeyboardInterrupt:
        pass
    finally:
        for listener in sockets:
            listener.close()
    return 0


def _serve(
    sockets: list[socket.socket], origins: list[str], given: Any, choices: Mapping[str, Any]
) -> None:
    # The imports make a great many objects that never die. Sparing the collector from walking them
    # speeds the start, and removes pauses from every later frame.
    gc.disable()
    try:
        import panel as pn

        from .lab import Lab
        from .state import kernels
        from .state.links import from_query
    finally:
        gc.freeze()
        gc.set_threshold(_YOUNG_OBJECTS)
        gc.enable()
    # After each kernel a solver waits for the interpreter, by default up to 5 ms while we draw.
    sys.setswitchinterval(_SWITCH_SECONDS)

    def page() -> Any:
        query = {name: v[-1].decode(errors="replace") for name, v in pn.state.session_args.items()}
        linked, refused = from_query(query)
        lab = Lab(given, {**choices, **linked}, standalone=True)
        if refused:
            lab._session.report(f"The link has no valid value for {', '.join(refused)}: left out.")
        pn.state.on_session_destroyed(lambda _: lab.close())
        return lab.__panel__()

    async def warm_up(server: Any) -> None:
        """Load the kernels while the browser draws the first page: then we have nothing to do."""
        while not any(session.connection_count for session in server.get_sessions()):
            await asyncio.sleep(_PULL_SECONDS)
        await asyncio.sleep(_PULL_SECONDS)
        kernels.start_compiling()

    async def run() -> None:
        asyncio.get_running_loop().set_exception_handler(_report_unless_closed)
        logging.getLogger("bokeh.server.views.ws").addFilter(_is_not_closed_tab)
        server, http = _start(page, sockets, origins)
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
            http.stop()
            # Messages in flight are about to be cancelled, which Tornado would log as failures.
            logging.getLogger("tornado.application").addFilter(_is_not_cancellation)

    asyncio.run(run())


def _report_unless_closed(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A tab may close while a frame is on its way to it."""
    if not isinstance(context.get("exception"), WebSocketClosedError | StreamClosedError):
        loop.default_exception_handler(context)


def _is_not_closed_tab(record: logging.LogRecord) -> bool:
    return "connection was closed" not in record.getMessage()


def _is_not_cancellation(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def _start(page: Any, sockets: list[socket.socket], origins: list[str]) -> tuple[Any, HTTPServer]:
    from panel.io.server import get_server

    server = get_server(
        page,
        port=0,
        address="127.0.0.1",
        websocket_origin=origins,
        title="SCOPT Lab",
        location=False,
        check_unused_sessions_milliseconds=1000,
        unused_session_lifetime_milliseconds=3000,
        session_token_expiration=3600,
    )
    server.start()
    server.unlisten()  # Bokeh cannot be given sockets, and has bound one of its own
    http = HTTPServer(server._tornado)
    http.add_sockets(sockets)
    return server, http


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


def _is_wildcard(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_unspecified
    except ValueError:
        return not address


def _host(address: str) -> str:
    return "127.0.0.1" if _is_wildcard(address) else f"[{address}]" if ":" in address else address


def _names(address: str) -> list[str]:
    """The hosts that a page may have come from. Any other site is refused the websocket."""
    names = {"localhost", "127.0.0.1", address}
    if _is_wildcard(address):
        names.add(own := socket.gethostname().lower())
        with contextlib.suppress(OSError):
            names.update(socket.gethostbyname_ex(own)[2])
    return sorted(name for name in names if name and ":" not in name)
