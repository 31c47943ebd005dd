"""`--rules`, formulas, and `scopt study`."""

import pytest

from support import unavailable

RULES = """
def halfway(line):
    return min(line.analytic_step, (line.analytic_step + 1) / 2, key=line.value)

class Broken:
    def __call__(self, line):
        return [line.analytic_step][line.iteration]
"""


@pytest.fixture(autouse=True)
def rules(files):
    (files / "rules.py").write_text(RULES)


def test_solve_and_sweep_take_a_rule(scopt):
    line = "graph samples.csv --solver newton --rules rules.py --step"
    ran = scopt(f"solve {line} halfway --json")
    assert (ran.status, ran.json["step"], ran.json["theory"]["shortfalls"]) == (0, "halfway", 0)
    assert "fell short of the guaranteed decrease" in scopt(f"solve {line} formula:1/(1+lam)").out
    assert scopt(f"sweep {line} halfway --points 2 --json").json[1]["step"] == "halfway"
    ran = scopt(f"solve {line} Broken --out best.npz")
    assert (ran.status, "Wrote best.npz" in ran.err) == (1, True)
    assert "line 7 of rules.py" in ran.err.splitlines()[-1]


def test_a_fault_ends_only_its_own_run_in_a_race(scopt):
    steps = ["Broken", "formula:min(1,2*analytic)", "halfway"]
    ran = scopt(f"compare graph samples.csv --rules rules.py --step {','.join(steps)} --json")
    assert [run["step"] for run in ran.json] == steps
    assert [run["status"] for run in ran.json] == ["failed", "converged", "converged"]
    assert len(scopt("compare graph samples.csv --rules rules.py --json").json) == 5 + 2


def test_a_study_of_files(scopt, files):
    line = "study graph samples.csv covariance.npy --step analytic,formula:min(1,c*analytic)"
    line += " --rho 0.1,0.3 --vary c=0.7,1 --resume s.jsonl"
    runs = scopt(f"{line} --json").json
    assert (len(runs), len({run["case"] for run in runs})) == (12, 4)
    alone = scopt("solve graph samples.csv --rho 0.1 --solver newton --step analytic --json").json
    assert runs[0] | {"seconds": 0} == runs[0] | alone | {"seconds": 0}
    ran = scopt(f"{line} --out runs.csv --out wins.tex")
    assert (ran.status, ran.out.splitlines()[0].split()[:2]) == (0, ["method", "wins"])
    assert "12 of 12 runs came from s.jsonl" in ran.err
    assert len((files / "runs.csv").read_text(encoding="utf-8").splitlines()) == 13


def test_seeds_draw_new_data(scopt):
    runs = scopt("study graph --step forward --seeds 2 --seed 3 --max-iter 1 --json").json
    assert [run["seed"] for run in runs] == [3, 4] * 5
    assert len({run["objective"] for run in runs}) == 10
    line = "study poisson clean.png --simulate-peak 20 --solver auto --seeds 2 --json"
    assert len({run["objective"] for run in scopt(line).json}) == 2
    assert "run once" in scopt("study graph samples.csv --step forward --seeds 2").err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve graph samples.csv --solver newton --step halfway", "--step cannot be 'halfway'"),
        ("solve graph samples.csv --solver newton --rules rules.py", "add --step with one of"),
        ("compare graph samples.csv --rules absent.py", "Cannot read absent.py"),
        ("compare graph samples.csv --step formula:min(1,forward", "check its brackets"),
        ("study --transpose", "without a FILE"),
        ("study graph --vary growth", "NAME=LIST"),
        ("study graph --out a.npz", "no format for a study"),
        ("study graph samples.csv --out samples.csv", "overwrite an input"),
        ("study graph --resume samples.csv", "not the file of a study"),
        ("study poisson colour.png", "several channels"),
    ],
)
def test_bad_input(scopt, line, words):
    ran = scopt(line)
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err.splitlines()[-1]


def test_a_study_on_a_dask_cluster(scopt):
    try:
        from distributed import LocalCluster
    except ImportError:
        unavailable("Dask is not installed")
    line = "study graph samples.csv --rules rules.py --step halfway,Broken --json"
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        there = scopt(f"{line} --scheduler {cluster.scheduler_address}").json
    assert [run["counts"] for run in there] == [run["counts"] for run in scopt(line).json]
    assert "line 7 of rules.py" in there[1]["message"]
