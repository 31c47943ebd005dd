"""`scopt app`."""

from argparse import Namespace
from functools import partial
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..server import PageMaker
    from ..state.rule_files import RuleFiles


def run(options: Namespace) -> int:
    from ..server import serve

    return serve(
        partial(_load, _watched(options.rules)),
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


def _load(rules: "RuleFiles | None") -> "PageMaker":
    from ..lab import Lab

    return partial(Lab.from_link, rules=rules)
