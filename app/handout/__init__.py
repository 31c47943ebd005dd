"""A lesson or a workspace as one page of HTML, which needs no Python and no network."""

from .page import render
from .plan import of_lesson, plan_for
from .recording import record

__all__ = ["of_lesson", "plan_for", "record", "render"]
