"""The views of the three places, in the order in which they are imported here."""

from .base import MODES, PLACES, Layout, Mode

# isort: off
from . import race, inspect, study, tune, examine, sweep, lessons, playground  # noqa: F401

__all__ = ["MODES", "PLACES", "Layout", "Mode"]
