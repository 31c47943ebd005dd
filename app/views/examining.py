"""What the close views share."""

from collections.abc import Callable
from threading import Event
from typing import Any, Generic, TypeVar

from ..state.runs import Run
from ..state.session import Session
from .captions import names
from .elements import asset, styled
from .fields import Control
from .select import Select

T = TypeVar("T")


def dressed(component: T) -> T:
    """With their style sheet, which the first screen need not carry."""
    dressable: Any = component
    dressable.stylesheets = [*dressable.stylesheets, asset("examine.css")]
    return component


def control(
    session: Session,
    widget: Any = Select,
    classes: str = "wide",
    changed: Callable[[Any], None] = lambda _: None,
    **options: Any,
) -> Control:
    """A widget that holds a way of looking, which is no choice of the session's."""

    def heard(value: Any) -> None:
        changed(value)
        session.touch()

    return Control(dressed(widget(**options, **styled(classes), width=None)), heard)


def run_labels(session: Session) -> dict[str, Run]:
    return {f"{run.title}: {name}": run for run, name in names(session.runs).items()}


class Derived(Generic[T]):
    """Something computed in the background from a source that may change many times a second."""

    def __init__(self, session: Session, name: str) -> None:
        self._session, self._job = session, session.job(name)
        self._owner = self._source = None
        self._value: T | None = None

    def get(self, owner: Any, source: Any, work: Callable[[Event], T]) -> T | None:
        """The newest value ready. One from an earlier source serves, but never another owner's."""
        if owner is not self._owner:
            self.clear()
            self._owner = owner
        # Work under way is left to finish, or a quick run would never see an answer.
        if source is not self._source and not self._job.busy:
            self._source = source
            self._job.submit(work, self._keep, self._session.report)
        return self._value

    def clear(self) -> None:
        self._job.cancel()
        self._owner = self._source = self._value = None

    def _keep(self, value: T) -> None:
        self._value = value
