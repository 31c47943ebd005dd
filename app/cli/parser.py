"""Every command and option."""

import re
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from importlib.metadata import version
from typing import Any, NoReturn

from scopt_core import InputError, Settings
from scopt_core.engine.methods import SOLVERS, SUBSOLVERS
from scopt_core.engine.settings import ADVANCED, DEVICE
from scopt_core.experiments import EXPERIMENTS
from scopt_core.kinds.catalogue import KINDS, METHODS
from scopt_core.kinds.parts import PICTURE
from scopt_core.loading.guessing import taker
from scopt_core.studies.race import COSTS

from . import steps, values
from .flags import (
    add_flag,
    add_problem_flags,
    command_kinds,
    flag,
    given,
    problem_flags,
    refuse_data_flags,
)
from .values import number, one_of, whole

_PHRASES = (
    (r"argument (\S+): expected one argument", r"\1 needs a value: give one after it."),
    (r"argument (\S+): (cannot be .*)", r"\1 \2."),
    (r"argument (\S+): not allowed with argument (\S+)", r"Give \1 or \2, not both."),
    (r"argument \S+: invalid choice: (.*) \((choose .*)\)", r"There is no command \1: \2."),
    (r"the following arguments are required: (.*)", r"The command lacks \1: see {help}."),
    (r"unrecognized arguments: (.*)", r"The command does not take \1: see {help}."),
    (r"(?s)(.+)", r"The command cannot be read (\1): see {help}."),
)


class _Parser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        for pattern, phrase in _PHRASES:
            if match := re.fullmatch(pattern, message):
                raise InputError(match.expand(phrase.format(help=f"{self.prog} --help")))
        raise InputError(message)


def parse(words: list[str]) -> Namespace:
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words = ["app", *words]
    parser, commands = _build()
    options, unknown = parser.parse_known_args(words)
    if unknown:
        commands[options.command].error(f"unrecognized arguments: {' '.join(unknown)}")
    if "problem" in options:
        if options.command == "study" and not options.files:
            refuse_data_flags(options)
            options.flags, options.values = {}, {}
            return options
        options.flags = problem_flags(options)
        options.values = {k: v for each in options.flags.values() for k, v in each.items()}
    return options


def settings_of(options: Namespace, **choices: Any) -> Settings:
    """The settings on the command line, with `choices` in place of its own."""
    method = {"solver": options.solver, "subsolver": options.subsolver} | choices
    if "step" not in method:
        method["step"] = steps.one_step(options)
    return Settings(**constants_of(options), **{k: v for k, v in method.items() if v is not None})


def constants_of(options: Namespace) -> dict[str, Any]:
    """The fields of `Settings` on the command line, but for the method."""
    return given(options, *(option.name for option in (DEVICE, *ADVANCED)))


