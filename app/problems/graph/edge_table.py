"""The table of edges, and the search for a variable."""

from collections.abc import Callable, Sequence
from html import escape

import numpy as np
import panel as pn

from scopt_core.problems.graph.edges import SURE, Edges, search

from ...state.session import Session
from ...views.elements import Markup, assign, card, column, faint, heading, number, styled, table
from ...views.examining import dressed
from .network import NEGATIVE_COLOUR, POSITIVE_COLOUR

Picked = Callable[[int | None], None]

_PAGE = 100  # rows
_COLUMNS = {
    "first": "Between",
    "second": "and",
    "strength": "Strength",
    "partial_correlation": "Partial r",
    "precision": "Θ<sub>ij</sub>",
    "stability": '<span title="The share of subsamples that have this edge">Stability</span>',
}


def _name(names: Sequence[str], variable: int) -> str:
    text = escape(names[variable])
    return (
        f'<td class="left name"><button data-action="pick:{variable}" title="{text}">{text}'
        "</button></td>"
    )


def _strength(edges: Edges, place: int, strongest: int = 0) -> str:
    """A bar against the strongest edge, and the partial correlation."""
    partial = edges.partial_correlation[place]
    share = abs(partial / edges.partial_correlation[strongest])
    colour = POSITIVE_COLOUR if partial > 0 else NEGATIVE_COLOUR
    bar = f'<span class="strength" style="width:{share:.0%};background:{colour}"></span>'
    return f"<td>{bar}</td><td>{number(partial)}</td>"


def _share(edges: Edges, place: int) -> str:
    if edges.stability is None:
        return ""
    share = edges.stability[place]
    return f"<td{' class=faint' * bool(share < SURE)}>{share:.0%}</td>"


class EdgeTable:
    """It is sorted on the server and sent a page at a time, however many edges there are."""

    def __init__(self, session: Session, picked: Picked) -> None:
        self._session, self._picked = session, picked
        self._key, self._reversed, self._page = "strength", False, 0
        self._edges: Edges | None = None
        self._order = np.arange(0)
        self._stale = True
        self._caption = dressed(Markup("wide caption", on_action=self._act))
        self._rows = dressed(Markup("fill listing edges", on_action=self._act))
        self.panel = card("fill", self._caption, self._rows)

    def _act(self, action: str) -> None:
        verb, _, what = action.partition(":")
        if verb == "pick":
            self._picked(int(what))
        elif verb == "turn":
            self._page += int(what)
        elif what in _COLUMNS:
            self._reversed = what == self._key and not self._reversed
            self._key, self._page, self._edges = what, 0, None
        self._stale = True
        self._session.touch()

    def show(self, edges: Edges, names: Sequence[str]) -> None:
        if edges is not self._edges:
            self._order = edges.sorted_by(self._key, names)[:: -1 if self._reversed else 1]
        elif not self._stale:
            return
        self._edges, self._stale, count = edges, False, edges.first.size
        self._page = max(min(self._page, (count - 1) // _PAGE), 0)
        first = self._page * _PAGE
        rows = [
            f"<tr>{_name(names, edges.first[at])}{_name(names, edges.second[at])}"
            f"{_strength(edges, at)}<td>{number(edges.precision[at])}</td>{_share(edges, at)}</tr>"
            for at in self._order[first : first + _PAGE]
        ]
        arrow = " ▾" if self._reversed != (self._key == "strength") else " ▴"
        headers = [
            f'<button data-action="sort:{key}">{title}{arrow * (key == self._key)}</button>'
            for key, title in _COLUMNS.items()
            if key != "stability" or edges.stability is not None
        ]
        assign(self._rows, markup=table(headers, rows, left=3) if rows else "")
        detail, pager = f"{first + 1:,} to {first + len(rows):,} of {count:,}", ""
        if count > _PAGE:
            pager = (
                '<span class="pager"><button data-action="turn:-1">Previous</button>'
                '<button data-action="turn:1">Next</button></span>'
            )
        assign(self._caption, markup=pager + heading("Edges", detail if rows else "none"))


class Finder:
    """A search box over the variables that match it, or over the neighbours of the one chosen."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.focus: int | None = None
        self._names: Sequence[str] = ()
        self._matches: list[int] | None = None  # while the text has not settled on one variable
        self._box = pn.widgets.TextInput(
            label="Find a variable", placeholder="Part of its name", width=None, **styled("wide")
        )
        self._box.param.watch(self._typed, "value_input")
        self._box.param.watch(self._entered, "enter_pressed")
        self._caption = dressed(Markup("wide caption", on_action=self._act))
        self._rows = dressed(Markup("fill listing found", on_action=self._act))
        self.panel = column("fill stack", self._box, column("fill", self._caption, self._rows))

    def pose(self, names: Sequence[str]) -> None:
        if names != self._names:
            self._names, self.focus, self._matches = names, None, None

    def pick(self, variable: int | None) -> None:
        known = variable is not None and variable < len(self._names)
        self.focus, self._matches = variable if known else None, None
        self._session.touch()

    def _act(self, action: str) -> None:
        which = action.partition(":")[2]
        self.pick(int(which) if which else None)

    def _typed(self, event: object) -> None:
        text = self._box.value_input or ""
        matches = search(self._names, text)
        self.pick(matches[0] if len(matches) == 1 else None)
        if text.strip() and len(matches) != 1:
            self._matches = matches

    def _entered(self, event: object) -> None:
        if matches := search(self._names, self._box.value_input or ""):
            self.pick(matches[0])

    def show(self, edges: Edges) -> None:
        names = self._names
        if self.focus is None:
            degrees = edges.degrees(len(names))
            if self._matches is None:
                listed, caption = np.argsort(-degrees, kind="stable"), heading("Best connected")
            else:
                listed = np.array(self._matches, int)
                caption = heading("Matches", f"{listed.size:,}" if listed.size else "none")
            headers = ["Variable", "Neighbours"]
            rows = [f"<tr>{_name(names, at)}<td>{degrees[at]}</td></tr>" for at in listed[:_PAGE]]
        else:
            places, listed = edges.touching(self.focus)
            count = f"{listed.size:,} neighbour{'s' * (listed.size != 1)}"
            caption = '<span class="pager"><button data-action="pick:">Clear</button></span>'
            caption += heading(escape(names[self.focus]), count)
            headers = ["Neighbour", "", "Partial r", *["Stability"] * (edges.stability is not None)]
            rows = [
                f"<tr>{_name(names, other)}{_strength(edges, place, places[0])}"
                f"{_share(edges, place)}</tr>"
                for place, other in zip(places[: 10 * _PAGE], listed, strict=False)
            ]
        more = faint(f"and {listed.size - len(rows):,} more") * (listed.size > len(rows))
        assign(self._caption, markup=caption)
        assign(self._rows, markup=table(headers, rows) + more if rows else "")
