"""The thing being solved: a dataset, and the problem posed on it."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import scopt_core as core
from scopt_core import InputError, datasets, io
from scopt_core.engine.problem import Problem, RhoRange
from scopt_core.files.images.load import distinct_channels
from scopt_core.problems.custom.playground import polygon_problem

from .sources import Files, Recipe, Values, needed, psf

KINDS = {
    datasets.CovarianceData: "graph",
    datasets.CountsData: "poisson",
    datasets.RegressionData: "lasso",
    datasets.KSpaceData: "bpdn",
}


class Posing(NamedTuple):
    """How a dataset becomes a problem, and the choices and files that this reads."""

    reads: tuple[str, ...]
    pose: Callable[[Any, Values, Files], Problem]
    files: tuple[str, ...] = ()


def _graph(data: datasets.CovarianceData, values: Values, files: Files) -> Problem:
    weights = io.read_matrix(needed(files, "weights", "the weights")) if values.weighted else None
    return core.GraphSelection(
        data.covariance,
        penalize_diagonal=values.penalize_diagonal,
        weights=weights,
        names=data.names,
    )


def _poisson(data: datasets.CountsData, values: Values, files: Files) -> Problem:
    return core.PoissonImaging(
        data.counts,
        psf=data.psf if values.blur == "auto" else psf(values, files),
        boundary=values.boundary,
        penalty=values.penalty,
        background=values.background,
        ignore=data.ignore,
    )


def _lasso(data: datasets.RegressionData, values: Values, files: Files) -> Problem:
    return core.ScaledLasso(data.features, data.response, names=data.names)


def _bpdn(data: datasets.KSpaceData, values: Values, files: Files) -> Problem:
    return core.BasisPursuit(data.kspace, data.mask, data.sigma or None, penalty=values.penalty)


POSINGS = {
    "graph": Posing(("penalize_diagonal", "weighted"), _graph, ("weights",)),
    "poisson": Posing(
        ("penalty", "blur", "blur_size", "blur_angle", "boundary", "background"), _poisson, ("psf",)
    ),
    "lasso": Posing((), _lasso),
    "bpdn": Posing(("penalty",), _bpdn),
    "custom": Posing((), lambda *_: polygon_problem()),
}


@dataclass(frozen=True, eq=False)
class Subject:
    dataset: datasets.Dataset
    problem: Problem  # at its default ρ
    rho_range: RhoRange
    data_key: tuple  # equal keys mean the same dataset
    options: dict[str, Any]  # the choices that the posing read
    channels: tuple[Problem, ...] = ()  # of a colour image; `problem` is the first
    request: "Request | None" = None  # that made it

    @property
    def truth(self) -> Any:
        return getattr(self.dataset, "truth", None)


class Contents(NamedTuple):
    """What the reading options of a file can choose from."""

    variables: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    channels: int = 1


@dataclass(frozen=True)
class Request:
    """All that it takes to make a subject, away from the thread that owns the choices."""

    values: Values
    files: Files
    recipe: Recipe
    posing: Posing

    @property
    def data_key(self) -> tuple:
        return (self.values.problem, self.values.data, *self._inputs(self.recipe))

    @property
    def key(self) -> tuple:
        return (*self.data_key, *self._inputs(self.posing))

    def _inputs(self, step: Recipe | Posing) -> list[Any]:
        chosen = [getattr(self.values, name) for name in step.reads]
        return chosen + [self.files.get(role) for role in step.files]

    def load(self, previous: Subject | None) -> Subject:
        if previous is not None and previous.data_key == self.data_key:
            dataset = previous.dataset
        else:
            dataset = self.recipe.make(self.values, self.files)
        problem = self.posing.pose(dataset, self.values, self.files)
        options = {name: getattr(self.values, name) for name in self.posing.reads}
        others = getattr(dataset, "channels", ())[1:]
        channels = [self.posing.pose(other, self.values, self.files) for other in others]
        posed = (problem, *channels) if channels else ()
        return Subject(dataset, problem, problem.rho_range(), self.data_key, options, posed, self)

    def contents(self) -> Contents:
        """Worth having even when loading fails, since one of them may be the remedy."""
        found, values = Contents(), self.values
        with contextlib.suppress(InputError):
            if "variable" in self.recipe.reads:
                found = Contents(io.list_variables(self.files["data"]))
            if "channel" in self.recipe.reads:
                place = {"plane": values.plane or None, "variable": values.variable or None}
                found = found._replace(channels=len(distinct_channels(self.files["data"], **place)))
            if "response" in self.recipe.reads:
                columns = io.list_columns(
                    self.files["data"], transpose=values.transpose, variable=values.variable or None
                )
                found = found._replace(columns=columns)
        return found
