"""The solution as an array."""

from dataclasses import asdict
from io import BytesIO
from typing import Any

import numpy as np

from ..kinds.catalogue import kind_of
from ..kinds.parts import FinishedRun
from .run import FORMAT_VERSION, method_name


def npz_bytes(arrays: dict[str, Any]) -> bytes:
    stream = BytesIO()
    named: dict[str, Any] = {name: np.asarray(value) for name, value in arrays.items()}
    np.savez_compressed(stream, **named)
    return stream.getvalue()


def _contents(run: FinishedRun) -> dict[str, Any]:
    result = run.result
    contents = {
        "solution": result.solution,
        **asdict(result.history),
        "rho": result.rho,
        "gap": np.nan if result.gap is None else result.gap,
        "status": result.status,
        "problem": run.problem.kind,
        "method": method_name(run.settings),
        "format_version": FORMAT_VERSION,
    }
    if result.x.shape != result.solution.shape:
        contents["x"] = result.x
    if result.names:
        contents["names"] = result.names
    return contents | kind_of(run.problem).readings(run.problem, result)


def npz(run: FinishedRun) -> bytes:
    return npz_bytes(_contents(run))


def npy(run: FinishedRun) -> bytes:
    stream = BytesIO()
    np.save(stream, run.result.solution)
    return stream.getvalue()


def mat(run: FinishedRun) -> bytes:
    from scipy.io import savemat

    contents, stream = _contents(run), BytesIO()
    if "names" in contents:
        contents["names"] = np.array(contents["names"], dtype=object)  # a cell array
    savemat(stream, contents, do_compression=True, oned_as="column")
    return stream.getvalue()
