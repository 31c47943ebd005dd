"""What `solve`, `compare` and `sweep` share: checking first, then running and describing."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Any

from scopt_core import InputError, Record, Result, Settings, export, solve
from scopt_core.devices import get_device
from scopt_core.engine.methods import resolve
from scopt_core.errors import Cancelled
from scopt_core.export.problem_file import options_of
from scopt_core.export.run import description
from scopt_core.files import cfl
from scopt_core.kinds.catalogue import quality_of
from scopt_core.kinds.shared_options import START
from scopt_core.loading.request import LoadedProblem

from .choice import fixed_rho, with_chosen_rho, with_stability
from .console import ProgressLine, say
from .flags import request_of


def check_outputs(options: Namespace, check_format: Callable[[str], object]) -> None:
    """Refuse a bad `--out` before any work is done that it would lose."""
    named = vars(options) | getattr(options, "values", {})
    files = ("file", "data", "psf", *(name for name in named if name.endswith("_file")))
    sources = [named.get(name) for name in files if name != START.name]  # a run may be resumed
    sources += [*named.get("files", ()), *named.get("rules", ()), named.get("resume")]
    inputs = {Path(source).resolve() for source in sources if isinstance(source, str)}
    pairs = [path for path in inputs if path.suffix in cfl.ENDINGS]  # both halves are written
    inputs |= {path.with_suffix(ending) for path in pairs for ending in cfl.ENDINGS}
    for path in options.out:
        check_format(path)
        export.check_writable(path)
        if Path(path).resolve() in inputs:
            raise InputError(f"--out {path} would overwrite an input: choose another name.")


def prepare(
    options: Namespace, methods: Sequence[Settings], rho: float | None, cancel: Event | None = None
) -> LoadedProblem:
    """Load the data, check the methods against them, and only then say how they were read."""
    get_device(methods[0].device)
    loaded = request_of(options, rho).load()
    for settings in methods:
        resolve(loaded.problem, settings)
    channels = len(loaded.problem.channels)
    if channels > 1 and options.command == "compare":
        raise InputError("A comparison takes one grey image: choose one with --channel.")
    for path in options.out if options.command == "solve" else ():
        export.format_of(path, options.problem, channels=channels)
    for place, note in enumerate(loaded.notes):
        say(note if place else f"{Path(options.file).name}: {note}")
    with ProgressLine() as line:
        settled = loaded.settled(cancel, line.show)
    for note in settled.notes[len(loaded.notes) :]:
        say(note)
    return settled


def prepare_at_one_rho(
    options: Namespace, methods: Sequence[Settings], cancel: Event
) -> LoadedProblem:
    check_outputs(options, lambda path: export.format_of(path, options.problem))
    loaded = with_chosen_rho(options, prepare(options, methods, fixed_rho(options), cancel), cancel)
    loaded = with_stability(options, loaded, cancel)
    if cancel.is_set():  # before any solve: a mere starting point must not replace an --out file
        raise Cancelled
    return loaded


def solve_watched(
    loaded: LoadedProblem,
    settings: Settings,
    cancel: Event,
    seen: Callable[[Record], object] | None = None,
) -> Result:
    with ProgressLine() as line:

        def watch(record: Record) -> None:
            line.show(
                f"{export.method_name(settings)}: iteration {record.iteration}, "
                f"F = {record.objective:.10g}, λ = {record.decrement:.2g}, "
                f"α = {record.step_size:.2g}, {record.seconds:.1f} s"
            )
            if seen is not None:
                seen(record)

        result = solve(loaded.problem, settings, start=loaded.start, cancel=cancel, callback=watch)
    return replace(result, stability=loaded.stability)


def describe(loaded: LoadedProblem, result: Result, settings: Settings) -> dict[str, Any]:
    """The JSON object of one run."""
    quality = quality_of(loaded.problem, loaded.truth, result.solution)
    posed = options_of(loaded.kind, loaded.problem.channels[0])
    advice = loaded.kind.facts(loaded.problem.channels[0], result).get("Advice")
    extras = {name: value for name, value in (("quality", quality), ("advice", advice)) if value}
    return description(result, settings) | posed | extras
