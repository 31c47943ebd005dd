"""Ways to look at the product from outside, shared by the tests and by `record.py`.

Only documented entry points may be used here, so that no move of a module touches this folder.
"""

import inspect
import json
import re
import zipfile
from contextlib import closing, redirect_stderr, redirect_stdout
from functools import cache
from importlib import import_module
from io import StringIO
from pathlib import Path

import numpy as np
from scipy.io import loadmat

import scopt_app
import scopt_core as core
from scopt_app.cli import main
from scopt_core import export, io, samples

HERE = Path(__file__).parent
INPUTS, SAVED = HERE / "inputs", HERE / "saved"
EXAMPLES = HERE.parents[1] / "assets" / "examples"


@cache
def promised():
    return json.loads((HERE / "surface.json").read_text(encoding="utf-8"))


def imported(path):
    module, name = path.rsplit(".", 1)
    return getattr(import_module(module), name)


def parameters(function):
    """Each as "name KIND" or "name KIND default", in order."""
    return [
        f"{p.name} {p.kind.name}" + ("" if p.default is p.empty else f" {p.default!r}")
        for p in inspect.signature(function).parameters.values()
    ]


def broken_calls(released, today):
    """The ways in which a call that suited the released parameters now fails or differs."""
    old, new = (
        {name: (place, *rest) for place, (name, *rest) in enumerate(p.split(" ", 2) for p in side)}
        for side in (released, today)
    )
    kinds, faults = {kind for _, kind, *_ in new.values()}, []
    for name, (place, kind, *default) in old.items():
        if kind.startswith("VAR_"):
            faults += [f"*{name} is gone"] * (kind not in kinds)
        elif name not in new:
            faults.append(f"{name} is gone")
        else:
            new_place, new_kind, *new_default = new[name]
            if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
                faults.append(f"{name} became {new_kind}")
            elif kind != "KEYWORD_ONLY" and new_place != place:
                faults.append(f"{name} has moved")
            if default and new_default != default:
                faults.append(f"{name} no longer defaults to {default[0]}")
    for name, (_, kind, *default) in new.items():
        if name not in old and not default and not kind.startswith("VAR_"):
            faults.append(f"{name} is new and required")
    return faults


def lost(released, today, path=""):
    """What `today` lacks or has changed. It may have more keys, and more items in a list."""
    if isinstance(released, dict) and isinstance(today, dict):
        return [
            fault
            for key, value in released.items()
            for fault in (
                lost(value, today[key], f"{path}/{key}")
                if key in today
                else [f"{path}/{key} is gone"]
            )
        ]
    if isinstance(released, list) and isinstance(today, list):
        return [f"{path} lacks {item!r}" for item in released if item not in today]
    return [] if released == today else [f"{path} was {released!r} and is {today!r}"]


class Barrier:
    def value(self, x):
        return float(np.sum(x - np.log(x))) if np.all(x > 0) else np.inf

    def gradient(self, x):
        return 1 - 1 / x

    def hessian_product(self, x, v):
        return v / x**2


class Norm:
    def value(self, x):
        return float(np.abs(x).sum())

    def prox(self, v, step):
        return np.sign(v) * np.maximum(np.abs(v) - step, 0)


@cache
def specimens():
    """One of everything that the library hands out."""
    table, counts = io.read_covariance(INPUTS / "samples.csv"), io.read_counts(INPUTS / "grey.tif")
    rows, scan = io.read_regression(INPUTS / "table.csv"), io.read_kspace(INPUTS / "scan.npz")
    graph = core.GraphSelection(table.covariance, names=table.names)
    custom = core.CustomProblem(Barrier(), Norm(), np.ones(3))
    result = core.solve(graph)
    record = next(core.iterate(graph, solver="newton"))
    return {
        "GraphSelection": graph,
        "PoissonImaging": core.PoissonImaging(counts.counts),
        "ScaledLasso": core.ScaledLasso(rows.features, rows.response),
        "BasisPursuit": core.BasisPursuit(scan.kspace, scan.mask, scan.sigma),
        "CustomProblem": custom,
        "rho_range": graph.rho_range(),
        "check_derivatives": core.check_derivatives(custom),
        "Settings": core.Settings(),
        "Record": record,
        "Record.counts": record.counts,
        "Record.monitor_counts": record.monitor_counts,
        "Result": result,
        "Result.counts": result.counts,
        "Result.history": result.history,
        "SweepPoint": next(iter(core.sweep(graph, [0.3]))),
        "Suggestion": core.suggest_rho(graph, method="edges", edges=4),
        "Format": export.formats_for(graph)[0],
        "Upload": io.Upload("name", b""),
        "Picture": io.read_image(INPUTS / "grey.tif"),
        "read_covariance": table,
        "read_counts": counts,
        "read_regression": rows,
        "read_kspace": scan,
        "synthetic_graph": samples.synthetic_graph("chain", p=4, n=20),
        "synthetic_regression": samples.synthetic_regression(n=20, p=4, nonzeros=2),
        "simulate_counts": samples.simulate_counts(counts.counts),
        "simulate_kspace": samples.simulate_kspace(counts.counts),
    }


def specimen(name):
    if name == "Lab":
        with closing(scopt_app.show(size=8)) as lab:
            return lab
    if name in ("GraphicalLasso", "ScaledLassoRegressor"):
        rows = specimens()["read_regression"]
        return imported(f"scopt_core.estimators.{name}")().fit(rows.features, rows.response)
    return specimens()[name]


def constant(path):
    """Of a mapping with labels for values, only the keys: wording is no promise."""
    value = imported(path)
    if isinstance(value, dict) and not all(isinstance(item, str) for item in value.values()):
        return {key: list(items) for key, items in value.items()}
    return list(value)


def formats(problem):
    return {
        entry.name: {"ending": entry.ending, "endings": list(entry.endings), "mime": entry.mime}
        for entry in export.formats_for(specimen(problem))
    }


def scopt(line, status=0):
    """The standard output of a command line, in which `in/` and `examples/` are those folders."""
    folders = {"in": INPUTS, "examples": EXAMPLES, "saved": SAVED}
    words = [
        str(folders[folder] / name) if name else word
        for word in line.split()
        for folder, _, name in [word.partition("/")]
    ]
    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as err:
        ended = main(words)
    assert ended == status, f"scopt {line} ended with {ended}: {err.getvalue()}"
    return out.getvalue()


def scopt_json(line, status=0):
    return json.loads(scopt(f"{line} --json", status))


def flags(command):
    """Those that the help defines, not those that its sentences mention."""
    heads = re.findall(r"^  (-\S.*?)(?:  |$)", scopt(f"{command} --help"), re.MULTILINE)
    return sorted({flag for head in heads for flag in re.findall(r"(?<!\S)--?[\w-]+", head)})


def keys(printed):
    """Of a JSON object or a list of them, with nested ones as `counts.products`."""
    if isinstance(printed, list):
        return sorted({f"[].{key}" for item in printed for key in keys(item)})
    nested = {name: value for name, value in printed.items() if isinstance(value, dict)}
    return sorted([*printed, *(f"{name}.{key}" for name in nested for key in nested[name])])


def arrays(path):
    if Path(path).suffix == ".mat":
        return {key: value for key, value in loadmat(path).items() if not key.startswith("__")}
    with np.load(path) as archive:
        return dict(archive)


def manifest(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("workspace.json"))


def run(lab, **settings):
    lab.run(**settings)
    return lab.wait()[-1]
