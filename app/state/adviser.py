"""A suggested ρ, and the criterion's curve as it is traced."""

from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any

from scopt_core import InputError, suggest_rho
from scopt_core.kinds.parts import Criterion
from scopt_core.tuning.suggestion import Suggestion, evidence_in

from .choices import Choices
from .jobs import Job
from .tuning_target import TuningTarget
from .tuning_task import TuningTask


class Adviser(TuningTask):
    def __init__(self, job: Job, choices: Choices) -> None:
        super().__init__(job)
        self._choices = choices
        self.rho: float | None = None
        self.scores: dict[float, float] = {}  # by ρ; of the first channel
        self.label = ""
        self.notes: tuple[str, ...] = ()

    @property
    def methods(self) -> dict[str, Criterion]:
        """Those that these data allow."""
        criteria = self.target.loaded.kind.criteria if self.target else {}
        return {
            name: each
            for name, each in criteria.items()
            if not each.requires or self._known(each.requires)
        }

    @property
    def method(self) -> str:
        chosen, methods = self._choices.rho_method, self.methods
        return chosen if chosen in methods else next(iter(methods), "")

    @property
    def inputs(self) -> list[str]:
        """The choices that the method reads, and that the data do not settle."""
        criterion = self.methods.get(self.method)
        options = (criterion.needs, *criterion.takes) if criterion else ()
        return [option.name for option in options if option and not self._known(option.name)]

    def _known(self, name: str) -> bool:
        return getattr(self.target and self.target.loaded.dataset, name, None) is not None

    def _forget(self) -> None:
        self.rho, self.scores, self.label, self.notes = None, {}, "", ()

    def start(self) -> None:
        self.clear()
        if self.target is None or not self.method:
            return
        choices, self.label = self._choices, self.methods[self.method].label
        options = {
            "method": self.method,
            **evidence_in(self.target.loaded.dataset, choices),
            **{name: getattr(choices, name) for name in self.inputs},
        }
        work = partial(self._suggest, self.target, options)
        self._job.submit(work, partial(self._done, choices.rho), self._failed)

    def _suggest(self, target: TuningTarget, options: dict[str, Any], cancel: Event) -> Suggestion:
        if options["method"] == "edges" and options["edges"] is None:
            raise InputError("There is no number of edges to aim at: type one.")

        def scored(rho: float, score: float) -> None:
            self._job.tell(cancel, lambda: self.scores.update({rho: score}))

        options = options | {"settings": target.settings, "cancel": cancel}
        found = suggest_rho(target.problem, progress=scored, **options)
        return (
            replace(found, rho=float(f"{found.rho:.3g}")) if target.problem.channels[1:] else found
        )

    def _done(self, before: float | None, found: Suggestion) -> None:
        self.rho, self.notes = found.rho, found.notes
        if self._choices.rho == before:  # or else the user's hand is on the slider
            self._choices.change(rho=found.rho)
