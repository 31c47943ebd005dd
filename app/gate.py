"""Bokeh's web application, with what every request passes on its way in and out."""

import logging
from functools import cache, lru_cache
from typing import Any

from bokeh.server.tornado import BokehTornado
from tornado.httputil import HTTPServerRequest
from tornado.web import RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from .hosts import Hosts

# Nothing comes from another host. Bokeh and Panel need inline code, eval and blobs.
_POLICY = (
    "default-src 'self' data: blob:; script-src 'self' 'unsafe-inline' 'unsafe-eval' blob:; "
    "style-src 'self' 'unsafe-inline'; object-src 'none'; base-uri 'none'; form-action 'none'"
)


class Gate(BokehTornado):
    def __init__(self, applications: Any, hosts: Hosts, **options: Any) -> None:
        # Bokeh's list of origins knows no forwarded port, and Tornado does not always ask it.
        super().__init__(applications, extra_websocket_origins=["*"], **options)
        self._hosts, self.stopped = hosts, False

    def stop(self, wait: bool = True) -> None:
        self.stopped = True
        super().stop(wait)

    def find_handler(self, request: HTTPServerRequest, **kwargs: Any) -> Any:
        if refusal := self._hosts.refusal(request.host, request.headers.get("Origin")):
            return self.get_handler_delegate(request, _Refuse, {"sentence": refusal})
        if not (path := self._hosts.inside(request.path)):
            return self.get_handler_delegate(request, _AddSlash)
        # A page's own links are all relative, so Bokeh need not know of the prefix.
        request.path, request.uri = path, f"{path}?{request.query}".removesuffix("?")
        return super().find_handler(request, **kwargs)

    def get_handler_delegate(
        self, request: HTTPServerRequest, target_class: Any, *args: Any, **kwargs: Any
    ) -> Any:
        return super().get_handler_delegate(request, _guarded(target_class), *args, **kwargs)

    def log_request(self, handler: RequestHandler) -> None:
        if not isinstance(handler, _Refuse):
            super().log_request(handler)


class _Refuse(RequestHandler):
    def initialize(self, sentence: str) -> None:
        self._sentence = sentence

    def prepare(self) -> None:
        _say_once(self._sentence)  # a browser does not show why a socket was refused
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.set_header("X-Content-Type-Options", "nosniff")
        self.finish(self._sentence)


@lru_cache(maxsize=64)
def _say_once(sentence: str) -> None:
    logging.getLogger(__name__).warning(sentence)


class _AddSlash(RequestHandler):
    def get(self) -> None:
        last = self.request.path.rpartition("/")[2]
        self.redirect(f"./{last}/?{self.request.query}".removesuffix("?"))


@cache
def _guarded(handler: Any) -> Any:
    if issubclass(handler, WebSocketHandler):

        class Socket(handler):
            """When a ping fails, Bokeh drops the session, and then asserts that it has one for
            each message still unread, and on closing. So no ping fails until those are done."""

            _left = False

            def on_close(self) -> None:
                self._left = True
                if not self.application.stopped:  # stopping drops every session too
                    super().on_close()

            def ping(self, data: str | bytes = b"") -> None:
                try:
                    super().ping(data)
                except WebSocketClosedError:
                    if self._left:
                        raise

        return Socket

    class Confined(handler):
        def set_default_headers(self) -> None:
            super().set_default_headers()
            self.set_header("Content-Security-Policy", _POLICY)

    return Confined
