"""Data as read from a file or made by a sample, before any problem is posed on it."""

from dataclasses import dataclass, field

import numpy as np

from .reprs import ascii_repr


@dataclass(frozen=True, eq=False, kw_only=True)
class Dataset:
    """What every kind of data has: a name, and sentences that say how it was read."""

    name: str = ""
    notes: tuple[str, ...] = ()


@ascii_repr
@dataclass(frozen=True, eq=False)
class CovarianceData(Dataset):
    """Input to graph selection."""

    covariance: np.ndarray = field(repr=False)
    names: tuple[str, ...] | None = field(default=None, repr=False)
    n_samples: int | None = None
    samples: np.ndarray | None = field(default=None, repr=False)  # centred and scaled as S was
    truth: np.ndarray | None = field(default=None, repr=False)  # the true precision matrix


@ascii_repr
@dataclass(frozen=True, eq=False)
class CountsData(Dataset):
    """Input to Poisson imaging."""

    counts: np.ndarray = field(repr=False)
    psf: np.ndarray | None = field(default=None, repr=False)
    truth: np.ndarray | None = field(default=None, repr=False)  # in photons
    ignore: np.ndarray | None = field(default=None, repr=False)  # true on pixels to leave out


@ascii_repr
@dataclass(frozen=True, eq=False)
class RegressionData(Dataset):
    """Input to the lasso. Features and response are centred."""

    features: np.ndarray = field(repr=False)
    response: np.ndarray = field(repr=False)
    names: tuple[str, ...] | None = field(default=None, repr=False)
    response_name: str = "y"
    truth: np.ndarray | None = field(default=None, repr=False)  # the true coefficients
    noise_level: float | None = None  # the true one


@ascii_repr
@dataclass(frozen=True, eq=False)
class KSpaceData(Dataset):
    """Input to basis pursuit denoising: the centred, orthonormal 2-D DFT of a real image."""

    kspace: np.ndarray = field(repr=False)  # zero off the mask
    mask: np.ndarray = field(repr=False)
    truth: np.ndarray | None = field(default=None, repr=False)
    sigma: float | None = None  # the norm of the noise, where it is known
