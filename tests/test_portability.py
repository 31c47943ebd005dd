"""The library on machines with a legacy code page, or with nowhere to write."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import scopt_core
import small_problems as small
from scopt_core import check_derivatives, iterate, solve, suggest_rho, sweep
from scopt_core.io import Upload, read_counts, read_covariance, read_image, read_regression


@pytest.mark.parametrize("kind", small.BUILDERS)
def test_reprs_of_runs_are_ascii(kind):
    problem = small.BUILDERS[kind]()
    for item in (problem, solve(problem), *iterate(problem, solver="newton", max_iter=2)):
        assert repr(item).isascii()
    assert "rho = " in repr(solve(problem))


def test_reprs_of_data_and_tuning_are_ascii():
    rows = np.random.default_rng(0).integers(1, 99, (12, 3))
    table = Upload("細胞.csv", "\n".join(",".join(map(str, row)) for row in rows).encode())
    for read in (read_counts, read_covariance, read_image, read_regression):
        assert r"name='\u7d30\u80de.csv'" in repr(read(table)) and repr(read(table)).isascii()
    graph = small.graph()
    suggestion = suggest_rho(graph, edges=3)
    assert repr([suggestion, *sweep(graph, [0.2]), check_derivatives(graph)]).isascii()


def test_solving_and_printing_with_no_cache_folder_on_cp1252(tmp_path):
    copy = tmp_path / "scopt_core"
    source = Path(scopt_core.__file__).parent
    shutil.copytree(source, copy, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in a folder's place stops even root, whom permissions do not.
    for folder in {path.parent for path in copy.rglob("*.py")}:
        (folder / "__pycache__").touch()
    blocked = str(copy / "__pycache__")
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocked)
    script = (
        "import scopt_core as s; print(s.__file__);"
        "print(s.solve(s.ScaledLasso([[1, 2], [3, 1], [0, 1]], [1, 2, 0], 0.1)))"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=os.environ | homes | {"PYTHONIOENCODING": "cp1252"},
        encoding="cp1252",
    )
    assert str(copy) in printed and "<Result converged" in printed
    assert not list(tmp_path.rglob("*.nbi"))
