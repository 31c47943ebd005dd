"""Choosing the penalty, its steering and ρ, all on held-out photons."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np

from ...engine.context import Context
from ...engine.lazy import lazy
from ...engine.problem import RhoRange
from ...engine.records import Result
from ...engine.settings import Settings
from ...imaging.penalties.named import check_penalty
from ...options import Values
from ...reprs import ascii_repr
from ...tuning.search import Search, Split
from .holdout import KEPT, Holdout
from .penalties import PENALTIES, ROUGH, STEERED, check_dimensions, pilot
from .problem import PoissonImaging

_TV = "tv-isotropic"
_TRIAL_ITERATIONS = {"l1": 30, _TV: 70}  # a score settles long before F does; others get 100
_LEAD = 0.5  # in standard errors: what it takes to displace the steered Hessian
_TIE = -0.25  # enough for total variation, whose edges are sharper than any photon can show
_RATIOS = {"hessian": 3.0, "l1": 4.0}  # between the values of ρ that are tried, if not 2
# Steering frees bright spots to take up noise that the blur hides from the held-out photons.
_WEAKEST = 0.1  # share of its default ρ, below which a rival cannot win
_COLLAPSED, _POINTED = 0.06, 8.0  # such shares, of the pilot and the steered Hessian
_WARY_PILOT, _WARY = 0.3, 4.0  # and those taken when the scores cannot be trusted
_CAUTION = 1.3
_MOST_DIMMING = 0.025  # of the picture by ℓ1


@ascii_repr
@dataclass(frozen=True, eq=False)
class Choice:
    problem: PoissonImaging  # with the chosen penalty, guide and ρ
    note: str  # one sentence on what was chosen
    # For each penalty that was tried, its ρ in ascending order and their errors.
    curves: dict[str, tuple[np.ndarray, np.ndarray]] = field(repr=False)
    pilot_rho: float | None = None  # of the plain Hessian behind the guide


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
    if penalty in (None, STEERED) and trials.overfits():
        # A noise that measures less than so many photons would have is not trusted either.
        doubt = max(1 / trials.holdout.spread, 1) if problem.counts.mean() > 1 else 1
        rough = _WARY_PILOT * trials.usual("hessian") * math.sqrt(doubt)
        guide = pilot(problem, rough, trials.context)
        rho = float(f"{_WARY * trials.usual(STEERED) * doubt:.3g}")
        note = (
            f"Took the {STEERED} penalty with a cautious ρ = {rho:g}, since held-out photons ask "
            "for almost none, as when the PSF is wrong or neighbouring pixels share their noise."
        )
        return Choice(_posed(problem, STEERED, rho, guide), note, trials.ascending(), rough)
    name = penalty or trials.winner()
    rho = trials.best(name).rho
    chosen = _posed(problem, name, rho, trials.guide if name == STEERED else None)
    rivals = [other for other in trials.curves if other != name and penalty is None]
    among = f", over {', '.join(rivals)}," if rivals else ""
    where = "" if trials.holdout.whole else " in the most telling parts of the image"
    note = f"Chose the {name} penalty{among} with ρ = {rho:g}, on held-out photons{where}."
    pilot_rho = trials.best("hessian").rho if name == STEERED else None
    return Choice(chosen, note, trials.ascending(), pilot_rho)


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
    # The lowest error that the search met, caution aside, and the result for each exposure there.
    error: float
    results: Sequence[Result]

    @property
    def pictures(self) -> list[np.ndarray]:
        return [result.x for result in self.results]


@dataclass(kw_only=True)
class _Search(Search):
    holdout: Holdout
    caution: float = 0.0  # the weight of the scatter in a score
    closest: tuple[float, Sequence[Result]] = (math.inf, ())

    def score(self, results: Sequence[Result]) -> float:
        pictures = [result.x for result in results]
        if (error := self.holdout.error(pictures)) < self.closest[0]:
            self.closest = error, results
        return error + (self.caution and self.caution * self.holdout.scatter(pictures))

    def downhill(self, ratio: float, low: float, high: float) -> float:
        """From the one ρ that has a score, each solve starting from the best so far."""
        first, results = self.best(), self.latest
        for factor in (ratio, 1 / ratio):
            while (rho := self.best() * factor) not in self.scores and low <= rho <= high:
                self(rho)
                if self.best() != rho:
                    self.latest = results
                    break
                results = self.latest
            if self.best() != first:
                break
        return float(f"{self.vertex():.3g}")


class _Trials:
    """Each penalty's best ρ on one set of exposures, found when first asked for.

    With `as_posed`, the steering is to be the problem's own rather than the best one.
    """

    def __init__(
        self,
        problem: PoissonImaging,
        search: Search,
        progress: Callable[[str, float, float], object] | None,
        as_posed: bool = False,
    ) -> None:
        self.problem, self.progress, self.as_posed = problem, progress, as_posed
        self.holdout, self.context = Holdout(problem, search.rng), Context(cancel=search.cancel)
        self.search = _Search(**vars(search), holdout=self.holdout)
        self.curves: dict[str, dict[float, float]] = {}
        self._best: dict[str, _Best] = {}

    def winner(self) -> str:
        """The steered Hessian, whose pictures look the most natural, unless another leads it."""
        steered = self.best(STEERED)
        rivals = ["hessian", "l1", *[_TV] * (len(self.problem.shape) == 2)]
        tried = {name: self.best(name, steered.error) for name in rivals}
        # One that leads by hardly penalising at all is fitting a flaw of the PSF or the camera.
        sound = [name for name in rivals if name == "l1" or self.share(name) >= _WEAKEST]
        rival = min(sound, key=lambda name: tried[name].error)
        lead = self.holdout.lead(tried[rival].pictures, steered.pictures)
        return rival if lead > (_TIE if rival == _TV else _LEAD) else STEERED

    def ascending(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        curves = {name: np.array(sorted(each.items())).T for name, each in self.curves.items()}
        return {name: (rhos, scores) for name, (rhos, scores) in curves.items()}

    def usual(self, penalty: str) -> float:
        """Its default ρ, for the noise that the counts really have."""
        power = 1 if penalty == STEERED else 0.5
        return _posed(self.problem, penalty, None).rho * self.holdout.spread**power

    def share(self, penalty: str) -> float:
        return self.best(penalty).rho / self.usual(penalty)

    def overfits(self) -> bool:
        """Whether the scores reward fitting a flaw of the PSF, or noise that neighbours share.

        Held-out photons have the same flaw. The pilot then wants almost no penalty, as it does for
        point sources; but for those, the steered Hessian wants a strong one.
        """
        blurred = self.problem.psf is not None
        return blurred and self.share("hessian") < _COLLAPSED and self.share(STEERED) < _POINTED

    @lazy
    def guide(self) -> np.ndarray:
        """From all the photons, made as those of the trials were from the kept ones."""
        return pilot(self.problem, self.best("hessian").rho, self.context)

    def best(self, penalty: str, to_beat: float = math.inf) -> _Best:
        """The search ends at its first guess if that scores worse than `to_beat`."""
        if penalty in self._best:
            return self._best[penalty]
        kept = [_posed(exposure.kept, penalty, None) for exposure in self.holdout.exposures]
        search = replace(self.search, scores={}, latest={}, progress=None)
        if search.settings in (None, Settings()):
            tol = ROUGH * kept[0].default_tol()
            search.settings = Settings(tol=tol, max_iter=_TRIAL_ITERATIONS.get(penalty, 100))
        if penalty == STEERED:
            kept, search.caution = self._steered(kept), _CAUTION
        elif "hessian" in self._best:
            search.latest = dict(enumerate(self._best["hessian"].results))
        if self.progress is not None:
            search.progress = partial(self.progress, penalty)
        # The noise in ∇f, which ρ has to match, goes as 1/√exposure; the steered ρ as its square.
        factor = 1 / KEPT if penalty == STEERED else 1 / math.sqrt(KEPT)
        search.splits = [Split(problem, rho_factor=factor) for problem in kept]
        self.curves[penalty] = search.scores
        low, rho, high = self._range(penalty)
        if search(rho := float(f"{rho:.3g}")) <= to_beat:
            rho = search.downhill(_RATIOS.get(penalty, 2.0), low, high)
        self._best[penalty] = _Best(rho, *search.closest)
        return self._best[penalty]

    def _range(self, penalty: str) -> RhoRange:
        """With the first guess in the middle."""
        if penalty == "l1":
            high = _MOST_DIMMING * self.problem._gain
            return RhoRange(high / 20, high, high)
        low, first, high = _posed(self.problem, penalty, None).rho_range()
        if penalty == STEERED:  # below this lies only noise, and above it spots lose flux
            return RhoRange(*(self.holdout.spread * rho for rho in (first / 20, first, 20 * first)))
        low, first, high = (math.sqrt(self.holdout.spread) * rho for rho in (low, first, high))
        if penalty == _TV and "hessian" in self._best:
            first = min(max(2 * self._best["hessian"].rho, low), high)
        return RhoRange(low, first, high)

    def _steered(self, kept: list[PoissonImaging]) -> list[PoissonImaging]:
        if self.as_posed and self.problem.guide is None:
            guides = [pilot(each, None, self.context) for each in kept]
        else:
            guides = self.best("hessian").pictures
        steered = [each._varied(guide=guide) for each, guide in zip(kept, guides, strict=True)]
        if not self.holdout.whole and not self.as_posed:
            # Parts take their levels from the whole, so that their ρ is its ρ.
            whole = _posed(self.problem, STEERED, None, self.guide)
            for each in steered:
                each._shared.whole = each._shared.whole and each._shared.whole._replace(
                    problem=whole
                )
        return steered
