"""What a run reports: one record an iteration, and a result at the end."""

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import plotting
from ..reprs import ascii_repr

if TYPE_CHECKING:
    from matplotlib.figure import Figure


SETTLED = "settled"  # the status of a picture that has stopped changing, though F has not


@dataclass(frozen=True)
class Counts:
    """Work done since the start of the run."""

    choleskys: int = 0
    products: int = 0  # matrix products, or applications of the forward operator or its adjoint
    evaluations: int = 0  # of F
    inner_iterations: int = 0  # of a subsolver or an iterative prox


def total_counts(counts: Sequence[Counts]) -> Counts:
    return Counts(*map(sum, zip(*map(astuple, counts), strict=True)))


@dataclass(frozen=True)
class Theory:
    """How a step rule has done against the fall in F that the analytic step guarantees."""

    steps: int = 0
    shortfalls: int = 0  # steps that lowered F by less than that
    rises: int = 0  # those among them that raised F, or left the domain
    left_domain: bool = False

    def after(self, guaranteed: float, before: float, after: float) -> "Theory":
        """With one more step, which took F from `before` to `after`."""
        fall = before - after + 1e-12 * max(abs(before), 1.0)  # rounding is no fault of a rule
        outside = not math.isfinite(after)
        short, rose = outside or bool(fall < guaranteed), outside or bool(fall < 0)
        return Theory(self.steps + 1, self.shortfalls + short, self.rises + rose, outside)

    def __str__(self) -> str:
        steps = f"{self.shortfalls:,} of {self.steps:,} step{'s' * (self.steps != 1)}"
        rises = f", {self.rises:,} raised F" * (self.rises > self.left_domain)
        domain = "the last left the domain" if self.left_domain else "none left the domain"
        return f"{steps} fell short of the guaranteed decrease{rises}; {domain}"


def total_theory(parts: Sequence[Theory | None]) -> Theory | None:
    if not (known := [astuple(part) for part in parts if part]):
        return None
    steps, shortfalls, rises, outside = map(sum, zip(*known, strict=True))
    return Theory(steps, shortfalls, rises, bool(outside))


class Trial(NamedTuple):
    """A point at which a step rule evaluated F; `objective` is infinite outside the domain."""

    step_size: float
    objective: float


@ascii_repr
@dataclass(frozen=True, kw_only=True)
class Record:
    """Iteration k: the point x_k, and the step chosen there.

    Only the last record has a status other than "running". It holds the answer: `x`, `objective`
    and `gap` are those of the best point, cleaned to exact zeros, and its step is not taken.
    """

    iteration: int = 0
    objective: float  # F(x_k)
    decrement: float  # λ_k, the length of the direction in the local norm
    step_size: float  # α_k; for a method with no line search, the length of its gradient step
    metric_norm: float | None = None  # β_k, the length of the direction in the solver's metric
    analytic_step: float | None = None  # min(1, α*)
    guaranteed_decrease: float | None = None  # of F, at `analytic_step`
    trials: tuple[Trial, ...] = ()
    lipschitz: float | None = None  # L_k, where the metric is a multiple of the identity
    halvings: int = 0  # of L_k in this iteration
    scale: float = 1.0  # c such that cF is standard self-concordant
    gap: float | None = None  # a proven bound on F(x_k) − F*, where one was computed
    seconds: float = 0.0  # compute time so far, without pauses and compilation
    counts: Counts = Counts()  # the algorithm's own work
    monitor_counts: Counts = Counts()  # work done only for display or for the certificate
    theory: Theory | None = None  # of the steps so far, where a step rule chose them
    status: str = "running"
    message: str = ""  # one sentence on how the run ended
    _fetch: Callable[[], np.ndarray] | None = field(default=None, repr=False, compare=False)
    _line: Callable[[], "LineEnds"] | None = field(default=None, repr=False, compare=False)
    _rule: Any = field(default=None, repr=False, compare=False)  # the `step` that chose α

    @property
    def x(self) -> np.ndarray:
        """The iterate, read-only. On a GPU it is copied to the host only when asked for."""
        if self._fetch is None:
            raise ValueError("This record was stripped of its arrays: keep the original instead.")
        view = np.asarray(self._fetch(), dtype=float).view()
        view.flags.writeable = False
        return view

    def without_arrays(self) -> "Record":
        """A copy that holds only numbers, for keeping a long history in little memory."""
        return replace(self, _fetch=None, _line=None, _rule=None)


class LineEnds(NamedTuple):
    """Enough to rebuild an iteration's line search."""

    origin: np.ndarray  # x_k
    target: np.ndarray  # s_k
    curvature: float  # dᵀHd
    slope: float
    newton: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class History:
    """One entry for each of x_0 … x_K."""

    objective: np.ndarray
    decrement: np.ndarray
    step_size: np.ndarray
    seconds: np.ndarray


@ascii_repr
@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    status: str  # converged, settled, stopped, max-iterations, stalled, left-domain or failed
    message: str
    rho: float
    objective: float
    gap: float | None
    iterations: int
    seconds: float
    nonzeros: int
    counts: Counts
    monitor_counts: Counts
    solution: np.ndarray = field(repr=False)  # Θ, the image, or the coefficients β/σ
    x: np.ndarray = field(repr=False)  # the variable itself, which may hold more than that
    names: tuple[str, ...] | None = field(repr=False)
    history: History = field(repr=False)
    theory: Theory | None = None
    # Like the solution, from `tuning.stability`, for the exports. No solver sets it.
    stability: np.ndarray | None = field(default=None, repr=False)
    _scale: float = field(default=1.0, repr=False)

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def finished(self) -> bool:
        """Converged, or for a restored z-stack settled."""
        return self.status in ("converged", SETTLED)

    def plot(self) -> "Figure":
        """F, λ and α over the iterations, as a Matplotlib figure."""
        return plotting.to_matplotlib(plotting.convergence(self))

    def holoviews(self) -> Any:
        """The same plots as a HoloViews `Layout`, to zoom into, restyle or overlay."""
        return plotting.to_holoviews(plotting.convergence(self))

    def labelled(self) -> Any:
        """The solution with its names: a pandas DataFrame for a graph, a Series for a vector."""
        import pandas

        if self.names is None:
            return self.solution
        if self.solution.shape == (len(self.names),) * 2:
            return pandas.DataFrame(self.solution, self.names, self.names)
        return pandas.Series(self.solution.ravel(), self.names)

    def __repr__(self) -> str:
        gap = "" if self.gap is None else f", gap {self.gap:.2g}"
        return (
            f"<Result {self.status}: F = {self.objective:.10g}{gap}, ρ = {self.rho:.4g}, "
            f"{self.nonzeros} nonzeros, {self.iterations} iteration{'s' * (self.iterations != 1)} "
            f"in {self.seconds:.3g} s>"
        )
