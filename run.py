"""Set up a private environment in .venv, then run the app, the tests or any `scopt` command.

python run.py              the app
python run.py test [...]   the tests; further arguments go to pytest
python run.py solve ...    anything else goes to `scopt`
"""

import hashlib
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
VERSION = "{}.{}".format(*sys.version_info)
TOOLS = "[test,lint]"


# Annotations are quoted so that an old Python gets as far as the sentence in main.
def inspect() -> "tuple[str, bool] | None":
    """The version of .venv's Python and whether it has the project; None if it is of no use."""
    script = (
        "import importlib.util, sys; assert sys.version_info >= (3, 11);"
        "assert sys.prefix != sys.base_prefix;"
        "print('%d.%d' % sys.version_info[:2], bool(importlib.util.find_spec('scopt_app')))"
    )
    try:
        said = subprocess.check_output([PYTHON, "-I", "-c", script], stderr=subprocess.DEVNULL)
        version, found = said.decode().split()[-2:]
    except (OSError, ValueError, subprocess.CalledProcessError):
        return None
    return version, found == "True"


def create() -> None:
    if HOME.exists():
        aside = Path(tempfile.mkdtemp(prefix=".venv-", dir=ROOT))
        HOME.rename(aside / HOME.name)
        say(f".venv is broken or another Python's; it is now in {aside.name}, for you to delete.")
    venv.create(HOME, symlinks=os.name != "nt")


def install(extras: str) -> None:
    """Only when something has changed, so that a later start needs no network."""
    version, found = inspect() or (None, False)
    # Another Python's environment is kept only if the installation has worked there.
    if version != VERSION and not found:
        create()
        version = VERSION
    # An editable installation points at this folder, so it does not survive a move.
    state = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    wanted = hashlib.sha256(state).hexdigest()
    stamp = HOME / f"installed{extras}"
    enough = [stamp, HOME / f"installed{TOOLS}"]
    if found and any(path.exists() and path.read_text() == wanted for path in enough):
        return
    say("Installing into .venv; this happens once and takes a few minutes.")
    if not (succeeds("pip", "--version", quiet=True) or succeeds("ensurepip", quiet=True)):
        sys.exit("This Python comes without pip: on Debian or Ubuntu, install python3-venv.")
    options = ["--quiet", "--disable-pip-version-check", "--prefer-binary"]
    if not succeeds("pip", "install", *options, "--editable", f".{extras}"):
        sys.exit(
            f"The installation on Python {version} failed: see pip's message above, and check "
            "the network and the Pythons that README.md lists."
        )
    stamp.write_text(wanted)


def succeeds(*command: str, quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else sys.stderr
    return subprocess.call([PYTHON, "-m", *command], cwd=ROOT, stdout=output, stderr=output) == 0


def say(sentence: str) -> None:
    print(sentence, file=sys.stderr)


def main(arguments: "list[str]") -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("SCOPT Lab needs Python 3.11 or later: run this with a newer Python.")
    if arguments[:1] == ["test"]:
        install(TOOLS)
        os.chdir(ROOT)
        # Workers with one BLAS thread each are quicker than one worker with many.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Three fill two cores, since a browser's test often waits. In the order of the folders,
        # those slow tests come first, and no worker ends idle.
        workers = ["-n", "3", "--dist", "loadfile", "--no-loadscope-reorder"]
        command = [str(PYTHON), "-m", "pytest", *workers, *arguments[1:]]
    else:
        install("")
        command = [str(PYTHON), "-m", "scopt_app", *arguments]
    if os.name == "nt":  # where exec would hand the prompt back at once
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


if __name__ == "__main__":
    main(sys.argv[1:])
