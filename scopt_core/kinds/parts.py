"""The parts that a kind of problem is declared with."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..engine.problem import Problem
from ..engine.records import Result
from ..engine.settings import Settings
from ..files.images.origin import Origin
from ..options import Option, Values

FILE = "file"  # of an option that chooses between built-in things and the user's file
TABLE, PICTURE, SPECTRUM = "table", "picture", "spectrum"  # what a data file may look like


@dataclass(frozen=True, eq=False, kw_only=True)
class Dataset:
    """What every kind of data has: a name, and sentences that say how it was read."""

    name: str = ""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Channels(Dataset):
    """An image of several channels, with a dataset for each."""

    channels: tuple[Dataset, ...] = field(repr=False)


@dataclass(frozen=True)
class Recipe:
    """One way to get a dataset, and the options that it reads."""

    label: str
    options: tuple[Option, ...]
    make: Callable[[Values], Dataset]
    # For data that are a whole problem already: these replace the kind's `pose` and `options`.
    pose: Callable[[Any, Values], Problem] | None = None
    pose_options: tuple[Option, ...] = ()


@dataclass(frozen=True)
class Criterion:
    """A way to choose ρ from the data."""

    title: str
    help: str
    label: str  # what its scores are
    search: Callable[[Any, Any], float]  # of a problem and a `tuning.search.Search`
    needs: Option | None = None  # which the user has to give, unless the dataset knows it
    requires: str = ""  # a field of the dataset that it cannot do without
    takes: tuple[Option, ...] = ()  # which the user may give


class FinishedRun(NamedTuple):
    problem: Problem
    result: Result
    settings: Settings  # with every default filled in
    start: np.ndarray | None = None
    origin: Origin | None = None  # of an image that came from a file


@dataclass(frozen=True)
class Format:
    name: str
    label: str
    endings: tuple[str, ...]  # the usual one first
    mime: str
    write: Callable[[FinishedRun], bytes] = field(repr=False)
    channels: bool = True  # whether it can hold an image of several channels

    @property
    def ending(self) -> str:
        return self.endings[0]
