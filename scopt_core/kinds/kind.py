"""What the general machinery may ask about a kind of problem."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from threading import Event
from types import MappingProxyType
from typing import Any

import numpy as np

from ..engine.baselines import fista
from ..engine.context import Context
from ..engine.methods import BASELINES, PRIMAL_FISTA, Entry
from ..engine.problem import Problem, RhoRange
from ..engine.records import Result
from ..engine.start import Start, first_point
from ..engine.stopping import Progress
from ..files.matrices import read_matrix
from ..files.source import Source
from ..options import Option, Values
from .parts import Criterion, Dataset, Format, Recipe
from .scores import support_scores
from .shared_options import COMPANIONS, SEED

Highlights = tuple[str, tuple[str, ...], list[tuple[str, ...]]]  # a title, a header and rows


class Kind:
    """Subclass it, and `register` an instance. The defaults suit any vector."""

    problem: type[Problem]
    label: str
    rho_name, rho_symbol, rho_title = "rho", "ρ", "Regularisation ρ"

    @property
    def name(self) -> str:
        return self.problem.kind

    # From a file or a sample to a problem.

    dataset: type[Dataset] = Dataset
    takes: tuple[str, ...] = ()  # the looks of the files that it reads, the usual one first
    readers: tuple[Recipe, ...] = ()  # which find the file in `values.data_file`
    samples: Mapping[str, Recipe] = MappingProxyType({})  # the first is the default
    options: tuple[Option, ...] = ()  # those that `pose` reads
    # The options' defaults define F and must stay, so the app's first screen sets these instead.
    showcase: Mapping[str, Any] = MappingProxyType({})

    def reader(self, values: Values) -> Recipe:
        return self.readers[0]

    def best_settings(self, values: Values) -> dict[str, Any]:
        """What the app sets for a dropped file, where the user has not chosen otherwise."""
        return {}

    def pose(self, data: Any, values: Values) -> Problem:
        """At `values.rho`, or at a default if that is None."""
        raise NotImplementedError

    def leaves_open(self, values: Values) -> str:
        """What `pose` only guesses at, since it takes solves to choose; "" if nothing."""
        return ""

    def settle(
        self, problem: Any, values: Values, cancel: Event | None, progress: Callable[[str], object]
    ) -> tuple[Problem, str]:
        """The problem with that chosen, and a sentence on the choice."""
        raise NotImplementedError

    def posing_notes(self, data: Any, values: Values) -> tuple[str, ...]:
        """Sentences on what `pose` does to its inputs, or finds amiss in them."""
        return ()

    def read_solution(self, source: Source, variable: str | None, values: Values) -> np.ndarray:
        """An array like the solution, such as a truth or a start."""
        matrix = read_matrix(source, variable=variable)
        return matrix.ravel() if 1 in matrix.shape else matrix

    # Solving.

    baselines: tuple[Entry, ...] = BASELINES
    subsolvers: tuple[Entry, ...] = (PRIMAL_FISTA,)  # of Newton; the first is the default
    usual_rival = "gradient"  # the solver whose step rules are compared, if none is named

    # For studies: from a seed to a problem, from easy to badly conditioned; and their cap.
    suite: Mapping[str, Callable[[int], Problem]] = MappingProxyType({})
    suite_cap = 1500
    studied_solver = ""  # in place of the usual rival, where that would fail most cases

    def fastest(self, problem: Any, start: Start | None, context: Context) -> Iterator[Progress]:
        return fista(first_point(problem, start, context))

    def tiny_runs(self) -> Iterable[tuple[Problem, str]]:
        """Problems and solvers that between them use each of its kernels."""
        return ()

    # Choosing ρ.

    criteria: Mapping[str, Criterion] = MappingProxyType({})  # the first is the default
    sweeps_upwards = False  # as a rule, sparse solutions are the cheap ones

    def sweep_span(self, rhos: RhoRange) -> tuple[float, float]:
        return max(rhos.low, rhos.default / 20), min(rhos.high, rhos.default * 10)

    def can_crop(self, problem: Any) -> bool:
        return False

    def crop(self, problem: Any, window: tuple[slice, ...]) -> tuple[Problem, tuple[slice, ...]]:
        """A smaller problem that covers this window, and where the window lies in it."""
        raise NotImplementedError

    # Reading a result.

    def fit_and_penalty(self, problem: Any, result: Result) -> tuple[float, float]:
        """f and g/ρ at the solution."""
        rho, channels = result.rho or 1.0, problem.channels
        parts = np.moveaxis(result.x, -1, 0) if len(channels) > 1 else [result.x]
        penalty = sum(
            each.with_rho(rho)._objective(Context()).penalty.value(np.ascontiguousarray(x)) / rho
            for each, x in zip(channels, parts, strict=True)
        )
        return result.objective - result.rho * penalty, penalty

    def quality(self, truth: np.ndarray, solution: np.ndarray) -> dict[str, float]:
        return support_scores(truth, solution)._asdict()

    def edges(self, solution: np.ndarray) -> int | None:
        return None

    def facts(self, problem: Any, result: Result) -> dict[str, str]:
        """Its own lines in the summary of a run."""
        return {}

    def pictures(self, problem: Any, solution: np.ndarray) -> dict[str, np.ndarray]:
        """For the report, by title, with greys from 0 to 1. With none, x is drawn as stems."""
        return {}

    def highlights(self, result: Result) -> Highlights:
        """For the report: what stands out, the most first."""
        values, names = result.solution.ravel(), result.names
        order = np.argsort(-np.abs(values), kind="stable")[: result.nonzeros]
        rows: list[Any] = [
            (names[at] if names else str(at + 1), f"{values[at]:+.6g}") for at in order
        ]
        return "Largest coefficients", ("Variable", "Coefficient"), rows

    def estimates(self, problem: Any, result: Result) -> Highlights | None:
        """A table that is itself the answer: printed after a solve, and the report's highlights."""
        return None

    def readings(self, problem: Any, result: Result) -> dict[str, Any]:
        """Numbers and arrays that go beside the solution, in NPZ, MAT and JSON."""
        return {}

    # Exports and workspaces.

    formats: tuple[Format, ...] = ()  # beside the general ones
    # Arguments of the problem's class, each also an attribute. With no arrays it is not stored.
    stored_arrays: tuple[str, ...] = ()
    stored_options: tuple[Option, ...] = ()

    def can_store(self, problem: Any) -> bool:
        """A user's own function or operator is code, and no file of ours holds code."""
        return bool(self.stored_arrays)

    @property
    def file_options(self) -> tuple[Option, ...]:
        """All that bear on a user's file."""
        reading = (option for reader in self.readers for option in reader.options)
        return tuple(dict.fromkeys([*reading, *self.options, SEED, *COMPANIONS]))

    @property
    def rho_options(self) -> tuple[Option, ...]:
        return tuple(dict.fromkeys(each.needs for each in self.criteria.values() if each.needs))

    @cached_property
    def every_option(self) -> dict[str, Option]:
        sampling = (option for sample in self.samples.values() for option in sample.options)
        return {each.name: each for each in (*sampling, *self.file_options, *self.rho_options)}
