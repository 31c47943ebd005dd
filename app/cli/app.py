"""`scopt app`."""

from argparse import Namespace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..server import PageMaker


def run(options: Namespace) -> int:
    from ..server import serve

    return serve(
        _load,
        options.port,
        options.address,
        not options.no_browser,
        allow_hosts=options.allow_host,
        prefix=options.prefix,
        autosave=not options.no_autosave,
    )


def _load() -> "PageMaker":
    from ..lab import Lab

    return Lab.from_link
