"""The options of Poisson imaging."""

from typing import Any

from ...imaging.kind import penalty_option
from ...imaging.operators.blur import BOUNDARIES
from ...kinds.parts import FILE
from ...options import Attachment, Option, Values, attachment, labelled
from .penalties import PENALTIES

_BLURS = {
    "auto": "Automatic",
    **labelled("none", "gaussian", "disk", "motion"),
    FILE: "From a file",
}


def _simulated(values: Values) -> bool:
    return values.image == "clean" if values.data == FILE else values.data != "given"


def _has_size(values: Values) -> bool:
    return _simulated(values) if values.blur == "auto" else values.blur not in ("none", FILE)


def _background_flag(text: str) -> dict[str, Any]:
    try:
        return {"background": float(text)}
    except ValueError:
        return {"background_file": text, "with_background": True}


IMAGE = Option(
    "image",
    str,
    "counts",
    "The image is",
    "From a clean picture the app simulates blur and photon noise, and can then score itself.",
    choices={"counts": "Measured counts", "clean": "A clean picture"},
    flag=None,
)
PEAK = Option(
    "peak",
    float,
    100.0,
    "Peak photons",
    "The mean count of a clean picture's brightest pixel.",
    step=10,
    flag="simulate-peak",
    implies={"image": "clean", "blur": "none"},
)
CAMERA = (
    Option("offset", float, 0.0, "Camera offset", "The raw value of no light.", step=1),
    Option(
        "gain", float, 1.0, "Camera gain", "Raw units a photon: photons are (raw − offset)/gain."
    ),
    Option(
        "saturation",
        float,
        None,
        "Saturation level",
        "Pixels at or above this raw value are left out.",
        step=1,
        blank="none",
    ),
    Option("ignore_nan", bool, False, "Ignore NaN pixels"),
)
MASKED, IGNORE = attachment(
    "masked", "Ignore pixels marked in a file", "ignore", "a mask, nonzero on bad pixels"
)
PSF = Option(
    "psf_file",
    Attachment,
    None,
    "the PSF",
    "A file, gaussian:SIGMA, disk:RADIUS or motion:LENGTH[:ANGLE].",
    when=lambda values: values.blur == FILE,
    implies={"blur": FILE},
)
BLUR = (
    Option(
        "blur",
        str,
        "auto",
        "Blur (PSF)",
        "Automatic is Gaussian in a simulation, and else none.",
        choices=_BLURS,
        flag=None,
    ),
    PSF,
    Option(
        "blur_size",
        float,
        1.0,
        "Blur size",
        "The σ, radius or length, in pixels.",
        step=0.5,
        flag=None,
        when=_has_size,
    ),
    Option(
        "blur_angle",
        float,
        0.0,
        "Blur angle",
        "In degrees, anticlockwise from the horizontal.",
        step=15,
        flag=None,
        when=lambda values: values.blur == "motion",
    ),
)
BOUNDARY = Option(
    "boundary",
    str,
    "reflect",
    "Boundary",
    "What lies beyond the frame. Open assumes nothing, and solves for it too.",
    choices=labelled(*BOUNDARIES),
)
BACKGROUND = Option(
    "background",
    float,
    0.0,
    "Background",
    "Known stray light, in photons a pixel; or a picture of it.",
    step=1,
    parse=_background_flag,
    when=lambda values: _simulated(values) or not values.with_background,
)
WITH_BACKGROUND = Option(
    "with_background",
    bool,
    False,
    "Background from a file",
    flag=None,
    when=lambda values: not _simulated(values),
    per_file=True,
)
BACKGROUND_FILE = Option(
    "background_file",
    Attachment,
    None,
    "the background",
    flag=None,
    implies={"with_background": True},
    per_file=True,
    when=lambda values: values.with_background and not _simulated(values),
)
PENALTY = penalty_option(PENALTIES)
