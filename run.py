"""Set up a private environment in .venv, then run the app, the tests or any `scopt` command.

python run.py              the app
python run.py test [...]   the tests; further arguments go to pytest
python run.py solve ...    anything else goes to `scopt`
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Only when the requirements have changed, so that a later start needs no network."""
    stamp = HOME / f"installed{extras}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv; this happens once and takes a few minutes.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(HOME, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", f".{extras}"], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed: see pip's message above, and check the network.")
    stamp.write_text(wanted)


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("SCOPT Lab needs Python 3.11 or later: run this with a newer Python.")
    if arguments[:1] == ["test"]:
        install("[test,lint]")
        os.chdir(ROOT)
        # Two workers with one BLAS thread each are quicker than one worker with two.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        command = [str(PYTHON), "-m", "pytest", "-n", "2", "--dist", "loadfile", *arguments[1:]]
    else:
        install("")
        command = [str(PYTHON), "-m", "scopt_app", *arguments]
    if os.name == "nt":  # where exec would hand the prompt back at once
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


if __name__ == "__main__":
    main(sys.argv[1:])
