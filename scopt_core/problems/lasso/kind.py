"""The lasso, as the rest of the program sees it."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ...devices.cpu import CPU
from ...engine.context import Context
from ...engine.problem import Problem
from ...engine.records import Result
from ...engine.start import Start
from ...engine.stopping import Progress
from ...kinds.kind import Highlights, Kind
from ...kinds.parts import TABLE, Criterion, Dataset, Recipe
from ...kinds.shared_options import NOISE, SEED, TRANSPOSE, VARIABLE, named_choices
from ...kinds.table_options import PREPARATION, column_list, gaps_option, keywords
from ...options import Option, Values
from ...tuning.search import Search, Split, folds
from .coefficients import FORMAT, headings, rows_in_use
from .data import RegressionData
from .fast import working_sets
from .fit import fit_of
from .problem import ScaledLasso
from .reader import list_columns, read_regression
from .samples import synthetic_regression
from .suite import SUITE

# The estimate of the noise is too high by up to ρ‖coefficients‖₁, which must not swamp it.
_USUAL_NOISE = 0.1


def _table(values: Values) -> dict[str, Any]:
    return {"transpose": values.transpose, "variable": values.variable or None}


_RESPONSE = Option(
    "response",
    str,
    "",
    "Response",
    "The column to predict: its name, or its number from 1.",
    offers=lambda values: named_choices(
        list_columns(values.data_file, missing=values.missing, **_table(values))
    ),
    per_file=True,
)
_STANDARDIZE = Option("standardize", bool, False, "Standardise features")
_PREPARATION = (
    gaps_option("impute", "Impute"),
    *PREPARATION,
    column_list("categories", "Categories", "Columns to encode, besides text that repeats."),
    column_list("unpenalized", "Unpenalised", "Columns that stay in the fit, unshrunk."),
)
_SIZES = (
    Option("rows", int, 1000, "Samples n", least=2, most=1_000_000),
    Option("features", int, 500, "Features p", least=1, most=100_000),
    Option("nonzeros", int, 12, "True nonzeros", least=0, most=100_000),
)


def _read(values: Values) -> Dataset:
    choices = {"response": values.response or None, "standardize": values.standardize}
    choices |= keywords(values, *_PREPARATION)
    return read_regression(values.data_file, **choices, **_table(values))


def _synthetic(values: Values) -> Dataset:
    noise = _USUAL_NOISE if values.noise is None else values.noise
    return synthetic_regression(values.rows, values.features, values.nonzeros, noise, values.seed)


def _by_folds(problem: ScaledLasso, search: Search) -> float:
    features, response = problem.features, problem.response

    def loss(held: np.ndarray, result: Result) -> float:
        return float(np.mean((CPU.matmul(features, result.solution) - response)[held] ** 2))

    pose = partial(ScaledLasso, unpenalized=problem.unpenalized)
    splits = [
        Split(pose(features[~held], response[~held]), partial(loss, held))
        for held in folds(response.size, search.rng)
        if response[~held].any()
    ]
    return search.descend(problem, splits)


class LassoKind(Kind):
    problem, label = ScaledLasso, "Lasso, unknown variance"
    dataset, takes = RegressionData, (TABLE,)
    suite = SUITE
    readers = (
        Recipe("a table", (_RESPONSE, VARIABLE, *_PREPARATION, _STANDARDIZE, TRANSPOSE), _read),
    )
    samples = {"regression": Recipe("Synthetic regression", (*_SIZES, NOISE, SEED), _synthetic)}
    criteria = {
        "cross-validation": Criterion(
            "Cross-validation",
            "Scores each ρ on held-out samples, in five folds.",
            "Cross-validated squared error",
            _by_folds,
        )
    }
    stored_arrays = "features", "response", "names", "unpenalized", "means", "scales"
    formats = (FORMAT,)

    def best_settings(self, values: Values) -> dict[str, Any]:
        return {"standardize": True}

    def pose(self, data: RegressionData, values: Values) -> Problem:
        return data.problem(values.rho)

    def fastest(self, problem: Any, start: Start | None, context: Context) -> Iterator[Progress]:
        method = working_sets if context.device.compiled else super().fastest
        return method(problem, start, context)

    def tiny_runs(self) -> Iterable[tuple[Problem, str]]:
        table = np.random.default_rng(0).random((12, 8))
        return [(ScaledLasso(table[:, 1:], table[:, 0]), "auto")]

    def facts(self, problem: ScaledLasso, result: Result) -> dict[str, str]:
        return {
            "Noise level": f"{problem.noise_level(result.x):.6g}",
            "R²": f"{fit_of(problem, result.x).explained:.4f}",
        }

    def estimates(self, problem: ScaledLasso, result: Result) -> Highlights:
        return "Coefficients", headings(problem), rows_in_use(problem, result)

    def readings(self, problem: ScaledLasso, result: Result) -> dict[str, Any]:
        found = problem.coefficients(result.solution)
        return {} if found.intercept is None else found._asdict()
