"""Writes `surface.json`, `inputs/` and `saved/`. It runs only on the released source.

To hold more, copy this folder into a checkout of that commit, install that, extend the lists
below, and run `python -m released.record` in its `tests/`. Never edit what it writes.
"""

import dataclasses
import json
import subprocess
import zipfile
from contextlib import chdir, closing
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import tifffile
from PIL import Image

import scopt_app
import scopt_core
from scopt_core import io, samples

from . import probes
from .probes import INPUTS, SAVED, scopt_json

COMMIT = "014a1a4"
MODULES = ["scopt_app", "scopt_core"]
MODULES += [f"scopt_core.{name}" for name in ("io", "samples", "export", "tuning")]
OTHER_NAMES = """errors.InputError errors.Cancelled export.figures.convergence_figure
    estimators.GraphicalLasso estimators.ScaledLassoRegressor"""
# The library makes these and users read them, so their constructors are free to change.
RETURNED = {"Record", "Result", "Format", "Suggestion", "SweepPoint", "Source"}
PROBLEMS = {
    "GraphSelection": "covariance penalize_diagonal weights names",
    "PoissonImaging": "counts psf boundary background ignore",
    "ScaledLasso": "features response names",
    "BasisPursuit": "kspace mask",
    "CustomProblem": "names",
}
# Beside the public fields of a dataclass.
MEMBERS = {name: f"rho with_rho value rho_range {own}" for name, own in PROBLEMS.items()} | {
    "rho_range": "default",
    "check_derivatives": "faults",
    "Record": "x",
    "Result": "converged plot labelled",
    "Format": "name label ending mime",
    "Lab": "choices results run wait save serve close",
    "GraphicalLasso": "alpha fit precision_ covariance_",
    "ScaledLassoRegressor": "rho fit predict coef_ intercept_ noise_level_",
}

GRAPH, LASSO = "graph in/samples.csv", "lasso in/table.csv"
POISSON, BPDN = "poisson in/grey.tif", "bpdn in/scan.npz"
OPTIMA = [
    "graph examples/samples.csv",
    "lasso examples/regression.csv",
    "poisson examples/counts.tif --psf examples/psf.tif",
    "poisson examples/counts.tif",
    "bpdn examples/kspace.npz",
    f"{GRAPH} --input samples --no-standardize --no-penalize-diagonal",
    f"{GRAPH} --standardize --penalize-diagonal --weights in/weights.npy --rho 0.2",
    "graph in/arrays.npz --variable rows --transpose --input auto",
    "graph in/arrays.npz --variable moments --input covariance",
    f"{LASSO} --response b --standardize",
    f"{LASSO} --response 3 --no-standardize",
    "lasso in/arrays.npz --variable rows --transpose",
    f"{POISSON} --psf gaussian:0.8 --boundary zero --offset 1 --gain 2 --background 0.5",
    f"{POISSON} --psf disk:1.5 --boundary periodic --penalty tv-isotropic",
    f"{POISSON} --psf motion:3:30 --boundary reflect --background in/dead.npy",
    f"{POISSON} --psf none --penalty wavelet",
    f"{POISSON} --psf in/psf.npy --ignore in/dead.npy --saturation 40 --penalty tv-anisotropic",
    f"{POISSON} --simulate-peak 20",
    f"{POISSON} --simulate-peak 20 --seed 3",
    "poisson in/arrays.npz --variable stack --plane 1 --ignore-nan",
    "poisson in/colour.png",
    "poisson in/colour.png --channel 1",
    "poisson in/colour.png --channel grey",
    f"{BPDN} --sigma 0.3 --penalty tv-isotropic",
    f"{BPDN} --penalty wavelet",
    "bpdn in/grey.tif",
    "bpdn in/grey.tif --mask radial --fraction 0.5 --noise 0.03 --seed 2",
    "bpdn in/colour.png --mask variable-density --channel 2",
    "bpdn in/arrays.npz --variable stack --plane 0 --mask cartesian",
    "bpdn in/grey.tif --mask in/mask.npy",
]
STEPS = ["analytic", "backtracking", "enhanced-backtracking", "forward", "greedy", "fixed"]
SOLVERS = ["auto", "newton", "quasi-newton", "gradient", "quic", "spiral", "fista", "ista"]
SUBSOLVERS = ["dual-fista", "primal-fista", "active-set", "coordinate-descent", "primal-dual"]
ADVANCED = """--device cpu --tol 0.001 --max-iter 500 --full-step-threshold 0.15 --armijo 0.05
    --shrink 0.6 --growth 3 --fixed-step 0.9 --inner-tolerance 0.05 --max-inner 400"""
