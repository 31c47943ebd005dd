"""What a workspace holds, and how the manifest lays it out."""

import os
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from scopt_core import Settings, export, io
from scopt_core.engine.methods import resolve

from ..state.choices import NAMES, Choices
from ..state.history import COLUMNS
from ..state.runs import MOST_RUNS, Branch, Run
from ..state.sources import GIVEN, Files
from ..state.subject import Subject
from . import parts
from .archive import Reader, Writer, reading
from .parts import Entry

_ENDED = ("converged", "stopped", "max-iterations", "stalled", "left-domain", "failed")
_ROLES = ("data", "psf", "weights", "mask", "ignore")


class Workspace(NamedTuple):
    choices: dict[str, Any]
    files: Files
    subject: Subject
    runs: list[Run]  # which share the subject's dataset
    selected: int | None  # the number of a run


def to_bytes(workspace: Workspace) -> bytes:
    """Runs may still be going: each is saved as if stopped at its newest iteration."""
    writer, built_in = Writer(), workspace.choices["data"] != GIVEN
    runs = [run for run in workspace.runs if run.last is not None]
    subjects = list(dict.fromkeys([workspace.subject, *(run.subject for run in runs)]))
    return writer.finish(
        {
            "choices": workspace.choices,
            "files": {role: writer.file(source) for role, source in workspace.files.items()},
            "dataset": parts.dataset_entry(workspace.subject.dataset, writer),
            "posings": [
                {
                    "options": subject.options,
                    "problems": [
                        parts.problem_entry(problem, writer, built_in)
                        for problem in subject.channels or (subject.problem,)
                    ],
                }
                for subject in subjects
            ],
            "runs": [_run_entry(run, subjects.index(run.subject), writer) for run in runs],
            "selected": workspace.selected,
        }
    )


def save(path: str | os.PathLike[str], workspace: Workspace) -> None:
    """Whole or not at all."""
    export.write_atomically(path, to_bytes(workspace))


def read(source: io.Source) -> Workspace:
    with reading(source) as reader:
        manifest = reader.manifest
        choices = Choices()
        choices.change(**{k: v for k, v in manifest["choices"].items() if k in NAMES})
        files = {
            role: reader.file(manifest["files"][role])
            for role in _ROLES
            if role in manifest["files"]
        }
        dataset = parts.dataset_from(manifest["dataset"], reader)
        if len(manifest["posings"]) > MOST_RUNS + 1 or len(manifest["runs"]) > MOST_RUNS:
            raise ValueError("too many runs")
        subjects = [_subject_from(entry, dataset, reader) for entry in manifest["posings"]]
        runs = [_run_from(entry, subjects, reader) for entry in manifest["runs"]]
        if {(s.problem.kind, s.problem.shape) for s in subjects} != {
            (choices.problem, subjects[0].problem.shape)
        } or len({run.number for run in runs}) < len(runs):
            raise ValueError("the parts do not belong together")
        values = {name: getattr(choices, name) for name in NAMES}
        return Workspace(values, files, subjects[0], runs, manifest["selected"])


def _subject_from(entry: Entry, dataset: Any, reader: Reader) -> Subject:
    first, *others = (parts.problem_from(problem, reader) for problem in entry["problems"])
    Choices().change(**entry["options"])
    channels = (first, *others) if others else ()
    subject = Subject(dataset, first, first.rho_range(), (), dict(entry["options"]), channels)
    shape = first.solution(np.ones(first.shape)).shape
    if subject.truth is not None and subject.truth.shape != shape:
        raise ValueError("the truth does not fit")
    return subject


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
        "settings": asdict(run.settings),
        "branch": branch,
        "history": {name: writer.array(column) for name, column in columns.items()},
        "last": parts.record_entry(replace(last, status=status, message=message), writer),
    }


def _run_from(entry: Entry, subjects: list[Subject], reader: Reader) -> Run:
    subject = subjects[entry["posing"]]
    problem = subject.problem.with_rho(float(entry["rho"]))
    saved = Settings(**{k: value for k, value in entry["settings"].items() if value is not None})
    # A run from a GPU must open without one.
    settings = replace(resolve(problem, replace(saved, device="cpu")), device=str(saved.device))
    branch = None
    if (fork := entry["branch"]) is not None:
        step_size = None if fork["step_size"] is None else float(fork["step_size"])
        record = parts.record_from(fork["record"], reader, problem)
        branch = Branch(int(fork["parent"]), record, step_size)
    last = parts.record_from(entry["last"], reader, problem)
    rows = np.column_stack([reader.array(entry["history"][name]) for name in COLUMNS])
    if last.status not in _ENDED or rows[-1, 0] != last.iteration:
        raise ValueError("the history does not end in the last record")
    colour = range(MOST_RUNS)[entry["colour"]]
    run = Run(int(entry["number"]), colour, subject, problem, settings, 0, branch)
    run.restore(rows, last)
    return run
