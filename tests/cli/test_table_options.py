import csv
import json
import runpy
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io


def test_standardize_turns_a_covariance_into_correlations(scopt):
    np.save("units.npy", np.load("covariance.npy") * np.outer(*[np.arange(1, 9)] * 2))
    plain, ignored, asked = (
        json.loads(scopt(f"solve graph {line} --rho 0.2 --json").out)["objective"]
        for line in ("covariance.npy", "units.npy", "units.npy --standardize")
    )
    assert asked == pytest.approx(plain) != ignored


def test_the_flags_reach_the_reader(scopt):
    flags = "--drop a --drop b,c --missing -99 --correlation kendall --transform differences"
    said = scopt(f"solve graph samples.csv {flags} --most-variable 4").err
    assert "119 samples of 4 variables, turned into Kendall's" in said
    assert "Dropped 3 columns" in said and "'-99'" in said


def test_the_equation_is_in_the_tables_units_everywhere(scopt, rng):
    x, group = rng.normal(size=(60, 2)) * [1000, 1] + 7, np.arange(60) % 3 == 0
    y = 5 + 0.002 * x[:, 0] - 3 * group + 0.01 * rng.normal(size=60)
    rows = (
        f"{a},{b},{'new' if g else 'old'},{c}" for (a, b), g, c in zip(x, group, y, strict=True)
    )
    Path("t.csv").write_text("\n".join(["area,other,=wall,y", *rows]))
    line = "solve lasso t.csv --standardize --unpenalized =wall --rho 0.05"
    outs = "".join(f" --out r.{ending}" for ending in ("coefficients.csv", "mat", "zip"))
    printed = {
        row.split()[0]: row.split()[1:] for row in scopt(line + outs).out.splitlines() if row
    }
    assert float(printed["(intercept)"][0]) == pytest.approx(5, abs=0.01)
    assert list(map(float, printed["area"])) == pytest.approx([0.002, 0.002 * x[:, 0].std()], 0.01)

    table = list(csv.reader(Path("r.coefficients.csv").read_text().splitlines()))[1:]
    assert [row[0] for row in table] == ["(intercept)", "area", "other", "'=wall=new"]
    equation = [float(row[1]) for row in table]
    assert equation == pytest.approx([5, 0.002, 0, -3], rel=0.01)
    with zipfile.ZipFile("r.zip") as archive:
        archive.extractall()
    repeated = scopt(Path("command.txt").read_text().removeprefix("scopt") + " --json")
    again = runpy.run_path("reproduce.py")
    for found in (
        scipy.io.loadmat("r.mat", squeeze_me=True),
        json.loads(repeated.out),
        again["problem"].coefficients(again["result"].solution)._asdict(),
    ):
        assert [found["intercept"], *found["per_unit"]] == pytest.approx(equation)
