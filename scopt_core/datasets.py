"""Data as read from a file or made by a sample, before any problem is posed on it."""

from .kinds.parts import Dataset
from .problems.graph.data import CovarianceData
from .problems.lasso.data import RegressionData
from .problems.mri.data import KSpaceData
from .problems.poisson.data import CountsData

__all__ = ["CountsData", "CovarianceData", "Dataset", "KSpaceData", "RegressionData"]
