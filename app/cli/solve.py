"""`scopt solve`."""

from argparse import Namespace

from scopt_core import export
from scopt_core.engine.methods import resolve

from . import job
from .console import CONVERGED, UNFINISHED, interruptible, print_json, say
from .parser import settings_of


def run(options: Namespace) -> int:
    settings = settings_of(options)
    with interruptible() as cancel:
        loaded = job.prepare_at_one_rho(options, [settings], cancel)
        problem = loaded.problem
        settings = resolve(problem, settings)
        result = job.solve_watched(loaded, settings, cancel)
        description = job.describe(loaded, result, settings)
        try:
            for path in options.out:
                export.save(
                    path, problem, result, settings, start=loaded.start, origin=loaded.origin
                )
                say(f"Wrote {path}.")
        finally:  # a full disk must not cost the figures too
            if options.json:
                print_json(description)
            else:
                _print_facts(export.facts(problem, result, settings), description.get("quality"))
    if not result.converged:
        say(result.message)
    return CONVERGED if result.converged else UNFINISHED


def _print_facts(facts: dict[str, str], quality: dict[str, float] | None) -> None:
    if quality:
        facts["Quality"] = ", ".join(f"{name} {round(score, 3)}" for name, score in quality.items())
    width = max(map(len, facts))
    print("\n".join(f"{name:<{width}}  {text}" for name, text in facts.items()))
