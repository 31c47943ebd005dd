"""A problem's arrays in one NPZ file, and back, bit for bit.

The ordinary readers centre, standardise and rescale, which would move the last digits.
"""

import zipfile
from typing import Any

import numpy as np

from ..engine.problem import Problem
from ..errors import InputError
from ..files.arrays.load import array_variables
from ..files.arrays.variables import load
from ..files.source import Source, file_name, open_stream, opened, peek_format
from ..kinds.catalogue import kind_of
from ..kinds.kind import Kind
from ..kinds.parts import Dataset, Recipe
from ..options import Values
from .arrays import npz_bytes
from .run import FORMAT_VERSION

_MARK = "scopt_problem"


def can_store(problem: Problem) -> bool:
    return kind_of(problem).can_store(problem.channels[0])


def arrays_of(problem: Problem) -> dict[str, Any]:
    arrays = {name: getattr(problem, name) for name in kind_of(problem).stored_arrays}
    return {name: array for name, array in arrays.items() if array is not None}


def options_of(kind: Kind, holder: Problem | Values) -> dict[str, Any]:
    """These travel in the script and on the command line, where they can be seen and changed."""
    return {
        each.name: np.asarray(getattr(holder, each.name)).item() for each in kind.stored_options
    }


def problem_bytes(problem: Problem) -> bytes:
    return npz_bytes({**arrays_of(problem), _MARK: problem.kind, "format_version": FORMAT_VERSION})


def rebuild(kind: Kind, arrays: dict[str, Any], rho: float | None, **options: Any) -> Problem:
    """The problem that `arrays_of` took apart."""
    return kind.problem(**arrays, **{kind.rho_name: rho}, **options)


def is_stored(source: Source) -> bool:
    if peek_format(source) != "NPZ":
        return False
    with open_stream(source, "") as stream, zipfile.ZipFile(stream) as archive:
        return f"{_MARK}.npy" in archive.namelist()


def stored_kind(source: Source) -> str:
    with opened(source) as file:
        variables = array_variables(file)
        if load(file, variables["format_version"]).item() > FORMAT_VERSION:
            raise InputError(f"{file.name} comes from a newer scopt-lab: upgrade to read it.")
        return str(load(file, variables[_MARK]).item())


def stored_recipe(kind: Kind) -> Recipe:
    """For a file that `problem_bytes` wrote."""

    def make(values: Values) -> Dataset:
        name = file_name(values.data_file)
        if (stored := stored_kind(values.data_file)) != kind.name:
            raise InputError(f"{name} holds a {stored!r} problem: solve it as that.")
        return Dataset(name=name, notes=("The data of an exported run, used as they are.",))

    def pose(_: Dataset, values: Values) -> Problem:
        with opened(values.data_file) as file:
            held = array_variables(file)
            arrays = {name: load(file, held[name]) for name in kind.stored_arrays if name in held}
            return rebuild(kind, arrays, values.rho, **options_of(kind, values))

    return Recipe("the data of an exported run", (), make, pose, kind.stored_options)
