"""A session's data, settings and runs as one file. docs/workspace.md has the format."""

from .archive import ENDING, is_workspace
from .contents import Workspace, read, save, summary, to_bytes

__all__ = ["ENDING", "Workspace", "is_workspace", "read", "save", "summary", "to_bytes"]
