"""The script and the command line that repeat a run, and a zip of them with their data."""

import json
import keyword
import textwrap
import zipfile
from dataclasses import fields
from io import BytesIO
from typing import Any

import numpy as np

from ..devices import Device
from ..engine.formula import PREFIX, is_formula, plain_formula
from ..engine.methods import SOLVERS
from ..engine.own_rules import is_code, step_name
from ..engine.settings import Settings
from ..kinds.catalogue import kind_of
from ..kinds.parts import FinishedRun
from .arrays import npz_bytes
from .problem_file import arrays_of, options_of, problem_bytes

_DATA, _START, _RULES = "problem.npz", "start.npz", "rules.py"


def _choices(run: FinishedRun) -> dict[str, Any]:
    """The method, the tolerance, and whatever else is not the default."""
    settings, choices = run.settings, {}
    for field in fields(Settings):
        value = getattr(settings, field.name)
        if field.name == "step" and is_code(value):
            value = _rule_name(run)
        value = value.name if isinstance(value, Device) else np.asarray(value).item()
        if value != field.default or field.name == "solver":
            choices[field.name] = value
    if run.result.status == "stopped":  # its last record only repeats the best point
        choices["max_iter"] = max(run.result.iterations - 1, 0)
    elif settings.max_iter == SOLVERS[settings.solver].max_iter:
        del choices["max_iter"]
    return choices


def _rule_name(run: FinishedRun) -> str:
    name = str(step_name(run.settings.step))
    return name if name.isidentifier() and not keyword.iskeyword(name) else "my_rule"


def missing_rule(run: FinishedRun) -> str:
    """What the user has to add before the run can be repeated, if anything."""
    if not is_code(run.settings.step):
        return ""
    return (
        f"This run used a Python step rule, and no export holds code: define it as "
        f"{_rule_name(run)} in {_RULES}, beside the data."
    )


def _options(run: FinishedRun) -> dict[str, Any]:
    kind = kind_of(run.problem)
    return {kind.rho_name: run.problem.rho, **options_of(kind, run.problem)}


def script(run: FinishedRun) -> str:
    home, arrays = kind_of(run.problem).problem, arrays_of(run.problem)
    data = [f'{key}=data["{key}"]' for key in arrays]
    options = [f"{key}={value!r}" for key, value in _options(run).items()]
    choices = [f"{key}={value!r}" for key, value in _choices(run).items()]
    if note := missing_rule(run):
        named = f"step={_rule_name(run)!r}"
        rule = f'step=load_rules(folder / "{_RULES}")["{_rule_name(run)}"]'
        choices[choices.index(named)] = rule
    if run.start is not None:
        choices.append(f'start=np.load(folder / "{_START}")["x"]')
    name, package = home.__name__, home.__module__
    package = "scopt_core" if package.startswith("scopt_core.") else package
    lines = [
        *(f"# {line}" for line in textwrap.wrap(note, 90)),
        "from pathlib import Path",
        "",
        "import numpy as np",
        "",
        f"from {package} import {name}",
        f"from scopt_core import {'load_rules, ' * bool(note)}solve",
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
    """Only a formula needs quotes, and it holds nothing that a shell expands inside them."""
    words = ["scopt", "solve", run.problem.kind, _DATA]
    for name, value in (_options(run) | _choices(run)).items():
        flag = name.replace("_", "-")
        if is_formula(value):
            value = f'"{PREFIX}{plain_formula(value)}"'
        if value is not True:
            words += [f"--no-{flag}"] if value is False else [f"--{flag}", str(value)]
    if missing_rule(run):
        words += ["--rules", _RULES]
    if run.start is not None:
        words += ["--start", _START]
    return " ".join([*words, "--out", "result.npz"])


def bundle(run: FinishedRun) -> bytes:
    stream = BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("reproduce.py", script(run))
        archive.writestr("command.txt", command(run) + "\n")
        if note := missing_rule(run):
            archive.writestr("README.txt", note + "\n")
        archive.writestr(_DATA, problem_bytes(run.problem))
        if camera := (run.origin or {}).get("camera"):  # takes the result back to raw units
            archive.writestr("camera.json", json.dumps(camera) + "\n")
        if run.start is not None:
            archive.writestr(_START, npz_bytes({"x": run.start}))
    return stream.getvalue()
