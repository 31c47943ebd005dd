"""Installed from a wheel or from git, the command and the app run outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from support import unavailable

ROOT = Path(__file__).resolve().parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy to build in, since setuptools leaves its build folder beside the source."""
    folder = tmp_path_factory.mktemp("source") / "project"
    shutil.copytree(
        ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build")
    )
    return folder


def wheel(source):
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", source.parent, source], check=True)
    return next(source.parent.glob("*.whl"))


def git_url(source):
    if not shutil.which("git"):
        unavailable("git is not installed")
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "Snapshot"]):
        subprocess.run([*git, *command], check=True)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [git_url, wheel])
def test_installed_copy_runs(package, source, tmp_path):
    site = tmp_path / "site"
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, package(source)], check=True)
    installed = {path.name for path in site.iterdir() if "dist-info" not in path.name}
    assert installed == {"bin", "scopt_app", "scopt_core"}
    wanted = {p.relative_to(source / "assets") for p in (source / "assets").rglob("*.*")}
    assert wanted <= {
        p.relative_to(site / "scopt_app/assets") for p in (site / "scopt_app/assets").rglob("*.*")
    }

    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
    where = "import scopt_app.server as s, scopt_core as c; print(s.__file__, c.__file__)"
    assert subprocess.check_output([sys.executable, "-c", where], **outside).count(str(site)) == 2
    scopt = [sys.executable, site / "bin" / "scopt"]
    (tmp_path / "s.csv").write_text("1,0.5\n0.5,1\n")
    solve = ["solve", "graph", "s.csv", "--rho", "0.1", "--solver", "newton", "--json"]
    assert json.loads(subprocess.check_output([*scopt, *solve], **outside))["nonzeros"] == 4

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([*scopt, "app", "--no-browser"], **pipes, **outside) as server:
        try:
            url = next(
                m[0] for line in server.stdout if (m := re.search(r"http://[\w.]+:\d+", line))
            )
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert "SCOPT Lab" in direct.open(url, timeout=120).read().decode()
        finally:
            server.kill()
