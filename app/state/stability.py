"""How sure the edges are. It follows from the data, ρ and the seed, so no workspace holds it."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from scopt_core import InputError, Settings
from scopt_core.errors import Cancelled
from scopt_core.loading.request import LoadedProblem
from scopt_core.tuning import stability
from scopt_core.tuning.subsampling import FEWEST_SAMPLES, USUAL_SUBSAMPLES, ResampledKind

from .jobs import Job
from .runs import Run

_MOST_UNASKED = 700  # variables; more take minutes
_MOST_BYTES = 32 * 2**20  # kept for one problem, beyond the newest
_PAUSE = 0.4  # seconds for which ρ must rest, so that the slider has the processor
_KNOWN: WeakKeyDictionary[LoadedProblem, dict[tuple, np.ndarray]] = WeakKeyDictionary()
_LOCK = threading.Lock()


def can_subsample(loaded: LoadedProblem) -> bool:
    samples = getattr(loaded.dataset, "samples", None)
    enough = samples is not None and len(samples) >= FEWEST_SAMPLES
    return enough and isinstance(loaded.kind, ResampledKind)


class Subsampling(NamedTuple):
    loaded: LoadedProblem
    rho: float
    subsamples: int
    seed: int
    device: str

    @classmethod
    def of(cls, run: Run, choices: Any) -> "Subsampling | None":
        """None where it cannot be done, or is not wanted."""
        if not can_subsample(run.loaded):
            return None
        count = choices.subsamples
        if count is None:
            count = USUAL_SUBSAMPLES * (run.problem.shape[0] <= _MOST_UNASKED)
        plan = cls(run.loaded, run.problem.rho, count, choices.seed, choices.device)
        return plan if count else None

    @property
    def known(self) -> np.ndarray | None:
        with _LOCK:
            return _KNOWN.get(self.loaded, {}).get(self[1:])

    def shares(
        self, cancel: threading.Event, progress: Callable[[int], object] | None = None
    ) -> np.ndarray:
        """Once for all the views and exports. It is slow, so not for the page's thread."""
        if (shares := self.known) is None:
            shares = stability(
                self.loaded.problem.with_rho(self.rho),
                self.loaded.dataset,
                subsamples=self.subsamples,
                settings=Settings(device=self.device),
                seed=self.seed,
                cancel=cancel,
                progress=progress,
            )
            with _LOCK:
                older = list(_KNOWN.get(self.loaded, {}).items())[::-1]
                kept = older[: _MOST_BYTES // shares.nbytes][::-1]
                _KNOWN[self.loaded] = dict([*kept, (self[1:], shares)])
        return shares

    def for_export(self, name: str, cancel: threading.Event) -> np.ndarray | None:
        """Where the format holds them. A ρ too small for half the samples costs no export."""
        kind: Any = self.loaded.kind
        with suppress(InputError):
            return self.shares(cancel) if name in kind.stability_formats else None
        return None


class Subsampler:
    """Works on the shares of the result that a view shows."""

    def __init__(self, job: Job, in_use: Callable[[LoadedProblem], bool]) -> None:
        self._job, self._in_use = job, in_use
        self._plan: Subsampling | None = None
        self.shares: np.ndarray | None = None
        self.done, self.error = 0, ""

    def follow(self, plan: Subsampling | None) -> None:
        if plan != self._plan:
            self._job.cancel()
            self._plan, self.shares, self.done, self.error = plan, plan and plan.known, 0, ""
            if plan is not None and self.shares is None:
                self._job.submit(lambda cancel: self._work(plan, cancel), self._keep, self._failed)

    def _work(self, plan: Subsampling, cancel: threading.Event) -> np.ndarray | None:
        def advanced(done: int) -> None:
            if not self._in_use(plan.loaded):  # a view that is hidden cancels nothing
                raise Cancelled
            self._job.tell(cancel, lambda: setattr(self, "done", done))

        with suppress(Cancelled):
            return None if cancel.wait(_PAUSE) else plan.shares(cancel, advanced)
        return None

    def _keep(self, shares: np.ndarray | None) -> None:
        self.shares = shares
        if shares is None:
            self._plan = None

    def _failed(self, message: str) -> None:
        self.error = message
