"""SCOPT Lab's app and command line. Importing this package loads neither."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .lab import Lab

__all__ = ["show"]


def show(data_or_problem: Any = None, **choices: Any) -> "Lab":
    """The app, which displays itself in a notebook; elsewhere, call its `serve()`.

    `data_or_problem` is a problem of `scopt_core`, a dataset from its readers or samples, or the
    path of a file. `choices` are the settings that the app's URL takes, such as `rho=0.2`.
    """
    from .lab import Lab

    return Lab(data_or_problem, choices)
