"""The files of `scopt app --rules`, which one thread watches for all the tabs."""

import threading
import time
from collections.abc import Iterable
from typing import NamedTuple

from scopt_core.engine.rules_file import RulesFile

from .jobs import explain
from .own_steps import Code, keyed

_POLL_SECONDS = 0.3


class Edition(NamedTuple):
    """The rules as last saved."""

    code: Code
    note: str = ""
    fault: str = ""  # of a save that could not be loaded, whose earlier rules stay


class RuleFiles:
    def __init__(self, paths: Iterable[str]) -> None:
        self._files = [RulesFile(path) for path in paths]
        self._faults: dict[RulesFile, str] = {}
        names = ", ".join(file.path.name for file in self._files)
        self._publish(f"Your rules are from {names}, and are reloaded at each save.")

    def _publish(self, note: str) -> None:
        code = keyed(rule for file in self._files for rule in file.rules.values())
        self.edition = Edition(code, note, " ".join(self._faults.values()))

    def look(self) -> None:
        for file in self._files:
            try:
                if not file.reload():
                    continue
                self._faults.pop(file, None)
            except Exception as error:
                self._faults[file] = f"{explain(error)} Its earlier rules stay."
            self._publish(f"{file.path.name} was reloaded at {time.strftime('%H:%M:%S')}.")

    def watch(self) -> None:
        """Until the process ends."""

        def keep_looking() -> None:
            while True:
                time.sleep(_POLL_SECONDS)
                self.look()

        threading.Thread(target=keep_looking, name="rule-files", daemon=True).start()
