"""The script and the command line that repeat a run, and a zip of them with their data."""

import json
import zipfile
from dataclasses import fields
from io import BytesIO
from typing import Any

import numpy as np

from ..devices import Device
from ..engine.methods import SOLVERS
from ..engine.settings import Settings
from ..kinds.catalogue import kind_of
from ..kinds.parts import FinishedRun
from .arrays import npz_bytes
from .problem_file import arrays_of, options_of, problem_bytes

_DATA, _START = "problem.npz", "start.npz"


def _choices(run: FinishedRun) -> dict[str, Any]:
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


def _options(run: FinishedRun) -> dict[str, Any]:
    kind = kind_of(run.problem)
    return {kind.rho_name: run.problem.rho, **options_of(kind, run.problem)}


def script(run: FinishedRun) -> str:
    home, arrays = kind_of(run.problem).problem, arrays_of(run.problem)
    data = [f'{key}=data["{key}"]' for key in arrays]
    options = [f"{key}={value!r}" for key, value in _options(run).items()]
    choices = [f"{key}={value!r}" for key, value in _choices(run).items()]
    if run.start is not None:
        choices.append(f'start=np.load(folder / "{_START}")["x"]')
    name, package = home.__name__, home.__module__
    package = "scopt_core" if package.startswith("scopt_core.") else package
    lines = [
        "from pathlib import Path",
        "",
        "import numpy as np",
        "",
        f"from {package} import {name}",
        "from scopt_core import solve",
        "",
        'folder = Path(globals().get("__file__", "notebook")).parent',
        f'data = np.load(folder / "{_DATA}")',
        f"problem = {name}(",
        *(f"    {argument}," for argument in (*data, *options)),
        ")",
        "result = solve(",
        *(f"    {argument}," for argument in ("problem", *choices)),
        ")",
        "print(result)",
    ]
    return "\n".join(lines).replace("'", '"') + "\n"


def command(run: FinishedRun) -> str:
    """No word of it comes from the user's text, so it needs no quoting in any shell."""
    words = ["scopt", "solve", run.problem.kind, _DATA]
    for name, value in (_options(run) | _choices(run)).items():
        flag = name.replace("_", "-")
        if value is not True:
            words += [f"--no-{flag}"] if value is False else [f"--{flag}", str(value)]
    if run.start is not None:
        words += ["--start", _START]
    return " ".join([*words, "--out", "result.npz"])


def bundle(run: FinishedRun) -> bytes:
    stream = BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("reproduce.py", script(run))
        archive.writestr("command.txt", command(run) + "\n")
        archive.writestr(_DATA, problem_bytes(run.problem))
        if camera := (run.origin or {}).get("camera"):  # takes the result back to raw units
            archive.writestr("camera.json", json.dumps(camera) + "\n")
        if run.start is not None:
            archive.writestr(_START, npz_bytes({"x": run.start}))
    return stream.getvalue()
