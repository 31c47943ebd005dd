"""The `scopt` command."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from .console import BAD_INPUT, UNFINISHED, say, tolerate_any_encoding

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    tolerate_any_encoding()
    try:
        return _run(list(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt:
        say("Interrupted.")
        return UNFINISHED
    except MemoryError:
        say("There is not enough memory for this: use smaller data, or close other programs.")
        return BAD_INPUT
    except BrokenPipeError:
        # The reader has left, as `head` does; Python would complain again on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return UNFINISHED


def _run(words: list[str]) -> int:
    # Imported here, so that Ctrl-C during the slow first import ends quietly too.
    from scopt_core.errors import Cancelled, InputError

    from .parser import parse

    try:
        options = parse(words)
        status = import_module(f".{options.command}", __name__).run(options)
        sys.stdout.flush()
        return int(status)
    except InputError as error:
        say(str(error))
        return BAD_INPUT
    except Cancelled:
        raise KeyboardInterrupt from None
    except SystemExit as finished:  # --help and --version
        return int(finished.code or 0)
