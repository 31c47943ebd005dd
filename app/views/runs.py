"""The table of runs."""

from html import escape

from ..state.choices import AXES
from ..state.runs import Run
from ..state.standings import Standing
from .captions import describe
from .elements import Markup, number, swatch, table
from .page import Page
from .plots import PALETTE
from .transport import status_of

_KEYS = "<kbd>R</kbd> run &ensp;<kbd>P</kbd> pause &ensp;<kbd>S</kbd> step &ensp;<kbd>X</kbd> reset"


class RunTable:
    def __init__(self, page: Page) -> None:
        self._session = page.session
        self._hint = "Press Run. Each result stays here, to compare with the next."
        self._hint += f"<br>{_KEYS}" * page.standalone
        self._revealed: Run | None = None
        self.panel = Markup("card table", on_action=self._act)

    def _act(self, action: str) -> None:
        verb, _, which = action.partition(":")
        for run in [run for run in self._session.runs if str(run.number) == which]:
            if verb == "remove":
                self._session.remove([run])
            else:
                self._session.timeline.select(run)
        self._session.touch()

    def refresh(self) -> None:
        session = self._session
        if not session.runs:
            self._revealed = None
            self.panel.markup = f'<div class="empty"><p>{self._hint}</p></div>'
            return
        standings = {standing.run: standing for standing in session.standings()}
        ranked = any(standing.rank for standing in standings.values())
        counted = [
            name
            for name in ("choleskys", "products", "evaluations")
            if any(run.last and getattr(run.last.counts, name) for run in session.runs)
        ]
        detailed = not session.choices.present  # large type leaves no room for F and its gap
        headers = ["#", "Method", "Status", "ρ", *["F", "Gap"] * detailed, "Iterations"]
        headers += [name.capitalize() for name in counted] + ["Time"]
        if ranked:
            why = f"By the cost of coming within the tolerance of F*: {AXES[session.choices.axis]}"
            headers.append(f'<span title="{why}">Rank</span>')
        runs = sorted(session.runs, key=lambda run: _order(run, standings))
        rows = [self._row(run, standings.get(run), counted, ranked) for run in runs]
        self.panel.markup = table([*headers, ""], rows, left=3)
        self._revealed = session.timeline.run

    def _row(self, run: Run, standing: Standing | None, counted: list[str], ranked: bool) -> str:
        session, last = self._session, run.last
        cells, detailed = [number(run.problem.rho)], not session.choices.present
        if last is None:
            cells += ["–"] * (2 + 2 * detailed + len(counted))
        else:
            cells += [number(last.objective, 10), number(last.gap, 1)] * detailed
            cells.append(f"{last.iteration:,}")
            cells += [f"{getattr(last.counts, name):,}" for name in counted]
            cells.append(
                f"{last.seconds:.2f} s" if last.seconds > 1 else f"{last.seconds * 1e3:.0f} ms"
            )
        if ranked:
            cells.append(f"<b>{standing.rank}</b>" if standing and standing.rank else "–")
        cells.append(
            f'<button data-action="remove:{run.number}" class="faint" title="Remove">✕</button>'
        )
        selected, status = run is session.timeline.run, status_of(run, session)
        method = escape(describe(run, session.runs))
        return (
            f'<tr data-action="select:{run.number}"{" class=selected" * selected}'
            f"{' data-reveal' * (selected and run is not self._revealed)}>"
            f'<td class="left"><button data-action="show:{run.number}">'
            f"{swatch(PALETTE[run.colour])}{run.number}</button></td>"
            f'<td class="left stretch" title="{method}">{method}</td>'
            f'<td class="left" data-status="{status}" title="{escape(run.message)}">{status}</td>'
            f"{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"
        )


def _order(run: Run, standings: dict[Run, Standing]) -> tuple[int, float, int]:
    """Runs with one objective stay together, the cheapest first."""
    rivals = [other.number for other in standings if other.same_objective(run)]
    rank = standings[run].rank if run in standings else None
    return min(rivals, default=run.number), rank or float("inf"), run.number
