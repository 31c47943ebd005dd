"""The script and the command line that repeat a run, and a zip of them with their data."""

import zipfile
from dataclasses import fields
from io import BytesIO
from typing import Any

import numpy as np

from ..devices import Device
from ..engine.methods import SOLVERS
from ..engine.settings import Settings
from ..imaging.operators.blur import normalise_psf
from .arrays import npz_bytes
from .problem_file import CLASSES, OPTIONS, arrays_of, problem_bytes, rho_argument
from .run import Run

_DATA, _START = "problem.npz", "start.npz"


def _choices(run: Run) -> dict[str, Any]:
    """The method, the tolerance, and whatever else is not the default."""
    settings, choices = run.settings, {}
    for field in fields(Settings):
        value = getattr(settings, field.name)
        value = value.name if isinstance(value, Device) else np.asarray(value).item()
        if value != field.default or field.name == "solver":
            choices[field.name] = value
    if run.result.status == "stopped":  # its last record only repeats the best point
        choices["max_iter"] = max(run.result.iterations - 1, 0)
    elif settings.max_iter == SOLVERS[settings.solver].max_iter:
        del choices["max_iter"]
    return choices


def _options(run: Run) -> dict[str, Any]:
    kind = run.problem.kind
    options = {name: np.asarray(getattr(run.problem, name)).item() for name in OPTIONS[kind]}
    return {rho_argument(kind): run.problem.rho, **options}


def script(run: Run) -> str:
    name, arrays = CLASSES[run.problem.kind].__name__, arrays_of(run.problem)
    data = [f'{key}=data["{key}"]' for key in arrays]
    options = [f"{key}={value!r}" for key, value in _options(run).items()]
    choices = [f"{key}={value!r}" for key, value in _choices(run).items()]
    if run.start is not None:
        choices.append(f'start=np.load(folder / "{_START}")["x"]')
    rescaled = "psf" in arrays and not np.array_equal(normalise_psf(arrays["psf"]), arrays["psf"])
    lines = [
        "from pathlib import Path",
        "",
        "import numpy as np",
        "",
        f"from scopt_core import {name}, solve",
        "",
        'folder = Path(globals().get("__file__", "notebook")).parent',
        f'data = np.load(folder / "{_DATA}")',
        f"problem = {name}(",
        *(f"    {argument}," for argument in (*data, *options)),
        ")",
        *['problem.psf = data["psf"]  # as it was, to the last digit'] * rescaled,
        "result = solve(",
        *(f"    {argument}," for argument in ("problem", *choices)),
        ")",
        "print(result)",
    ]
    return "\n".join(lines).replace("'", '"') + "\n"


def command(run: Run) -> str:
    """No word of it comes from the user's text, so it needs no quoting in any shell."""
    words = ["scopt", "solve", run.problem.kind, _DATA]
    for name, value in (_options(run) | _choices(run)).items():
        flag = name.replace("_", "-")
        if value is not True:
            words += [f"--no-{flag}"] if value is False else [f"--{flag}", str(value)]
    if run.start is not None:
        words += ["--start", _START]
    return " ".join([*words, "--out", "result.npz"])


def bundle(run: Run) -> bytes:
    stream = BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("reproduce.py", script(run))
        archive.writestr("command.txt", command(run) + "\n")
        archive.writestr(_DATA, problem_bytes(run.problem))
        if run.start is not None:
            archive.writestr(_START, npz_bytes({"x": run.start}))
    return stream.getvalue()
