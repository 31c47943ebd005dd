"""The app object: one session and its screen, as a program sees them."""

import os
import time
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import panel as pn

from scopt_core import InputError, Result
from scopt_core.files.source import file_name
from scopt_core.kinds.parts import FILE

from . import notebook
from .animator import TICK_SECONDS, Animator
from .lessons import file as lesson_file
from .lessons.shelf import Folder, Shelf
from .modes.lessons import choices_for
from .notebook_input import GivenFiles
from .screen import Screen
from .server import serve
from .state import workspace
from .state.arrival import without_absent
from .state.choices import FOR_NEW_DATA, LOOK, Choices
from .state.keeper import Keeper
from .state.links import from_query
from .state.own_steps import TICKED
from .state.rule_files import RuleFiles
from .state.session import Session
from .state.tab import Tab
from .state.tuning_target import TuningTarget
from .views.page import Page
from .views.plots import Look, Plots
from .views.problem_view import view_of


class Lab(pn.viewable.Viewer):
    """SCOPT Lab. Make one with `scopt_app.show`."""

    def __init__(
        self,
        given: Any = None,
        choices: Mapping[str, Any] | None = None,
        standalone: bool = False,
        keeper: Keeper | None = None,
        folder: Folder | None = None,
        *,
        rules: RuleFiles | None = None,
    ) -> None:
        super().__init__()
        self._given = given
        self._session = session = Session(_sketch)
        values, choices = {}, dict(choices or {})
        lessons = Shelf(folder, session.dropped_lessons)
        if isinstance(given, str | os.PathLike) and lesson_file.is_lesson(given):
            choices["lesson"] = lessons.add(file_name(given), lesson_file.read(given))
        elif isinstance(given, GivenFiles):
            session.loader.files.update(given)
        elif given is not None:
            values = session.loader.give(given)
        if (lesson := choices.get("lesson", "")) in lessons:
            session.choices.change(**values)
            session.open_lesson(choices_for(lesson, lessons) | choices, lessons[lesson].data)
        else:
            session.choices.change(**values | choices)
        session.loader.asked = set(choices or ())
        session.loader.sync()
        if rules is not None:
            session.rule_files = rules
            session.follow_rules()
            session.choices.change(**{name: choices[name] for name in TICKED if name in choices})
        look = Look(session.choices.dark, session.choices.present)
        self._tab = Tab(session, keeper, offering=given is None) if keeper else None
        self._screen = Screen(Page(session, Plots(look), standalone, self._tab, lessons))
        self._screen.refresh()
        self._animator = Animator(session, self._screen, standalone, self._tab)

    @classmethod
    def from_link(
        cls,
        query: Mapping[str, str],
        keeper: Keeper | None = None,
        given: Any = None,
        choices: Mapping[str, Any] | None = None,
        folder: Folder | None = None,
        *,
        rules: RuleFiles | None = None,
    ) -> "Lab":
        """The app of one tab, in which the settings in its URL override `choices`."""
        linked, refused = from_query(query)
        if fileless := given is None and linked.get("data") == FILE:
            linked |= without_absent(linked, {}) | {"data": ""} | FOR_NEW_DATA
        if given is None and not choices and set(linked) <= set(LOOK):
            linked |= Choices().kind.showcase
        lab = cls(given, {**(choices or {}), **linked}, True, keeper, folder, rules=rules)
        if refused:
            lab._session.report(f"The link has no valid value for {', '.join(refused)}: left out.")
        elif fileless:
            lab._session.report("A link cannot hold a file, so this is a sample: drop the file.")
        return lab

    @property
    def choices(self) -> Choices:
        """The settings; `choices.change(rho=0.2)` sets them as the controls do."""
        return self._session.choices

    @property
    def results(self) -> list[Result]:
        """Of the runs in the table that have ended, oldest first."""
        return [result for run in self._session.runs if (result := run.result())]

    def run(self, **choices: Any) -> None:
        """Change these settings and press Run. It returns at once."""
        self.choices.change(**choices)
        self._screen.command("run")

    def wait(self) -> list[Result]:
        """Block until the runs end or pause, and return `results`. An interrupt presses Stop."""
        session = self._session
        try:
            while session.loader.busy or session.studier.busy or self._going():
                self._animator.tick()
                time.sleep(TICK_SECONDS)
        except KeyboardInterrupt:
            session.stop()
            raise
        run = session.timeline.run
        failure = run.message if run and run.status == "failed" else ""
        failure = session.studier.error if self.choices.mode == "study" else failure
        if message := session.error or session.loader.error or failure:
            raise InputError(message)
        return self.results

    def _going(self) -> bool:
        return not self._session.runner.paused and any(run.active for run in self._session.runs)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the data, the settings and the runs as a workspace, which `show(path)` reopens."""
        workspace.save(path, self._session.workspace())

    def serve(self, port: int | None = None, open_browser: bool = True) -> None:
        """Serve the app on this data with these choices, until Ctrl-C."""
        make_page = partial(Lab.from_link, given=self._given, choices=self.choices.with_code())
        serve(lambda: make_page, port, "127.0.0.1", open_browser)

    def close(self) -> None:
        """End the runs and every thread, and let go of the data."""
        self._animator.close()
        if self._tab:
            self._tab.close()
        self._session.close()

    def __panel__(self) -> pn.Column:
        self._animator.start()
        return self._screen.panel

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        return notebook.mimebundle(self.__panel__(), include, exclude)


def _sketch(target: TuningTarget, solution: np.ndarray) -> np.ndarray | str:
    return view_of(target.loaded).sketch(target, solution)
