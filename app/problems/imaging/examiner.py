"""Two pictures, side by side or under a wipe."""

import panel as pn
from panel.custom import JSComponent

from scopt_core.files.images.origin import rows_run_up
from scopt_core.imaging.viewing import stretch_for
from scopt_core.loading.request import LoadedProblem

from ...views.elements import asset, assign, card, column, styled
from ...views.examining import control, dressed
from ...views.gallery import Gallery
from ...views.page import Page
from ...views.transcript import offer_panel
from .contrast import Contrast
from .layers import Layer, LayerPicker, fixed_layers
from .probe import Probe

_WAYS = {"Side by side": False, "Wipe": True}


class WipeHandle(JSComponent):
    """It moves the edge in the browser alone, so that a drag waits for nothing."""

    _esm = asset("wipe.js")


class ImageExaminer:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._session = session = page.session
        self._loaded: LoadedProblem | None = None
        self._fixed: dict[str, Layer] = {}
        self._shown: list[Layer | None] = [None, None]
        self._pickers = (
            LayerPicker(session, "Left", "data"),
            LayerPicker(session, "Right", "image:current"),
        )
        self._channel = control(session, label="Channel", options=[0])
        self._posed = 0
        self._way = control(session, pn.widgets.RadioButtonGroup, "wide ways", options=_WAYS)
        self._contrast = Contrast(session)
        self._gallery = Gallery(page)
        self._tiles = [self._gallery.tile(name, ["black"]) for name in ("left", "right")]
        for tile in self._tiles:
            tile.hover.tooltips = None  # they would read the shrunken picture
        self._handle = dressed(WipeHandle(**styled("picture handle", "markup.css")))
        self._tiles[1].frame.append(self._handle)
        dressed(self._gallery.panel)
        dressed(self._tiles[1].frame)
        self._probe = Probe(page, self._tiles)
        lists = (picker.panel for picker in self._pickers)
        self.controls = column(
            "wide stack",
            *lists,
            self._channel.panel,
            self._way.panel,
            self._contrast.panel,
            self._probe.readout,
        )
        pictures = card("fill", column("fill frame", self._gallery.panel))
        self.panel = dressed(column("fill gapped", pictures, self._probe.panel))

    def show(self, loaded: LoadedProblem) -> None:
        count = len(loaded.problem.channels)
        channel = min(self._channel.panel.value, count - 1)
        self._channel.show(options=list(range(count)), value=channel, visible=count > 1)
        if loaded is not self._loaded or channel != self._posed:
            self._pose(loaded, channel)
        layers = [picker.layer(self._fixed, channel) for picker in self._pickers]
        for tile, layer, before in zip(self._tiles, layers, self._shown, strict=True):
            if before is None or layer.pixels is not before.pixels:
                tile.show(layer.pixels, layer.caption)
        self._shown = list(layers)
        if not self._fixed and (pixels := layers[1].pixels) is not None:
            self._contrast.reset(stretch_for(pixels).of(0))
        self._contrast.apply([(self._tiles[at], layers[at].residual) for at in (0, 1)])
        self._arrange(*(layer.caption for layer in layers))
        self._probe.show(layers, list(self._fixed.values()))
        offer_panel(self._page, "comparison", "Comparison", self._gallery.panel)

    def _pose(self, loaded: LoadedProblem, channel: int) -> None:
        self._loaded, self._posed, self._fixed = loaded, channel, fixed_layers(loaded, channel)
        self._shown = [None, None]
        self._gallery.frame(loaded.problem.solution_shape[:2], upward=rows_run_up(loaded.origin))
        self._probe.frame(loaded.problem.solution_shape[:2])
        sample = self._fixed.get("truth") or self._fixed.get("data")
        if sample and sample.pixels is not None:
            self._contrast.reset(stretch_for(sample.pixels).of(0))

    def _arrange(self, left: str, right: str) -> None:
        wiping = self._way.panel.value
        assign(
            self._gallery.panel, css_classes=["fill", "gallery", "stacked" if wiping else "pair"]
        )
        assign(self._tiles[1].frame, css_classes=["fill", "frame", *["wiped"] * wiping])
        assign(self._handle, visible=wiping)
        self._tiles[0].label(f"{left}&emsp;◂ ▸&emsp;{right}" if wiping else left)
        self._tiles[1].label("&nbsp;" if wiping else right)
        self._gallery.arrange(None)
