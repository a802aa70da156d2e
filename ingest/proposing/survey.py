"""What a table's columns hold over all its rows, and which rows the proposal so far would take as usable."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from config.errors import UnreadableFileError
from config.parameters import OPERATING_TIME, is_pollutant, is_pollutant_mass
from config.profile import Channel
from config.status import Status
from ingest.proposing.proposal import STAND_INS, Proposal
from ingest.reading.extraction import Seen
from ingest.reading.header import fold
from ingest.reading.numbers import parse_numbers
from ingest.reading.readings import Readings
from ingest.reading.table import read_scan

FEW_CODES = 12
_MOST_COUNTED = 20_000


@dataclass
class Survey:
    proposal: Proposal

    def cells(self, name: str) -> pa.ChunkedArray:
        return self.proposal.scan.column(self.proposal.header.need([name]))

    def counts(self, name: str, rows: np.ndarray | None = None, *, worded: bool = False) -> Counter[str]:
        """How many rows have each cell, the commonest first. `worded` leaves out plain numbers."""
        cells = self.cells(name) if rows is None else self.cells(name).filter(pa.array(rows))
        found = (
            cells.filter(pc.match_substring_regex(cells, r"[^-+\d.,]|^-+$")) if worded else cells
        ).value_counts()
        found = found.take(pc.array_sort_indices(found.field("counts"), order="descending")[:_MOST_COUNTED])
        return Counter(
            dict(zip(found.field("values").to_pylist(), found.field("counts").to_pylist(), strict=True))
        )

    def numbers(self, name: str) -> np.ndarray:
        """Row by row, with NaN for a cell that holds none."""
        parts = (pc.replace_substring(cells, ",", ".") for cells in self.cells(name).chunks)
        numbers = np.concatenate([parse_numbers(cells, ".", typed=True).values for cells in parts])
        return np.where(np.isinf(numbers), np.nan, numbers)

    def rows_of(self, channels: Iterable[Channel]) -> np.ndarray:
        scan, own = self.proposal.scan, list(channels)
        tags = {fold(tag) for channel in own for tag in channel.tag}
        codes = [code for code, label in scan.labels_in_use().items() if fold(label.tag) in tags]
        return np.isin(scan.label_codes, codes) | any(channel.column for channel in own)

    def column_of(self, channel: Channel) -> str | None:
        long, header = self.proposal.profile.long, self.proposal.header
        index = header.find([long.value] if long and channel.tag else channel.column)
        return None if index is None else header.columns[index]

    def counts_of(self, channel: Channel, *, worded: bool = False) -> Counter[str]:
        name, rows = self.column_of(channel), self.rows_of([channel]) if channel.tag else None
        return self.counts(name, rows, worded=worded) if name else Counter()

    @cached_property
    def read_rows(self) -> np.ndarray:
        """The rows that hold a pollutant."""
        channels = self.proposal.profile.channel
        return self.rows_of([channel for channel in channels if is_pollutant(channel.parameter)] or channels)

    @cached_property
    def _trial(self) -> list[Seen]:
        proposal, seen = self.proposal, list[Seen]()
        options = proposal.context.options
        given = {
            key: getattr(options, key) or getattr(proposal.profile, key) or value
            for key, value in STAND_INS.items()
        }
        context = replace(proposal.context, options=options.model_copy(update=given), is_stored=True)
        with closing(Readings()) as unused, suppress(UnreadableFileError):
            read_scan(proposal.scan, proposal.plan, context, unused, seen.append)
        return seen

    def forget_trial(self) -> None:
        vars(self).pop("_trial", None)

    def _values(self, substance: str | None) -> list[Seen]:
        own = [one for one in self._trial if is_pollutant(one.target.channel.parameter)]
        own = [one for one in own if one.target.channel.parameter == substance] or own
        own = [one for one in own if (one.checked.ranks != Status.MISSING.rank).any()]
        return [one for one in own if is_pollutant_mass(one.target.channel.stored_as)] or own

    def usable_rows(self, substance: str | None = None) -> np.ndarray:
        """Those whose pollutants are valid in a whole hour. A remark on another row only explains what is known."""
        usable = self.read_rows.copy()
        for _, rows, checked in self._values(substance):
            usable[rows[checked.ranks != Status.VALID.rank]] = False
        for target, rows, checked in self._trial:
            if target.channel.parameter == OPERATING_TIME:
                usable[rows[checked.values < 1]] = False
            elif target.channel.tag:
                usable[rows[checked.ranks != Status.VALID.rank]] = False
        return usable

    def on_usable_rows(self, name: str, cells: Iterable[str], substance: str | None = None) -> list[str]:
        """Those of a column's cells that stand on such a row. The trial reading is made only if there are any."""
        wanted = list(dict.fromkeys(cells))
        found = self.counts(name, self.usable_rows(substance)) if wanted else ()
        return [cell for cell in wanted if cell in found]

    def odd_rows(self, substance: str | None = None) -> np.ndarray:
        """The usable rows whose value lies far from the others."""
        usable, odd = self.usable_rows(substance), np.zeros(len(self.read_rows), bool)
        for _, rows, checked in self._values(substance):
            if len(values := checked.values[usable[rows]]) > 4:
                gaps = np.abs(values - (middle := np.median(values)))
                odd[rows[usable[rows]]] |= gaps > max(6 * np.median(gaps), 0.4 * abs(middle))
        return odd


def numbers_among(cells: Mapping[str, int] | Iterable[str]) -> Counter[float]:
    found: Counter[float] = Counter()
    for cell, rows in Counter(cells).items():
        if number := re.fullmatch(
            r"(-?\d*[.,]?\d+(?:[eE][-+]?\d\d?)?) ?%?", re.sub(r",(?=\d{3}\.)", "", cell), re.ASCII
        ):
            found[float(number[1].replace(",", "."))] += rows
    return found
