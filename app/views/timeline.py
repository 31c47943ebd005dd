"""Scrubbing and replaying the selected run."""

import panel as pn

from .elements import Markup, assign, button, faint, row, styled
from .fields import Control
from .page import Page


class TimelineBar:
    def __init__(self, page: Page) -> None:
        self._session = page.session
        self._play = button("Replay", self._toggle, "steady")
        slider = pn.widgets.IntSlider(
            label="Timeline",
            start=0,
            end=1,
            show_value=False,
            tooltips=False,
            **styled("grow slider timeline"),
        )
        self._slider = Control(slider, self._seek)
        self._place = Markup("place")
        self._place.styles = {"min-width": "6.5em", "font-variant-numeric": "tabular-nums"}
        self.panel = row("bar scrub idle", self._play, slider, self._place)

    def _toggle(self) -> None:
        timeline = self._session.timeline
        if timeline.playing:
            timeline.seek(timeline.cursor)
        else:
            timeline.play()
        self._session.touch()

    def _seek(self, iteration: int) -> None:
        self._session.timeline.seek(iteration)
        self._session.touch()

    def refresh(self) -> None:
        timeline = self._session.timeline
        run, record = timeline.run, timeline.record
        first = run.first_iteration if run else 0
        last = run.last.iteration if run and run.last else 0
        racing = run is not None and run.active and self._session.runner.flat_out
        idle = last <= first or racing
        assign(self.panel, css_classes=["bar", "scrub", *["idle"] * (run is None)])
        assign(self._play, label="Hold" if timeline.playing else "Replay", disabled=idle)
        self._slider.show(disabled=idle)
        if racing:  # redrawing the slider ten times a second would only cost frames
            self._slider.show(value=self._slider.panel.end)
        else:
            value = last if timeline.cursor is None else timeline.cursor
            self._slider.show(start=first, end=max(last, first + 1), value=max(value, first))
        catching_up = record and timeline.cursor not in (None, record.iteration)
        text = f"k = {record.iteration:,} of {last:,}{'…' * bool(catching_up)}" if record else ""
        assign(self._place, markup=faint(text))
