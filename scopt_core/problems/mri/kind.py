"""MRI, as the rest of the program sees it."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.methods import Entry
from ...engine.problem import Problem
from ...engine.records import Result
from ...files.images.load import read_image
from ...files.matrices import read_matrix
from ...files.source import ARRAY_ENDINGS, ARRAY_FORMATS, ending, peek_format
from ...imaging.kind import (
    CHANNEL,
    PLANE,
    ImageKind,
    channel_of,
    penalty_option,
    picture_samples,
    place,
)
from ...imaging.penalties.named import PENALTIES
from ...kinds.likeness import like_mask
from ...kinds.parts import FILE, PICTURE, SPECTRUM, Criterion, Dataset, Recipe
from ...kinds.shared_options import NOISE, SEED, VARIABLE
from ...options import Attachment, Option, Values, labelled
from ...tuning.search import Search
from .data import KSpaceData
from .fast import primal_dual
from .primal_dual import PrimalDual
from .problem import BasisPursuit
from .reader import read_kspace
from .samples import MASK_KINDS, simulate_kspace
from .suite import SUITE


def _mask_flag(text: str) -> dict[str, Any]:
    if text in MASK_KINDS:
        return {"mask": text, "simulate": True}
    if not Path(text).expanduser().exists():
        raise ValueError(f"give a file, or one of {', '.join(MASK_KINDS)}")
    return {"mask_file": text}


def _holds_arrays(values: Values) -> bool:
    file = values.data_file
    return values.data == FILE and (
        ending(file) in ARRAY_ENDINGS or peek_format(file) in ARRAY_FORMATS
    )


def _patterned(values: Values) -> bool:
    return values.data != FILE or values.mask_file is None


_SIMULATE = Option(
    "simulate", bool, False, "Simulate a scan of it", flag=None, when=_holds_arrays, per_file=True
)
_MASK_FILE = Option(
    "mask_file",
    Attachment,
    None,
    "a mask, if it is apart",
    f"A file; or {', '.join(MASK_KINDS)}, to simulate a scan.",
    parse=_mask_flag,
    fits=like_mask,
    per_file=True,
)
_SCAN = (
    Option(
        "mask",
        str,
        MASK_KINDS[0],
        "Sampling",
        "Which part of k-space is measured.",
        choices=labelled(*MASK_KINDS),
        flag=None,
        when=_patterned,
    ),
    Option(
        "fraction",
        float,
        0.3,
        "Share sampled",
        "Of k-space, in a simulated scan.",
        step=0.05,
        when=_patterned,
        implies={"simulate": True},
    ),
    replace(NOISE, implies={"simulate": True}),
    SEED,
)
_PENALTY = penalty_option(PENALTIES)


def _scan(values: Values, image: np.ndarray, name: str) -> Dataset:
    mask = values.mask if _patterned(values) else read_matrix(values.mask_file) != 0
    noise = {} if values.noise is None else {"noise": values.noise}
    return simulate_kspace(
        image, mask=mask, fraction=values.fraction, seed=values.seed, name=name, **noise
    )


def _read(values: Values) -> Dataset:
    return read_kspace(values.data_file, mask=values.mask_file, variable=values.variable or None)


def _read_clean(values: Values) -> Dataset:
    clean = read_image(values.data_file, channel=channel_of(values), **place(values))
    data = _scan(values, clean.pixels, clean.name)
    return replace(data, notes=(*clean.notes, *data.notes))


def _by_noise(problem: BasisPursuit, search: Search) -> float:
    default = problem.rho_range().default
    search.scores[default] = default
    return default


class MriKind(ImageKind):
    problem, label, data_title = BasisPursuit, "Compressed-sensing MRI", "Zero-filled"
    rho_name, rho_symbol, rho_title = "sigma", "σ", "Noise bound σ, in place of ρ"
    dataset, takes = KSpaceData, (SPECTRUM, PICTURE)
    suite, studied_solver = SUITE, "newton"
    readers = (
        Recipe("k-space", (_SIMULATE, VARIABLE, _MASK_FILE), _read),
        Recipe(
            "a simulated scan",
            (_SIMULATE, VARIABLE, PLANE, CHANNEL, *_SCAN, _MASK_FILE),
            _read_clean,
        ),
    )
    samples = picture_samples(_scan, _SCAN, "phantom")
    options = stored_options = (_PENALTY,)
    stored_arrays = "kspace", "mask"
    baselines = ()  # none can follow a barrier's path
    subsolvers = (
        Entry(
            "primal-dual",
            "Primal-dual",
            "Chambolle–Pock, inverting the barrier's Hessian in the Fourier basis.",
            PrimalDual,
        ),
    )
    fastest = staticmethod(primal_dual)
    criteria = {
        "noise": Criterion(
            "The noise",
            "Estimates the noise from how frequencies k and −k disagree.",
            "Estimated norm of the noise",
            _by_noise,
        )
    }
    sweeps_upwards = True  # a solution stays feasible as σ grows

    def reader(self, values: Values) -> Recipe:
        as_file = Values(**vars(values) | {"data": FILE})
        return self.readers[values.simulate or not _holds_arrays(as_file)]

    def pose(self, data: KSpaceData, values: Values) -> Problem:
        sigma = (data.sigma or None) if values.rho is None else values.rho
        return BasisPursuit(data.kspace, data.mask, sigma, penalty=values.penalty)

    def fit_and_penalty(self, problem: BasisPursuit, result: Result) -> tuple[float, float]:
        """The residual's norm, and g."""
        residual = np.fft.fftshift(np.fft.fft2(result.x, norm="ortho")) - problem.kspace
        return float(np.linalg.norm(residual[problem.mask])), result.objective

    def data_picture(self, problem: BasisPursuit) -> np.ndarray:
        return problem.zero_filled()

    def residual(self, problem: BasisPursuit, x: np.ndarray) -> np.ndarray:
        """The zero-filled misfit: noise of norm σ puts half of its energy into its real part."""
        fitted = np.fft.ifftshift(problem.mask) * np.fft.fft2(x, norm="ortho")
        misfit = problem.zero_filled() - np.fft.ifft2(fitted, norm="ortho").real
        return misfit * math.sqrt(2 * x.size) / problem.rho
