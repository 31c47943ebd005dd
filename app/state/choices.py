"""Everything that the user has chosen, as plain values that fit in a URL or in JSON."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

import param

from scopt_core import InputError, Settings
from scopt_core.devices import DEVICES
from scopt_core.engine.methods import PROBLEMS, solvers_for, steps_for, subsolvers_for
from scopt_core.imaging.penalties.named import PENALTIES
from scopt_core.samples import MASK_KINDS

AXES = {
    "iteration": "Iteration",
    "seconds": "Time (s)",
    "choleskys": "Choleskys",
    "products": "Products",
    "evaluations": "Evaluations of F",
    "inner_iterations": "Inner iterations",
}
_PACES = {0: "Full speed", **{pace: f"{pace} a second" for pace in (30, 10, 4, 2, 1)}}
_BLURS = {
    "auto": "Automatic",
    "none": "None",
    "gaussian": "Gaussian",
    "disk": "Disk",
    "motion": "Motion",
    "file": "From a file",
}
_DEFAULTS = Settings()
LOOK = ("dark", "present")  # these suit the room, so no lesson or workspace changes them
FOR_NEW_DATA: dict[str, Any] = {
    **dict.fromkeys(("rho", "tol", "sweep_from", "sweep_to", "n_samples")),
    "region": "",
}


def _one_of(label: str, options: Mapping[Any, str] | Iterable[str], doc: str) -> Any:
    """The first option is the default."""
    if not isinstance(options, Mapping):
        options = {key: key.replace("-", " ").capitalize() for key in options}
    objects = {text: key for key, text in options.items()}
    return param.Selector(default=next(iter(options)), objects=objects, label=label, doc=doc)


def _whole(label: str, default: int | None, low: int, high: int, doc: str | None = None) -> Any:
    return param.Integer(default, bounds=(low, high), label=label, doc=doc)


def _real(label: str, default: float | None, step: float, doc: str | None = None) -> Any:
    """The core checks these, and says why in its own words."""
    return param.Number(default, step=step, label=label, doc=doc)


def _flag(label: str, default: bool = False) -> Any:
    return param.Boolean(default, label=label)


class Choices(param.Parameterized):
    """None and "" stand for a default that depends on the data or on another choice."""

    problem = _one_of("Problem", {"poisson": "", **PROBLEMS}, "What to minimise.")
    data = param.String("", label="Data", doc="A built-in sample, or the file that you dropped.")

    # Making a sample, or simulating a measurement of a clean picture.
    size = _whole("Pixels a side", 256, 8, 4096)
    peak = _real("Peak photons", 100.0, 10, "The mean count of the brightest pixel.")
    mask = _one_of("Sampling", MASK_KINDS, "Which part of k-space is measured.")
    fraction = _real("Share sampled", 0.3, 0.05)
    noise = _real("Noise level", None, 0.01, "By default 0.01 in a scan, and 0.1 in a regression.")
    p = _whole("Variables p", 60, 2, 10_000)
    n = _whole("Samples n", 400, 2, 1_000_000)
    features = _whole("Features p", 500, 1, 100_000)
    rows = _whole("Samples n", 1000, 2, 1_000_000)
    nonzeros = _whole("True nonzeros", 12, 0, 100_000)
    seed = _whole("Seed", 0, 0, 2**31)

    # Reading a file.
    image = _one_of(
        "The image is",
        {"counts": "Measured counts", "clean": "A clean picture"},
        "From a clean picture the app simulates blur and photon noise, and can then score itself.",
    )
    input = _one_of(
        "The table is",
        {"auto": "Automatic", "covariance": "A covariance", "samples": "Samples"},
        "Automatic takes a square symmetric matrix for a covariance, and all else for samples.",
    )
    correlations = _flag("Standardise samples", True)
    standardize = _flag("Standardise features")
    transpose = _flag("Variables are in rows")
    variable = param.String("", label="Array or sheet", doc="Which part of the file to read.")
    response = param.String("", label="Response", doc="The column to predict.")
    plane = _whole("Plane", 0, 0, 1_000_000, "Of a stack, counted from 0.")
    channel = param.String("", label="Channel", doc="Of a colour image, counted from 0.")
    offset = _real("Camera offset", 0.0, 1, "The raw value of no light.")
    gain = _real("Camera gain", 1.0, 0.1, "Raw units a photon: photons are (raw − offset)/gain.")
    saturation = _real(
        "Saturation level", None, 1, "Pixels at or above this raw value are left out."
    )
    ignore_nan = _flag("Ignore NaN pixels")
    masked = _flag("Ignore pixels marked in a file")

    # Posing the problem.
    rho = _real("ρ", None, 0.01)
    penalty = _one_of("Penalty", PENALTIES, "What makes an image plausible.")
    blur = _one_of("Blur (PSF)", _BLURS, "Automatic is Gaussian in a simulation, and else none.")
    blur_size = _real("Blur size", 1.0, 0.5, "The σ, radius or length, in pixels.")
    blur_angle = _real("Blur angle", 0.0, 15, "In degrees, anticlockwise from the horizontal.")
    boundary = _one_of("Boundary", ("reflect", "zero", "periodic"), "What lies beyond the frame.")
    background = _real("Background", 0.0, 1, "Photons a pixel that come from elsewhere.")
    penalize_diagonal = _flag("Penalise the diagonal", True)
    weighted = _flag("Weights from a file")

    # The fields of `Settings`.
    solver = param.String("auto", label="Solver")
    step = param.String("", label="Step")
    subsolver = param.String("", label="Subsolver")
    device = _one_of("Device", DEVICES, "Where the arithmetic is done.")
    tol = _real("Tolerance", None, 1e-6, "The error in F that counts as converged.")
    max_iter = _whole("Iteration cap", None, 0, 10**9)
    full_step_threshold = _real(
        "Threshold σ", _DEFAULTS.full_step_threshold, 0.01, "Newton takes full steps once λ ≤ σ."
    )
    armijo = _real("Armijo c", _DEFAULTS.armijo, 0.01, "The share of the predicted fall required.")
    shrink = _real("Shrink factor", _DEFAULTS.shrink, 0.1, "What backtracking multiplies α by.")
    growth = _real("Growth factor", _DEFAULTS.growth, 0.5, "What forward search multiplies α by.")
    fixed_step = _real("Fixed α", _DEFAULTS.fixed_step, 0.1, "The step of the fixed rule.")
    inner_tolerance = _real(
        "Inner tolerance", _DEFAULTS.inner_tolerance, 0.01, "The relative error of a subproblem."
    )
    max_inner = _whole("Inner cap", None, 1, 10**9, "Cuts each subproblem short.")

    race_solvers = param.List(["newton"], item_type=str, label="Solvers")
    race_steps = param.List(
        ["analytic", "backtracking", "enhanced-backtracking", "forward"],
        item_type=str,
        label="Steps",
    )
    race_subsolvers = param.List([], item_type=str, label="Subsolvers")

    # Tuning.
    region = param.String("")  # top,left,height,width; or "whole"
    rho_method = param.String("", label="Criterion")
    edges = _whole("Edges", None, 0, 10**8, "How many the graph should have.")
    n_samples = _whole("Samples n", None, 2, 10**12, "How many are behind the covariance.")
    sweep_from = _real("From", None, 0.01)
    sweep_to = _real("To", None, 0.01)
    sweep_points = _whole("Points", 12, 2, 40)

    start_x = param.Number(None, bounds=(-10, 10))
    start_y = param.Number(None, bounds=(-10, 10))
    playground_rho = param.Number(1.0, bounds=(0, 8), step=0.05, label="ρ")
    playground_solver = param.String("newton", label="Solver")
    playground_step = param.String("analytic")

    # Looking.
    mode = param.String("solve")
    lesson = param.String("")
    axis = _one_of("Horizontal axis", AXES, "What progress is measured against.")
    excess = _flag("log(F − F*)")
    theory = param.List(["threshold"], item_type=str)
    pace = _one_of("Pace", _PACES, "Iterations a second, of a live run or a replay.")
    dark = _flag("Dark")
    present = _flag("Present")

    def to_dict(self) -> dict[str, Any]:
        """The choices that differ from their defaults."""
        values = self.param.values()
        return {name: values[name] for name in NAMES if values[name] != self.param[name].default}

    def change(self, **values: Any) -> None:
        """Set several at once, and reset those that the change leaves meaningless."""
        if unknown := [name for name in values if name not in NAMES]:
            raise InputError(f"There is no setting called {unknown[0]!r}: see docs/app.md.")
        try:
            Choices(**values)
        except ValueError as error:
            raise InputError(f"{error}".replace("Choices.", "")) from None
        changed = {name for name, value in values.items() if value != getattr(self, name)}
        if changed & {"problem", "data"}:
            values = FOR_NEW_DATA | values
        self.param.update(values | _compatible(self.param.values() | values))

    def settings(self, **overrides: Any) -> Settings:
        values = self.param.values() | overrides
        values |= _compatible(values)
        given = {field.name: values[field.name] for field in fields(Settings)}
        return Settings(**{name: value for name, value in given.items() if value != ""})


NAMES = tuple(name for name in Choices.param if name != "name")


def defaults() -> dict[str, Any]:
    return {name: Choices.param[name].default for name in NAMES}


def _compatible(values: Mapping[str, Any]) -> dict[str, str]:
    def kept(name: str, options: list, default: str) -> str:
        return values[name] if values[name] in [option.name for option in options] else default

    solver = kept("solver", solvers_for(values["problem"]), "auto")
    return {
        "solver": solver,
        "step": kept("step", steps_for(solver), ""),
        "subsolver": kept("subsolver", subsolvers_for(values["problem"], solver), ""),
    }
