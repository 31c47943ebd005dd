"""The options of some data, as a form that folds."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from scopt_core.files.source import Upload, file_name
from scopt_core.options import Attachment, Option, Values

from ..state.arrival import Offers
from ..state.session import Session
from .dropper import Dropper
from .elements import assign
from .fields import Fold


class OptionForm(Fold):
    def __init__(self, session: Session, title: str, attach: Callable[[str, Upload], None]) -> None:
        super().__init__(session, title)
        self._attach = attach
        self._droppers: dict[str, Dropper] = {}

    def items(
        self,
        options: Iterable[Option],
        values: Values,
        offered: Offers,
        previews: Mapping[str, Any],
    ) -> Iterator[Any]:
        """A widget for each option that applies, and after an option its preview."""
        for option in options:
            offers = offered.get(option.name)
            if not option.when(values) or (option.offers and not offers):
                pass
            elif option.type is Attachment:
                yield self._dropper(option, values)
            else:
                listed = {"options": {text: key for key, text in offers.items()}} if offers else {}
                yield self.field(option, **listed)
            if option.name in previews:
                yield previews[option.name]

    def _dropper(self, option: Option, values: Values) -> Dropper:
        if (role := option.role) not in self._droppers:
            self._droppers[role] = Dropper(partial(self._attach, role), self._session.report)
        file = getattr(values, option.name)
        prompt = f"Drop {option.label}" if file is None else f"Using {file_name(file)}"
        assign(self._droppers[role], prompt=prompt)
        return self._droppers[role]
