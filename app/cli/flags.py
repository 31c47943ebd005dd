"""The flags that follow from the declared options."""

from argparse import Action, ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from scopt_core import InputError
from scopt_core.kinds.catalogue import KINDS
from scopt_core.kinds.kind import Kind
from scopt_core.kinds.shared_options import SEED
from scopt_core.loading.request import Request
from scopt_core.options import Attachment, Option

Pick = Callable[[Kind], Iterable[Option]]
_METAVARS = {int: "N", float: "X", Attachment: "FILE"}


class _Joined(Action):
    """A list's flag may be repeated."""

    def __call__(self, parser: Any, namespace: Namespace, values: Any, _: Any = None) -> None:
        earlier = getattr(namespace, self.dest)
        setattr(namespace, self.dest, values if earlier is None else f"{earlier},{values}")


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def command_kinds() -> list[Kind]:
    return [kind for kind in KINDS.values() if kind.readers]


def _owners(pick: Pick) -> dict[str, dict[str, Option]]:
    """By flag and then by kind, since one flag may be a different option in each."""
    owners: dict[str, dict[str, Option]] = defaultdict(dict)
    for kind in command_kinds():
        for option in pick(kind):
            if option.flag_name:
                owners[option.flag_name][kind.name] = option
    return owners


def _details(option: Option) -> dict[str, Any]:
    words = (option.help or option.label).rstrip(".")
    if option.choices:
        words += f": {', '.join(option.choices)}"
    if option.default not in (None, "", []):
        words += f" (default: {option.default})"
    words = (words[0].lower() + words[1:]).replace("%", "%%")
    if option.type is bool:
        return {"action": BooleanOptionalAction, "help": words}
    if option.type is list:
        return {"action": _Joined, "metavar": "LIST", "help": words}
    return {"metavar": _METAVARS.get(option.type, "NAME"), "help": words}


def add_flag(add: Callable[..., Any], option: Option) -> None:
    """Of an option that is the same for every problem."""

    def convert(text: str) -> Any:
        try:
            return option.from_text(text)
        except ValueError as error:
            raise ArgumentTypeError(f"cannot be {text!r}: {error}") from None

    add(flag(option.name), type=convert, **_details(option))


def add_problem_flags(parser: ArgumentParser, pick: Pick) -> None:
    groups: dict[str, Any] = {}
    for name, options in _owners(pick).items():
        title = "data" if len(options) == len(command_kinds()) else " and ".join(options)
        groups[title] = groups.get(title) or parser.add_argument_group(title)
        each = {kind: _details(option) for kind, option in options.items()}
        details = dict(each[next(iter(each))])
        if any(other != details for other in each.values()):
            details["help"] = "; ".join(f"{kind}: {own['help']}" for kind, own in each.items())
        groups[title].add_argument(flag(name), **details)


def problem_flags(options: Namespace) -> dict[str, Mapping[str, Any]]:
    """What each of the problem's flags on the command line sets, in the order of declaration."""

    def pick(kind: Kind) -> tuple[Option, ...]:
        return kind.file_options + kind.rho_options

    typed = {key.replace("_", "-"): value for key, value in vars(options).items()}
    for name, owners in _owners(pick).items():
        # An option that would be ignored is more likely a slip than a wish.
        if typed.get(name) is not None and options.problem not in owners:
            raise InputError(
                f"{flag(name)} is for {' and '.join(owners)}, not {options.problem}: leave it out."
            )
    found = {}
    for option in pick(KINDS[options.problem]):
        if (text := typed.get(name := option.flag_name or "")) is not None:
            try:
                found[flag(name)] = option.from_flag(str(text))
            except ValueError as error:
                raise InputError(f"{flag(name)} cannot be {text!r}: {error}.") from None
    return found


def refuse_data_flags(options: Namespace) -> None:
    names = [name.replace("-", "_") for name in _owners(lambda kind: kind.file_options)]
    refuse(options, tuple(name for name in names if name != SEED.name), "without a FILE")


def seed_of(options: Namespace) -> int:
    try:
        return int(SEED.default if options.seed is None else SEED.from_text(options.seed))
    except ValueError as error:
        raise InputError(f"--seed cannot be {options.seed!r}: {error}.") from None


def request_of(options: Namespace, rho: float | None) -> Request:
    kind = KINDS[options.problem]
    request = Request(kind, options.values | {"data_file": options.file, "rho": rho})
    for name, settings in options.flags.items():
        option = kind.every_option[next(iter(settings))]
        if option not in (*request.options, SEED, *kind.rho_options):
            raise InputError(f"{name} does not apply to {request.recipe.label}: leave it out.")
        if not option.when(request.values):
            raise InputError(f"This {name} does not go with the other options: leave it out.")
    return request


def given(options: Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that are on the command line; the library has the defaults."""
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def refuse(options: Namespace, names: tuple[str, ...], reason: str) -> None:
    for name in given(options, *names):
        raise InputError(f"{flag(name)} does not apply {reason}: leave it out.")
