"""From the values of the options to a problem."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any

import numpy as np

from ..engine.channels import Stack, stacked
from ..engine.problem import Problem, RhoRange
from ..errors import InputError
from ..export.problem_file import is_stored, stored_recipe
from ..files.images.origin import Origin
from ..files.matrices import list_variables
from ..files.source import file_name
from ..files.wording import dimensions
from ..kinds.catalogue import KINDS, kind_of
from ..kinds.kind import Kind
from ..kinds.parts import FILE, Channels, Dataset, Recipe
from ..kinds.shared_options import COMPANIONS, START, TRUTH
from ..options import Attachment, Incomplete, Option, Values, attached, defaults

GIVEN = "given"  # of `values.data`, for an object of the user's


@dataclass(frozen=True, eq=False)
class LoadedProblem:
    """A dataset, the problem posed on it, and what came with it."""

    dataset: Dataset
    problem: Problem  # at its default ρ, unless the request had one
    options: dict[str, Any]  # the plain values that the posing read
    truth: np.ndarray | None = None
    start: np.ndarray | None = None
    request: "Request | None" = None  # that made it
    posing_notes: tuple[str, ...] = ()
    left_open: str = ""  # what `settled` has yet to choose
    stability: np.ndarray | None = None  # at the problem's ρ, where that was asked for
    rho_range: RhoRange = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "rho_range", self.problem.rho_range())  # too slow for a view

    @property
    def kind(self) -> Kind:
        return kind_of(self.problem)

    def settled(
        self, cancel: Event | None = None, progress: Callable[[str], object] = lambda text: None
    ) -> "LoadedProblem":
        """With what was left open chosen from the data, which may take some seconds."""
        if not (self.left_open and self.request):
            return self
        values = Values(**vars(self.request.values), dataset=self.dataset)
        problem, note = self.kind.settle(self.problem, values, cancel, progress)
        return replace(self, problem=problem, posing_notes=(*self.posing_notes, note), left_open="")

    @property
    def notes(self) -> tuple[str, ...]:
        """How the data were read, and how the problem was posed on them."""
        return *self.dataset.notes, *self.posing_notes

    @property
    def origin(self) -> Origin | None:
        """Of an image that came from a file."""
        first = self.dataset.channels[0] if isinstance(self.dataset, Channels) else self.dataset
        return getattr(first, "origin", None)


def recipes_for(
    kind: Kind, values: Values, given: Dataset | Problem | None = None
) -> dict[str, Recipe]:
    """What the kind can be posed on, by the value of `values.data`. The first is the default."""
    recipes = dict(kind.samples)
    if values.data_file is not None and kind.readers:
        reader = stored_recipe(kind) if is_stored(values.data_file) else kind.reader(values)
        recipes[FILE] = reader
    if isinstance(given, Problem) and given.kind == kind.name:
        own = Dataset(name="Your problem")
        recipes[GIVEN] = Recipe(own.name, (), lambda _: own, lambda *_: given)
    elif isinstance(given, Dataset) and kind_for(given) is kind:
        recipes[GIVEN] = Recipe(given.name or "Your data", (), lambda _: given)
    return recipes or {"": Recipe("None yet", (), _no_data)}


def _no_data(_: Values) -> Dataset:
    raise Incomplete("This problem has no built-in sample: drop a file.")


def kind_for(dataset: object) -> Kind | None:
    first = dataset.channels[0] if isinstance(dataset, Channels) else dataset
    return next((k for k in KINDS.values() if k.dataset is type(first) is not Dataset), None)


class Request:
    """All that it takes to load a problem, safe to hand to another thread.

    `settings` are values of the kind's options, with `data` (a key of `recipes`), the `data_file`
    and `rho`. Those left out take their defaults.
    """

    def __init__(
        self, kind: Kind, settings: Mapping[str, Any], given: Dataset | Problem | None = None
    ) -> None:
        usual = defaults(kind.every_option.values()) | {
            "data": FILE,
            "data_file": None,
            "rho": None,
        }
        self.kind, self.values = kind, Values(**usual | dict(settings))
        self.recipes = recipes_for(kind, self.values, given)
        if self.values.data not in self.recipes:
            self.values.data = next(iter(self.recipes))
        self.recipe = recipe = self.recipes[self.values.data]
        self.pose_options = recipe.pose_options if recipe.pose else kind.options
        companions = COMPANIONS if self.values.data in (FILE, GIVEN) else ()
        self.options = tuple(dict.fromkeys(recipe.options + self.pose_options + companions))

    @property
    def data_key(self) -> tuple:
        """Equal keys mean the same dataset."""
        file = self.values.data_file if self.values.data == FILE else None
        return self.kind.name, self.values.data, file, *self._read(self.recipe.options).values()

    @property
    def key(self) -> tuple:
        return *self.data_key, *self._read(self.options).values()

    def _read(self, options: Iterable[Option]) -> dict[str, Any]:
        return {option.name: getattr(self.values, option.name) for option in options}

    def load(self, previous: LoadedProblem | None = None) -> LoadedProblem:
        values, pose = self.values, self.recipe.pose or self.kind.pose
        if previous and previous.request and previous.request.data_key == self.data_key:
            dataset = previous.dataset
        else:
            dataset = self.recipe.make(values)
        parts = [(dataset, values)]
        if isinstance(dataset, Channels):
            parts = [
                (data, Values(**vars(values) | {"channel": str(at)}))
                for at, data in enumerate(dataset.channels)
            ]
        problems = [pose(*part) for part in parts]
        problem = Stack(problems, values.rho) if problems[1:] else problems[0]
        truth, start = (self._companion(file, parts, problems[0]) for file in (TRUTH, START))
        options = self._read(each for each in self.pose_options if each.type is not Attachment)
        notes = () if self.recipe.pose else self.kind.posing_notes(*parts[0])
        left_open = "" if self.recipe.pose else self.kind.leaves_open(values)
        truth = truth_of(dataset) if truth is None else truth
        return LoadedProblem(dataset, problem, options, truth, start, self, notes, left_open)

    def _companion(self, file: Option, parts: list[Any], problem: Problem) -> np.ndarray | None:
        """A truth or a start: an array like the solution."""
        if file not in self.options or (source := attached(self.values, file)) is None:
            return None
        # An exported run holds the variable as `x` too, where that is more than the solution.
        usual, held = ("x" if file is START else "truth", "solution"), list_variables(source)
        variable = next((name for name in usual if name in held), None)
        arrays = [self.kind.read_solution(source, variable, values) for _, values in parts]
        shape = problem.solution_shape
        if arrays[0].shape not in (shape, problem.shape if file is START else shape):
            raise InputError(
                f"The {file.role} in {file_name(source)} has shape {dimensions(arrays[0].shape)} "
                f"but the solution has {dimensions(shape)}: give one for the same data."
            )
        return stacked(arrays)

    def offers(self) -> dict[str, Mapping[str, str]]:
        """What the data file gives its options to choose from, even if it fails to load."""
        found = {}
        for option in self.options:
            if option.offers is not None:
                with suppress(InputError):
                    found[option.name] = option.offers(self.values)
        return found


def truth_of(dataset: Dataset) -> np.ndarray | None:
    """That of a simulation."""
    parts = dataset.channels if isinstance(dataset, Channels) else (dataset,)
    truths: list[Any] = [getattr(part, "truth", None) for part in parts]
    return None if truths[0] is None else stacked(truths)
