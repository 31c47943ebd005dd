"""`scopt app`."""

from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from scopt_core import InputError

from .console import say

if TYPE_CHECKING:
    from ..server import PageMaker
    from ..state.rule_files import RuleFiles


def run(options: Namespace) -> int:
    if options.lessons is not None and not Path(options.lessons).is_dir():
        raise InputError(f"{options.lessons} is no folder: give the one with the .lesson files.")

    from ..server import serve

    return serve(
        partial(_load, options, _watched(options.rules)),
        options.port,
        options.address,
        not options.no_browser,
        allow_hosts=options.allow_host,
        prefix=options.prefix,
        autosave=not options.no_autosave,
    )


def _watched(paths: list[str]) -> "RuleFiles | None":
    """A faulty file is refused before any browser opens."""
    if not paths:
        return None
    from ..state.rule_files import RuleFiles

    rules = RuleFiles(paths)
    rules.watch()
    return rules


def _load(options: Namespace, rules: "RuleFiles | None") -> "PageMaker":
    from ..lab import Lab
    from ..lessons.shelf import Folder

    folder = None if options.lessons is None else Folder(options.lessons)
    if folder and not (found := folder.read()):
        say(f"{options.lessons} has no .lesson file yet: reload the page once it has.")
    elif folder:
        for fault in (each for each in found.values() if isinstance(each, str)):
            say(fault)
    return partial(Lab.from_link, folder=folder, rules=rules)
