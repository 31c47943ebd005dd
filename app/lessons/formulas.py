"""Formulas as inline SVG outlines, so that they need no script, no font and no network."""

import re
from functools import lru_cache
from html import escape

from scopt_core import InputError, plotting

_LONGEST = 400  # letters
_MANGLED = r"[\b\f]|[\t\r][a-z]|\nabla"  # what double quotes make of \beta and its like
_EM = 20.0  # font size in the outline's units
_ENLARGED = 1.2  # Computer Modern looks small beside a screen font
_COMMANDS = {1: "M", 2: "L", 3: "Q", 4: "C"}  # by Matplotlib's path code; any other closes


@lru_cache(256)
def typeset(tex: str) -> str:
    def refusal(why: str) -> InputError:
        return InputError(f"The formula “{tex[:60]}{'…' * (len(tex) > 60)}” {why}.")

    if re.search(_MANGLED, tex):
        raise InputError("A formula has lost a backslash: put TeX between single quotes.")
    bare = " ".join(tex.strip().strip("$").split())
    bare = re.sub(r"\\([lg])e(?![a-zA-Z])", r"\\\1eq", bare)  # which mathtext lacks
    if not bare:
        raise refusal("shows nothing: leave it out")
    if len(bare) > _LONGEST:
        raise refusal(f"is over {_LONGEST} letters long: split it")
    if re.search(r"(?<!\\)\$", bare):
        raise refusal("has a $ inside it: give each formula by itself")
    with plotting.LOCK:  # Matplotlib has one parser, and pages are built in several threads
        from matplotlib.font_manager import FontProperties
        from matplotlib.textpath import TextPath

        try:
            path = TextPath((0, 0), f"${bare}$", _EM, FontProperties(math_fontfamily="cm"))
        except Exception as error:  # deep nesting and odd sizes raise more than ValueError
            unknown = re.search(r"Unknown symbol: (\\\w+)", str(error))
            if unknown:
                raise refusal(f"has the unknown command {unknown[1]}: use plain TeX") from None
            raise refusal("cannot be typeset: check its braces and commands") from None
    if len(path.vertices) < 2:
        raise refusal("shows nothing: leave it out")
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