ADVANCED = " ".join(ADVANCED.split())
PRINTING = [
    f"solve {GRAPH} --truth in/precision.npy --start in/precision.npy {ADVANCED}",
    f"solve {POISSON} --truth in/grey.tif --rho auto --seed 1",
    f"solve {LASSO} --rho auto",
    f"solve {BPDN} --sigma auto",
    f"solve {GRAPH} --rho auto --rho-method cross-validation",
    f"solve {GRAPH} --edges 4",
    "solve graph in/arrays.npz --variable moments --rho auto --rho-method ebic --n-samples 30",
    f"compare {GRAPH} --solver newton,quic --step analytic,forward --out runs.history.csv",
    f"compare {GRAPH} --subsolver dual-fista,active-set --start in/precision.npy {ADVANCED}",
    *(
        f"compare {GRAPH} --step forward --rank-by {cost}"
        for cost in ("seconds", "iterations", "choleskys", "products", "evaluations")
    ),
    f"compare {LASSO} --response b",
    f"compare {POISSON} --solver auto --truth in/grey.tif",
    f"compare {BPDN} --solver auto --sigma 0.3",
    f"sweep {GRAPH} --rho 0.5,0.2 --truth in/precision.npy --out path.npz {ADVANCED}",
    f"sweep {LASSO} --rho 0.01:0.1 --points 3 --out path.csv",
    f"sweep {POISSON} --points 2 --truth in/grey.tif",
    f"sweep {BPDN} --sigma 0.4,0.3",
    "reproduce line-searches --quick --data in/samples.csv --rho 0.5 --tol 1e-4 --time-limit 60"
    " --out table.csv",
]

# The values of the link settings that are free text to the parser.
TEXTS = {
    "data": [*samples.PICTURES, *samples.GRAPH_KINDS, "faces", "regression", "polygon"],
    "variable": ["S"],
    "response": ["price", "2"],
    "channel": ["0", "grey"],
    "solver": SOLVERS,
    "step": STEPS,
    "subsolver": SUBSOLVERS,
    "race_solvers": [",".join(SOLVERS)],
    "race_steps": [",".join(STEPS)],
    "race_subsolvers": [",".join(SUBSOLVERS), ""],
    "region": ["whole", "0,2,8,8"],
    "rho_method": ["ebic", "cross-validation", "edges", "thinning", "noise"],
    "playground_solver": SOLVERS[1:4],
    "playground_step": STEPS,
    "theory": ["phases,threshold,quadratic,decrease,worst-case,lipschitz", ""],
}
SCENES = [
    *({"problem": "poisson", "data": name, "size": 16} for name in samples.PICTURES),
    *({"problem": "graph", "data": name, "p": 9, "n": 50} for name in samples.GRAPH_KINDS),
    *({"problem": "bpdn", "data": "phantom", "mask": name} for name in samples.MASK_KINDS),
    {"problem": "lasso", "data": "regression", "rows": 30, "features": 8, "nonzeros": 2},
    {"problem": "custom", "data": "polygon"},
]

# name: the file, the settings of two runs, and a change that makes the app read its files again
WORKSPACES = {
    "graph": (
        "samples.csv",
        {"rho": 0.3, "weighted": True, "solver": "newton", "step": "backtracking", "armijo": 0.05},
        {"rho": 0.15, "penalize_diagonal": False, "subsolver": "active-set", "axis": "choleskys"},
        {"correlations": False},
    ),
    "poisson": (
        "grey.tif",
        {"rho": 0.2, "blur": "gaussian", "blur_size": 0.7, "boundary": "periodic", "gain": 2.0},
        {"rho": 0.4, "penalty": "tv-isotropic", "tol": 1e-4},
        {"gain": 1.0},
    ),
    "poisson-colour": ("colour.png", {"rho": 0.2}, {"rho": 0.4, "tol": 1e-4}, {"channel": "2"}),
    "poisson-psf": (
        "grey.tif",
        {"rho": 0.2, "blur": "file", "masked": True, "saturation": 40.0, "background": 0.5},
        {"rho": 0.1, "boundary": "zero", "tol": 1e-4},
        {"saturation": 30.0},
    ),
    "lasso": (
        "table.csv",
        {"problem": "lasso", "rho": 0.1, "response": "b", "standardize": True},
        {"rho": 0.05, "solver": "gradient", "step": "analytic", "tol": 1e-7, "excess": True},
        {"response": "c"},
    ),
    "bpdn": (
        "scan.npz",
        {"problem": "bpdn", "rho": 0.3},
        {"rho": 0.4, "penalty": "tv-isotropic", "tol": 1e-3},
        {"variable": "kspace", "rho": 0.5},
    ),
}
DROPPED = {
    "graph": {"weights": "weights.npy"},
    "poisson-psf": {"psf": "psf.npy", "ignore": "dead.npy"},
}
EXPORTS = {
    "graph": f"{GRAPH} --rho 0.2 --weights in/weights.npy --no-penalize-diagonal --solver newton"
    " --step backtracking --armijo 0.05 --start in/precision.npy",
    "poisson": f"{POISSON} --rho 0.2 --penalty tv-isotropic --gain 2 --tol 1e-5",
    "poisson-colour": "poisson in/colour.png --rho 0.2 --tol 1e-5",
    "poisson-psf": f"{POISSON} --rho 0.2 --psf in/psf.npy --ignore in/dead.npy --boundary zero"
    " --background 0.5 --tol 1e-5",
    "lasso": f"{LASSO} --rho 0.1 --response b --standardize --solver gradient --tol 1e-9",
    "bpdn": f"{BPDN} --sigma 0.3 --penalty tv-isotropic --tol 1e-4",
}


