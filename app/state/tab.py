"""A session as one tab of a served app: it comes back after a reload, and saves itself."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from .autosave import Saved, digest
from .choices import LOOK, VIEWING
from .jobs import explain
from .keeper import Belongings, Keeper
from .session import Session
from .work import Work

_QUIET_SECONDS = 1.0  # without a change, before a save
_LONGEST_SECONDS = 60.0  # that a change waits for that, or for a solve to end
_SAVING_SHARE = 0.02  # of the time, at most, while one does not
_SHORTEST_SECRET, _MOST_KEYS = 32, 4


class Tab:
    """For the page's thread, which calls `poll` at every tick."""

    def __init__(self, session: Session, keeper: Keeper, offering: bool = True) -> None:
        self._session, self._keeper, self._offering = session, keeper, offering
        self.connected: Callable[[], bool] = lambda: True
        self.offer: Saved | None = None
        self.saving: bool | None = None  # None where there is no autosave
        self.trouble = ""  # why the last save failed
        self._greeting: Mapping[str, Any] | None = None
        self._key = self._visitor = ""
        self._superseded: list[Path] = []  # files of this same work, under earlier keys
        self._reopening: Saved | None = None
        self._seen: object = None
        self._changed_at = self._cost = 0.0
        self._unsaved_since: float | None = None
        self._job = session.job("offer")

    def greet(self, greeting: Mapping[str, Any]) -> None:
        """From the browser: the page's `key`, the tab's `earlier` ones, and its `visitor`."""
        self._greeting = greeting
        self._session.touch()  # an idle page would be slow to poll

    def poll(self) -> None:
        greeting, self._greeting = self._greeting, None
        if greeting and not self._key and _is_secret(greeting.get("key")):
            self._arrive(greeting)
        if self._reopening and not self._session.loader.busy:
            if not self._session.loader.error:
                self._superseded.append(self._reopening.path)
            self._reopening = None
        if self.offer and self._session.runs:  # the user has other plans
            self.offer = None
        if self.saving:
            self._save_if_due()

    def _arrive(self, greeting: Mapping[str, Any]) -> None:
        keeper, session, self._key = self._keeper, self._session, greeting["key"]
        earlier = list(filter(_is_secret, greeting.get("earlier", ())))[:_MOST_KEYS]
        found = keeper.claim(earlier, bool(greeting.get("left")))
        keeper.enter(self._key, lambda: self.connected(), self._hand_over)
        if found is not None:
            session.carry_on(found.work, found.undo, found.runner)
            session.runner.pause(not found.going and session.runner.active)
        visitor = greeting.get("visitor")
        if (autosave := keeper.autosave) is None or (keeper.shared and not _is_secret(visitor)):
            return
        self._visitor = digest(str(visitor) if keeper.shared else "")
        own = list(map(self._path, earlier))
        self._superseded = own if found and found.work.precious else []
        lecturing = session.choices.lesson or session.choices.present
        offering = self._offering and not self._superseded and not lecturing

        def look(_: object) -> tuple[bool, Saved | None]:
            keeper.finish()
            in_use = set(map(self._path, keeper.watched()))
            offer = autosave.newest(self._visitor, own, in_use) if offering else None
            return autosave.is_on(self._visitor), offer

        self._job.submit(look, self._looked, self._failed)

    def _looked(self, found: tuple[bool, Saved | None]) -> None:
        self.saving, self.offer = found

    def _path(self, key: str) -> Path:
        assert self._keeper.autosave is not None
        return self._keeper.autosave.path(self._visitor, digest(key))

    def accept(self) -> None:
        self._reopening, self.offer = self.offer, None
        if self._reopening:
            self._session.loader.reopen(self._reopening.path)

    def discard(self) -> None:
        if (autosave := self._keeper.autosave) and self.offer:
            self._later(self.offer.path, partial(autosave.remove, self.offer.path))
        self.offer = None

    def turn_saving(self, on: bool) -> None:
        """For all of this visitor's tabs, and for later starts."""
        if (autosave := self._keeper.autosave) and self.saving is not None:
            self.saving, self.offer, self.trouble, self._seen = on, None, "", None
            self._later(self._visitor, partial(autosave.turn, self._visitor, on))

    def _notice_changes(self) -> None:
        now = time.monotonic()
        if (state := _fingerprint(self._worth_saving())) != self._seen:
            self._seen, self._changed_at = state, now
            self._unsaved_since = self._unsaved_since or now

    def _worth_saving(self) -> Work:
        work = self._session.work()
        return work.before_lesson or work

    def _save_if_due(self) -> None:
        self._notice_changes()
        if self._unsaved_since is None:
            return
        session, now = self._session, time.monotonic()
        tasks = session.loader, session.tuner, session.sweeper, session.adviser
        solving = session.runner.flat_out or any(task.busy for task in tasks)
        quiet = not solving and now - self._changed_at > max(_QUIET_SECONDS, self._cost)
        if quiet or now - self._unsaved_since > max(_LONGEST_SECONDS, self._cost / _SAVING_SHARE):
            self._save()

    def _save(self) -> None:
        work, autosave, self._unsaved_since = self._worth_saving(), self._keeper.autosave, None
        if autosave is None or not work.precious or work.data.loaded is None:
            return
        superseded = list(self._superseded)

        def write() -> None:
            began = time.thread_time()
            autosave.write(self._visitor, digest(self._key), work)
            for path in superseded:
                autosave.remove(path)
            self._cost, self.trouble = time.thread_time() - began, ""

        self._later(self._key, write)

    def _later(self, name: object, chore: Callable[[], object]) -> None:
        def guarded() -> None:
            try:
                chore()
            except Exception as error:
                self._failed(explain(error))

        self._keeper.later(name, guarded)

    def _failed(self, message: str) -> None:
        if message != self.trouble:
            self.trouble = message
            self._session.touch()

    def _hand_over(self) -> Belongings:
        if self.saving:
            self._notice_changes()
            if self._unsaved_since is not None:
                self._save()
        work, undo, runner = self._session.release()
        self.saving, going = None, not runner.paused
        runner.pause(True)
        return Belongings(work, undo, runner, going)

    def close(self) -> None:
        self._keeper.leave(self._key)


def _is_secret(text: object) -> bool:
    return isinstance(text, str) and len(text) >= _SHORTEST_SECRET


def _fingerprint(work: Work) -> object:
    """Equal ones mean the same file. It holds no array."""
    choices = {k: value for k, value in work.data.choices.items() if k not in (*LOOK, *VIEWING)}
    runs = [(id(run), run.status, run.last and run.last.iteration) for run in work.runs]
    found = work.findings
    tuning = found.rhos, len(found.points), id(found.tuned), found.suggested
    return choices, id(work.data.loaded), runs, work.selected, tuning