def _build() -> tuple[_Parser, dict[str, _Parser]]:
    parser = _Parser(
        prog="scopt",
        description="Composite self-concordant minimisation. With no command, it opens the app.",
        epilog="Exit status: 0 converged, 1 ended otherwise, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"scopt {version('scopt-lab')}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary, build in (
        ("app", "serve the app and open it in the browser", _app),
        ("restore", "denoise and deblur images, choosing all but the PSF", _restore),
        ("solve", "solve one problem", _solve),
        ("compare", "race solvers, steps or subsolvers from the same start", _compare),
        ("sweep", "solve along a warm-started path over ρ", _sweep),
        ("study", "run methods over many problems, seeds, ρ and constants", _study),
        ("handout", "write a lesson or a workspace as one page that needs no Python", _handout),
        ("reproduce", "run one of the paper's experiments", _reproduce),
    ):
        build(commands.add_parser(name, help=summary, description=f"To {summary}."))
    return parser, dict(commands.choices)


def _app(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", type=whole(0, 65535), metavar="N", help="by default, a free one")
    add("--address", default="127.0.0.1", help="where to listen (default: this machine only)")
    add("--no-browser", action="store_true", help="only print the address")
    add(
        "--allow-host",
        action="append",
        default=[],
        metavar="HOST",
        help="another name that browsers reach the app by, such as a proxy's; may be repeated",
    )
    add("--prefix", default="", metavar="PATH", help="the path under which a proxy shows the app")
    add("--lessons", metavar="FOLDER", help="offer the .lesson files in it under Teach")
    add("--no-autosave", action="store_true", help="write no work to the user's data folder")
    add(
        "--rules",
        action="append",
        default=[],
        metavar="FILE.py",
        help="your own step rules, reloaded at each save",
    )


def _handout(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="LESSON-OR-WORKSPACE", help="the name of one of our lessons, or a file")
    add("--out", required=True, metavar="FILE.html", help="the page")
    add(
        "--seconds",
        type=whole(1),
        default=120,
        metavar="N",
        help="about how long the added rules and values of ρ may take in all (default: 120)",
    )


def _restore(parser: ArgumentParser) -> None:
    parser.usage, add = "%(prog)s FILE... [--psf PSF] --out OUT [options]", parser.add_argument
    options = KINDS[taker(PICTURE)].every_option
    add("files", nargs="+", metavar="FILE", help="raw images, of any number of planes and channels")
    more = "Repeat it for each channel's own. Without one, the image is only denoised."
    add("--psf", action="append", default=[], help=f"{options['psf_file'].help} {more}")
    _output(parser, "the picture as .tif, .ome.tif, .fits, .npy or .png; or a folder for them")
    add = parser.add_argument_group("for large data").add_argument
    add("--memory", metavar="SIZE", help="for one solve, such as 4G; what needs more goes in tiles")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster for the tiles, planes and files")
    add = parser.add_argument_group("to overrule a choice").add_argument
    for name in ("penalty", "boundary"):
        names = dict.fromkeys(["auto", *(options[name].choices or ())])
        add(flag(name), type=one_of(*names), metavar="NAME", help=", ".join(names))
    add("--rho", type=values.or_word(number, "auto"), metavar="X", help="the penalty's weight")
    add("--gain", type=values.or_word(number, "auto"), metavar="X", help="raw units a photon")
    add("--no-prepare-psf", dest="prepare_psf", action="store_false", help="use the PSF as it is")
    add("--axes", metavar="LETTERS", help="such as TCYX, where the file does not name them")
    add("--ignore", metavar="FILE", help="a mask that is nonzero on pixels to fill in")
    add(
        "--background", type=number, metavar="X", help="stray light to take out, in photons a pixel"
    )
    for name in ("offset", "saturation", "variable", "seed"):
        add_flag(add, replace(options[name], default=None))
    for option in (DEVICE, *(each for each in ADVANCED if each.name in ("tol", "max_iter"))):
        add_flag(add, option)


def _solve(parser: ArgumentParser) -> None:
    _problem(parser)
    _one_rho(parser)
    _method(parser, one_of)
    _output(parser, "the result; the ending picks the format")


def _compare(parser: ArgumentParser) -> None:
    _problem(parser)
    _one_rho(parser)
    _method(parser, values.some_of, "a comma-separated list of ")
    add = _output(
        parser, "all runs as .svg, .pdf, .plot.png or .history.csv; the winner in other formats"
    )
    _rank_by(add, "seconds")


def _study(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s [PROBLEM [FILE ...]] [options]"
    kinds, add = [each.name for each in command_kinds()], parser.add_argument
    add("problem", nargs="?", type=one_of(*kinds), metavar="PROBLEM", help=", ".join(kinds))
    add("files", nargs="*", metavar="FILE", help="your data (default: the built-in suite)")
    add_problem_flags(parser, lambda kind: kind.file_options)
    add = parser.add_argument_group("study").add_argument
    add("--rho", "--sigma", type=values.numbers, help="a comma-separated list")
    add("--relative", action="store_true", help="--rho multiplies each case's own ρ")
    add("--seeds", type=whole(1, 10_000), default=1, metavar="N", help="draws of each simulation")
    add(
        "--vary",
        type=values.named_numbers,
        action="append",
        default=[],
        metavar="NAME=LIST",
        help="values of a constant, such as growth=1.5,2,4, or of a name in your rule (repeatable)",
    )
    add("--time-limit", type=values.positive, metavar="SECONDS", help="for each run")
    add("--resume", metavar="FILE", help="keep finished runs here, and skip those that it holds")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster to solve on")
    _method(parser, values.some_of, "a comma-separated list of ")
    what = (
        "the runs as .csv, the wins as .wins.csv or .tex, the profiles as .pdf, .svg or .png, "
        "or the cost against a constant as .constant.pdf"
    )
    _rank_by(_output(parser, what), "iterations")


def _rank_by(add: Any, usual: str) -> None:
    names = f"{', '.join(COSTS)} (default: {usual})"
    add("--rank-by", type=one_of(*COSTS), default=usual, metavar="COST", help=names)


def _sweep(parser: ArgumentParser) -> None:
    _problem(parser)
    add = parser.add_argument_group("path").add_argument
    add(
        "--rho",
        "--sigma",
        type=values.path_of_rhos,
        help="a comma-separated list, or a range LOW:HIGH (default: a range that suits the data)",
    )
    add("--points", type=whole(1, 10_000), metavar="N", help="in a range (default: 12)")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster to solve on")
    _method(parser, one_of)
    _output(parser, "every solution as .npz, the table as .csv, its curves as .svg, .png or .pdf")


def _reproduce(parser: ArgumentParser) -> None:
    add, positive = parser.add_argument, values.positive
    names = "; ".join(f"{name}: {each.summary}" for name, each in EXPERIMENTS.items())
    add("name", type=one_of(*EXPERIMENTS), metavar="NAME", help=names)
    add("--data", metavar="FILE", help="a covariance, counts or a table (default: built in)")
    add("--rho", type=values.numbers, help="a comma-separated list, in place of the paper's")
    for name, experiment in EXPERIMENTS.items():
        for option in experiment.reading:
            add(flag(option), help=f"for {name}, as in scopt solve")
    add("--tol", type=positive, help="the error in F that counts as converged")
    add("--time-limit", type=positive, metavar="SECONDS", help="for each run (default: 120)")
    add("--quick", action="store_true", help="small sizes, to see it work in seconds")
    _output(parser, "the figure as .png, .svg or .pdf (default: NAME.png), or the table as .csv")


def _problem(parser: ArgumentParser) -> None:
    parser.usage, kinds = "%(prog)s PROBLEM FILE [options]", [each.name for each in command_kinds()]
    parser.add_argument("problem", type=one_of(*kinds), metavar="PROBLEM", help=", ".join(kinds))
    parser.add_argument("file", metavar="FILE", help="a table, an array or an image")
    add_problem_flags(parser, lambda kind: kind.file_options)


def _one_rho(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("regularisation").add_argument
    add(
        "--rho",
        "--sigma",
        type=values.or_word(number, "auto"),
        help="a number, or auto to choose it from the data; under a constraint, the bound σ",
    )
    ways = (f"{kind}: {', '.join(names)}" for kind, names in METHODS.items() if len(names) > 1)
    add("--rho-method", metavar="NAME", help=f"the criterion of auto ({'; '.join(ways)})")
    add_problem_flags(parser, lambda kind: kind.rho_options)
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster for auto and the subsamples")


def _method(parser: ArgumentParser, choice: Any, lead: str = "") -> None:
    add = parser.add_argument_group("method").add_argument
    for name, names in (("solver", SOLVERS), ("subsolver", SUBSOLVERS)):
        add(flag(name), type=choice(*names), metavar="NAME", help=lead + ", ".join(names))
    add("--step", metavar="NAME", help=lead + steps.HELP)
    add("--rules", action="append", default=[], metavar="FILE.py", help="your own step rules")
    add_flag(add, DEVICE)
    add = parser.add_argument_group("advanced").add_argument
    for option in ADVANCED:
        add_flag(add, option)


def _output(parser: ArgumentParser, what: str) -> Any:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON, and nothing else, on standard output")
    add("--out", action="append", default=[], metavar="FILE", help=f"write {what} (repeatable)")
    return add
