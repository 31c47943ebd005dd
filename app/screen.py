"""The one screen: which panel goes where, in the chosen mode and look."""

from functools import partial
from typing import Any
from urllib.parse import urlencode

import panel as pn

from . import problems  # noqa: F401 (its views register themselves)
from .lessons import LESSONS
from .modes import MODES, Mode
from .modes.lessons import choices_for
from .state.choices import LOOK, default_choices
from .state.links import to_query
from .views.browser import Browser
from .views.curves import Curves
from .views.data import DataPanel
from .views.elements import Markup, asset, assign, column, row
from .views.fields import Field
from .views.method import MethodPanel
from .views.notices import Notices
from .views.page import Page, View
from .views.plots import Look
from .views.result import ResultPanel
from .views.runs import RunTable
from .views.switcher import Switcher
from .views.transport import Transport

KEYS = {
    "r": "run",
    "p": "pause",
    "s": "step",
    "arrowright": "step",
    "arrowleft": "back",
    "escape": "stop",
    "x": "reset",
}
_SWITCHES = {"d": "dark", "f": "present"}


class Group:
    """Several views as one."""

    def __init__(self, panel: Any, *views: View | MethodPanel) -> None:
        self.panel, self._views = panel, views

    def refresh(self) -> None:
        for view in self._views:
            view.refresh()


class Screen:
    def __init__(self, page: Page) -> None:
        self._page, session = page, page.session
        self._modes: dict[str, Mode] = {}
        keys = {key: partial(self.command, name) for key, name in KEYS.items()}
        keys |= {key: partial(self._switch, name) for key, name in _SWITCHES.items()}
        keys |= {
            "ctrl+z": partial(session.turn, back=True),
            "ctrl+y": partial(session.turn, back=False),
        }
        self.browser = Browser(keys, page.standalone)
        self.browser.param.watch(lambda _: session.touch(), "large")

        tabs = {mode.label: key for key, mode in MODES.items()}
        self._tabs = Field(session, "mode", pn.widgets.RadioButtonGroup, "tabs", options=tabs)
        switches = [Field(session, name, pn.widgets.Toggle, "") for name in LOOK]
        brand = Markup("brand", f"{asset('logo.svg')}SCOPT Lab")
        self._header = row(
            "bar header", brand, self._tabs.panel, row("grow"), *(s.panel for s in switches)
        )
        self._transport = transport = Transport(page, self.command)
        notices = Notices(page)
        self._always = Group(None, transport, notices, *switches)

        data = DataPanel(page)
        self._method = method = MethodPanel(page)
        self._controls = Group(column("side", data.panel, *method.parts), data, method)
        self._result, self._curves, table = ResultPanel(page), Curves(page), RunTable(page)
        self._top = top = row("top gapped", self._result.panel)
        stage = column("fill gapped", top, self._curves.panel, table.panel)
        self._usual = Group(stage, self._result, self._curves, table)

        main = column("fill main gapped", transport.panel, notices.panel)
        body = row("fill", main)
        self._places = Switcher(page, body, first=True), Switcher(page, top), Switcher(page, main)
        self.panel = column("lab", self._header, body, self.browser)
        height = "100vh" if page.standalone else "760px"
        self.panel.styles = {"width": "100%", "height": height}

    def mode(self, key: str) -> Mode:
        key = key if key in MODES else "solve"
        if key not in self._modes:
            self._modes[key] = MODES[key](self._page, self.mode)
        return self._modes[key]

    def command(self, name: str) -> None:
        self.mode(self._page.choices.mode).command(name)

    def _switch(self, name: str) -> None:
        self._page.choices.change(**{name: not getattr(self._page.choices, name)})

    def refresh_picture(self) -> bool:
        """Redraw the iterate alone; false if it is not on show."""
        if shown := self._result.panel.visible and self._usual.panel.visible:
            self._result.refresh_picture()
        return shown

    def refresh(self) -> None:
        choices = self._page.choices
        self._page.plots.restyle(Look(choices.dark, choices.present, self.browser.large))
        self._page.plots.density = self.browser.density
        looks = [name for name in LOOK if getattr(choices, name)]
        assign(self.panel, css_classes=["lab", *looks])
        layout = self.mode(choices.mode).layout()
        self._tabs.show(value=choices.mode if choices.mode in MODES else "solve")
        folded = (choices.present or layout.stage is not None) and not layout.controls
        assign(self._result.panel, visible=layout.result)
        assign(self._top, visible=layout.result or layout.aside is not None)
        self._result.compact = layout.aside is not None
        self._curves.mark_iteration = layout.mark_iteration
        self._method.choosing = not layout.picks_methods
        self._transport.status, self._transport.working = layout.status, layout.working
        side = layout.side or (None if folded else self._controls)
        for place, view in zip(
            self._places, (side, layout.aside, layout.stage or self._usual), strict=True
        ):
            if view is not None:
                view.refresh()
            place.show(view and view.panel)
        self._always.refresh()
        assign(self.browser, query=self._query())

    def _query(self) -> str:
        """What differs from the defaults, or from the lesson's own choices while one is open."""
        choices, base = self._page.choices, default_choices()
        if choices.lesson in LESSONS:
            base |= choices_for(choices.lesson) | {"lesson": ""}
        values = {name: getattr(choices, name) for name in base}
        changed = {name: value for name, value in values.items() if value != base[name]}
        return f"?{urlencode(to_query(changed), safe=',')}" if changed else ""
