"""All that a session holds at one moment, to come back to."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from scopt_core import InputError
from scopt_core.files.source import Upload
from scopt_core.kinds.parts import FILE
from scopt_core.options import Attachment

from .findings import Findings
from .loader import Settled
from .runs import Run
from .studier import Progress
from .workspace import Workspace

_ARRAYS_OF_A_SOLVER = 24  # the size of x, roughly, in a run that has not ended


class Work(NamedTuple):
    """It shares its arrays with the session, so it costs nothing until the session moves on."""

    data: Settled
    runs: tuple[Run, ...] = ()
    selected: int | None = None  # the number of a run
    findings: Findings = Findings()
    before_lesson: "Work | None" = None
    study: Progress | None = None  # only for a reload: no change of data ends a study
    lessons: dict | None = None  # the dropped ones, likewise

    @property
    def has_results(self) -> bool:
        return bool(self.runs or self.findings.points or self.findings.suggested)

    @property
    def precious(self) -> bool:
        """Whether it holds more than a link does."""
        own = self.has_results or bool(self.data.files)
        return own or (self.before_lesson is not None and self.before_lesson.precious)

    def workspace(self) -> Workspace:
        """With the choices and files behind the data in use, should a file still be awaited."""
        loaded = self.data.loaded
        if loaded is None or (request := loaded.request) is None:
            raise InputError("There are no data to save yet: choose a sample, or drop a file.")
        used = vars(request.values)
        read = ["problem", "data", *(option.name for option in request.options)]
        values = {k: used[k] if k in read else value for k, value in self.data.choices.items()}
        values |= {"mode": "solve", "lesson": ""}
        roles = [option.role for option in request.options if option.type is Attachment]
        roles += ["data"] * (used["data"] == FILE)
        files = {role: file for role in roles if (file := used[f"{role}_file"]) is not None}
        return Workspace(values, files, loaded, list(self.runs), self.selected, self.findings)

    def shrink(self) -> None:
        """Let go of the checkpoints, which the timeline can recompute."""
        for run in self.runs:
            run.history.limit(0)


def weight(works: Iterable[Work]) -> int:
    """Roughly the bytes that these hold without checkpoints, with what they share counted once."""
    return sum({id(part): size for work in works for part, size in _parts(work)}.values())


def _parts(work: Work) -> Iterator[tuple[object, int]]:
    for file in work.data.files.values():
        yield file, len(file.content) if isinstance(file, Upload) else 0
    holders: list[object] = list(work.findings.solutions)
    for loaded in filter(None, {work.data.loaded, *(run.loaded for run in work.runs)}):
        datasets = getattr(loaded.dataset, "channels", [loaded.dataset])
        holders += [loaded, *datasets, *loaded.problem.channels]
    for holder in holders:
        yield from ((a, a.nbytes) for a in vars(holder).values() if isinstance(a, np.ndarray))
    for run in work.runs:
        arrays = _ARRAYS_OF_A_SOLVER if run.active else 1
        yield run, arrays * 8 * int(np.prod(run.problem.shape))
    if work.before_lesson is not None:
        yield from _parts(work.before_lesson)
