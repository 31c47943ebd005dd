"""The options that say how to read a file, and the problems that each belongs to."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from typing import Any

from scopt_core import InputError
from scopt_core.engine.problem import IMAGING

from .values import number, number_or_file, one_of, or_word, whole

KINDS = ("graph", "poisson", "lasso", "bpdn")
_TABLES = ("graph", "lasso")


def _valued(metavar: str, meaning: str, convert: Any = str) -> dict[str, Any]:
    return {"metavar": metavar, "help": meaning, "type": convert}


def _switch(meaning: str, action: Any = BooleanOptionalAction) -> dict[str, Any]:
    return {"action": action, "default": None, "help": meaning}


_OPTIONS: dict[tuple[str, ...], dict[str, dict[str, Any]]] = {
    KINDS: {
        "variable": _valued("NAME", "the array, sheet or FITS extension to read"),
        "truth": _valued("FILE", "the true precision matrix, image or coefficients, for scores"),
        "seed": _valued("N", "of a simulation, and of the splits of --rho auto", whole()),
    },
    _TABLES: {
        "standardize": _switch("scale columns to variance 1 (default: graph yes, lasso no)"),
        "transpose": _switch("variables are in rows", "store_true"),
    },
    ("graph",): {
        "input": _valued("KIND", "covariance or samples", one_of("auto", "covariance", "samples")),
        "penalize_diagonal": _switch("whether ρ applies to the diagonal (default: yes)"),
        "weights": _valued("FILE", "a symmetric matrix that multiplies ρ entry by entry"),
    },
    ("lasso",): {"response": _valued("COLUMN", "its name, or its number from 1")},
    IMAGING: {
        "penalty": _valued("NAME", "tv-anisotropic (default), tv-isotropic or wavelet"),
        "plane": _valued("N", "the page of a stack, from 0", whole()),
        "channel": _valued("N", "one colour, from 0, or grey", or_word(whole(), "grey")),
    },
    ("poisson",): {
        "psf": _valued("PSF", "a file, gaussian:SIGMA, disk:RADIUS or motion:LENGTH[:ANGLE]"),
        "boundary": _valued("NAME", "reflect (default), zero or periodic"),
        "offset": _valued("X", "the raw value of no light", number),
        "gain": _valued("X", "raw units a photon", number),
        "background": _valued("X|FILE", "known stray light, in photons a pixel", number_or_file),
        "ignore": _valued("FILE", "a mask that is nonzero on pixels to leave out"),
        "saturation": _valued("X", "leave out pixels at or above this raw value", number),
        "ignore_nan": _switch("leave out pixels that are NaN or infinite", "store_true"),
        "simulate_peak": _valued("X", "FILE is clean: draw counts peaking at X photons", number),
    },
    ("bpdn",): {
        "mask": _valued("MASK", "a file; or radial, variable-density or cartesian to simulate"),
        "fraction": _valued("X", "of k-space that a simulated scan measures (0.3)", number),
        "noise": _valued("X", "of a simulated scan, relative to its norm (0.01)", number),
    },
}
READING_OPTIONS = tuple(name for group in _OPTIONS.values() for name in group)


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def add_data_options(parser: ArgumentParser) -> None:
    for kinds, options in _OPTIONS.items():
        group = parser.add_argument_group("data" if kinds == KINDS else " and ".join(kinds))
        for name, details in options.items():
            group.add_argument(flag(name), **details)


def check_data_options(options: Namespace) -> None:
    """An option that would be ignored is more likely a slip than a wish."""
    owners = {name: kinds for kinds, group in _OPTIONS.items() for name in group}
    for name, kinds in (owners | {"edges": ("graph",), "n_samples": ("graph",)}).items():
        if getattr(options, name, None) is not None and options.problem not in kinds:
            raise InputError(
                f"{flag(name)} is for {' and '.join(kinds)}, not {options.problem}: leave it out."
            )


def given(options: Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that are on the command line; the library has the defaults."""
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def refuse(options: Namespace, names: tuple[str, ...], reason: str) -> None:
    for name in given(options, *names):
        raise InputError(f"{flag(name)} does not apply {reason}: leave it out.")
