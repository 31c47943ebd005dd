"""`scopt study`."""

from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from scopt_core.devices import get_device
from scopt_core.export.tables import text_table
from scopt_core.kinds.shared_options import SEED
from scopt_core.loading.request import Request
from scopt_core.studies.formats import writer_for
from scopt_core.studies.plan import STUDIED_RULES, Case, cases_of, entries_of
from scopt_core.studies.results import Study
from scopt_core.studies.running import stream

from . import job
from .cluster import cluster
from .console import CONVERGED, UNFINISHED, ProgressLine, interruptible, print_json, say
from .flags import request_of, seed_of
from .parser import constants_of
from .steps import several_steps


def run(options: Namespace) -> int:
    job.check_outputs(options, lambda path: writer_for(path, bool(options.vary)))
    get_device(options.device or "cpu")
    steps, first = several_steps(options, STUDIED_RULES), seed_of(options)
    problems = _own_data(options) if options.files else options.problem
    cases = cases_of(problems, range(first, first + options.seeds), options.rho, options.relative)
    vary: dict[str, list[float]] = {}
    for name, values in options.vary:
        vary.setdefault(name, []).extend(values)
    method = steps, options.solver, options.subsolver
    study = Study(entries_of(cases, *method, vary, **constants_of(options)))
    with interruptible() as cancel:
        try:
            with cluster(options.scheduler) as (executor, _), ProgressLine() as line:
                how = {"resume": options.resume, "time_limit": options.time_limit}
                runs = stream(study.entries, executor=executor, cancel=cancel, **how)
                line.show(f"Ran 0 of {len(study.entries)}")
                for done, each in enumerate(runs, 1):
                    study.add(each)
                    line.show(f"Ran {done} of {len(study.entries)}: {each.entry.case.name}")
        finally:  # a case that cannot be solved must not cost the runs before it
            if study.runs or cancel.is_set():
                _report(options, study)
    finished = study.complete and all(run.facts["status"] == "converged" for run in study.runs)
    return CONVERGED if finished else UNFINISHED


def _own_data(options: Namespace) -> dict[str, Any]:
    """By the file's name, or by its path where two share one."""
    files = list(dict.fromkeys(options.files))
    names, found = Counter(Path(file).name for file in files), {}
    for file in files:
        name = file if names[Path(file).name] > 1 else Path(file).name
        request = request_of(Namespace(**vars(options), file=file), _first_rho(options))
        load = _loader(request, name, seed_of(options))
        if SEED not in request.recipe.options and options.seeds > 1:
            say(f"{name} is not simulated, so it is run once and not for each seed.")
        found[name] = load if SEED in request.recipe.options else load(seed_of(options))
    return found


def _first_rho(options: Namespace) -> float | None:
    """Some data are refused at their default ρ, but not at the user's."""
    return max(options.rho) if options.rho and not options.relative else None


def _loader(request: Request, name: str, first: int) -> Callable[[int], Case]:
    def load(seed: int) -> Case:
        loaded = Request(request.kind, vars(request.values) | {SEED.name: seed}).load().settled()
        for place, note in enumerate(loaded.notes if seed == first else ()):
            say(note if place else f"{name}: {note}")
        return Case(name, loaded.problem, start=loaded.start, truth=loaded.truth)

    return load


def _report(options: Namespace, study: Study) -> None:
    runs, cost, cases = study.runs, options.rank_by, len(study.by_case())
    if options.json:
        print_json([run.as_dict() for run in runs])
    elif cases:
        rows = study.standings(cost)
        print(text_table([{k.replace("_", " "): v for k, v in row.items()} for row in rows]))
        print(
            f"By {cost} to come within the tolerance of F*, on {cases} case{'s' * (cases != 1)}. "
            "Ratios are to the best on each, where solved."
        )
    faults = {run.entry.label: run for run in reversed(runs) if run.outcome == "failed"}
    for run in faults.values():
        say(f"{run.entry.case.name}: {run.facts['message']}")
    if failures := Counter(run.outcome for run in runs if not run.cost):
        say(f"Failures: {', '.join(f'{count} {name}' for name, count in failures.items())}.")
    if resumed := sum(run.resumed for run in runs):
        say(f"{resumed} of {len(study.entries)} runs came from {options.resume}.")
    if not study.complete:
        remedy = "run it again to go on" if options.resume else "with --resume FILE it could go on"
        say(f"The study ended after {len(runs)} of {len(study.entries)} runs: {remedy}.")
    for path in options.out if cases else ():
        study.save(path, cost)
        say(f"Wrote {path}.")
