"""GEO's SOFT: a data set with one table, or a family with a table for each sample."""

import re
from collections import defaultdict, deque
from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError, Unreadable
from .. import limits
from ..arrays.variables import refuse_variable
from ..completeness import refuse_cut
from ..source import File
from ..wording import named, quoted, took
from .expression import (
    NO_VALUES,
    Lines,
    characteristics,
    gene_rows,
    gene_table,
    next_row,
    until_end,
)
from .layout import Table
from .numerals import tidy

Entity = dict[str, list[str]]  # the values stated for each key


@dataclass
class _Family:
    """Each platform has probes of its own, so only one platform's samples are kept."""

    platform: str | None
    platforms: dict[str, None] = field(default_factory=dict)
    probes: dict[str, int] = field(default_factory=dict)
    samples: dict[str, tuple[Entity, np.ndarray, np.ndarray]] = field(default_factory=dict)

    def add(self, file: File, name: str, sample: Entity, rows: Lines) -> None:
        own = "".join(sample["!sample_platform_id"][:1])
        self.platforms[own], self.platform = None, self.platform or own
        header = [cell.upper() for cell in next_row(file, rows)]
        if own.lower() == self.platform.lower() and "VALUE" in header:
            genes, values = gene_rows(
                file, until_end(file, rows), [header.index("VALUE")], len(header)
            )
            places = [self.probes.setdefault(gene, len(self.probes)) for gene in genes]
            self.samples[name] = sample, np.array(places, np.int32), values[:, 0]
            limits.check_values(file.name, (len(self.probes), len(self.samples)))
        else:
            deque(until_end(file, rows), maxlen=0)

    def table(self, file: File, variable: str | None) -> Table:
        if not self.samples and variable and self.platforms:
            raise InputError(
                f"{file.name} has no platform called {quoted(variable)}; "
                f"with the variable option, choose among {named(self.platforms)}."
            )
        if not self.samples:
            raise Unreadable(NO_VALUES.format(file.name))
        file.notes[:] = dict.fromkeys(file.notes)  # each sample's table may have made the same
        if len(self.platforms) > 1:
            file.notes.append(took("platform", self.platform or "", self.platforms, variable))
        joined = np.full((len(self.samples), len(self.probes)), np.nan)
        for row, (_, places, values) in zip(joined, self.samples.values(), strict=True):
            row[places] = values
        entries = (sample["!sample_characteristics_ch1"] for sample, *_ in self.samples.values())
        facts = characteristics(entries)
        return gene_table(file, list(self.probes), joined.T, list(self.samples), facts)


def _statement(cells: list[str]) -> tuple[str, str]:
    """A line such as `!Sample_title = liver`."""
    key, _, value = cells[0].partition("=")
    return tidy(key).lower(), tidy(value)


def platforms(rows: Lines) -> tuple[str, ...]:
    stated = (_statement(cells) for _, cells in rows if cells[0].startswith("!"))
    return tuple(dict.fromkeys(value for key, value in stated if key == "!sample_platform_id"))


def soft_table(file: File, rows: Lines, variable: str | None) -> Table:
    family, name = _Family(variable), ""
    entity: Entity = defaultdict(list)
    entities: dict[str, dict[str, Entity]] = defaultdict(dict)  # by kind, then name
    for _, cells in rows:
        key, value = _statement(cells)
        if key.startswith("^"):
            name, entity = value, entities[key].setdefault(value, defaultdict(list))
        elif key == "!dataset_table_begin":
            refuse_variable(file, variable)
            return _data_set(file, rows, list(entities["^subset"].values()))
        elif key.startswith("!"):
            entity[key].append(value)
            if key == "!sample_table_begin":
                family.add(file, name, entity, rows)
    if entities["^dataset"] or (family.samples and _lacks_samples(entities)):
        refuse_cut(file)
    return family.table(file, variable)


def _lacks_samples(entities: dict[str, dict[str, Entity]]) -> bool:
    """Whether one that the series lists is absent, or the last ends before its table."""
    samples = entities["^sample"]
    listed = {name for each in entities["^series"].values() for name in each["!series_sample_id"]}
    last = next(reversed(samples.values()))
    whole = last["!sample_table_begin"] or last["!sample_data_row_count"] == ["0"]
    return not whole or not listed <= samples.keys()


def _data_set(file: File, rows: Lines, subsets: list[Entity]) -> Table:
    header = next_row(file, rows)
    # The full form of a data set adds the genes' annotations, some of which are numbers.
    places = [at for at, name in enumerate(header) if re.fullmatch(r"GSM\d+", name)]
    places = places or list(range(2, len(header)))
    genes, values = gene_rows(file, until_end(file, rows), places, len(header))
    samples = [header[place] for place in places]
    facts: dict[str, list[str]] = defaultdict(lambda: [""] * len(samples))
    for subset in subsets:
        members = set(re.split(r"[,\s]+", ",".join(subset["!subset_sample_id"])))
        cells = facts["".join(subset["!subset_type"]) or "subset"]
        for at in (at for at, sample in enumerate(samples) if sample in members):
            cells[at] = "".join(subset["!subset_description"])
    return gene_table(file, genes, values, samples, facts)
