"""Under which names and path the served app answers."""

import ipaddress
import re
import socket
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import quote, unquote

from scopt_core import InputError

_SITE = re.compile(
    r"(?:(?P<scheme>https?)://)?(?P<name>[a-z0-9_.-]+|\[[0-9a-f:.]+\])(?::(?P<port>\d{1,5}))?/?",
    re.ASCII,
)
_USUAL_PORTS = {"http": 80, "https": 443}
_OUR_PATHS = ("static", "ws")


class _Site(NamedTuple):
    name: str
    port: int | None


def _site(text: str) -> _Site | None:
    """Of a Host or an Origin header."""
    if not (parts := _SITE.fullmatch(text.lower())):
        return None
    port = int(parts["port"]) if parts["port"] else _USUAL_PORTS.get(parts["scheme"])
    return _Site(parts["name"].strip("[]").removesuffix("."), port)


def _number(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


class Hosts:
    """Any site can point a name of its own at this computer, so a name must be known to be ours."""

    def __init__(self, address: str, allowed: Iterable[str] = (), prefix: str = "") -> None:
        self.address = address
        self._allowed = [self._read(text) for text in allowed]
        self._prefix = [unquote(part) for part in prefix.split("/") if part]
        if re.search(r"[?#\\]|://", prefix) or {".", ".."} & set(self._prefix):
            raise InputError(f"The prefix {prefix!r} is not a path: give one such as /scopt.")
        if self._prefix and self._prefix[0] in _OUR_PATHS:
            raise InputError(f"The app uses /{self._prefix[0]} itself: give another prefix.")
        number = _number(address)
        self._everywhere = number.is_unspecified if number else not address
        self._names = {"localhost", address.lower(), *(site.name for site in self._allowed)}
        local = number.is_loopback if number else address.lower() == "localhost"
        self.shared = bool(self._allowed or self._prefix) or not local  # others may reach it
        if self._everywhere:
            own = socket.gethostname().lower()
            short = own.partition(".")[0]
            self._names |= {own, short, f"{short}.local"}

    @staticmethod
    def _read(text: str) -> _Site:
        if (site := _site(text)) is None:
            raise InputError(
                f"{text!r} is not a host: give one name such as hub.example.org, "
                "and any path with --prefix."
            )
        return site

    def url(self, port: int) -> str:
        host = "127.0.0.1" if self._everywhere else self.address
        path = "".join(f"{quote(part, safe='@')}/" for part in self._prefix)
        return f"http://{f'[{host}]' if ':' in host else host}:{port}/{path}"

    def refusal(self, host: str, origin: str | None) -> str | None:
        """Why a request with these headers is refused, if it is."""
        site = _site(host)
        if site is None or not self._is_ours(site.name):
            return _sentence("under the name", host)
        if origin is not None and not self._may_drive(_site(origin), site):
            return _sentence("to a page from", origin)
        return None

    def _is_ours(self, name: str) -> bool:
        """On any port, which may be a forwarded one. No site can redirect a numeric address."""
        number = _number(name)
        return name in self._names or bool(number and (number.is_loopback or self._everywhere))

    def _may_drive(self, page: _Site | None, host: _Site) -> bool:
        if page is None:
            return False
        own = page == host if host.port else page in [(host.name, n) for n in _USUAL_PORTS.values()]
        return own or any(site in (page, (page.name, None)) for site in self._allowed)

    def inside(self, path: str) -> str:
        """The path without the prefix, which a proxy may or may not have taken off already."""
        parts, depth = path.split("/"), len(self._prefix)
        if [unquote(part) for part in parts[1 : 1 + depth]] != self._prefix:
            return path
        return "/".join(["", *parts[1 + depth :]])


def _sentence(how: str, header: str) -> str:
    remedy = f"--allow-host {header}" if _site(header) else "--allow-host and a valid name"
    return f"SCOPT Lab does not answer {how} {header[:300]!a}: to allow it, start with {remedy}."
