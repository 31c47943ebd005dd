"""`scopt app`."""

from argparse import Namespace


def run(options: Namespace) -> int:
    from ..server import serve

    return serve(options.port, options.address, not options.no_browser)
