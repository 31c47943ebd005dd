"""Results to take away: as bytes for a download, or as a file. Figures are in `.figures`."""

from ..files.writing import check_writable, write_atomically
from ..kinds.parts import Format
from .formats import format_of, formats_for, recipe_for, save, to_bytes
from .run import facts, method_name, stack_channels
from .tables import histories_csv

__all__ = [
    "Format",
    "check_writable",
    "facts",
    "format_of",
    "formats_for",
    "histories_csv",
    "method_name",
    "recipe_for",
    "save",
    "stack_channels",
    "to_bytes",
    "write_atomically",
]
