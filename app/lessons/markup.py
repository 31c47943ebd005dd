"""A lesson's words as HTML, alike in the app and in a handout."""

from html import escape

from .lesson import Lesson


def told(lesson: Lesson, formulas: str) -> str:
    """All but the title. `formulas` are already typeset."""
    parts = [f"<p>{escape(paragraph)}</p>" for paragraph in lesson.paragraphs]
    if lesson.formulas:
        parts.append(f'<div class="formula">{formulas}</div>')
    if lesson.watch:
        parts.append(f'<p class="watch"><b>Watch.</b> {escape(lesson.watch)}</p>')
    if lesson.terms:
        terms = "".join(f"<dt>{escape(k)}<dd>{escape(words)}" for k, words in lesson.terms.items())
        parts.append(f"<details><summary>Symbols</summary><dl>{terms}</dl></details>")
    return "".join(parts)
