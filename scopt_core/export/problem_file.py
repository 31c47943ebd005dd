"""A problem's arrays in one NPZ file, and back, bit for bit.

The ordinary readers centre, standardise and rescale, which would move the last digits.
"""

from typing import Any

import numpy as np

from ..engine.problem import Problem
from ..errors import InputError
from ..files.arrays.load import array_variables
from ..files.arrays.variables import load
from ..files.source import Source, opened
from ..problems.graph.problem import GraphSelection
from ..problems.lasso.problem import ScaledLasso
from ..problems.mri.problem import BasisPursuit
from ..problems.poisson.problem import PoissonImaging
from .arrays import npz_bytes
from .run import FORMAT_VERSION

CLASSES: dict[str, Any] = {
    "graph": GraphSelection,
    "poisson": PoissonImaging,
    "lasso": ScaledLasso,
    "bpdn": BasisPursuit,
}
# Each name is an argument of the class and an attribute of the problem. The options travel in the
# script and on the command line, where they can be seen and changed.
_ARRAYS = {
    "graph": ("covariance", "weights", "names"),
    "poisson": ("counts", "psf", "background", "ignore"),
    "lasso": ("features", "response", "names"),
    "bpdn": ("kspace", "mask"),
}
OPTIONS = {
    "graph": ("penalize_diagonal",),
    "poisson": ("boundary", "penalty"),
    "lasso": (),
    "bpdn": ("penalty",),
}
_MARK = "scopt_problem"


def can_store(problem: Problem) -> bool:
    """A user's own function or operator is code, and no file of ours holds code."""
    return problem.kind in CLASSES and getattr(problem, "operator", None) is None


def rho_argument(kind: str) -> str:
    return "sigma" if kind == "bpdn" else "rho"


def arrays_of(problem: Problem) -> dict[str, Any]:
    arrays = {name: getattr(problem, name) for name in _ARRAYS[problem.kind]}
    return {name: array for name, array in arrays.items() if array is not None}


def problem_bytes(problem: Problem) -> bytes:
    return npz_bytes({**arrays_of(problem), _MARK: problem.kind, "format_version": FORMAT_VERSION})


def read_problem(source: Source, kind: str, rho: float | None, **options: Any) -> Problem | None:
    """The problem that `problem_bytes` stored, or None for any other file."""
    with opened(source) as file:
        if file.format != "NPZ" or _MARK not in (variables := array_variables(file)):
            return None
        if load(file, variables["format_version"]).item() > FORMAT_VERSION:
            raise InputError(f"{file.name} comes from a newer scopt-lab: upgrade to read it.")
        stored = str(load(file, variables[_MARK]).item())
        if stored != kind:
            raise InputError(f"{file.name} holds a {stored!r} problem: solve it as that.")
        arrays = {name: load(file, variables[name]) for name in _ARRAYS[kind] if name in variables}
        return rebuild(kind, arrays, rho, **options)


def rebuild(kind: str, arrays: dict[str, Any], rho: float | None, **options: Any) -> Problem:
    """The problem that `arrays_of` took apart."""
    problem: Any = CLASSES[kind](**arrays, **{rho_argument(kind): rho}, **options)
    if "psf" in arrays and np.allclose(problem.psf, arrays["psf"], rtol=1e-14, atol=0):
        problem.psf = arrays["psf"]  # scaling it to sum 1 a second time moved its last digits
    return problem
