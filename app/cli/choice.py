"""`--rho auto`, the flags that choose ρ by themselves, and `--subsamples`."""

from argparse import Namespace
from dataclasses import replace
from threading import Event

from scopt_core import InputError, Settings, suggest_rho
from scopt_core.loading.request import LoadedProblem
from scopt_core.options import Values
from scopt_core.tuning import stability
from scopt_core.tuning.suggestion import evidence_in

from .cluster import cluster
from .console import ProgressLine, say
from .flags import refuse


def fixed_rho(options: Namespace) -> float | None:
    """The number that --rho gives, if it does."""
    if options.edges is not None and options.rho not in (None, "auto"):
        raise InputError("--edges chooses ρ by itself: give it or --rho, not both.")
    if not _is_automatic(options):
        refuse(options, ("rho_method", "n_samples", "gamma"), "without --rho auto")
        if not options.values.get("subsamples"):
            refuse(options, ("scheduler",), "without --rho auto or --subsamples")
    return None if options.rho == "auto" else options.rho


def _is_automatic(options: Namespace) -> bool:
    return options.rho == "auto" or options.edges is not None


def with_chosen_rho(options: Namespace, loaded: LoadedProblem, cancel: Event) -> LoadedProblem:
    chosen_already = loaded.request and loaded.kind.leaves_open(loaded.request.values)
    if chosen_already or not _is_automatic(options):
        return loaded
    edges = options.values.get("edges")
    with cluster(options.scheduler) as (executor, _), ProgressLine() as line:
        found = suggest_rho(
            loaded.problem,
            method=options.rho_method,
            edges=edges,
            gamma=options.values.get("gamma"),
            settings=Settings(device=options.device or "cpu"),
            seed=options.values.get("seed", 0),
            executor=executor,
            cancel=cancel,
            progress=lambda rho, score: line.show(f"Trying ρ = {rho:.3g}: score {score:.6g}"),
            **evidence_in(loaded.dataset, Values(**options.values)),
        )
    say(f"Chose ρ = {found.rho:.6g}. Criterion: {found.label}.")
    for note in found.notes:
        say(note)
    if edges is not None and edges not in found.scores:
        say(f"Warning: no ρ was found with exactly {edges:,} edges; this one is closest.")
    return replace(loaded, problem=loaded.problem.with_rho(found.rho))


def with_stability(options: Namespace, loaded: LoadedProblem, cancel: Event) -> LoadedProblem:
    if not (count := options.values.get("subsamples")):
        return loaded
    with cluster(options.scheduler) as (executor, _), ProgressLine() as line:
        shares = stability(
            loaded.problem,
            loaded.dataset,
            subsamples=count,
            settings=Settings(device=options.device or "cpu"),
            seed=options.values.get("seed", 0),
            executor=executor,
            cancel=cancel,
            progress=lambda done: line.show(f"Solved {done} of {count} subsamples"),
        )
    return replace(loaded, stability=shares)
