"""Choosing the penalty, its steering and ρ, all on held-out photons."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np

from ...engine.context import Context
from ...engine.records import Result
from ...engine.settings import Settings
from ...imaging.penalties.named import check_penalty
from ...options import Values
from ...reprs import ascii_repr
from ...tuning.search import Search, Split
from .holdout import KEPT, exposures, lead
from .penalties import PENALTIES, STEERED, check_dimensions, pilot
from .problem import PoissonImaging
from .units import photon_unit

_TV = "tv-isotropic"
_TRIAL_ITERATIONS = 120  # a score settles long before F does
_CLEAR_LEAD = 2.0  # in standard errors: what it takes to displace the steered Hessian
_MOST_DIMMING = 0.025  # of the picture by ℓ1


@ascii_repr
@dataclass(frozen=True, eq=False)
class Choice:
    problem: PoissonImaging  # with the chosen penalty, guide and ρ
    note: str  # one sentence on what was chosen
    # For each penalty that was tried, its ρ in ascending order and their errors.
    curves: dict[str, tuple[np.ndarray, np.ndarray]] = field(repr=False)


def choose_model(
    problem: PoissonImaging,
    penalty: str | None = None,
    *,
    seed: int = 0,
    cancel: Event | None = None,
    progress: Callable[[str, float, float], object] | None = None,
) -> Choice:
    """The problem with the penalty and ρ that best predict photons held out of the solve.

    Its own penalty, guide and ρ play no part; give `penalty` to choose only the rest. `progress`
    gets each penalty and ρ with its score. Setting `cancel` raises `errors.Cancelled`.
    """
    if penalty is not None:
        check_penalty(penalty, PENALTIES)
        check_dimensions(penalty, problem.shape)
    if not problem.counts.any():
        chosen = _posed(problem, penalty or STEERED, None)
        return Choice(chosen, "No photon was counted, so there was nothing to choose.", {})
    search = Search(Values(), np.random.default_rng(seed), None, None, cancel, None)
    trials = _Trials(problem, search, progress)
    name = penalty or trials.winner()
    rho = trials.best(name).rho
    chosen = _posed(problem, name, rho, trials.guide() if name == STEERED else None)
    rivals = [other for other in trials.curves if other != name and penalty is None]
    among = f", over {', '.join(rivals)}," if rivals else ""
    where = f" in {len(trials.exposures)} parts of the image" if trials.on_parts else ""
    note = f"Chose the {name} penalty{among} with ρ = {rho:g}, on held-out photons{where}."
    curves = {each: np.array(sorted(scores.items())).T for each, scores in trials.curves.items()}
    return Choice(chosen, note, {each: (rhos, scores) for each, (rhos, scores) in curves.items()})


def best_rho(problem: PoissonImaging, search: Search) -> float:
    """For the problem's own penalty. The scores are left in `search`."""
    progress = search.progress

    def report(penalty: str, rho: float, score: float) -> None:
        if progress is not None and penalty == problem.penalty:
            progress(rho, score)

    trials = _Trials(problem, search, report, as_posed=True)
    rho = trials.best(problem.penalty).rho
    search.scores = trials.curves[problem.penalty]
    return rho


def _posed(
    problem: PoissonImaging, penalty: str, rho: float | None, guide: np.ndarray | None = None
) -> PoissonImaging:
    posed = problem._varied(penalty=penalty, guide=guide)
    posed._set_rho(rho)
    return posed


class _Best(NamedTuple):
    rho: float
    score: float
    results: dict[int, Result]  # for each exposure, at the best ρ that was tried

    @property
    def pictures(self) -> list[np.ndarray]:
        return [self.results[index].x for index in sorted(self.results)]


