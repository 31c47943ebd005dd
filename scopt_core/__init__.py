"""Composite self-concordant minimisation. The names in `__all__` are the public interface."""

from .engine.derivatives import check_derivatives
from .engine.own_rules import Line
from .engine.records import Record, Result
from .engine.rules_file import load_rules
from .engine.running import iterate, solve
from .engine.settings import Settings
from .errors import InputError
from .problems.custom.problem import CustomProblem
from .problems.graph.problem import GraphSelection
from .problems.lasso.problem import ScaledLasso
from .problems.mri.problem import BasisPursuit
from .problems.poisson.problem import PoissonImaging
from .problems.poisson.restoration import restore_poisson
from .problems.poisson.restoring import restore
from .studies.comparing import compare
from .studies.results import study
from .tuning import suggest_rho, sweep

__all__ = [
    "BasisPursuit",
    "CustomProblem",
    "GraphSelection",
    "InputError",
    "Line",
    "PoissonImaging",
    "Record",
    "Result",
    "ScaledLasso",
    "Settings",
    "check_derivatives",
    "compare",
    "iterate",
    "load_rules",
    "restore",
    "restore_poisson",
    "solve",
    "study",
    "suggest_rho",
    "sweep",
]
