"""Files in, results out. A source is a path or an `Upload`; `notes` say how it was read."""

from .counts import read_counts
from .covariance import read_covariance
from .images import Picture, read_image
from .kspace import read_kspace
from .matrices import list_variables, read_matrix
from .psf import read_psf
from .regression import list_columns, read_regression
from .source import Source, Upload

__all__ = [
    "Picture",
    "Source",
    "Upload",
    "list_columns",
    "list_variables",
    "read_counts",
    "read_covariance",
    "read_image",
    "read_kspace",
    "read_matrix",
    "read_psf",
    "read_regression",
]
