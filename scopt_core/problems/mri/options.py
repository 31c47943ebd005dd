"""The options of MRI."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...files.source import ARRAY_ENDINGS, ARRAY_FORMATS, ending, peek_format
from ...imaging.kind import penalty_option
from ...kinds.likeness import like_mask
from ...kinds.parts import FILE
from ...kinds.shared_options import NOISE, SEED, VARIABLE
from ...options import Attachment, Option, Values, labelled
from .conventions import CONVENTIONS
from .layouts import ORDERS, WORDS, Layout
from .penalties import PENALTIES
from .phase import FREE
from .problem import AUTO
from .reader import contents_of
from .samples import MASK_KINDS


def _layout(values: Values, axes: str) -> Layout:
    with contents_of(values.data_file, values.variable or None, axes) as contents:
        return contents.layout


def _slices(values: Values) -> dict[str, str]:
    count = _layout(values, values.axes).slices
    return {"": "The middle one", **{str(at): str(at) for at in range(count)}} if count > 1 else {}


def _slice_flag(text: str) -> dict[str, str]:
    if not text.isdecimal():
        raise ValueError("give a whole number, 0 or more")
    return {"slice": text}


def _orders(values: Values) -> dict[str, str]:
    orders = ORDERS[len(_layout(values, "").axes)]
    labels = {order: ", ".join(map(WORDS.__getitem__, order)).capitalize() for order in orders}
    return {"": "(automatic)", **labels} if orders[1:] else {}


def _mask_flag(text: str) -> dict[str, Any]:
    if text in MASK_KINDS:
        return {"mask": text, "simulate": True}
    if not Path(text).expanduser().exists():
        raise ValueError(f"give a file, or one of {', '.join(MASK_KINDS)}")
    return {"mask_file": text}


def holds_arrays(values: Values) -> bool:
    file = values.data_file
    return values.data == FILE and (
        ending(file) in ARRAY_ENDINGS or peek_format(file) in ARRAY_FORMATS
    )


def patterned(values: Values) -> bool:
    return values.data != FILE or values.mask_file is None


SIMULATE = Option(
    "simulate", bool, False, "Simulate a scan of it", flag=None, when=holds_arrays, per_file=True
)
MASK_FILE = Option(
    "mask_file",
    Attachment,
    None,
    "a mask, if it is apart",
    f"A file; or {', '.join(MASK_KINDS)}, to simulate a scan.",
    parse=_mask_flag,
    fits=like_mask,
    per_file=True,
)
SCAN = (
    Option(
        "mask",
        str,
        MASK_KINDS[0],
        "Sampling",
        "Which part of k-space is measured.",
        choices=labelled(*MASK_KINDS),
        flag=None,
        when=patterned,
    ),
    Option(
        "fraction",
        float,
        0.3,
        "Share sampled",
        "Of k-space, in a simulated scan.",
        step=0.05,
        when=patterned,
        implies={"simulate": True},
    ),
    Option(
        "coils",
        int,
        None,
        "Coils",
        "Of a simulated scan, which then has phase too; 0 for a real image.",
        least=0,
        most=32,
        implies={"simulate": True},
    ),
    replace(NOISE, implies={"simulate": True}),
    SEED,
)
READING = (
    SIMULATE,
    VARIABLE,
    Option(
        "slice",
        str,
        "",
        "Slice",
        "Counted from 0; by default the middle one.",
        offers=_slices,
        parse=_slice_flag,
        per_file=True,
    ),
    Option(
        "axes",
        str,
        "",
        "Axes",
        "Their order, such as cyx: c for coils, s slices, y rows, x columns, r a 3-D readout.",
        offers=_orders,
        per_file=True,
    ),
    Option(
        "convention",
        str,
        AUTO,
        "Convention",
        "How the k-space was made from the image.",
        choices={AUTO: "(automatic)", **CONVENTIONS},
        per_file=True,
    ),
    MASK_FILE,
    Option(
        "maps_file",
        Attachment,
        None,
        "the coils' maps, if any",
        "The coils' sensitivities; by default they are estimated.",
        per_file=True,
    ),
)
PHASE = Option(
    "phase",
    str,
    AUTO,
    "Phase",
    "Of the image, where there is one coil.",
    choices={AUTO: "(automatic)", "none": "None: a real image", FREE: "Free: a complex image"},
    when=lambda values: values.data == FILE,
    rescales=True,
    per_file=True,
)
PENALTY = replace(penalty_option({AUTO: "To suit the scan", **PENALTIES}), default=AUTO)
