"""The three places and their views; Open, Save and Export; and the look."""

from collections.abc import Callable, Mapping

import param
from panel.custom import JSComponent

from ..state.choices import LOOK
from .elements import Markup, asset, assign, styled
from .page import Page

_FILES = (
    '<button data-open title="Open data or a workspace">Open</button>'
    '<button data-action="workspace" title="Save the data, settings and runs as one file">'
    "Save</button>"
)


class Window(JSComponent):
    """What the browser does by itself. A new `view` ends any panel's filling of the window."""

    view = param.String()
    small = param.Boolean(doc="Whether the window is too small for the plots' large type.")
    _esm = asset("window.js")

    def __init__(self) -> None:
        super().__init__(**styled("hidden", "markup.css"))


class Header:
    """Its actions are place:KEY, view:KEY, look:NAME, export and workspace."""

    def __init__(self, page: Page, act: Callable[[str], None]) -> None:
        self._choices = page.choices
        self.panel = Markup("header", on_action=act)

    def show(
        self, places: Mapping[str, str], place: str, views: Mapping[str, str], view: str, open: bool
    ) -> None:
        """`places` and `views` are labels by key, and `open` is whether Export is."""
        looks = "".join(
            _button(f"look:{name}", self._choices.option(name).label, getattr(self._choices, name))
            for name in LOOK
        )
        export = f'<button data-action="export" aria-expanded="{str(open).lower()}">Export</button>'
        markup = (
            f'<span class="brand">{asset("logo.svg")}<span>SCOPT Lab</span></span>'
            f"{_choice('place', places, place)}{_choice('view', views, view)}"
            f'<span class="tools files">{_FILES}{export}</span><span class="tools">{looks}</span>'
        )
        assign(self.panel, markup=markup)


def _button(action: str, label: str, on: bool) -> str:
    return f'<button data-action="{action}" aria-pressed="{str(on).lower()}">{label}</button>'


def _choice(kind: str, labels: Mapping[str, str], chosen: str) -> str:
    buttons = (_button(f"{kind}:{key}", label, key == chosen) for key, label in labels.items())
    return f'<nav class="{kind}s" aria-label="{kind.capitalize()}s">{"".join(buttons)}</nav>'
