"""The known optima of the real data sets, through the command line."""

import json

import numpy as np
import pytest

from scopt_app.cli import main
from scopt_core import GraphSelection, solve
from scopt_core.io import read_covariance


@pytest.fixture
def run(data_dir, capsys, tmp_path):
    def run(kind, case, *options):
        arguments = ["solve", kind, data_dir / case["file"], "--rho", case["rho"], *options]
        if kind == "poisson":
            arguments += ["--psf", data_dir / case["psf"], "--boundary", case["boundary"]]
        if case.get("standardize") is False:
            arguments.append("--no-standardize")
        assert main([*map(str, arguments), "--json", "--out", str(tmp_path / "out.npz")]) == 0
        report = json.loads(capsys.readouterr().out)
        assert report["status"] == "converged"
        assert abs(report["objective"] - case["objective"]) <= (1e-5 if kind == "graph" else 1)
        solution = np.load(tmp_path / "out.npz")["solution"]
        if "density" in case:
            assert np.mean(solution != 0) == pytest.approx(case["density"], abs=1e-4)
        if "nonzeros" in case:
            assert report["nonzeros"] == pytest.approx(case["nonzeros"], rel=2e-3)
        if kind == "graph":
            assert report["gap"] <= 1e-6
            assert np.linalg.eigvalsh(solution)[0] > 0
        return report

    return run


@pytest.mark.parametrize(
    ("kind", "index"), [*(("graph", i) for i in range(6)), ("poisson", 0), ("poisson", 1)]
)
def test_auto_solves_every_case(run, reference, kind, index):
    run(kind, reference[kind][index])


@pytest.mark.parametrize(
    "options",
    [
        "newton --step analytic",
        "newton --step backtracking",
        "newton --step enhanced-backtracking",
        "newton --subsolver primal-fista",
        "newton --subsolver active-set",
        "newton --subsolver coordinate-descent",
        "gradient",
        "quic",
    ],
)
def test_estrogen(run, reference, options):
    run("graph", reference["graph"][0], "--solver", *options.split())


@pytest.mark.parametrize("index", [0, 1])
def test_estrogen_by_forward_search(run, reference, index):
    report = run("graph", reference["graph"][index], "--solver", "newton", "--step", "forward")
    assert report["iterations"] <= 12


@pytest.mark.parametrize("index", [0, 1])
def test_images_by_the_greedy_gradient_method(run, reference, index):
    run("poisson", reference["poisson"][index], "--solver", "gradient", "--step", "greedy")


def test_stocks_in_units_that_differ_by_1e5(data_dir, reference):
    """With the weights rescaled too, the optimum is the known one plus a constant."""
    case = reference["graph"][3]
    covariance = read_covariance(data_dir / case["file"]).covariance
    units = 10 ** np.random.default_rng(0).uniform(0, 5, len(covariance))
    outer = np.outer(units, units)
    result = solve(GraphSelection(covariance * outer, case["rho"], weights=outer))
    assert result.objective - 2 * np.log(units).sum() == pytest.approx(case["objective"], abs=1e-5)
    assert solve(GraphSelection(covariance * outer, 1e4)).converged
