"""The options with which a file becomes a covariance."""

from ...kinds.parts import Dataset, Recipe
from ...kinds.shared_options import TRANSPOSE, VARIABLE
from ...kinds.table_options import PREPARATION, TableOption, gaps_option, keywords
from ...options import Option, Values
from .correlations import CORRELATIONS
from .reader import read_covariance

_INPUT = Option(
    "input",
    str,
    "auto",
    "The table is",
    "Automatic takes a square symmetric matrix for a covariance, and all else for samples.",
    choices={"auto": "Automatic", "covariance": "A covariance", "samples": "Samples"},
    per_file=True,
)
_CORRELATION = TableOption(
    "correlation",
    str,
    "pearson",
    "Correlation",
    "The middle three use ranks, and so resist outliers and skew; the last is for ratings.",
    choices={name: correlation.label for name, correlation in CORRELATIONS.items()},
)
_GAPS = gaps_option("pairwise", "Use pairwise")
# Samples are standardised by default and a covariance is not, but one flag asks for either.
_STANDARDIZE = TableOption(
    "correlations",
    bool,
    True,
    "Standardise samples",
    "Turn samples into correlations; if given, a covariance too.",
    flag="standardize",
    per_file=False,
    parse=lambda text: dict.fromkeys(("correlations", "standardize_covariance"), text == "True"),
)
_STANDARDIZE_COVARIANCE = TableOption(
    "standardize_covariance",
    bool,
    False,
    "Turn a covariance into correlations",
    flag=None,
    suits=lambda table: table.matrix,
)


def _read(values: Values) -> Dataset:
    return read_covariance(
        values.data_file,
        kind=values.input,
        standardize="always" if values.standardize_covariance else values.correlations,
        transpose=values.transpose,
        variable=values.variable or None,
        **keywords(values, _CORRELATION, _GAPS, *PREPARATION),
    )


_TICKS = _STANDARDIZE, _STANDARDIZE_COVARIANCE, TRANSPOSE
READER = Recipe("a table", (_INPUT, VARIABLE, _CORRELATION, _GAPS, *PREPARATION, *_TICKS), _read)
