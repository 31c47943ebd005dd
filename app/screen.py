"""The one screen: which panel goes where, in the chosen mode and look."""

from functools import partial
from typing import cast
from urllib.parse import urlencode

from scopt_core.io import Upload

from . import problems  # noqa: F401 (its views register themselves)
from .lessons import Lesson
from .lessons import file as lesson_file
from .modes import MODES, PLACES, Layout, Mode
from .modes.lesson_form import LessonForm
from .modes.lessons import Lessons, choices_for
from .state.choices import LOOK, default_choices
from .state.links import to_query
from .views.browser import Browser
from .views.curves import Curves
from .views.data import DataPanel
from .views.elements import assign, column, row
from .views.export import ExportDrawer
from .views.header import Header, Window
from .views.method import MethodPanel
from .views.notices import Notices
from .views.page import Group, Page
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
_UNDOING = {"ctrl+z": True, "ctrl+y": False}
_SWITCHES = {"d": "dark", "f": "present"}


class Screen:
    def __init__(self, page: Page) -> None:
        self._page, session = page, page.session
        self._modes: dict[str, Mode] = {}
        self._last: dict[str, str] = {}  # by place: the view that was on show there
        self._on_show: Mode | None = None
        self._exporting: str | None = None  # the value of `mode` under which Export was opened
        own = {key: name for mode in MODES.values() for key, name in mode.keys.items()}
        keys = {key: partial(self._pressed, name) for key, name in (KEYS | own).items()}
        keys |= {key: partial(self._act, f"look:{name}") for key, name in _SWITCHES.items()}
        keys |= {key: partial(session.turn, back=back) for key, back in _UNDOING.items()}
        self.browser = Browser(keys, page.standalone)
        self.browser.param.watch(lambda _: session.touch(), "large")
        self._header, self._window = Header(page, self._act), Window()
        self._window.param.watch(lambda _: session.touch(), "small")
        self._transport, self._notices = Transport(page, self.command), Notices(page)
        self._drawer = ExportDrawer(page, partial(self._act, "export"), self._write_lesson)
        self._form: LessonForm | None = None
        self._reading = session.job("lesson-file")

        self._data, self._method = data, method = DataPanel(page, self._receive), MethodPanel(page)
        self._controls = Group(column("side", data.panel, *method.parts), data, method)
        self._result, self._curves, table = ResultPanel(page), Curves(page), RunTable(page)
        self._top = top = row("top", self._result.panel, self._curves.panel)
        self._usual = Group(
            column("fill gapped", top, table.panel), self._result, self._curves, table
        )

        main = column("fill main gapped", self._transport.panel, self._notices.panel)
        self._body = body = row("fill body", main, self._drawer.panel)
        self._slots = [Switcher(page, body, first=True)]
        self._slots += [Switcher(page, holder) for holder in (top, method.tools, main)]
        self._controls.refresh()  # a list with no entries would withdraw its choice
        self._slots[0].show(self._controls.panel)  # even when hidden, it takes the files
        unseen = self.browser, self._window, self._drawer.saver
        self.panel = column("lab", self._header.panel, body, *unseen)
        height = "100vh" if page.standalone else "760px"
        self.panel.styles = {"width": "100%", "height": height}

    @property
    def _view(self) -> str:
        """`export` is no view: it opens the drawer over the first."""
        return self._page.choices.mode if self._page.choices.mode in MODES else "solve"

    @property
    def _drawer_open(self) -> bool:
        return self._page.choices.mode in ("export", self._exporting)

    def mode(self, key: str) -> Mode:
        if key not in self._modes:
            self._modes[key] = MODES[key](self._page, self.mode)
        return self._modes[key]

    def command(self, name: str) -> None:
        if name == "stop":
            self._drawer.stop()
        self.mode(self._view).command(name)

    def _pressed(self, name: str) -> None:
        if name == "stop" and self._drawer_open:
            self._act("export")
        elif name in (*KEYS.values(), *MODES[self._view].keys.values()):
            self.command(name)

    def _act(self, action: str) -> None:
        """From the header."""
        choices, (verb, _, which) = self._page.choices, action.partition(":")
        if verb == "place" and which in PLACES:
            choices.change(mode=self._last.get(which) or next(iter(_views_of(which))))
        elif verb == "view" and which in MODES:
            choices.change(mode=which)
        elif verb == "look" and which in LOOK:
            choices.change(**{which: not getattr(choices, which)})
        elif verb == "export":
            self._exporting = None if self._drawer_open else self._view
            choices.change(mode=self._view)
        elif verb == "workspace":
            self._drawer.download(verb)
        self._page.session.touch()

    def refresh_picture(self) -> bool:
        """Redraw the iterate alone; false if it is not on show."""
        if shown := self._result.panel.visible and self._usual.panel.visible:
            self._result.refresh_picture()
        return shown

    def refresh(self) -> None:
        session, choices = self._page.session, self._page.choices
        self._page.plots.restyle(
            Look(choices.dark, choices.present, self.browser.large, self._window.small)
        )
        self._page.plots.density = self.browser.density
        looks = [name for name in LOOK if getattr(choices, name)]
        assign(self.panel, css_classes=["lab", *looks])
        view, mode = self._view, self.mode(self._view)
        if self._on_show and self._on_show is not mode:
            self._on_show.leave()
        self._last[mode.place], self._on_show = view, mode
        self._exporting = view if self._exporting == view else None
        session.current.exporting = self._drawer_open
        layout = mode.layout()
        self._arrange(layout)
        self._header.show(PLACES, mode.place, _views_of(mode.place), view, self._drawer_open)
        if self._drawer_open:
            self._drawer.show(self._body, not layout.own_data)
        else:
            self._drawer.hide()
        writing = self._drawer.status
        refusal = None if mode.place == "teach" else self._refusal()
        self._transport.status = writing or refusal or layout.status
        self._transport.working = True if writing else layout.working
        self._transport.refresh()
        self._notices.refresh()
        assign(self._window, view=f"{view} {choices.lesson} {choices.problem}")
        assign(self.browser, query=self._query(), keys=[*KEYS, *_SWITCHES, *_UNDOING, *mode.keys])

    def _arrange(self, layout: Layout) -> None:
        present = self._page.choices.present
        folded = (present or layout.stage is not None) and not layout.controls
        shape = ["divided"] * (layout.aside is not None) + ["pictured"] * layout.result
        if shape == ["divided"] and len(layout.charts) == 1:
            shape.append("paired")
        assign(self._top, css_classes=["top", *shape])
        assign(self._result.panel, visible=layout.result)
        assign(self._data.panel, visible=not present)
        self._result.compact = layout.aside is not None
        self._curves.mark_iteration = layout.mark_iteration
        self._curves.quantities = layout.charts
        self._method.choosing = not layout.picks_methods
        writing = self._form if self._form and self._form.open else None
        side = writing or layout.side or (None if folded else self._controls)
        views = side, layout.aside, layout.tools, layout.stage or self._usual
        for slot, view in zip(self._slots, views, strict=True):
            if view is not None:
                view.refresh()
            slot.show(view and view.panel)

    def _write_lesson(self) -> None:
        self._form = self._form or LessonForm(self._page, self._drawer.saver.send)
        self._form.begin(self._page.lessons.get(self._page.choices.lesson))
        self._act("export")

    def _receive(self, *uploads: Upload) -> None:
        """Teach has data of its own, so any file but a lesson is shown under Solve."""
        page = self._page
        if self._form:
            self._form.open = False
        if lessons := [upload for upload in uploads if lesson_file.is_lesson(upload)]:
            self._reading.submit(
                lambda _: {each.name: lesson_file.read(each) for each in lessons},
                self._shelve,
                page.session.report,
            )
            return
        if MODES[self._view].place == "teach":
            page.choices.change(mode="solve")
        page.session.loader.receive("data", *uploads)

    def _shelve(self, lessons: dict[str, Lesson]) -> None:
        mode = cast(Lessons, self.mode("lessons"))
        keys = [self._page.lessons.add(*entry) for entry in sorted(lessons.items())]
        mode.open(keys[0])

    def _refusal(self) -> tuple[str, str] | None:
        """Why a file was not read, where the notes on the data are out of sight."""
        loader = self._page.session.loader
        hidden = not (self._controls.panel.visible and self._data.panel.visible)
        return ("failed", loader.error) if loader.error and hidden and not loader.busy else None

    def _query(self) -> str:
        """What differs from the defaults, or from the lesson's own choices while one is open."""
        choices, base = self._page.choices, default_choices()
        if choices.lesson in self._page.lessons:
            base |= choices_for(choices.lesson, self._page.lessons) | {"lesson": ""}
        values = {name: getattr(choices, name) for name in base}
        changed = {name: value for name, value in values.items() if value != base[name]}
        return f"?{urlencode(to_query(changed), safe=',')}" if changed else ""


def _views_of(place: str) -> dict[str, str]:
    return {key: mode.label for key, mode in MODES.items() if mode.place == place}