class _Trials:
    """Each penalty's best ρ on one set of exposures, found when first asked for."""

    def __init__(
        self,
        problem: PoissonImaging,
        search: Search,
        progress: Callable[[str, float, float], object] | None,
        as_posed: bool = False,
    ) -> None:
        self.problem, self.progress, self.as_posed = problem, progress, as_posed
        settings = search.settings or Settings()
        capped = replace(settings, max_iter=settings.max_iter or _TRIAL_ITERATIONS)
        self.search = replace(search, settings=capped if settings.solver == "auto" else settings)
        self.context = Context(cancel=search.cancel)
        unit = photon_unit(problem)
        self.unit = 1.0 if 0.1 < unit < 1.5 else unit  # calibration knows better than this guess
        self.exposures = exposures(problem, self.unit, search.rng)
        self.on_parts = self.exposures[0].held.shape != problem.counts.shape
        self.curves: dict[str, dict[float, float]] = {}
        self._best: dict[str, _Best] = {}
        self._guide: np.ndarray | None = None

    def winner(self) -> str:
        """The steered Hessian, whose pictures look the most natural, unless it clearly loses."""
        steered, plain = self.best(STEERED), self.best("hessian")
        rivals = {"hessian": plain, "l1": self.best("l1", to_beat=steered.score)}
        if len(self.problem.shape) == 2:
            rivals[_TV] = self.best(_TV, to_beat=steered.score)
        for name, rival in sorted(rivals.items(), key=lambda each: each[1].score):
            if lead(self.exposures, rival.pictures, steered.pictures, self.on_parts) > _CLEAR_LEAD:
                return name
        return STEERED

    def guide(self) -> np.ndarray:
        """From all the photons, made as those of the trials were from the kept ones."""
        if self._guide is None:
            self._guide = pilot(self.problem, self.best("hessian").rho, self.context)
        return self._guide

    def best(self, penalty: str, to_beat: float = math.inf) -> _Best:
        """The search ends at its first guess if that scores worse than `to_beat`."""
        if penalty not in self._best:
            self._best[penalty] = self._find(penalty, to_beat)
        return self._best[penalty]

    def _find(self, penalty: str, to_beat: float) -> _Best:
        low, first, high = _posed(self.problem, penalty, None).rho_range()
        kept = [_posed(each.kept, penalty, None) for each in self.exposures]
        starts, ratio = {}, 2.0
        if penalty == STEERED:
            kept = self._steered(kept)
            low, first, high = (self.unit * rho for rho in (4 * low, first, high))
        elif penalty == "l1":
            low, first, high = (_MOST_DIMMING * self.problem._gain / k for k in (16, 1, 1))
            ratio = 4.0
        else:
            low, first, high = (math.sqrt(self.unit) * rho for rho in (low, first, high))
            ratio = 3.0 if penalty == "hessian" else 2.0
        if penalty != STEERED and "hessian" in self._best:
            starts = self._best["hessian"].results
            if penalty == _TV:  # its best ρ is about twice the Hessian's
                first = min(max(2 * self._best["hessian"].rho, low), high)
        # The noise in ∇f, which ρ has to match, goes as 1/√exposure.
        splits = [
            Split(problem, exposure.loss, 1 / math.sqrt(KEPT))
            for problem, exposure in zip(kept, self.exposures, strict=True)
        ]
        progress = None if self.progress is None else partial(self.progress, penalty)
        search = replace(self.search, progress=progress, splits=splits, scores={}, latest=starts)
        self.curves[penalty] = search.scores
        if search(first := float(f"{first:.3g}")) > to_beat:
            return _Best(first, search.scores[first], search.latest)
        return _downhill(search, first, ratio, low, high)

    def _steered(self, kept: list[PoissonImaging]) -> list[PoissonImaging]:
        if self.as_posed and self.problem.guide is None:
            guides = [pilot(each, None, self.context) for each in kept]
        else:
            guides = self.best("hessian").pictures
        steered = [each._varied(guide=guide) for each, guide in zip(kept, guides, strict=True)]
        if self.on_parts:  # they take their levels from the whole, so that their ρ is its ρ
            whole = (
                self.problem if self.as_posed else _posed(self.problem, STEERED, 0, self.guide())
            )
            for each in steered:
                assert each._shared.whole is not None
                each._shared.whole = each._shared.whole._replace(problem=whole)
        return steered


def _downhill(search: Search, first: float, ratio: float, low: float, high: float) -> _Best:
    """By factors of `ratio`, each solve starting from the best so far, until the score rises."""
    results = search.latest
    for factor in (ratio, 1 / ratio):
        while (rho := search.best() * factor) not in search.scores and low <= rho <= high:
            search(rho)
            if search.best() != rho:
                search.latest = results
                break
            results = search.latest
        if search.best() != first:
            break
    return _Best(float(f"{search.vertex():.3g}"), search.scores[search.best()], results)
