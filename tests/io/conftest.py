import io

import numpy as np
import pytest

from scopt_core.errors import InputError
from scopt_core.io import Upload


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
