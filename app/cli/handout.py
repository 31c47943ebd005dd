"""`scopt handout`."""

from argparse import Namespace
from pathlib import Path

from scopt_core import InputError, export

from .console import CONVERGED, ProgressLine, say


def run(options: Namespace) -> int:
    if Path(options.out).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A handout is a web page, which {options.out} is not: end it in .html.")
    export.check_writable(options.out)

    from .. import handout

    plan = handout.plan_for(options.source)
    with ProgressLine() as line:
        recording = handout.record(plan, options.seconds, line.show)
    export.write_atomically(options.out, page := handout.render(plan.lesson, recording))
    tracks = [track for row in recording["tracks"] for track in row if track]
    if short := recording["unfinished"]:
        say(f"Time ran out for {short} of the added runs: raise --seconds to finish them.")
    stops = sum(map(any, recording["tracks"]))
    runs = f"{len(tracks)} run{'s' * (len(tracks) > 1)}"
    values = f"{stops} value{'s' * (stops > 1)} of {recording['symbol']}"
    say(f"Wrote {options.out}: {runs} at {values}, {len(page) / 1e6:.1f} MB.")
    return CONVERGED
