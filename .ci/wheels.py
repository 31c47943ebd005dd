"""Check, by resolving, that a plain install needs no compiler on any supported system."""

import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

PROJECT = Path(__file__).parents[1] / "pyproject.toml"
EVERYWHERE = ["dask", "formats", "notebook", "sklearn", "tables"]
WITH_CUDA = [*EVERYWHERE, "cuda12"]
CASES = [
    ("x86_64-pc-windows-msvc", WITH_CUDA),
    ("x86_64-pc-windows-msvc", ["cuda13"]),
    ("x86_64-apple-darwin", EVERYWHERE),
    ("aarch64-apple-darwin", EVERYWHERE),
    ("x86_64-manylinux_2_28", WITH_CUDA),
    ("x86_64-manylinux_2_28", ["cuda13"]),
    ("aarch64-manylinux_2_28", EVERYWHERE),
]
UNSUPPORTED = {("x86_64-apple-darwin", "3.14")}  # Numba left Intel Macs before Python 3.14


def fault(system: str, extras: list[str], python: str) -> str:
    """Resolve freely, as pip does. The lock lists only the wheels that suit the system."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--format=pylock.toml"]
    command += ["--python-platform", system, "--python-version", python, str(PROJECT)]
    command += [f"--extra={extra}" for extra in extras]
    ran = subprocess.run(command, capture_output=True, encoding="utf-8")
    if ran.returncode:
        return f"{system}, Python {python}: {ran.stderr}"
    packages = tomllib.loads(ran.stdout)["packages"]
    bare = [f"{item['name']} {item['version']}" for item in packages if not item.get("wheels")]
    return f"{system}, Python {python}: no wheel of {', '.join(bare)}" if bare else ""


if __name__ == "__main__":
    classifiers = tomllib.loads(PROJECT.read_text())["project"]["classifiers"]
    pythons = [line.split()[-1] for line in classifiers if ":: Python :: 3." in line]
    cases = [
        (system, extras, python)
        for (system, extras), python in product(CASES, pythons)
        if (system, python) not in UNSUPPORTED
    ]
    with ThreadPoolExecutor(4) as pool:
        faults = [found for found in pool.map(lambda case: fault(*case), cases) if found]
    if faults:
        sys.exit("\n".join(faults))
    print(f"All {len(cases)} installations resolve to wheels.")
