"""compare, sweep, --rho auto and reproduce."""

import csv
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from scopt_core.experiments import EXPERIMENTS
from scopt_core.experiments.linear_rate import LocalNorm
from support import unavailable


def read_csv(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def test_compare_collapses_choices_that_a_solver_does_not_take(scopt):
    ran = scopt(
        "compare graph samples.csv --solver quic,gradient,newton,quic --step analytic,forward "
        "--subsolver dual-fista,active-set --rank-by iterations --json --out all.history.csv"
    )
    assert ran.status == 0
    assert [(run["solver"], run["step"], run["subsolver"]) for run in ran.json] == [
        ("quic", None, None),
        ("gradient", "analytic", None),
        ("gradient", "forward", None),
        ("newton", "analytic", "dual-fista"),
        ("newton", "analytic", "active-set"),
        ("newton", "forward", "dual-fista"),
        ("newton", "forward", "active-set"),
    ]
    assert "is the lowest F found" in ran.err

    # The costs and the ranks follow from the histories.
    histories = {}
    for row in read_csv("all.history.csv"):
        histories.setdefault(row["run"], []).append(float(row["objective"]))
    assert len({round(history[0], 9) for history in histories.values()}) == 1
    target = min(run["objective"] for run in ran.json) + 1e-6
    needed = [int(np.argmax(np.array(history) <= target)) for history in histories.values()]
    assert [run["cost"]["iterations"] for run in ran.json] == needed
    ranked = sorted(ran.json, key=lambda run: run["rank"])
    assert [run["cost"]["iterations"] for run in ranked] == sorted(needed)


def test_a_run_that_fails_is_not_ranked(scopt):
    line = "compare graph samples.csv --step fixed,forward --fixed-step 0.01 --max-iter 20"
    ran = scopt(f"{line} --out race.svg --out winner.npz")
    first, second = ran.out.splitlines()[1:3]
    assert ran.status == 1
    assert first.split()[:4] == ["1", "newton", "/", "forward"]
    assert second.split()[0] == "-" and "max-iterations" in second
    assert "forward" in str(np.load("winner.npz")["method"])
    assert ElementTree.parse("race.svg").getroot().tag.endswith("svg")


def test_compare_races_the_step_rules_by_default(scopt):
    steps = [run["step"] for run in scopt("compare lasso table.csv --json").json]
    assert steps == ["analytic", "backtracking", "enhanced-backtracking", "forward", "greedy"]


def test_sweep_agrees_with_single_solves(scopt):
    ran = scopt(
        "sweep graph samples.csv --rho 0.1:0.4 --points 3 --truth precision.npy --json "
        "--out path.npz --out path.csv --out path.png"
    )
    assert ran.status == 0
    assert [point["rho"] for point in ran.json] == pytest.approx([0.4, 0.2, 0.1])
    for point, row in zip(ran.json, read_csv("path.csv"), strict=True):
        alone = scopt(f"solve graph samples.csv --rho {point['rho']} --json").json
        assert point["objective"] == pytest.approx(alone["objective"], abs=2e-6)
        assert float(row["recall"]) == point["quality"]["recall"]
    assert np.load("path.npz")["solution"].shape == (3, 8, 8)
    assert Image.open("path.png").width > 1000


def test_sweep_of_a_colour_image(scopt):
    ran = scopt("sweep poisson colour.png --rho 0.1,0.3 --out path.npz")
    assert [line.split()[0] for line in ran.out.splitlines()] == ["rho", "0.1", "0.3"]
    assert np.load("path.npz")["solution"].shape == (2, 20, 18, 3)


def test_sweep_keeps_the_points_above_an_unbounded_rho(scopt):
    np.save("indefinite.npy", [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])
    ran = scopt("sweep graph indefinite.npy --rho 0.8,0.5,0.01 --json")
    assert (ran.status, len(ran.json)) == (1, 2)
    assert "unbounded" in ran.err


def test_sweep_and_cross_validation_on_a_dask_cluster(scopt):
    try:
        from distributed import LocalCluster
    except ImportError:
        unavailable("Dask is not installed")
    lines = ("sweep graph samples.csv --points 5", "solve lasso table.csv --response 1 --rho auto")
    here = [scopt(f"{line} --json").json for line in lines]
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        there = [scopt(f"{x} --json --scheduler {cluster.scheduler_address}").json for x in lines]
        assert cluster.scheduler.n_tasks > 20
    objectives = [[point["objective"] for point in path] for path in (here[0], there[0])]
    assert objectives[1] == pytest.approx(objectives[0], abs=2e-6)
    assert there[1]["rho"] == here[1]["rho"]


def test_a_missing_dask_says_how_to_install_it(scopt, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    ran = scopt("sweep graph samples.csv --scheduler unused")
    assert ran.status == 2
    assert "dask[distributed]" in ran.err


def test_rho_auto(scopt):
    assert scopt("solve graph samples.csv --edges 5 --json").json["nonzeros"] == 8 + 2 * 5
    from_samples = scopt("solve graph samples.csv --rho auto --json")
    assert "Expected edge error" in from_samples.err
    told = scopt("solve graph covariance.npy --rho auto --n-samples 120 --json")
    assert told.json["rho"] == from_samples.json["rho"]
    untold = scopt("solve graph covariance.npy --rho auto")
    assert untold.status == 2
    assert "number of samples" in untold.err
    assert "Cross" in scopt("solve graph samples.csv --rho auto --rho-method cross-validation").err
    assert "held-out photons" in scopt("solve poisson colour.png --rho auto").err


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_experiment_gives_a_table_and_a_figure(scopt, name):
    ran = scopt(f"reproduce {name} --quick --json")
    assert ran.status == 0
    assert len(ran.json) >= 2
    for row in ran.json:
        assert row["iterations"] > 0
        assert 0 <= row["error"] < (0.2 if name == "poisson" else 2e-6)
    assert len(Image.open(f"{name}.png").getcolors(2**24)) > 100


def test_an_experiment_on_given_data_with_a_time_limit(scopt):
    line = "reproduce line-searches --data samples.csv --rho 0.3 --out table.csv"
    assert "NoLS" in scopt(f"{line} --out figure.pdf").out
    assert Path("figure.pdf").read_bytes().startswith(b"%PDF")
    rows = {row["method"]: row for row in read_csv("table.csv")}
    alone = scopt("solve graph samples.csv --rho 0.3 --solver newton --step forward --json").json
    assert int(rows["FwLS"]["choleskys"]) == alone["counts"]["choleskys"]
    assert rows["NoLS"]["choleskys"] == "0"
    capped = scopt(f"{line} --time-limit 1e-9 --json")
    assert capped.status == 1
    assert {row["status"] for row in capped.json} == {"time-limit"}


def test_the_restricted_gap_against_the_explicit_hessian():
    rng = np.random.default_rng(0)
    root, direction = rng.normal(size=(2, 4, 4))
    theta, direction = root @ root.T + np.eye(4), direction + direction.T
    hessian, d = np.kron(*[np.linalg.inv(theta)] * 2), direction.ravel()
    excess = 0.3 * d - hessian @ d
    expected = np.sqrt(excess @ np.linalg.solve(hessian, excess) / (d @ hessian @ d))
    norm = LocalNorm(theta)
    assert norm.restricted_gap(direction, 0.3) == pytest.approx(expected)
    assert norm.length(direction) == pytest.approx(np.sqrt(d @ hessian @ d))
    assert norm.condition == pytest.approx(np.linalg.cond(hessian))
