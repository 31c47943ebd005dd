"""How values become colours. Only the colour mappers change, never a pixel."""

from typing import Any

import numpy as np
import panel as pn
from bokeh import palettes

from scopt_core.imaging.viewing import Scale

from ...state.session import Session
from ...views.elements import Markup, assign, column, number, row
from ...views.examining import control, dressed
from ...views.gallery import Tile
from ...views.pixels import curved

_MAPS = {
    "Grey": palettes.Greys256,
    "Inverted grey": palettes.Greys256[::-1],
    "Viridis": palettes.Viridis256,
    "Inferno": palettes.Inferno256,
    "Cividis": palettes.Cividis256,
}
_ASINH, _USUAL_DEPTH = 0.0, 16
_CURVES = {"Linear": 1.0, "Asinh": _ASINH, "Square root": 0.5, "Fourth root": 0.25, "Square": 2.0}
_DIVERGING = palettes.interp_palette(palettes.RdBu11, 255)
_DEVIATIONS = 4  # at the ends of a residual's scale
_HEADROOM = 1.5  # of the slider, over the usual white


def _bar(palette: tuple[str, ...], low: str, middle: str, high: str) -> str:
    stops = ",".join(palette[round(at)] for at in np.linspace(0, len(palette) - 1, 33))
    return (
        f'<div class="ramp" style="background:linear-gradient(90deg,{stops})"></div>'
        f'<div class="ends faint"><span>{low}</span><span>{middle}</span><span>{high}</span></div>'
    )


class Contrast:
    def __init__(self, session: Session) -> None:
        self._map = control(session, classes="grow", label="Colours", options=list(_MAPS))
        self._curve = control(session, classes="grow", label="Brightness", options=_CURVES)
        span: dict[str, Any] = {"start": 0, "end": _HEADROOM, "step": 0.005, "value": (0, 1)}
        span |= {"label": "Black and white", "show_value": False, "tooltips": False}
        self._levels = control(session, pn.widgets.RangeSlider, "wide slider levels", **span)
        self._bars = dressed(Markup("wide small"))
        self._scale = Scale()
        lists = row("wide gapped", self._map.panel, self._curve.panel)
        self.panel = column("wide stack rule", lists, self._levels.panel, self._bars)

    def reset(self, scale: Scale) -> None:
        """The slider's 0 and 1 are this black and white, with some room on either side."""
        if scale == self._scale:
            return
        if bool(scale.depth) != bool(self._scale.depth):
            self._curve.show(value=_ASINH if scale.depth else 1.0)
        self._scale = black, white, _ = scale
        self._levels.show(start=min(max(-black / (white - black), -1), 0), value=(0, 1))

    def apply(self, tiles: list[tuple[Tile, bool]]) -> None:
        """Colour each tile as an image, or as a residual if its flag is set."""
        low, high = self._levels.panel.value
        black, white, depth = self._scale
        low, high = (black + at * (white - black) for at in (low, max(high, low + 1e-3)))
        power = self._curve.panel.value
        curve = (1.0, depth or _USUAL_DEPTH) if power == _ASINH else (power, 0)
        palette = curved(_MAPS[self._map.panel.value], *curve)
        for tile, residual in tiles:
            if residual:
                assign(tile.mapper, palette=_DIVERGING, low=-_DEVIATIONS, high=_DEVIATIONS)
            else:
                assign(tile.mapper, palette=palette, low=low, high=high)
        bars = _bar(palette, number(low), "intensity", number(high))
        if any(residual for _, residual in tiles):
            bars += _bar(_DIVERGING, f"−{_DEVIATIONS}", "standard deviations", f"+{_DEVIATIONS}")
        assign(self._bars, markup=bars)
