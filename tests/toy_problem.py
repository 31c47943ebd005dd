"""A whole problem in one module: Poisson rates of a table's columns, drawn towards a level."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from scopt_core import CustomProblem, io
from scopt_core.kinds.kind import Kind
from scopt_core.kinds.parts import TABLE, Dataset, Recipe
from scopt_core.options import Option


@dataclass(frozen=True, eq=False)
class Totals(Dataset):
    totals: np.ndarray


class Rates(CustomProblem):
    """F(x) = Σ x − y·log x + ρ·Σ|x − level|, for totals y of at least 1."""

    kind = "rates"

    def __init__(self, totals, rho=None, level=1.0):
        self.totals, self.level = totals, level
        likelihood = SimpleNamespace(
            value=lambda x: np.sum(x - totals * np.log(x)),
            gradient=lambda x: 1 - totals / x,
            hessian_product=lambda x, v: totals * v / x**2,
        )
        distance = SimpleNamespace(
            value=lambda x: np.abs(x - level).sum(),
            prox=lambda v, step: v - np.clip(v - level, -step, step),
        )
        super().__init__(likelihood, distance, totals, 0.25 if rho is None else rho)


LEVEL = Option("level", float, 1.0, "Usual rate", "What the rates are drawn towards.")


def read(values):
    return Totals(io.read_matrix(values.data_file).sum(axis=0), notes=("Column totals.",))


class RatesKind(Kind):
    problem, label, dataset, takes = Rates, "Poisson rates", Totals, (TABLE,)
    readers = (Recipe("a table", (), read),)
    options = stored_options = (LEVEL,)
    stored_arrays = ("totals",)

    def pose(self, data, values):
        return Rates(data.totals, values.rho, values.level)
