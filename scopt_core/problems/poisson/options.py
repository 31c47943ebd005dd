"""The options of Poisson imaging."""

import math
from contextlib import suppress
from typing import Any

from ...imaging.kind import penalty_option
from ...imaging.operators.blur import BOUNDARIES
from ...imaging.psf_stacks import MODELS
from ...kinds.likeness import like_light, like_mask, like_psf
from ...kinds.parts import FILE
from ...options import Attachment, Option, Values, attachment, labelled
from .penalties import PENALTIES
from .settling import AUTO

_BLURS = {
    "auto": "Automatic",
    **labelled("none", "gaussian", "disk", "motion", "airy", "moffat"),
    "widefield": "Widefield, 3-D",
    "confocal": "Confocal, 3-D",
    FILE: "From a file",
}


def _simulated(values: Values) -> bool:
    return values.image == "clean" if values.data == FILE else values.data != "given"


def _has_psf_to_prepare(values: Values) -> bool:
    if values.blur in ("auto", "none"):
        return (values.blur, values.data) == ("auto", "given")
    return values.blur == FILE or not (_simulated(values) or values.blur in MODELS)


def _has_size(values: Values) -> bool:
    return (
        _simulated(values)
        if values.blur == "auto"
        else values.blur not in ("none", "airy", *MODELS, FILE)
    )


def _background_flag(text: str) -> dict[str, Any]:
    try:
        return {"background": float(text)}
    except ValueError:
        return {"background_file": text, "with_background": True}


def _gain_flag(text: str) -> dict[str, Any]:
    if text == "auto":
        return {"auto_gain": True}
    with suppress(ValueError):
        if math.isfinite(gain := float(text)):
            return {"gain": gain}
    raise ValueError("give a finite number, or auto")


def _is_airy(values: Values) -> bool:
    return values.blur == "airy"


def _of_a_model(name: str, label: str, step: float) -> Option:
    return Option(
        name,
        float,
        None,
        label,
        "By default, what the image's file states.",
        step=step,
        blank="the file's",
        flag=None,
        when=lambda values: values.blur in MODELS,
    )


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
AUTO_GAIN = Option(
    "auto_gain",
    bool,
    False,
    "Calibrate from the image",
    "Measure gain, offset and read noise on the image, or take them from its header.",
    flag=None,
)
CAMERA = (
    Option("offset", float, 0.0, "Camera offset", "The raw value of no light.", step=1),
    Option(
        "gain",
        float,
        1.0,
        "Camera gain",
        "Raw units a photon: photons are (raw − offset)/gain. As a flag it may be auto.",
        when=lambda values: not values.auto_gain,
        parse=_gain_flag,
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
    "masked",
    "Ignore pixels marked in a file",
    "ignore",
    "a mask, nonzero on bad pixels",
    fits=like_mask,
)
PSF = Option(
    "psf_file",
    Attachment,
    None,
    "the PSF",
    "A file, gaussian:SIGMA, disk:RADIUS, motion:LENGTH[:ANGLE], moffat:FWHM[:BETA] "
    "or airy:NA:WAVELENGTH[:PIXEL] in nm. For a z-stack: a 3-D file, or widefield or confocal "
    "with :NA:WAVELENGTH:INDEX:PIXEL:STEP where the image does not state them.",
    when=lambda values: values.blur == FILE,
    implies={"blur": FILE},
    fits=like_psf,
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
        "prepare_psf",
        bool,
        False,
        "Prepare the PSF",
        "Clean, centre, crop and resample a measured PSF, and narrow one that is too wide.",
        when=_has_psf_to_prepare,
    ),
    Option(
        "blur_size",
        float,
        1.0,
        "Blur size",
        "The σ, radius, length or (Moffat) full width at half maximum, in pixels.",
        step=0.5,
        flag=None,
        when=_has_size,
    ),
    Option(
        "blur_beta",
        float,
        2.5,
        "Moffat β",
        "The smaller, the wider the wings.",
        step=0.5,
        flag=None,
        when=lambda values: values.blur == "moffat",
    ),
    Option("aperture", float, 1.4, "Numerical aperture", step=0.05, flag=None, when=_is_airy),
    Option(
        "wavelength",
        float,
        520.0,
        "Wavelength (nm)",
        "Of the light that was recorded.",
        step=10,
        flag=None,
        when=_is_airy,
    ),
    Option(
        "pixel_size",
        float,
        None,
        "Pixel size (nm)",
        "In the specimen. By default, what the image's file states.",
        step=5,
        blank="the file's",
        flag=None,
        when=lambda values: values.blur in ("airy", *MODELS),
    ),
    _of_a_model("z_step", "Z step (nm)", 50),
    _of_a_model("objective_na", "Objective's NA", 0.05),
    _of_a_model("emission", "Emission (nm)", 10),
    _of_a_model("immersion", "Immersion index", 0.01),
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
    fits=like_light,
    per_file=True,
    when=lambda values: values.with_background and not _simulated(values),
)
PENALTY = penalty_option({**PENALTIES, AUTO: "Chosen from the image, with ρ"})
