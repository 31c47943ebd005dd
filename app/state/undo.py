"""The work that was cleared or replaced, newest last."""

from .work import Work, weight

MOST_STEPS = 10
MOST_BYTES = 512 * 2**20  # but the newest step is always kept


class Undo:
    def __init__(self) -> None:
        self.past: list[Work] = []
        self.future: list[Work] = []
        self.said = ""  # what has just happened, while the notice of it is on show
        self.undone = False  # whether that was an undo

    def remember(self, work: Work, sentence: str) -> None:
        work.shrink()
        self.past, self.future = [*self.past, work][-MOST_STEPS:], []
        while self.past[1:] and weight(self.past) > MOST_BYTES:
            del self.past[0]
        self.said, self.undone = sentence, False

    def turn(self, present: Work, back: bool) -> Work | None:
        """The work to take up in place of the present one, if there is any that way."""
        source, target = (self.past, self.future) if back else (self.future, self.past)
        if not source:
            return None
        present.shrink()
        target.append(present)
        self.said, self.undone = "The earlier work is back." if back else "Done again.", back
        return source.pop()
