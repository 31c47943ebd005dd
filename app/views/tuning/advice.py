"""The button that suggests a ρ, and the criterion behind it."""

from scopt_core.kinds.catalogue import KINDS
from scopt_core.plotting import Chart, Plate, Series, against_rho

from ..elements import Markup, assign, button, column, number, paragraph, row
from ..fields import Field
from ..page import Page
from .curve import RhoCurve, symbol, with_uprights


class Advice:
    def __init__(self, page: Page) -> None:
        self._page, session = page, page.session
        self._button = button("Suggest ρ", self._press, "steady")
        self._method = Field(session, "rho_method", classes="title unlabelled")
        needed = (option.name for kind in KINDS.values() for option in kind.rho_options)
        self._inputs = {name: Field(session, name) for name in needed}
        self._words = Markup("wide small")
        self._curve = RhoCurve(page, "criterion")
        self._curve.panel.css_classes = ["criterion"]
        inputs = (field.panel for field in self._inputs.values())
        bar = row("bar", self._button, self._method.panel)
        self.panel = column("wide snug gapped", bar, *inputs, self._words, self._curve.panel)
        session.figures.offer(
            "criterion", "Criterion", self._plate, self._curve.panel, lambda: session.adviser.scores
        )

    def _press(self) -> None:
        adviser = self._page.session.adviser
        adviser.stop() if adviser.busy else adviser.start()
        self._page.session.touch()

    def refresh(self) -> None:
        adviser, letter = self._page.session.adviser, symbol(self._page)
        label = "Cancel" if adviser.busy else f"Suggest {letter}"
        assign(self._button, label=label, disabled=not adviser.methods)
        options = {each.title: name for name, each in adviser.methods.items()} or {"": ""}
        self._method.show(options=options, value=adviser.method, visible=len(options) > 1)
        for name, field in self._inputs.items():
            field.refresh(visible=name in adviser.inputs)
        assign(self._words, markup=self._describe(letter))
        assign(self._curve.panel, visible=bool(adviser.scores))
        self._curve.show(self._chart(), adviser.busy)

    def _chart(self) -> Chart:
        adviser = self._page.session.adviser
        rhos = sorted(adviser.scores)
        series = Series(adviser.label, rhos, [adviser.scores[rho] for rho in rhos])
        return against_rho(adviser.label, [series], rhos or [1.0], symbol(self._page))

    def _plate(self) -> Plate:
        return Plate([with_uprights(self._page, self._chart())], size=(5.5, 3.8))

    def _describe(self, letter: str) -> str:
        adviser = self._page.session.adviser
        if adviser.error:
            return paragraph(adviser.error, "error")
        if adviser.busy:
            return paragraph(f"Trying values: {len(adviser.scores)} so far…", "faint")
        if adviser.rho is not None:
            notes = "".join(paragraph(note, "faint") for note in adviser.notes)
            return f'<p class="good"><b>Suggested {letter} = {number(adviser.rho)}</b></p>{notes}'
        if not adviser.method:
            return paragraph("There is no rule for this problem: sweep over ρ.", "faint")
        return paragraph(adviser.methods[adviser.method].help, "faint")
