"""A mode is one view of a place: it says what is on screen, and what Run starts."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from ..state.session import Entrant
from ..views.curves import CHARTS
from ..views.page import Page, View

PLACES = {"solve": "Solve", "tune": "Tune", "teach": "Teach"}
MODES: dict[str, type["Mode"]] = {}


class Layout(NamedTuple):
    """What a mode puts on the page. None leaves the usual thing there."""

    side: View | None = None  # in place of the controls; it stays while presenting
    aside: View | None = None  # beside the result, which then shows the iterate alone
    tools: View | None = None  # among the controls, under ρ
    stage: View | None = None  # in place of the result, the curves and the table
    controls: bool = False  # whether the controls stay beside a stage, even while presenting
    result: bool = True  # false leaves its room to the rest
    charts: Sequence[str] = CHARTS  # which curves, the largest first
    own_data: bool = False  # whether it shows something other than the session's results
    mark_iteration: bool = False  # whether the curves always show the timeline's cursor
    picks_methods: bool = False  # whether it replaces the choice of solver and step
    status: tuple[str, str] | None = None  # a word and a sentence, in place of the run's
    working: bool | None = None  # for work that can stop but not pause: whether it is under way


class Mode:
    """Defining a subclass adds its view to a place. It is built when first opened."""

    label: ClassVar[str]
    place: ClassVar[str] = "solve"
    keys: ClassVar[Mapping[str, str]] = {}  # commands of its own, by key

    def __init_subclass__(cls, key: str, **options: Any) -> None:
        super().__init_subclass__(**options)
        MODES[key] = cls

    def __init__(self, page: Page, other: Callable[[str], "Mode"]) -> None:
        self.page = page
        self.other = other  # another mode of this page, by key

    def layout(self) -> Layout:
        return Layout()

    def leave(self) -> None:
        """Another view has taken its place."""

    def entrants(self) -> Sequence[Entrant]:
        return [{}]

    def command(self, name: str) -> None:
        """One of run, pause, step, back, stop and reset, from a button or a key."""
        session = self.page.session
        if name == "run":
            session.timeline.seek(None)
            session.start(self.entrants())
        elif name == "step":
            session.step(self.entrants())
        else:
            getattr(session, name)()


class Solve(Mode, key="solve"):
    label = "Curves"
