"""One room for each problem. Its `kind.py` says what the rest of the program needs to know."""

from ..kinds.catalogue import register
from .custom.kind import CustomKind
from .graph.kind import GraphKind
from .lasso.kind import LassoKind
from .mri.kind import MriKind
from .poisson.kind import PoissonKind

# Of the kinds that can read a file, the first is the guess for it.
register(GraphKind())
register(PoissonKind())
register(LassoKind())
register(MriKind())
register(CustomKind())
