"""The page itself: the lesson's words as text, the recording as JSON, and our script."""

import json
from html import escape
from importlib.resources import files
from string import Template

from ..lessons import Lesson
from ..lessons.formulas import typeset
from ..lessons.markup import told


def render(lesson: Lesson, recording: dict) -> bytes:
    def part(name: str) -> str:
        return (files(__package__) / name).read_text(encoding="utf-8")

    data = json.dumps(recording, separators=(",", ":"), allow_nan=False)
    page = Template(part("handout.html")).substitute(
        title=escape(lesson.title),
        words=told(lesson, "".join(map(typeset, lesson.formulas))),
        style=part("handout.css"),
        data=data.replace("<", "\\u003c"),
        script="".join(map(part, ("drawing.js", "panels.js", "handout.js"))),
    )
    return page.encode(errors="replace")