def write_inputs():
    rng = np.random.default_rng(0)
    graph = samples.synthetic_graph("chain", p=6, n=30)
    rows = (graph.samples * np.linspace(1, 2, 6) + 5).round(3)
    for name, header in (("samples", "a,b,c,d,e,f"), ("table", "a,b,c,y,e,f")):
        np.savetxt(INPUTS / f"{name}.csv", rows, "%.3f", ",", header=header, comments="")
    np.save(INPUTS / "precision.npy", graph.truth)
    np.save(INPUTS / "weights.npy", 1 + np.add.outer(range(6), range(6)) / 10)
    clean = samples.picture("camera", 16)[:, :12]
    counts = [rng.poisson(peak * clean + 2) for peak in (45, 20, 80)]
    tifffile.imwrite(INPUTS / "grey.tif", counts[0].astype(np.uint16))
    Image.fromarray(np.uint8(np.dstack(counts))).save(INPUTS / "colour.png")
    np.save(INPUTS / "dead.npy", np.uint8(rng.random(clean.shape) < 0.05))
    # One that a second scaling to sum 1 would move, so that the script assigns `problem.psf`.
    kernels = (rng.random((3, 3)) + np.pad([[4]], 1) for _ in range(1000))
    for psf in kernels:
        np.save(INPUTS / "psf.npy", psf)
        problem = scopt_core.PoissonImaging(counts[0], psf=io.read_psf(INPUTS / "psf.npy"))
        if not np.array_equal(
            scopt_core.PoissonImaging(counts[0], psf=problem.psf).psf, problem.psf
        ):
            break
    scan = samples.simulate_kspace(clean, fraction=0.5, noise=0.02)
    np.savez_compressed(INPUTS / "scan.npz", kspace=scan.kspace, mask=scan.mask, sigma=scan.sigma)
    np.save(INPUTS / "mask.npy", scan.mask)
    stack = np.array(counts[:2], float)
    stack[1, 3, 4] = np.nan
    np.savez_compressed(INPUTS / "arrays.npz", rows=rows.T, moments=np.cov(rows.T), stack=stack)


def library():
    paths = [f"{module}.{name}" for module in MODULES for name in import_module(module).__all__]
    others = [f"scopt_core.{name}" for name in OTHER_NAMES.split()]
    free = RETURNED | {"InputError", "Cancelled"}
    called = [p for p in paths + others if not p.isupper() and p.split(".")[-1] not in free]
    members = {}
    for name in {**probes.specimens(), **MEMBERS}:
        thing, names = probes.specimen(name), MEMBERS.get(name, "").split()
        if dataclasses.is_dataclass(thing) and name not in ("Format", "rho_range"):
            names += [f.name for f in dataclasses.fields(thing) if not f.name.startswith("_")]
        members[name] = {
            key: probes.parameters(value) if callable(value := getattr(thing, key)) else None
            for key in names
        }
    return {
        "exported": {module: import_module(module).__all__ for module in MODULES},
        "names": others,
        "parameters": {
            p: probes.parameters(probes.imported(p)) for p in called if callable(probes.imported(p))
        },
        "constants": {p: probes.constant(p) for p in paths if p.split(".")[-1].isupper()},
        "members": members,
        "formats": {name: probes.formats(name) for name in PROBLEMS},
    }


