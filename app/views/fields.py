"""Widgets that show and set one of the choices each."""

from collections.abc import Callable, Iterable
from typing import Any

import panel as pn

from scopt_core import InputError
from scopt_core.options import Option

from ..state.session import Session
from .elements import column, row, styled
from .select import Select

_SHORT = 14  # letters; a list with longer entries needs a whole line


class Control:
    """A widget whose `changed` hears the user, but not the values that `show` sets."""

    def __init__(self, widget: Any, changed: Callable[[Any], object]) -> None:
        self.panel = widget
        self._showing = False
        widget.param.watch(lambda event: self._showing or changed(event.new), "value")

    def show(self, **properties: Any) -> None:
        widget = self.panel
        news = {name: value for name, value in properties.items() if getattr(widget, name) != value}
        if not news:
            return
        self._showing = True
        try:
            # The browser clamps a slider's value to the ends that it has so far, and sends it back.
            for end, outwards in (("start", min), ("end", max)):
                if end in news and "value" in news and getattr(widget, end) is not None:
                    setattr(widget, end, outwards(news[end], getattr(widget, end)))
            widget.param.update(news)
        finally:
            self._showing = False


class Field(Control):
    """The widget suits the type of the choice, unless `widget` names a class."""

    def __init__(
        self, session: Session, name: str, widget: Any = None, classes: str = "wide", **options: Any
    ) -> None:
        self._session, self._name = session, name
        self._option = option = session.choices.option(name)
        options.setdefault("label", option.label)
        if option.choices:
            options.setdefault("options", {text: key for key, text in option.choices.items()})
        widget = widget or _widget_for(option)
        if "description" in widget.param and options["label"] and option.help:
            options.setdefault("description", option.help)
        if "placeholder" in widget.param:
            options.setdefault("placeholder", option.blank)
        if widget is pn.widgets.FloatInput:
            options.setdefault("step", option.step)
        options.setdefault("value", getattr(session.choices, name))
        super().__init__(widget(**options, **styled(classes)), self._set)
        if self.panel.width == 300:  # Panel's default
            self.panel.width = None

    def _set(self, value: Any) -> None:
        try:
            self._session.report("")
            chosen = self._option.default if value is None else value
            self._session.choices.change(
                **{self._name: chosen}, **{"rho": None} if self._option.rescales else {}
            )
        except InputError as error:
            self._session.report(str(error))

    def refresh(self, **properties: Any) -> None:
        self.show(**{"value": getattr(self._session.choices, self._name), **properties})


class Words(Field):
    """A list, typed with commas between its items."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__(session, name, pn.widgets.TextInput, "", value="")

    def _set(self, value: Any) -> None:
        super()._set(self._option.from_text(value))

    def refresh(self, **properties: Any) -> None:
        self.show(value=",".join(getattr(self._session.choices, self._name)), **properties)


class Tick(Control):
    """A yes or no. It is a group of one, since Bokeh's lone checkbox is not tied to its label."""

    def __init__(self, session: Session, name: str) -> None:
        self._choices, self._name = session.choices, name
        options = {session.choices.option(name).label: name}
        box = pn.widgets.CheckBoxGroup(options=options, **styled("whole"))
        super().__init__(box, lambda ticked: session.choices.change(**{name: bool(ticked)}))

    def refresh(self) -> None:
        self.show(value=[self._name] * getattr(self._choices, self._name))


def _widget_for(option: Option) -> Any:
    widgets = {
        int: pn.widgets.IntInput,
        float: pn.widgets.FloatInput,
        list: pn.widgets.CheckBoxGroup,
    }
    return Select if option.choices else widgets.get(option.type, Select)


def by_label(options: Iterable[Any]) -> dict[str, str]:
    """The registry's options, as a widget wants them."""
    return {option.label: option.name for option in options}


class Fold:
    """A form that opens on a click. Its widgets are made when first seen, to start faster."""

    def __init__(self, session: Session, title: str) -> None:
        self._session = session
        self._toggle = pn.widgets.Toggle(label=title, **styled("fold"))
        self._toggle.param.watch(lambda _: session.touch(), "value")
        self._form = row("form wide")
        self._fields: dict[Option, Field | Tick] = {}
        self.panel = column("wide stack", self._toggle, self._form)

    def open(self) -> None:
        self._toggle.value = True

    def show(self, items: Callable[[], Iterable[Any]]) -> None:
        self._form.visible = self._toggle.value
        if self._toggle.value and (objects := list(items())) != self._form.objects:
            self._form.objects = objects

    def field(self, option: Option, **properties: Any) -> Any:
        """The up-to-date widget of a choice."""
        if option not in self._fields:
            self._fields[option] = self._make(option, properties)
        self._fields[option].refresh(**properties)
        return self._fields[option].panel

    def _make(self, option: Option, properties: dict[str, Any]) -> Field | Tick:
        if option.type is bool:
            return Tick(self._session, option.name)
        if option.type is list and not (option.choices or properties):
            return Words(self._session, option.name)
        long = any(len(text) > _SHORT for text in (option.choices or {}).values())
        free = option.type is str and not (option.choices or option.offers)
        widget = pn.widgets.TextInput if free else None
        return Field(self._session, option.name, widget, "whole" * long, **properties)
