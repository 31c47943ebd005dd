"""`--rho auto` and `--edges`."""

from argparse import Namespace
from dataclasses import replace
from statistics import geometric_mean
from threading import Event

from scopt_core import InputError, Settings, suggest_rho

from .cluster import cluster
from .console import ProgressLine, say
from .data_options import refuse
from .loading import Part


def fixed_rho(options: Namespace) -> float | None:
    """The number that --rho gives, if it does."""
    if options.edges is not None and options.rho not in (None, "auto"):
        raise InputError("--edges chooses ρ by itself: give it or --rho, not both.")
    if not _is_automatic(options):
        refuse(options, ("rho_method", "n_samples", "scheduler"), "without --rho auto")
    return None if options.rho == "auto" else options.rho


def _is_automatic(options: Namespace) -> bool:
    return options.rho == "auto" or options.edges is not None


def with_chosen_rho(options: Namespace, parts: list[Part], cancel: Event) -> list[Part]:
    """Channels share one ρ, the geometric mean of their own, so that edges stay in register."""
    if not _is_automatic(options):
        return parts
    with cluster(options.scheduler) as (executor, _), ProgressLine() as line:
        suggestions = [
            suggest_rho(
                part.problem,
                method=options.rho_method,
                n_samples=options.n_samples or part.n_samples,
                samples=part.samples,
                edges=options.edges,
                settings=Settings(device=options.device or "cpu"),
                seed=options.seed or 0,
                executor=executor,
                cancel=cancel,
                progress=lambda rho, score: line.show(f"Trying ρ = {rho:.3g}: score {score:.6g}"),
            )
            for part in parts
        ]
    first = suggestions[0]
    rho = first.rho if len(parts) == 1 else geometric_mean(each.rho for each in suggestions)
    say(f"Chose ρ = {rho:.6g}. Criterion: {first.label}.")
    if options.edges is not None and options.edges not in first.scores:
        say(f"Warning: no ρ was found with exactly {options.edges:,} edges; this one is closest.")
    return [replace(part, problem=part.problem.with_rho(rho)) for part in parts]
