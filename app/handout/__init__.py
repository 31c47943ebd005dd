"""A lesson or a workspace as one page of HTML, which needs no Python and no network."""

from .page import render
from .plan import plan_for
from .recording import record

__all__ = ["plan_for", "record", "render"]
