"""Built-in data for every problem. All of it is seeded and works offline."""

from .imaging.pictures import PICTURES, picture
from .problems.graph.samples import GRAPH_KINDS, faces_covariance, synthetic_graph
from .problems.lasso.samples import synthetic_regression
from .problems.mri.samples import MASK_KINDS, sampling_mask, simulate_kspace
from .problems.poisson.samples import simulate_counts

__all__ = [
    "GRAPH_KINDS",
    "MASK_KINDS",
    "PICTURES",
    "faces_covariance",
    "picture",
    "sampling_mask",
    "simulate_counts",
    "simulate_kspace",
    "synthetic_graph",
    "synthetic_regression",
]
