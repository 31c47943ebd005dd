"""A suggested ρ, and the criterion's curve as it is traced."""

from functools import partial
from statistics import geometric_mean
from threading import Event
from typing import Any

from scopt_core import InputError, suggest_rho
from scopt_core.tuning import METHODS

from .choices import Choices
from .jobs import Job
from .scope import Scope
from .tool import Tool


class Adviser(Tool):
    def __init__(self, job: Job, choices: Choices) -> None:
        super().__init__(job)
        self._choices = choices
        self.rho: float | None = None
        self.scores: dict[float, float] = {}  # by ρ; of the first channel
        self.label = ""

    @property
    def methods(self) -> dict[str, str]:
        """Those that these data allow, with what each scores."""
        if self.scope is None:
            return {}
        subject = self.scope.subject
        methods = dict(METHODS.get(subject.problem.kind, {}))
        if subject.problem.kind == "graph" and getattr(subject.dataset, "samples", None) is None:
            del methods["cross-validation"]
        return methods

    @property
    def method(self) -> str:
        chosen, methods = self._choices.rho_method, self.methods
        return chosen if chosen in methods else next(iter(methods), "")

    @property
    def needs(self) -> str | None:
        """The choice that the method cannot do without."""
        if self.method == "ebic" and not self._from_data("n_samples"):
            return "n_samples"
        return "edges" if self.method == "edges" else None

    def _from_data(self, name: str) -> Any:
        return getattr(self.scope and self.scope.subject.dataset, name, None)

    def _forget(self) -> None:
        self.rho, self.scores, self.label = None, {}, ""

    def start(self) -> None:
        self.clear()
        if self.scope is None or not self.method:
            return
        choices, self.label = self._choices, self.methods[self.method]
        options = {
            "method": self.method,
            "n_samples": self._from_data("n_samples") or choices.n_samples,
            "samples": self._from_data("samples"),
            "edges": choices.edges if self.method == "edges" else None,
        }
        work = partial(self._suggest, self.scope, options)
        self._job.submit(work, partial(self._done, choices.rho), self._failed)

    def _suggest(self, scope: Scope, options: dict[str, Any], cancel: Event) -> float:
        """Channels share one ρ, the geometric mean of their own."""
        if options["method"] == "edges" and options["edges"] is None:
            raise InputError("There is no number of edges to aim at: type one.")

        def scored(rho: float, score: float) -> None:
            self._job.tell(cancel, lambda: self.scores.update({rho: score}))

        options = options | {"settings": scope.settings, "cancel": cancel}
        rhos = [
            suggest_rho(problem, progress=None if channel else scored, **options).rho
            for channel, problem in enumerate(scope.problems)
        ]
        return rhos[0] if len(rhos) == 1 else float(f"{geometric_mean(rhos):.3g}")

    def _done(self, before: float | None, rho: float) -> None:
        self.rho = rho
        if self._choices.rho == before:  # or else the user's hand is on the slider
            self._choices.change(rho=rho)
