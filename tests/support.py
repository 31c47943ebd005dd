import os

import pytest


def unavailable(reason):
    """Skip on a developer's machine, but fail in CI, where everything must be present."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
