"""run.py, on real environments, with pip replaced by a note of what it was asked."""

import importlib.util
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def launcher(folder):
    spec = importlib.util.spec_from_file_location("launcher", folder / "run.py")
    run = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(run)
    run.installs, run.online = [], True

    def succeeds(*command, quiet=False):
        if "install" not in command:
            return True
        run.installs.append(command)
        if run.online:
            (next(run.HOME.rglob("site-packages")) / "scopt_app.py").touch()
        return run.online

    run.succeeds = succeeds
    return run


@pytest.fixture
def run(tmp_path):
    (folder := tmp_path / "project").mkdir()
    for name in ("run.py", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    return launcher(folder)


def test_it_installs_wheels_once_for_each_set_of_requirements(run):
    for extras in (run.TOOLS, run.TOOLS, ""):
        run.install(extras)
    assert len(run.installs) == 1 and "--prefer-binary" in run.installs[0]
    (run.ROOT / "pyproject.toml").write_text("changed")
    run.install("")
    assert len(run.installs) == 2


@pytest.mark.parametrize("damage", ["missing", "dangling", "not a program", "no configuration"])
def test_a_broken_environment_is_set_aside_and_made_anew(run, damage):
    run.install("")
    (run.HOME / "mine.txt").touch()
    (run.HOME / "pyvenv.cfg" if damage == "no configuration" else run.PYTHON).unlink()
    if damage == "dangling":
        run.PYTHON.symlink_to(run.ROOT / "uninstalled")
    elif damage == "not a program":
        run.PYTHON.write_text("from another system")
    run.install("")
    assert len(run.installs) == 2
    subprocess.run([run.PYTHON, "-I", "-c", "import scopt_app"], check=True)
    assert len(list(run.ROOT.glob(".venv-*/.venv/mine.txt"))) == 1


@pytest.mark.parametrize("worked", [True, False])
def test_another_pythons_environment_is_kept_only_if_it_works(run, worked):
    run.online = worked
    if worked:
        run.install("")
    else:
        with pytest.raises(SystemExit, match=f"Python {run.VERSION} failed"):
            run.install("")
    run.VERSION, run.online = "3.99", True
    run.install("")
    assert len(run.installs) == (1 if worked else 2)
    assert any(run.ROOT.glob(".venv-*")) != worked


def test_a_moved_folder_is_installed_again(run, tmp_path):
    run.install("")
    moved = launcher(run.ROOT.rename(tmp_path / "moved"))
    moved.install("")
    assert len(moved.installs) == 1
