"""A table as it was read, with a role to choose for each column."""

import math
from collections.abc import Callable
from html import escape
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from scopt_core import InputError
from scopt_core.files.tables import preview as role
from scopt_core.files.tables.preview import Preview
from scopt_core.files.wording import counted
from scopt_core.kinds.table_options import only, roles_on_offer, with_role

from ..state.session import Session
from .elements import asset, assign, column, faint, styled

_PAGE = 40  # columns
_IN_USE = role.USED, role.RESPONSE, role.CATEGORY, role.UNPENALIZED, role.FREE_CATEGORY


class ColumnSheet(JSComponent):
    view = param.Dict(doc="The markup of the summary and the cells, and what tells pages apart.")
    _esm = asset("columns.js")

    def __init__(self, heard: Callable[[dict[str, Any]], None]) -> None:
        sheets = [asset("markup.css"), asset("columns.css")]
        super().__init__(view={}, margin=0, stylesheets=sheets)
        self._heard = heard

    def _handle_msg(self, data: Any) -> None:
        self._heard(data)


class ColumnsPanel:
    """Only a page of the columns reaches the browser, and nothing until it is opened."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._toggle = pn.widgets.Toggle(label="Table and columns", **styled("fold"))
        self._toggle.param.watch(lambda _: session.touch(), "value")
        self._sheet: ColumnSheet | None = None
        self._table: Preview | None = None
        self._query, self._first = "", 0
        self._drawn: tuple = ()
        self._draws = 0
        self.panel = column("wide", self._toggle)

    def show(self, table: Preview | None) -> None:
        assign(self.panel, visible=table is not None)
        if table is None or self._table is None or table.names != self._table.names:
            self._query, self._first = "", 0
            self._sheet = None
        self._table = table
        if table is None or not self._toggle.value:
            self._sheet, self._query, self._first, self._drawn = None, "", 0, ()
            assign(self.panel, objects=[self._toggle])
            return
        self._sheet = self._sheet or ColumnSheet(self._heard)
        # Once loading ends it is drawn anew, which also takes back a role that was refused.
        state = id(table), self._query, self._first
        if self._session.loader.busy and state == self._drawn[:3]:
            self._drawn = state
        elif (*state, "settled") != self._drawn:
            self._drawn, self._draws = (*state, "settled"), self._draws + 1
            found = self._found(table)
            self._sheet.view = {
                "page": f"{self._first} {self._query}",
                "draws": self._draws,
                "summary": self._summary(table, len(found)),
                "cells": _cells(table, found[self._first : self._first + _PAGE], self._options()),
            }
        assign(self.panel, objects=[self._toggle, self._sheet])

    def _options(self) -> set[str]:
        return {option.name for option in self._session.loader.request().recipe.options}

    def _found(self, table: Preview) -> list[int]:
        query = self._query.strip().casefold()
        pairs = enumerate(zip(table.names, table.roles, strict=True))
        found = [at for at, (name, now) in pairs if query in name.casefold() or query == now]
        self._first = min(self._first, max(len(found) - 1, 0) // _PAGE * _PAGE)
        return found

    def _summary(self, table: Preview, found: int) -> str:
        used, first = sum(now in _IN_USE for now in table.roles), self._first
        size = f"{counted(table.rows, 'row')}; {used:,} of {counted(len(table.names), 'column')}"
        parts = [faint(f"{size} in use")]
        if found > _PAGE:
            last = min(first + _PAGE, found)
            parts += [
                _link("earlier", "‹ Earlier", first > 0),
                f"<span>{first + 1:,}–{last:,} of {found:,}</span>",
                _link("later", "Later ›", last < found),
            ]
        if self._query.strip() and found:
            these = f"these {found:,}" if found > 1 else "this one"
            parts += [_link("drop", f"Leave out {these}"), _link("only", f"Use only {these}")]
        if self._session.choices.drop or self._session.choices.columns:
            parts.append(_link("all", "Bring all back"))
        return "".join(parts)

    def _heard(self, data: dict[str, Any]) -> None:
        session, table, action = self._session, self._table, data.get("action")
        if action == "close":
            self._toggle.value = False
        elif action == "find":
            self._query, self._first = str(data.get("text")), 0
        elif action in ("earlier", "later"):
            self._first = max(self._first + (_PAGE if action == "later" else -_PAGE), 0)
        elif table is not None:
            self._drawn = self._drawn[:3]
            try:
                session.report("")
                session.choices.change(**self._changes(table, data))
            except InputError as error:
                session.report(str(error))
        session.touch()

    def _changes(self, table: Preview, data: dict[str, Any]) -> dict[str, Any]:
        values, options = self._session.loader.request().values, self._options()
        match data.get("action"):
            case "all":
                return only(table, [], values)
            case "only":
                return only(table, self._found(table), values)
            case "drop":
                return with_role(table, self._found(table), role.LEFT_OUT, values, options)
        place, new = int(data["place"]), str(data["text"])
        if place >= len(table.names) or new not in roles_on_offer(table, place, options):
            return {}  # meant for a table that has just gone
        return with_role(table, [place], new, values, options)


def _link(action: str, words: str, enabled: bool = True) -> str:
    return (
        f'<button class="link" data-action="{action}"{" disabled" * (not enabled)}>{words}</button>'
    )


def _cells(table: Preview, places: list[int], options: set[str]) -> str:
    if not places:
        return '<div class="empty">No column has this in its name.</div>'
    columns = []
    for place in places:
        name, now, gaps = escape(table.names[place]), table.roles[place], table.gaps[place]
        roles = roles_on_offer(table, place, options)
        choices = "".join(
            f'<option value="{each}"{" selected" * (each == now)}>{each.capitalize()}</option>'
            for each in roles
        )
        fixed = " disabled" * (len(roles) == 1)
        look = "response" if now == role.RESPONSE else "unused" * (now not in _IN_USE)
        cell = f'class="{look}{" left" * (not table.numeric[place])}"'
        contents = [
            f'<select data-place="{place}" aria-label="Role of {name}"{fixed}>{choices}</select>',
            faint(counted(gaps, "gap") if gaps else "numbers" if table.numeric[place] else "text"),
            *map(_cell, table.cells[place]),
        ]
        columns.append(
            [f'<th {cell} title="{name}">{name}</th>', *(f"<td {cell}>{c}</td>" for c in contents)]
        )
    rows = [f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True)]
    return f"<table><thead>{''.join(rows[:3])}</thead><tbody>{''.join(rows[3:])}</tbody></table>"


def _cell(value: float | str) -> str:
    if value == "" or (isinstance(value, float) and math.isnan(value)):
        return '<span class="warn">gap</span>'
    return escape(value) if isinstance(value, str) else f"{value:.9g}".replace("-", "−")
