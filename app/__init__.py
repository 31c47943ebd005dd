"""SCOPT Lab's app and command line. Importing this package loads neither."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .lab import Lab

__all__ = ["show"]


def show(
    data_or_problem: Any = None, *, psf: Any = None, response: Any = None, **choices: Any
) -> "Lab":
    """The app, which displays itself in a notebook; elsewhere, call its `serve()`.

    `data_or_problem` is an array or a DataFrame, a problem of `scopt_core`, a dataset from its
    readers or samples, or the path of a file. `choices` are the settings that the app's URL
    takes: `problem=` overrides the guess at what an array holds, and `rho=0.2` sets ρ.
    With an array, a DataFrame or a path, `psf` is an array, a file or a formula such as
    "gaussian:1.5". `response` is the name of a column, or the values themselves. The other
    files of a problem, such as `truth`, `start` and `weights`, are arrays or paths too.
    """
    from .lab import Lab
    from .notebook_input import prepare

    extras = {name: v for name, v in (("psf", psf), ("response", response)) if v is not None}
    return Lab(*prepare(data_or_problem, extras | choices))
