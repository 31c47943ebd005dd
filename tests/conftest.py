import json
import os
from pathlib import Path

import pytest

from support import unavailable


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real data with known optima: $SCOPT_DATA, or ../shared/data."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("SCOPT_DATA", default))
    if not (folder / "reference.json").exists():
        unavailable("the real data sets are missing; point SCOPT_DATA at their folder")
    return folder


@pytest.fixture(scope="session")
def reference(data_dir):
    return json.loads((data_dir / "reference.json").read_text())


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """What was released must hold on the oldest versions too."""
    for item in items:
        if item.path.is_relative_to(config.rootpath / "tests" / "released"):
            item.add_marker("oldest")
