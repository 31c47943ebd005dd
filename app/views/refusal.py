"""The options of a refused file, apart from those of the data in use."""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any, cast

from scopt_core.kinds.catalogue import KINDS
from scopt_core.loading.guessing import alike

from ..state.arrival import Draft, request_for
from ..state.session import Session
from .elements import Markup, assign, column
from .fields import Field
from .option_form import OptionForm


class RefusedFile:
    """Each edit tries the file again."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._draft: Draft | None = None
        self.panel = column("wide stack card")

    def refresh(self) -> None:
        draft = self._session.loader.refused
        if draft is not self._draft:
            self._draft = draft
            self.panel.objects = self._build(draft) if draft else []
        assign(self.panel, visible=draft is not None)
        if draft is not None:
            kinds = {
                k.label: name for name, k in KINDS.items() if alike(name, draft.choices.problem)
            }
            remediable = bool(draft.refusal and draft.refusal.options)
            self._problem.refresh(options=kinds, visible=remediable and len(kinds) > 1)
            assign(self._fold.panel, visible=remediable)
            self._fold.show(lambda: self._items(draft))

    def _build(self, draft: Draft) -> list[Any]:
        session = self._session
        # To its fields, the draft's choices are the session's.
        own = SimpleNamespace(choices=draft.choices, report=session.report, touch=session.touch)
        self._problem = Field(cast(Session, own), "problem", label="Open it for")
        self._fold = OptionForm(cast(Session, own), "Try other options", draft.attach)
        self._fold.open()
        leave = '<button class="link" data-action="dismiss">Leave this file</button>'
        return [Markup("wide small", leave, self._dismiss), self._fold.panel, self._problem.panel]

    def _dismiss(self, _: str) -> None:
        self._session.loader.dismiss()
        self._session.touch()

    def _items(self, draft: Draft) -> Iterator[Any]:
        assert draft.refusal is not None
        values = request_for(draft.choices.values(), draft.files).values
        return self._fold.items(draft.refusal.options, values, draft.refusal.offers, {})
