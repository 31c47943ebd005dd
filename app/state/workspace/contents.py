"""What a workspace holds, and how the manifest lays it out."""

import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from scopt_core import Settings, export, io
from scopt_core.engine.channels import Stack
from scopt_core.engine.methods import resolve
from scopt_core.engine.own_rules import restored_step, stored_step
from scopt_core.files.source import Source
from scopt_core.loading.request import GIVEN, LoadedProblem, truth_of

from ..choices import Choices, declared
from ..findings import Findings
from ..history import COLUMNS
from ..runs import MOST_RUNS, Branch, Run
from ..sweeper import Sketcher, entries
from ..tuning_target import TuningTarget
from . import parts
from .archive import Reader, Writer, reading
from .parts import Entry
from .tuning import findings_entry, findings_from

_COMPANIONS = ("truth", "start")


class Workspace(NamedTuple):
    choices: dict[str, Any]
    files: Mapping[str, Source]  # by role
    loaded: LoadedProblem
    runs: list[Run]  # which share its dataset
    selected: int | None  # the number of a run
    findings: Findings = Findings()


def to_bytes(workspace: Workspace) -> bytes:
    """Runs may still be going: each is saved as if stopped at its newest iteration."""
    writer, built_in = Writer(), workspace.choices["data"] != GIVEN
    runs = [run for run in workspace.runs if run.last is not None]
    posings = list(dict.fromkeys([workspace.loaded, *(run.loaded for run in runs)]))
    return writer.finish(
        {
            "choices": workspace.choices,
            "files": {role: writer.file(source) for role, source in workspace.files.items()},
            "dataset": parts.dataset_entry(workspace.loaded.dataset, writer),
            "posings": [
                {
                    "options": loaded.options,
                    "notes": list(loaded.posing_notes),
                    "problems": [
                        parts.problem_entry(problem, writer, built_in)
                        for problem in loaded.problem.channels
                    ],
                    **{
                        name: writer.array(array)
                        for name in _COMPANIONS
                        if (array := getattr(loaded, name)) is not None
                    },
                }
                for loaded in posings
            ],
            "runs": [_run_entry(run, posings.index(run.loaded), writer) for run in runs],
            "selected": workspace.selected,
            "tuning": findings_entry(workspace.findings, writer),
        }
    )


def save(path: str | os.PathLike[str], workspace: Workspace) -> None:
    """Whole or not at all."""
    export.write_atomically(path, to_bytes(workspace))


def summary(source: io.Source) -> tuple[str, int]:
    """The data's name and the number of runs, without reading any array."""
    with reading(source) as reader:
        dataset = reader.manifest["dataset"]
        return str(dataset.get("name", "")), len(reader.manifest["runs"])


def read(source: io.Source, sketch: Sketcher = entries) -> Workspace:
    with reading(source) as reader:
        manifest = reader.manifest
        choices = Choices()
        choices.change(**{k: v for k, v in manifest["choices"].items() if k in declared()})
        files = {str(role): reader.file(entry) for role, entry in manifest["files"].items()}
        dataset = parts.dataset_from(manifest["dataset"], reader)
        if len(manifest["posings"]) > MOST_RUNS + 1 or len(manifest["runs"]) > MOST_RUNS:
            raise ValueError("too many runs")
        posings = [_loaded_from(entry, dataset, reader) for entry in manifest["posings"]]
        runs = [_run_from(entry, posings, reader) for entry in manifest["runs"]]
        if {(s.problem.kind, s.problem.shape) for s in posings} != {
            (choices.problem, posings[0].problem.shape)
        } or len({run.number for run in runs}) < len(runs):
            raise ValueError("the parts do not belong together")
        findings = Findings()
        if "tuning" in manifest:
            target = TuningTarget.of(posings[0], choices)
            findings = findings_from(manifest["tuning"], reader, target, sketch)
        return Workspace(choices.values(), files, posings[0], runs, manifest["selected"], findings)


def _loaded_from(entry: Entry, dataset: Any, reader: Reader) -> LoadedProblem:
    channels = [parts.problem_from(problem, dataset, reader) for problem in entry["problems"]]
    problem = Stack(channels, channels[0].rho) if channels[1:] else channels[0]
    Choices().change(**entry["options"])
    truth, start = (reader.array(entry[name]) if name in entry else None for name in _COMPANIONS)
    truth = truth_of(dataset) if truth is None else truth
    if truth is not None and truth.shape != problem.solution_shape:
        raise ValueError("the truth does not fit")
    notes = tuple(map(str, entry.get("notes", ())))
    return LoadedProblem(dataset, problem, dict(entry["options"]), truth, start, posing_notes=notes)


def _run_entry(run: Run, posing: int, writer: Writer) -> Entry:
    status, message = run.status, run.message
    columns, last = run.history.snapshot()
    if status == "running":
        status, message = "stopped", "The run was still going when the workspace was saved."
    branch = run.branch and {
        "parent": run.branch.parent,
        "step_size": run.branch.step_size,
        "record": parts.record_entry(run.branch.record, writer, with_line=True),
    }
    return {
        "number": run.number,
        "colour": run.colour,
        "posing": posing,
        "rho": run.problem.rho,
        "settings": asdict(replace(run.settings, step=stored_step(run.settings.step))),
        "branch": branch,
        "history": {name: writer.array(column) for name, column in columns.items()},
        "last": parts.record_entry(replace(last, status=status, message=message), writer),
    }


def _run_from(entry: Entry, posings: list[LoadedProblem], reader: Reader) -> Run:
    loaded = posings[entry["posing"]]
    problem = loaded.problem.with_rho(float(entry["rho"]))
    if reader.array(entry["last"]["x"]).ndim < len(problem.shape):  # version 1 ran one channel
        problem = problem.channels[0]
    saved = Settings(**{k: value for k, value in entry["settings"].items() if value is not None})
    saved = replace(saved, step=restored_step(saved.step))
    # A run from a GPU must open without one.
    settings = replace(resolve(problem, replace(saved, device="cpu")), device=str(saved.device))
    branch = None
    if (fork := entry["branch"]) is not None:
        step_size = None if fork["step_size"] is None else float(fork["step_size"])
        record = parts.record_from(fork["record"], reader, problem)
        branch = Branch(int(fork["parent"]), record, step_size)
    last = parts.record_from(entry["last"], reader, problem)
    rows = np.column_stack([reader.array(entry["history"][name]) for name in COLUMNS])
    if last.status not in parts.ENDED or rows[-1, 0] != last.iteration:
        raise ValueError("the history does not end in the last record")
    colour = range(MOST_RUNS)[entry["colour"]]
    run = Run(int(entry["number"]), colour, loaded, problem, settings, 0, branch)
    run.restore(rows, last)
    return run
