"""The bricks of the page: containers, live markup and buttons, all in one style."""

from collections.abc import Callable
from functools import cache
from html import escape
from importlib.resources import files
from typing import Any

import panel as pn
import param
from bokeh.models.layouts import Column
from bokeh.models.ui.panes import Pane
from panel.custom import JSComponent

_FILL = (
    '<button data-fill aria-label="Fill the window" title="Fill the window (Esc goes back)">'
    '<svg viewBox="0 0 12 12"><path d="M7 1h4v4M11 1L7.3 4.7M5 11H1V7M1 11l3.7-3.7"/></svg>'
    "</button>"
)


@cache
def asset(name: str) -> str:
    return (files("scopt_app.assets") / "web" / name).read_text(encoding="utf-8")


def styled(classes: str = "", sheet: str = "widgets.css") -> dict[str, Any]:
    """Arguments for a component whose size and look are left to our style sheets."""
    return {"css_classes": classes.split(), "stylesheets": [asset(sheet)], "margin": 0}


def column(classes: str, *children: Any) -> pn.Column:
    return pn.Column(*children, **styled(classes, "layout.css"))


def row(classes: str, *children: Any) -> pn.Row:
    return pn.Row(*children, **styled(classes, "layout.css"))


def card(classes: str, *children: Any) -> pn.Column:
    """A panel, with the button in its corner that makes it fill the window."""
    return column(f"card {classes}", Markup("corner", _FILL), *children)


def canvas(figure: Any, classes: str = "canvas") -> pn.pane.Bokeh:
    """Bokeh lays out a whole tree whenever any part of it changes, and measures and paints each
    plot in it. In a `Pane`, a plot is a tree of its own, which only follows its size."""
    figure.css_classes = classes.split()
    apart = Pane(elements=[figure], styles={"position": "absolute", "inset": "0"})
    holder = Column(children=[apart], css_classes=classes.split(), sizing_mode="stretch_both")
    return pn.pane.Bokeh(holder, margin=0, css_classes=classes.split(), autodispatch=False)


def figure_in(part: Any) -> Any:
    """The figure of a `canvas`; None for any other part of the page."""
    return part.object.children[0].elements[0] if isinstance(part, pn.pane.Bokeh) else None


def button(label: str, action: Callable[[], object], classes: str = "") -> pn.widgets.Button:
    return pn.widgets.Button(label=label, on_click=lambda _: action(), **styled(classes))


def assign(target: Any, **values: Any) -> None:
    """Set only what differs, so that nothing needless is sent to the browser."""
    for name, value in values.items():
        if getattr(target, name) != value:
            setattr(target, name, value)


class Markup(JSComponent):
    """HTML that can change many times a second; Panel's own pane lays out every plot each time.

    Whoever sets `markup` escapes the user's text. A press on an element with a `data-action` is
    passed to `on_action`.
    """

    markup = param.String()
    _esm = asset("markup.js")

    def __init__(
        self, classes: str = "", markup: str = "", on_action: Callable[[str], None] | None = None
    ) -> None:
        super().__init__(markup=markup, **styled(classes, "markup.css"))
        self._on_action = on_action

    def _handle_msg(self, data: Any) -> None:
        if self._on_action is not None:
            self._on_action(str(data))


def paragraph(text: str, classes: str = "") -> str:
    return f'<p class="{classes}">{escape(text)}</p>'


def faint(text: str) -> str:
    return f'<span class="faint">{escape(text)}</span>'


def swatch(colour: str) -> str:
    return f'<span class="swatch" style="background:{colour}"></span>'


def key(colour: str, text: str) -> str:
    """One entry of a legend."""
    return f'<span class="key">{swatch(colour)}{escape(text)}</span>'


def heading(title: str, detail: str = "") -> str:
    """Both are markup already."""
    return (
        f'<b>{title}</b>&ensp;<span class="faint">{detail}</span>' if detail else f"<b>{title}</b>"
    )


def table(headers: list[str], rows: list[str], left: int = 1) -> str:
    """The first `left` columns are aligned to the left."""
    cells = (f"<th{' class=left' * (at < left)}>{text}</th>" for at, text in enumerate(headers))
    return f"<table><thead><tr>{''.join(cells)}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def pickable(action: str, picked: bool, label: str, cells: str) -> str:
    """A table's row that a click or the keyboard picks. `label` and `cells` are markup already."""
    action = escape(action)
    return (
        f'<tr data-action="{action}"{" class=selected" * picked}>'
        f'<td class="left stretch"><button data-action="{action}">{label}</button></td>{cells}</tr>'
    )


def number(value: float | None, digits: int = 3) -> str:
    if value is None:
        return "–"
    text = f"{value:z.{digits}g}"
    if 1 <= abs(value) < 1e6 and "e" in text:
        text = f"{float(text):.0f}"
    return text.replace("-", "−").replace("inf", "∞")
