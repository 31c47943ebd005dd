import os

import pytest

# Choices whose run outlasts any test.
ENDLESS = {
    "problem": "graph",
    "data": "hubs",
    "n": 20,
    "rho": 0.01,
    "solver": "gradient",
    "pace": 4,
}


def unavailable(reason):
    """Skip on a developer's machine, but fail in CI, where everything must be present."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
