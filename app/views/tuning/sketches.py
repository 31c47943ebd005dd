"""Small pictures as markup. Nothing here touches the page, so any thread may call it."""

from base64 import b64encode
from io import BytesIO

import numpy as np

from scopt_core.imaging.viewing import data_picture

from ...state.scope import Region, Scope
from ..pixels import categories, displayable, levels, reduced
from ..plots import FALSE, FOUND, MISSED

_SIDE = 320
_PATTERN_SIDE = 160  # no more than a tile has pixels, or the browser would drop edges
_PATTERN_COLOURS = ("#00000000", "#808b99", FOUND, f"{MISSED}99", FALSE)  # by category


def measured(scope: Scope, region: Region | None = None) -> np.ndarray | None:
    """The data as a picture, with any channels last."""
    channels = scope.subject.channels or (scope.subject.problem,)
    pictures = [picture for each in channels if (picture := data_picture(each)) is not None]
    parts = [picture[region.window if region else ...] for picture in pictures]
    return np.stack(parts, axis=-1) if len(parts) > 1 else next(iter(parts), None)


def image(pixels: np.ndarray, white: float, alt: str = "") -> str:
    return _element(levels(reduced(displayable(pixels), _SIDE), white), alt)


def pattern(theta: np.ndarray, truth: np.ndarray | None) -> str:
    from PIL import ImageColor

    codes = categories(theta != 0, None if truth is None else truth != 0)
    colours = np.array([ImageColor.getcolor(c, "RGBA") for c in _PATTERN_COLOURS], np.uint8)
    return _element(colours[reduced(codes, _PATTERN_SIDE)], "")


def _element(pixels: np.ndarray, alt: str) -> str:
    from PIL import Image

    stream = BytesIO()
    Image.fromarray(pixels).save(stream, "PNG", compress_level=2)
    crisp = ' class="crisp"' * (max(pixels.shape) <= _PATTERN_SIDE)
    source = f"data:image/png;base64,{b64encode(stream.getvalue()).decode()}"
    return f'<img{crisp} alt="{alt}" draggable="false" src="{source}">'
