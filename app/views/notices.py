"""Lines that ask for a decision: undo, the last work, and what a file is."""

import time
from collections.abc import Iterator
from html import escape

from scopt_core.kinds.catalogue import KINDS

from .elements import Markup, asset, assign
from .page import Page

_SPANS = (("day", 86400), ("hour", 3600), ("minute", 60))


class Notices:
    """It takes no room while there is nothing to say."""

    def __init__(self, page: Page) -> None:
        self._session, self._tab = page.session, page.tab
        self._excused = ""  # the autosave's trouble that the user has seen
        self.panel = Markup("wide notices", on_action=self._act)
        self.panel.stylesheets = [*self.panel.stylesheets, asset("notices.css")]

    def refresh(self) -> None:
        markup = "".join(self._lines())
        assign(self.panel, markup=markup, visible=bool(markup))

    def _lines(self) -> Iterator[str]:
        undo, questions, tab = self._session.undo, self._session.loader.questions, self._tab
        if questions:
            upload, kind, roles = questions[0]
            answers = {"is:data": f"New data ({KINDS[kind].label})"}
            answers |= {f"is:{each.role}": each.label[0].upper() + each.label[1:] for each in roles}
            yield _line(f"What is {upload.name}?", answers | {"is:": "Cancel"}, "question")
        if undo.said:
            action = {"redo": "Redo"} if undo.undone else {"undo": "Undo"}
            yield _line(undo.said, action | {"hide:undo": "Close"})
        if tab and (saved := tab.offer):
            runs = f", with {saved.runs} run{'s' * (saved.runs != 1)}" * bool(saved.runs)
            yield _line(
                f"Your last work was saved {_ago(saved.time)}: {saved.title}{runs}.",
                {"accept": "Reopen it", "discard": "Delete it", "hide:offer": "Not now"},
            )
        if tab and tab.trouble not in ("", self._excused):
            yield _line(f"This work is not being autosaved. {tab.trouble}", {"excuse": "Close"})

    def _act(self, action: str) -> None:
        session, tab = self._session, self._tab
        if action.startswith("is:"):
            session.loader.answer(action.removeprefix("is:") or None)
        elif action in ("undo", "redo"):
            session.turn(back=action == "undo")
        elif action == "hide:undo":
            session.undo.said = ""
        elif tab and action == "accept":
            tab.accept()
        elif tab and action == "discard":
            tab.discard()
        elif tab and action == "excuse":
            self._excused = tab.trouble
        elif tab:
            tab.offer = None
        session.touch()


class AutosaveSwitch:
    """It shows only where there is an autosave."""

    def __init__(self, page: Page) -> None:
        self._session, self._tab = page.session, page.tab
        self.panel = Markup("wide small", on_action=self._turn)

    def refresh(self) -> None:
        on = self._tab and self._tab.saving
        words = "Turn it off, and delete what it saved" if on else "Turn it on"
        markup = (
            f'<p><span class="faint">Autosave is {"on" if on else "off"}.</span> '
            f'<button class="link" data-action="{"off" if on else "on"}">{words}</button></p>'
        )
        assign(self.panel, markup=markup, visible=on is not None)

    def _turn(self, action: str) -> None:
        if self._tab:
            self._tab.turn_saving(action == "on")
            self._session.touch()


def _line(sentence: str, actions: dict[str, str], classes: str = "") -> str:
    buttons = "".join(
        f'<button data-action="{action}">{escape(label)}</button>'
        for action, label in actions.items()
    )
    return (
        f'<div class="notice {classes}" role="group" aria-label="Notice">'
        f'<span aria-live="polite">{escape(sentence)}</span>{buttons}</div>'
    )


def _ago(then: float) -> str:
    for unit, seconds in _SPANS:
        if (count := int((time.time() - then) // seconds)) > 0:
            return f"{count} {unit}{'s' * (count != 1)} ago"
    return "just now"
