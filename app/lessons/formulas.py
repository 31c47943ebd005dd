"""Formulas as inline SVG outlines, so that they need no script, no font and no network."""

from functools import cache
from html import escape

from scopt_core import plotting

_EM = 20.0  # font size in the outline's units
_ENLARGED = 1.2  # Computer Modern looks small beside a screen font
_COMMANDS = {1: "M", 2: "L", 3: "Q", 4: "C"}  # by Matplotlib's path code; any other closes


@cache
def typeset(tex: str) -> str:
    with plotting.LOCK:  # Matplotlib has one parser, and pages are built in several threads
        from matplotlib.font_manager import FontProperties
        from matplotlib.textpath import TextPath

        path = TextPath((0, 0), f"${tex}$", _EM, FontProperties(math_fontfamily="cm"))
    outline = "".join(
        _COMMANDS[int(code)] + " ".join(f"{x:.2f}" for x in points) if code in _COMMANDS else "Z"
        for points, code in path.iter_segments(simplify=False)
    )
    left, bottom, width, height = path.get_extents().padded(1).bounds
    return (
        f'<svg role="img" aria-label="{escape(tex)}" style="width:{width / _EM * _ENLARGED:.2f}em" '
        f'viewBox="{left:.2f} {-bottom - height:.2f} {width:.2f} {height:.2f}">'
        f'<path transform="scale(1 -1)" d="{outline}"/></svg>'
    )
