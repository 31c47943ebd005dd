"""The table of runs."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import NamedTuple

from scopt_core import Record

from ..state.choices import AXES
from ..state.runs import Run
from ..state.standings import Standing, counted
from .captions import Name, names, tag
from .elements import Markup, card, faint, number
from .own_rules import theory_of
from .page import Page
from .transport import status_of

_KEYS = "<kbd>R</kbd> run &ensp;<kbd>P</kbd> pause &ensp;<kbd>S</kbd> step &ensp;<kbd>X</kbd> reset"


class _Column(NamedTuple):
    title: str
    text: Callable[[Run], str]
    classes: str = ""  # when it gives way in a narrow table: first, second or third


def _count(name: str, last: Record) -> str:
    return f"{getattr(last.counts, name):,}"


def _time(last: Record) -> str:
    return f"{last.seconds:.2f} s" if last.seconds > 1 else f"{last.seconds * 1e3:.0f} ms"


class RunTable:
    def __init__(self, page: Page) -> None:
        self._session = page.session
        self._hint = "Press Run. Each result stays here, to compare with the next."
        self._hint += f"<br>{_KEYS}" * page.standalone
        self._rows = Markup("table", on_action=self._act)
        self.panel = card("runs", self._rows)

    def _act(self, action: str) -> None:
        verb, _, which = action.partition(":")
        for run in [run for run in self._session.runs if str(run.number) == which]:
            if verb == "remove":
                self._session.remove([run])
            else:
                self._session.current.pick(run)
        self._session.touch()

    def refresh(self) -> None:
        session = self._session
        if not session.runs:
            self._rows.markup = f'<div class="empty"><p>{self._hint}</p></div>'
            return
        standings = {standing.run: standing for standing in session.standings()}
        columns = self._columns(standings)
        headers = "".join(f'<th class="{c.classes}">{c.title}</th>' for c in columns)
        runs, named = (
            sorted(session.runs, key=lambda run: _order(run, standings)),
            names(session.runs),
        )
        selected = session.timeline.run or runs[0]
        first = next(run for run in runs if run.same_objective(selected))
        winner = first if first in standings and standings[first].rank else None
        rows = "".join(self._row(run, named[run], columns, run is winner) for run in runs)
        self._rows.markup = (
            '<table><thead><tr><th class="left">#</th><th class="left">Method</th>'
            f'<th class="left">Status</th>{headers}<th></th></tr></thead>'
            f"<tbody>{rows}</tbody></table>"
        )

    def _columns(self, standings: dict[Run, Standing]) -> list[_Column]:
        """The cost that ranks the runs stays, however narrow the table."""
        axis = self._session.choices.axis

        def cost(name: str, title: str, text: Callable[[Record], str], spare: str) -> _Column:
            return _Column(
                title, lambda run: text(run.last) if run.last else "–", spare * (name != axis)
            )

        columns = [
            _Column("ρ", lambda run: number(run.problem.rho), "third"),
            cost("", "F", lambda last: number(last.objective, 10), "first"),
            cost("", "Gap", lambda last: number(last.gap, 1), "first"),
            cost("iteration", "Iterations", lambda last: f"{last.iteration:,}", "third"),
        ]
        for name in counted(self._session.runs):
            if name != "inner_iterations" or name == axis:
                title = name.partition("_")[0].capitalize()
                columns.append(cost(name, title, partial(_count, name), "second"))
        columns.append(cost("seconds", "Time", _time, "third"))
        if ranks := {run: f"<b>{each.rank}</b>" for run, each in standings.items() if each.rank}:
            why = f"By the cost of coming within the tolerance of F*: {AXES[axis]}"
            columns.append(
                _Column(f'<span title="{why}">Rank</span>', lambda run: ranks.get(run, "–"))
            )
        return columns

    def _row(self, run: Run, name: Name, columns: list[_Column], winner: bool) -> str:
        classes = "selected " * (run is self._session.current.run) + "winner" * winner
        status, report = status_of(run, self._session), f"{run.message} {theory_of(run)}".strip()
        method = escape(" · ".join(name.apart)) + faint(
            "".join(f" · {each}" for each in name.shared)
        )
        cells = "".join(
            f'<td class="{column.classes}">{column.text(run)}</td>' for column in columns
        )
        return (
            f'<tr data-action="select:{run.number}" class="{classes}">'
            f'<td class="left"><button data-action="show:{run.number}">'
            f"{tag(run)}{run.number}</button>"
            f'</td><td class="left stretch" title="{escape(str(name))}">{method}</td>'
            f'<td class="left" data-status="{status}" title="{escape(report)}">{status}</td>'
            f'{cells}<td><button data-action="remove:{run.number}" class="faint" title="Remove">✕'
            "</button></td></tr>"
        )


def _order(run: Run, standings: dict[Run, Standing]) -> tuple[int, float, int]:
    """Runs with one objective stay together, the cheapest first."""
    rivals = [other.number for other in standings if other.same_objective(run)]
    rank = standings[run].rank if run in standings else None
    return min(rivals, default=run.number), rank or float("inf"), run.number
