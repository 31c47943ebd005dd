"""What `solve`, `compare` and `sweep` share: checking first, then running and describing."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from scopt_core import InputError, Record, Result, Settings, export, solve
from scopt_core.devices import get_device
from scopt_core.engine.methods import resolve
from scopt_core.errors import Cancelled
from scopt_core.tuning.measures import quality_of

from .choice import fixed_rho, with_chosen_rho
from .console import ProgressLine, say
from .loading import Part, load

_INPUT_FILES = ("file", "truth", "psf", "weights", "ignore", "mask", "background", "data")


def check_outputs(options: Namespace, check_format: Callable[[str], object]) -> None:
    """Refuse a bad `--out` before any work is done that it would lose."""
    sources = [getattr(options, name, None) for name in _INPUT_FILES]
    inputs = {Path(source).resolve() for source in sources if isinstance(source, str)}
    for path in options.out:
        check_format(path)
        export.check_writable(path)
        if Path(path).resolve() in inputs:
            raise InputError(f"--out {path} would overwrite an input: choose another name.")


def prepare(options: Namespace, methods: Sequence[Settings], rho: float | None) -> list[Part]:
    """Load the data, check the methods against them, and only then say how they were read."""
    get_device(methods[0].device)
    parts, notes = load(options, rho)
    for settings in methods:
        resolve(parts[0].problem, settings)
    if len(parts) > 1 and options.command == "compare":
        raise InputError("A comparison takes one grey image: choose one with --channel.")
    if len(parts) > 1 and options.command == "solve":
        for path in options.out:
            export.format_of(path, options.problem, channels=len(parts))
    for note in notes:
        say(note)
    return parts


def prepare_at_one_rho(
    options: Namespace, methods: Sequence[Settings], cancel: Event
) -> list[Part]:
    check_outputs(options, lambda path: export.format_of(path, options.problem))
    parts = with_chosen_rho(options, prepare(options, methods, fixed_rho(options)), cancel)
    if cancel.is_set():  # before any solve: a mere starting point must not replace an --out file
        raise Cancelled
    return parts


def solve_part(
    part: Part, settings: Settings, cancel: Event, seen: Callable[[Record], object] | None = None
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

        return solve(part.problem, settings, start=part.start, cancel=cancel, callback=watch)


def truth_of(parts: Sequence[Part]) -> np.ndarray | None:
    truths = [part.truth for part in parts if part.truth is not None]
    return np.stack(truths, axis=-1) if len(truths) > 1 else next(iter(truths), None)


def describe(parts: Sequence[Part], result: Result, settings: Settings) -> dict[str, Any]:
    """The JSON object of one run."""
    quality = quality_of(parts[0].problem, truth_of(parts), result.solution)
    names = ("status", "rho", "objective", "gap", "iterations", "seconds", "nonzeros")
    return {
        **{name: getattr(result, name) for name in names},
        "counts": asdict(result.counts),
        "monitor_counts": asdict(result.monitor_counts),
        "message": result.message,
        **{name: getattr(settings, name) for name in ("solver", "step", "subsolver", "tol")},
        **({"quality": quality} if quality else {}),
    }
