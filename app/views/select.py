"""A list whose options may change while the user is picking one."""

from functools import partial
from typing import Any

import panel as pn


class Select(pn.widgets.Select):
    """Panel's own raises on a pick that is no longer on offer when it arrives."""

    def _process_events(self, events: dict[str, Any]) -> None:
        if events.get("value", "") not in ("", *self.unicode_values, *self.labels):
            events = {name: value for name, value in events.items() if name != "value"}
            shown = self._process_param_change({"value": self.value})["value"]
            for model, _ in self._models.values():
                take_back = partial(setattr, model, "value", shown)
                if model.document and model.document.session_context:  # Panel may hold no lock
                    model.document.add_next_tick_callback(take_back)
                else:
                    take_back()
        super()._process_events(events)