def command_line():
    optima = {}
    for line in OPTIMA:
        found = scopt_json(f"solve {line}")
        best = scopt_json(f"solve {line} --tol {found['tol'] / 100}")
        optima[line] = {"rho": found["rho"], "tol": found["tol"], "objective": best["objective"]}
    methods = {}
    choices = [f"--solver {name}" for name in SOLVERS]
    choices += [f"--solver newton --subsolver {name}" for name in SUBSOLVERS]
    lines = [f"{data} {choice}" for data in (GRAPH, POISSON, LASSO, BPDN) for choice in choices]
    lines += [f"{GRAPH} --solver {solver} --step {step}" for solver in SOLVERS for step in STEPS]
    for line in lines:
        try:
            found = scopt_json(f"solve {line} --max-iter 0", status=1)
        except AssertionError as error:
            assert "ended with 2" in str(error), error
            continue  # these do not go together
        methods[line] = {key: found[key] for key in ("solver", "step", "subsolver", "status")}
    commands = ("", "app", "solve", "compare", "sweep", "reproduce")
    return {
        "flags": {command: probes.flags(command) for command in commands},
        "experiments": list(import_module("scopt_core.experiments").EXPERIMENTS),
        "optima": optima,
        "methods": methods,
        "json": {line: probes.keys(scopt_json(line)) for line in PRINTING},
    }


def links():
    from scopt_app.lessons import LESSONS
    from scopt_app.modes import MODES
    from scopt_app.state.choices import NAMES, Choices
    from scopt_app.state.links import from_query

    settings, texts = {}, TEXTS | {"mode": list(MODES), "lesson": list(LESSONS)}
    for name in NAMES:
        setting = Choices.param[name]
        accepted = texts.get(name) or getattr(setting, "objects", None)
        if isinstance(setting.default, bool):
            accepted = ["1", "0", "true", "false", "yes", "no"]
        accepted = accepted or setting.bounds or ["0.25", "1e-3"]
        values = {str(text): from_query({name: str(text)})[0][name] for text in accepted}
        settings[name] = {"default": setting.default, "accepts": values}
    with closing(scopt_app.show(size=8)) as lab:
        results = [probes.run(lab, **scene) for scene in SCENES]
    scenes = [
        {"settings": scene, "rho": result.rho, "objective": result.objective}
        for scene, result in zip(SCENES, results, strict=True)
    ]
    return {"settings": settings, "scenes": scenes}


def saved_files():
    workspaces = {}
    for name, (file, first, second, again) in WORKSPACES.items():
        with closing(scopt_app.show(INPUTS / file)) as lab:
            lab.wait()
            for role, extra in DROPPED.get(name, {}).items():  # as a drop on the page does
                lab._session.loader.receive(role, io.Upload(extra, (INPUTS / extra).read_bytes()))
            lab.choices.change(problem=first.get("problem", lab.choices.problem))
            assert probes.run(lab, **first).converged and probes.run(lab, **second).converged
            lab.save(SAVED / f"{name}.scopt")
            workspaces[name] = {"change": again, "objective": probes.run(lab, **again).objective}
        assert len(probes.manifest(SAVED / f"{name}.scopt")["runs"]) == 2
    exports = {}
    for name, line in EXPORTS.items():
        endings = ["npz", "mat"] + ["zip"] * ("colour" not in name)
        outs = " ".join(f"--out saved/{name}.{ending}" for ending in endings)
        found = scopt_json(f"solve {line} {outs}")
        exports[name] = {"line": line, "endings": endings, "tol": found["tol"]}
    with zipfile.ZipFile(SAVED / "poisson-psf.zip") as archive:
        assert b"problem.psf =" in archive.read("reproduce.py")
    return {"workspaces": workspaces, "exports": exports}


def main():
    source = Path(scopt_core.__file__).parents[1]
    changes = ["git", "diff", "--quiet", COMMIT, "--", "scopt_core", "app", "assets"]
    if subprocess.run(changes, cwd=source).returncode:
        raise SystemExit(f"The installed source is not that of {COMMIT}: check that commit out.")
    INPUTS.mkdir(exist_ok=True)
    SAVED.mkdir(exist_ok=True)
    write_inputs()
    with TemporaryDirectory() as folder, chdir(folder):
        surface = {"commit": COMMIT, **library(), **saved_files(), **links(), **command_line()}
    text = json.dumps(surface, indent=1, ensure_ascii=False)
    (probes.HERE / "surface.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
