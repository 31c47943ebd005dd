"""Built-in data for every problem. All of it is seeded and works offline."""

from .graphs import GRAPH_KINDS, faces_covariance, synthetic_graph
from .mri import MASK_KINDS, sampling_mask, simulate_kspace
from .pictures import PICTURES, picture, simulate_counts
from .regression import synthetic_regression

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
