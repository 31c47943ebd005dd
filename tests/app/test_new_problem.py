"""One module and one line of registration give a problem everything that the built-in ones have."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

REGISTER = f"""
import sys; sys.path.append({str(Path(__file__).parents[1])!r})
from scopt_core.kinds.catalogue import register
from toy_problem import RatesKind
register(RatesKind())
"""
TABLE, TOTALS = b"1,4,30\n1,6,10\n", np.array([2.0, 10.0, 40.0])


def optimum(rho, level):
    return np.clip(level, TOTALS / (1 + rho), TOTALS / (1 - rho))


def test_it_solves_sweeps_and_exports_from_the_command_line(tmp_path):
    (tmp_path / "counts.csv").write_bytes(TABLE)
    code = f"""{REGISTER}
import runpy, zipfile
from scopt_app.cli import main
for line in sys.argv[1:]:
    assert main(line.split()) == 0
zipfile.ZipFile("run.zip").extractall()
assert main([*open("command.txt").read().split()[1:], "--json"]) == 0
runpy.run_path("reproduce.py")["result"].solution.tofile("script.bin")
"""
    lines = (
        "solve rates counts.csv --level 9 --tol 1e-10 --out x.npy --out run.zip --out r.html",
        "sweep rates counts.csv --level 9 --tol 1e-10 --rho 0.5,0.1 --json --out path.npz",
    )
    subprocess.run([sys.executable, "-c", code, *lines], cwd=tmp_path, check=True)
    solution = np.load(tmp_path / "x.npy")
    assert solution == pytest.approx(optimum(0.25, 9), rel=1e-3)
    expected = np.array([optimum(0.5, 9), optimum(0.1, 9)])
    assert np.load(tmp_path / "path.npz")["solution"] == pytest.approx(expected, rel=1e-3)
    assert np.array_equal(np.load(tmp_path / "result.npz")["solution"], solution)
    assert np.array_equal(np.fromfile(tmp_path / "script.bin"), solution)
    assert "Poisson rates" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_it_runs_in_the_app_with_its_option_as_a_widget(start_server, open_app):
    own = start_server(f"""{REGISTER}
from scopt_app.cli import main
main(["app", "--no-browser", "--port", str(port)])""")
    tab = open_app(own.url, problem="rates", level=3, tol=1e-10)
    tab.see("no built-in sample")
    tab.upload("counts.csv", TABLE)
    tab.see("Column totals.")
    tab.expect(tab.field("Usual rate")).to_have_value("3")
    tab.type("Usual rate", 9)
    tab.until(lambda: "level=9" in tab.page.url)
    tab.press("Run")
    tab.finished()
    stems = tab.data("entries-stems")
    assert sorted(stems["y"]) == pytest.approx(optimum(0.25, 9), rel=1e-2)
    other = open_app(own.url, size=16)
    other.upload(*tab.download("workspace"))
    assert other.finished() == tab.finished()
    other.until(lambda: "level=9" in other.page.url)
