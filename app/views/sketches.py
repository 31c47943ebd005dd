"""Small pictures as markup. Nothing here touches the page, so any thread may call it."""

from base64 import b64decode, b64encode
from io import BytesIO

import numpy as np

from scopt_core.imaging.viewing import Stretch

from .pixels import eight_bits, reduced

_SIDE = 320
PATTERN_SIDE = 160  # no more than a tile has pixels, or the browser would drop edges


def image(pixels: np.ndarray, stretch: Stretch, alt: str = "") -> str:
    return img_element(eight_bits(stretch.shown(reduced(pixels, _SIDE))), alt)


def img_element(pixels: np.ndarray, alt: str) -> str:
    from PIL import Image

    stream = BytesIO()
    Image.fromarray(pixels).save(stream, "PNG", compress_level=2)
    crisp = ' class="crisp"' * (max(pixels.shape) <= PATTERN_SIDE)
    source = f"data:image/png;base64,{b64encode(stream.getvalue()).decode()}"
    return f'<img{crisp} alt="{alt}" draggable="false" src="{source}">'


def pixels_in(element: str) -> np.ndarray:
    """What `img_element` was given, as 8-bit colour on white."""
    from PIL import Image

    content = b64decode(element.partition("base64,")[2].partition('"')[0])
    sketch = Image.open(BytesIO(content)).convert("RGBA")
    white = Image.new("RGBA", sketch.size, "white")
    return np.asarray(Image.alpha_composite(white, sketch).convert("RGB"))
