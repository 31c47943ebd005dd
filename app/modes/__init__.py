"""The tabs, in the order in which they are imported here."""

from .base import MODES, Layout, Mode

# isort: off
from . import race, inspect, examine, tune, sweep, playground, lessons, export  # noqa: F401

__all__ = ["MODES", "Layout", "Mode"]
