"""MRI, as the rest of the program sees it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.methods import Entry
from ...engine.problem import Problem
from ...engine.records import Result
from ...files.arrays.load import array_variables
from ...files.arrays.variables import choose, load
from ...files.images.load import read_image
from ...files.matrices import read_matrix
from ...files.source import ARRAY_FORMATS, Source, opened
from ...imaging.kind import CHANNEL, PLANE, SIZE, ImageKind, channel_of, picture_samples, place
from ...imaging.pictures import picture
from ...kinds.parts import FILE, PICTURE, SPECTRUM, Criterion, Dataset, Recipe
from ...kinds.shared_options import VARIABLE
from ...options import Values
from ...tuning.search import Search
from .coils.encoding import joined, to_images, to_kspace
from .coils.sensitivities import calibration_region
from .data import KSpaceData
from .fast import primal_dual
from .formats import FORMATS
from .options import MASK_FILE, PENALTY, PHASE, READING, SCAN, SIMULATE, holds_arrays, patterned
from .phase import FREE, phase_of
from .primal_dual import PrimalDual
from .problem import AUTO, BasisPursuit
from .reader import read_kspace
from .samples import simulate_kspace
from .suite import SUITE

_COIL_SAMPLE = "Phantom with phase and coils"


def _scan(values: Values, image: np.ndarray, name: str, usual_coils: int = 0) -> Dataset:
    mask = values.mask if patterned(values) else read_matrix(values.mask_file) != 0
    noise = {} if values.noise is None else {"noise": values.noise}
    coils = usual_coils if values.coils is None else values.coils
    return simulate_kspace(
        image,
        mask=mask,
        fraction=values.fraction,
        seed=values.seed,
        name=name,
        coils=coils,
        **noise,
    )


def _coil_sample(values: Values) -> Dataset:
    return _scan(values, picture("phantom", values.size), _COIL_SAMPLE, usual_coils=8)


def _read(values: Values) -> Dataset:
    return read_kspace(
        values.data_file,
        mask=values.mask_file,
        variable=values.variable or None,
        maps=values.maps_file,
        slice=int(values.slice) if values.slice.isdecimal() else None,
        axes=values.axes or None,
        convention=None if values.convention == AUTO else values.convention,
    )


def _read_clean(values: Values) -> Dataset:
    clean = read_image(values.data_file, channel=channel_of(values), **place(values))
    data = _scan(values, clean.pixels, clean.name)
    return replace(data, notes=(*clean.notes, *data.notes))


def _by_noise(problem: BasisPursuit, search: Search) -> float:
    default = problem.rho_range().default
    search.scores[default] = default
    return default


def _phase(data: KSpaceData, values: Values) -> str | float:
    asked = values.phase if PHASE.when(values) else AUTO
    if asked != AUTO:
        return FREE if asked == FREE else 0.0
    coils = data.kspace.ndim == 3 or data.sensitivities is not None
    return FREE if coils else phase_of(data.kspace, data.mask)


def _misfit(problem: BasisPursuit, x: np.ndarray) -> np.ndarray:
    """y − Ax, with any constant phase taken out."""
    images = problem.sensitivities * joined(x) if problem.is_complex else x
    return problem._turned() - problem.mask * to_kspace(images)


class MriKind(ImageKind):
    problem, label, data_title = BasisPursuit, "Compressed-sensing MRI", "Zero-filled"
    rho_name, rho_symbol, rho_title = "sigma", "σ", "Noise bound σ, in place of ρ"
    dataset, takes = KSpaceData, (SPECTRUM, PICTURE)
    suite, studied_solver = SUITE, "newton"
    readers = (
        Recipe("k-space", READING, _read),
        Recipe(
            "a simulated scan",
            (SIMULATE, VARIABLE, PLANE, CHANNEL, *SCAN, MASK_FILE),
            _read_clean,
        ),
    )
    samples = {
        "coils": Recipe(_COIL_SAMPLE, (SIZE, *SCAN), _coil_sample),
        **picture_samples(_scan, SCAN, "phantom"),
    }
    options, stored_options = (PENALTY, PHASE), (PENALTY,)
    stored_arrays = "kspace", "mask", "sensitivities", "phase", "noise", "view"
    formats = (*ImageKind.formats, *FORMATS)
    baselines = ()  # none can follow a barrier's path
    subsolvers = (
        Entry(
            "primal-dual",
            "Primal-dual",
            "Chambolle–Pock, inverting the barrier's Hessian in k-space.",
            PrimalDual,
        ),
    )
    fastest = staticmethod(primal_dual)
    criteria = {
        "noise": Criterion(
            "The noise",
            "The misfit to expect from the noise that k-space shows.",
            "Estimated norm of the noise",
            _by_noise,
        )
    }
    sweeps_upwards = True  # a solution stays feasible as σ grows

    def reader(self, values: Values) -> Recipe:
        as_file = Values(**vars(values) | {"data": FILE})
        return self.readers[values.simulate or not holds_arrays(as_file)]

    def best_settings(self, values: Values) -> dict[str, Any]:
        return {"penalty": AUTO}

    def pose(self, data: KSpaceData, values: Values) -> Problem:
        phase, known = _phase(data, values), data.sigma or None
        return BasisPursuit(
            data.kspace,
            data.mask,
            known if values.rho is None and phase != FREE else values.rho,
            penalty=values.penalty,
            sensitivities=data.sensitivities,
            phase=phase,
            noise=known,
            view=data.view,
        )

    def posing_notes(self, data: KSpaceData, values: Values) -> tuple[str, ...]:
        if data.sensitivities is not None:
            return ("The image is complex, and the coils' maps are given.",)
        if data.kspace.ndim == 3 and len(data.kspace) > 1:
            if region := calibration_region(data.mask):
                size = "×".join(map(str, data.mask[region].shape))
                return (f"The image is complex; the coils' maps come from the central {size}.",)
            return (
                "Warning: the centre of k-space is not measured in full, so the coils' maps are "
                "fitted to what there is; if the picture has ghosts, give maps.",
            )
        if (phase := _phase(data, values)) == FREE:
            return ("The image is complex, and the solution is its magnitude.",)
        return (f"The image is real but for a constant phase of {phase:.3g} rad.",) * bool(phase)

    def read_solution(self, source: Source, variable: str | None, values: Values) -> np.ndarray:
        """A complex picture counts by its magnitude, and an exported `x` has two planes."""
        with opened(source) as file:
            arrays = array_variables(file) if file.format in ARRAY_FORMATS else {}
            if variable in arrays or len(arrays) == 1:
                array = np.squeeze(load(file, arrays[choose(file, arrays, variable)]))
                if np.iscomplexobj(array):
                    return abs(array).astype(float)
                if variable == "x" and array.ndim == 3:
                    return array
        return super().read_solution(source, variable, values)

    def fit_and_penalty(self, problem: BasisPursuit, result: Result) -> tuple[float, float]:
        """The residual's norm, and g."""
        return float(np.linalg.norm(_misfit(problem, result.x))), result.objective

    def data_picture(self, problem: BasisPursuit) -> np.ndarray:
        return problem.zero_filled()

    def residual(self, problem: BasisPursuit, x: np.ndarray) -> np.ndarray:
        """The zero-filled misfit: noise of norm σ puts half of its energy into its real part.

        Of coils it is their sum through the maps, along the phase of the image.
        """
        misfit, count = to_images(_misfit(problem, x)), problem.mask.size
        if (maps := problem.sensitivities) is not None:
            gains, count = np.linalg.norm(maps, axis=0), maps.size
            misfit = np.sum(maps.conj() * misfit, axis=0) * np.exp(-1j * np.angle(joined(x)))
            misfit = misfit.real / np.where(gains > 0, gains, np.nan)
        return misfit.real[problem._window] * math.sqrt(2 * count) / problem.rho
