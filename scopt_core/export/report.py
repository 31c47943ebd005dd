"""One HTML page with everything in it: no script, and no request to any host."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape

from ..kinds.catalogue import kind_of
from ..kinds.parts import FinishedRun
from ..plotting import Plate, convergence, to_bytes
from . import recipe
from .figures import solution_plate
from .problem_file import can_store
from .run import facts

_LISTED = 25
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; background: white;
       max-width: 62rem; margin: 2.5rem auto; padding: 0 1.25rem }
h1 { font-size: 1.7rem; margin: 0 } h2 { font-size: 1.15rem; margin: 2rem 0 .6rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .25rem 2rem .25rem 0; border-bottom: 1px solid #e3e7ec;
         overflow-wrap: anywhere }
th { color: #566173; font-weight: 600 }
img { max-width: 100%; max-height: 32rem }
pre { background: #f4f6f8; padding: .9rem; border-radius: 6px; white-space: pre-wrap }
"""


def report(run: FinishedRun) -> bytes:
    def picture(plate: Plate, description: str) -> str:
        data = b64encode(to_bytes(plate, "png")).decode()
        return f'<img alt="{description}" src="data:image/png;base64,{data}">'

    kind, lines = kind_of(run.problem), facts(*run[:3])
    title = escape(lines.pop("Problem"))
    summary = "".join(f"<tr><th>{name}<td>{escape(text)}" for name, text in lines.items())
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title} – SCOPT Lab</title><style>{_STYLE}</style>",
        f"<h1>{title}</h1><p>{escape(run.result.message)}</p><table>{summary}</table>",
        "<h2>Solution</h2>" + picture(solution_plate(run), "The solution"),
        _table(*kind.estimates(run.problem, run.result) or kind.highlights(run.result)),
        "<h2>Convergence</h2>" + picture(convergence(run.result), "F, λ and α by iteration"),
    ]
    if can_store(run.problem) and run.result.x.shape == run.problem.shape:
        parts += [
            "<h2>To repeat this run</h2>",
            "<p>Export it as a zip for the data files that these two read. "
            f"{escape(recipe.missing_rule(run))}</p>",
            f"<pre>{escape(recipe.command(run))}</pre><pre>{escape(recipe.script(run))}</pre>",
        ]
    return "\n".join([*parts, "</html>\n"]).encode(errors="replace")


def _table(title: str, header: Iterable[str], rows: Sequence[Iterable[str]]) -> str:
    head = "".join(f"<th>{name}" for name in header)
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(cell)}" for cell in row) for row in rows[:_LISTED]
    )
    return f"<h2>{title}</h2><table><tr>{head}{body}</table>" if rows else ""
