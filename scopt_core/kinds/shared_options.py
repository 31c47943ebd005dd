"""The options that several kinds of problem have."""

from collections.abc import Sequence

from ..files.matrices import list_variables
from ..options import Option, attachment
from .likeness import like_solution


def named_choices(names: Sequence[str]) -> dict[str, str]:
    """A single name leaves nothing to choose."""
    return {"": "(automatic)", **{name: name for name in names}} if len(names) > 1 else {}


SEED = Option("seed", int, 0, "Seed", "Of a simulation, and of the splits that choose ρ.", least=0)
VARIABLE = Option(
    "variable",
    str,
    "",
    "Array or sheet",
    "The array, table, sheet, layer or FITS extension to read.",
    offers=lambda values: named_choices(list_variables(values.data_file)),
    per_file=True,
)
TRANSPOSE = Option("transpose", bool, False, "Variables are in rows", per_file=True)
NOISE = Option(
    "noise",
    float,
    None,
    "Noise level",
    "By default 0.01 of a scan's norm, and 0.1 in a regression.",
    step=0.01,
)
WITH_TRUTH, TRUTH = attachment(
    "with_truth", "Score against a truth", "truth", "the truth", per_file=True, fits=like_solution
)
WITH_START, START = attachment(
    "with_start",
    "Start from a file",
    "start",
    "the starting point",
    per_file=True,
    fits=like_solution,
)
COMPANIONS = WITH_TRUTH, TRUTH, WITH_START, START
