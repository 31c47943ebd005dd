"""The markup of the Export drawer."""

from collections.abc import Mapping
from html import escape

from scopt_core.plotting import FORMATS

from ..state import downloads
from ..state.runs import Run
from .elements import heading, paragraph

_OWN_CODE = "This problem holds code of your own: keep the script that built it."


def section(title: str, body: str) -> str:
    return f"<section><h3>{title}</h3>{body}</section>"


def download_button(name: str, label: str, ending: str) -> str:
    return (
        f'<button class="download" data-action="{name}">{escape(label)}'
        f'<span class="faint" aria-hidden="true">{ending}</span></button>'
    )


def figure_buttons(labels: Mapping[str, str]) -> str:
    """A row for each figure, whose actions are its name with each format's ending."""

    def cells(name: str, label: str) -> str:
        return "".join(
            f'<td><button class="link" data-action="{name}.{ending}" '
            f'aria-label="{label} as {ending.upper()}">{ending.upper()}</button></td>'
            for ending in FORMATS
        )

    rows = (
        f'<tr><td class="left stretch">{escape(label)}</td>{cells(name, escape(label))}</tr>'
        for name, label in labels.items()
    )
    return f"<table>{''.join(rows)}</table>"


def code_sections(run: Run) -> str:
    if not downloads.repeatable(run):
        words = _OWN_CODE
        if len(run.problem.channels) > 1:
            words = "Code repeats the run on one grey image: choose a channel."
        return section(heading("Code"), paragraph(words, "faint"))
    script, command = downloads.recipe(run)
    words = " ".join(f"<span>{escape(word)}</span>" for word in command.split())  # kept whole
    blocks = ("command", "Command line", words), ("code", "Python", escape(script))
    return "".join(
        section(
            f'{heading(title)}<button class="link" data-action="{name}">Download</button>',
            f"<pre>{text}</pre>",
        )
        for name, title, text in blocks
    ) + paragraph("Both read problem.npz, which is in the run's zip.", "faint")
