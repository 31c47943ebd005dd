"""ρ, on a log slider that fits the data and as a typed value."""

import math
from typing import ClassVar

import panel as pn

from .elements import Markup, assign, column, faint, number, row, styled
from .fields import Control, Field
from .page import Page


class _Slider(pn.widgets.FloatSlider):
    _debounce: ClassVar[int] = 5  # Panel's 50 ms would be a third of the time allowed an answer


class RhoPanel:
    def __init__(self, page: Page) -> None:
        self._session = page.session
        self._title = Markup("grow small")
        self._mark = Markup("wide mark", on_action=lambda rho: page.choices.change(rho=float(rho)))
        slider = _Slider(
            label="Slider for ρ",
            start=-3,
            end=0,
            step=0.01,
            show_value=False,
            tooltips=False,
            **styled("wide slider rho"),
        )
        self._slider = Control(slider, self._slid)
        self._typed = Field(page.session, "rho", classes="number unlabelled", placeholder="ρ")
        self.panel = column("wide", row("bar", self._title, self._typed.panel), slider, self._mark)

    def _slid(self, exponent: float) -> None:
        self._session.choices.change(rho=float(f"{10**exponent:.3g}"))

    def refresh(self) -> None:
        loaded, rho = self._session.loaded, self._session.rho
        title = self._session.choices.kind.rho_title
        assign(self._title, markup=faint(title))
        self._typed.refresh(value=None if rho is None else float(f"{rho:.6g}"))
        if loaded is None or rho is None:
            return
        low, high = math.log10(loaded.rho_range.low), math.log10(loaded.rho_range.high)
        self._slider.show(start=low, end=high, value=self._place(rho, low, high))
        assign(self._mark, markup=_mark(self._session.adviser.rho, low, high))

    def _place(self, rho: float, low: float, high: float) -> float:
        place = min(max(math.log10(rho), low), high) if rho > 0 else low
        held = self._slider.panel.value
        # Rounding ρ must not move the handle under the user's finger.
        return held if abs(held - place) < 0.005 and low <= held <= high else place


def _mark(rho: float | None, low: float, high: float) -> str:
    """Of the suggested ρ, under the slider."""
    if not rho:
        return ""
    share = min(max((math.log10(rho) - low) / (high - low), 0), 1)
    return (
        f'<button data-action="{rho!r}" style="left:{share:.2%}" '
        f'title="Suggested: {number(rho)}" aria-label="Go to the suggested value"></button>'
    )
