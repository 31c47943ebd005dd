"""The image for other MRI software: its magnitude, or its complex values."""

import gzip
from collections.abc import Callable
from io import BytesIO
from typing import Any

import numpy as np

from ...errors import InputError
from ...files import cfl
from ...kinds.parts import FinishedRun, Format

_BINARY = "application/octet-stream"

Picture = Callable[[FinishedRun], np.ndarray]


def _solution(run: FinishedRun) -> np.ndarray:
    return run.result.solution.astype(np.float32)


def _complex(run: FinishedRun) -> np.ndarray:
    problem: Any = run.problem
    return problem.image(run.result.x)


def _npy(run: FinishedRun) -> bytes:
    stream = BytesIO()
    np.save(stream, _complex(run))
    return stream.getvalue()


def _nifti(image: np.ndarray) -> bytes:
    """The first index counts columns, as the reader has it. K-space states no pixel size."""
    try:
        import nibabel
    except ImportError:
        raise InputError(
            'Writing NIfTI needs NiBabel: run pip install "scopt-lab[formats]".'
        ) from None
    return nibabel.Nifti1Image(image.T, np.eye(4)).to_bytes()


def _niftis(name: str, label: str, ending: str, picture: Picture) -> tuple[Format, Format]:
    def write(run: FinishedRun) -> bytes:
        return _nifti(picture(run))

    return (
        Format(name, f"{label}, NIfTI", (ending,), _BINARY, write),
        Format(
            f"{name}-gz",
            f"{label}, NIfTI with gzip",
            (f"{ending}.gz",),
            "application/gzip",
            lambda run: gzip.compress(write(run), mtime=0),
        ),
    )


FORMATS = (
    *_niftis("nifti", "Image", ".nii", _solution),
    *_niftis(
        "complex-nifti", "Complex image", ".complex.nii", lambda run: _complex(run).astype("c8")
    ),
    Format("complex-npy", "Complex image, NumPy", (".complex.npy",), _BINARY, _npy),
    Format(
        "cfl", "Complex image, BART", (".cfl",), _BINARY, lambda r: cfl.values_bytes(_complex(r))
    ),
    Format(
        "hdr",
        "Its header, BART",
        (".hdr",),
        "text/plain",
        lambda run: cfl.header_bytes(run.result.solution.shape),
    ),
)
