"""One view for each problem. A problem with none is drawn as a vector."""

from . import graph, lasso, mri, poisson, volumes  # noqa: F401
