"""Files in, results out. A source is a path or an `Upload`; `notes` say how it was read."""

from .files.images.access import ImageFile, open_image
from .files.images.load import Picture, read_image
from .files.matrices import list_variables, read_matrix
from .files.source import Source, Upload
from .imaging.psf import read_psf
from .imaging.psf_preparation import prepare_psf
from .imaging.saving import image_bytes, save_image
from .problems.graph.reader import read_covariance
from .problems.lasso.reader import list_columns, read_regression
from .problems.mri.reader import read_kspace
from .problems.poisson.camera import Camera, estimate_camera
from .problems.poisson.reader import read_counts

__all__ = [
    "Camera",
    "ImageFile",
    "Picture",
    "Source",
    "Upload",
    "estimate_camera",
    "image_bytes",
    "list_columns",
    "list_variables",
    "open_image",
    "prepare_psf",
    "read_counts",
    "read_covariance",
    "read_image",
    "read_kspace",
    "read_matrix",
    "read_psf",
    "read_regression",
    "save_image",
]
