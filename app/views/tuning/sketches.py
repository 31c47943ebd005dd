"""Small pictures as markup. Nothing here touches the page, so any thread may call it."""

import math
from base64 import b64encode
from io import BytesIO
from typing import Any

import numpy as np

from ...state.scope import Region, Scope
from ..plots import FALSE, FOUND, MISSED
from ..results.gallery import shrink

_SIDE = 320
_PATTERN_SIDE = 160  # no more than a tile has pixels, or the browser would drop edges
_PATTERN_COLOURS = ("#00000000", "#808b99", FOUND, f"{MISSED}99", FALSE)  # the last shows first


def measured(scope: Scope, region: Region | None = None) -> np.ndarray | None:
    """The data as a picture, with any channels last."""
    problem: Any = scope.subject.problem
    if problem.kind == "bpdn":
        return problem.zero_filled()
    if problem.kind != "poisson" or problem.counts.shape != problem.shape:
        return None
    channels: Any = scope.subject.channels or (problem,)
    parts = [channel.counts[region.window if region else ...] for channel in channels]
    return parts[0] if len(parts) == 1 else np.stack(parts, axis=-1)


def displayable(pixels: np.ndarray) -> np.ndarray:
    """Two channels show as magenta and green, and of more than three the first three."""
    if pixels.ndim == 2:
        return pixels
    return pixels[..., [0, 1, 0] if pixels.shape[2] == 2 else [0, 1, 2]]


def reduced(pixels: np.ndarray, side: int) -> np.ndarray:
    if pixels.ndim == 3:
        return np.dstack([reduced(channel, side) for channel in np.moveaxis(pixels, 2, 0)])
    return shrink(pixels, math.ceil(max(pixels.shape) / side), largest=pixels.dtype == np.uint8)


def levels(pixels: np.ndarray, white: float) -> np.ndarray:
    return np.rint(255 * np.clip(pixels / white, 0, 1)).astype(np.uint8)


def image(pixels: np.ndarray, white: float, alt: str = "") -> str:
    return _element(levels(reduced(displayable(pixels), _SIDE), white), alt)


def pattern(theta: np.ndarray, truth: np.ndarray | None) -> str:
    from PIL import ImageColor

    found = theta != 0
    codes = found * np.uint8(2)
    if truth is not None:
        codes[(truth != 0) & ~found], codes[found & (truth == 0)] = 3, 4
    np.fill_diagonal(codes, 1)
    colours = np.array([ImageColor.getcolor(c, "RGBA") for c in _PATTERN_COLOURS], np.uint8)
    return _element(colours[reduced(codes, _PATTERN_SIDE)], "")


def _element(pixels: np.ndarray, alt: str) -> str:
    from PIL import Image

    stream = BytesIO()
    Image.fromarray(pixels).save(stream, "PNG", compress_level=2)
    crisp = ' class="crisp"' * (max(pixels.shape) <= _PATTERN_SIDE)
    source = f"data:image/png;base64,{b64encode(stream.getvalue()).decode()}"
    return f'<img{crisp} alt="{alt}" draggable="false" src="{source}">'
