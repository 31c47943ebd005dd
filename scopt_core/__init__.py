"""Composite self-concordant minimisation. The names in `__all__` are the public interface."""

from .engine.derivatives import check_derivatives
from .engine.records import Record, Result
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
from .tuning import suggest_rho, sweep

__all__ = [
    "BasisPursuit",
    "CustomProblem",
    "GraphSelection",
    "InputError",
    "PoissonImaging",
    "Record",
    "Result",
    "ScaledLasso",
    "Settings",
    "check_derivatives",
    "iterate",
    "restore",
    "restore_poisson",
    "solve",
    "suggest_rho",
    "sweep",
]
