import io
import json
import os
from pathlib import Path

import numpy as np
import pytest

from scopt_core import InputError
from scopt_core.files.source import Upload
from support import unavailable

os.environ["SCOPT_AUTOSAVE"] = "off"  # no server of a test writes to the real home folder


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


@pytest.fixture
def saved():
    """An upload of whatever `write(stream, ...)` writes."""

    def save(name, write, *args, **options):
        stream = io.BytesIO()
        write(stream, *args, **options)
        return Upload(name, stream.getvalue())

    return save


@pytest.fixture
def refused():
    """Assert that a reader answers with one sentence that has a cause and a remedy."""

    def check(words, reader, *args, **options):
        with pytest.raises(InputError, match=words) as caught:
            reader(*args, **options)
        message = str(caught.value)
        assert "\n" not in message and ". " not in message and message.endswith(".")
        assert ";" in message or ":" in message

    return check


@pytest.fixture
def rng():
    return np.random.default_rng(0)
