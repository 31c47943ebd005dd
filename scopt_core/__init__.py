"""Composite self-concordant minimisation. The names in `__all__` are the public interface."""

from .derivatives import check_derivatives
from .errors import InputError
from .problems.bpdn import BasisPursuit
from .problems.custom import CustomProblem
from .problems.graph import GraphSelection
from .problems.lasso import ScaledLasso
from .problems.poisson import PoissonImaging
from .records import Record, Result
from .restoration import restore_poisson
from .running import iterate, solve
from .settings import Settings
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
    "restore_poisson",
    "solve",
    "suggest_rho",
    "sweep",
]
