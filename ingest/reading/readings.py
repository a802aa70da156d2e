"""A file's readings in long form, and the time that they cover."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from config import limits
from config.clock import HOUR_SECONDS, utc_from_seconds
from config.errors import UnreadableFileError
from config.status import Status
from ingest.reading.spool import Spool

SCHEMA = pa.schema(
    {
        "series": pa.int32(),
        "at": pa.int64(),
        "value": pa.float64(),
        "rank": pa.int8(),
        "flag": pa.string(),
        "caution": pa.int8(),
        "points_counted": pa.bool_(),
    }
)


@dataclass(frozen=True)
class Series:
    unit: str
    parameter: str
    measure: str
    period: int

    @property
    def is_hourly(self) -> bool:
        return self.period == HOUR_SECONDS

    @property
    def channel(self) -> tuple[str, str, bool]:
        return self.unit, self.parameter, self.is_hourly


def sort_keys(groups: np.ndarray, seconds: np.ndarray | int) -> np.ndarray:
    """One number that orders by group and then by time."""
    keys = groups.astype(np.int64)
    keys <<= 34
    keys += seconds
    return keys


def _joined(series: np.ndarray, starts: np.ndarray, ends: np.ndarray, *, where_they_meet: bool) -> np.ndarray:
    """Sorted stretches as rows, joined where one begins at the last one's end, or also before it."""
    gaps = starts[1:] - ends[:-1]
    is_apart = (np.diff(series) != 0) | (gaps != 0 if where_they_meet else gaps > 0)
    firsts = np.flatnonzero(np.append(True, is_apart))
    return np.column_stack([series[firsts], starts[firsts], ends[np.append(firsts[1:], len(ends)) - 1]])


class Readings:
    def __init__(self) -> None:
        self.series: list[Series] = []
        # The units and parameters for which the file has a column that speaks of validity, even an empty one.
        self.flagged: set[tuple[str, str]] = set()
        self._codes: dict[Series, int] = {}
        self._batches = Spool()
        self._stretches: list[np.ndarray] = []
        # For each channel, the [start, end) seconds of each unbroken stretch that the file speaks for.
        self.coverage: dict[tuple[str, str, bool], np.ndarray] = {}

    def code(self, series: Series) -> int:
        if series not in self._codes:
            if len(self.series) >= limits.SERIES:
                raise UnreadableFileError(f"It has more than the limit of {limits.SERIES:,} channels.")
            self._codes[series] = len(self.series)
            self.series.append(series)
        return self._codes[series]

    def add(self, batch: pa.RecordBatch, periods: np.ndarray) -> None:
        if not len(batch):
            return
        series, at = batch["series"].to_numpy(), batch["at"].to_numpy()
        keys = sort_keys(series, at)
        order = slice(None) if (keys[1:] > keys[:-1]).all() else np.argsort(keys, kind="stable")
        has_content = pc.or_(batch["value"].is_valid(), batch["flag"].is_valid()).to_numpy(
            zero_copy_only=False
        )
        # An offline hour with nothing to say counts in the coverage, and needs no row.
        says_something = (
            has_content | (batch["rank"].to_numpy() != Status.OFFLINE.rank) | (periods != HOUR_SECONDS)
        )
        self._batches.append(batch.take(np.arange(len(batch))[order][says_something[order]]))
        self._stretches.append(_joined(series[order], at[order], (at + periods)[order], where_they_meet=True))

    def __iter__(self) -> Iterator[pa.RecordBatch]:
        return iter(self._batches)

    def finish(self) -> None:
        """Work out the coverage, and make sure that no channel has two readings for one time."""
        channels = list(dict.fromkeys(series.channel for series in self.series))
        numbers = {channel: number for number, channel in enumerate(channels)}
        channel_of = np.array([numbers[series.channel] for series in self.series], np.int64)
        stretches = np.concatenate(self._stretches or [np.empty((0, 3), np.int64)])
        stretches[:, 0] = channel_of[stretches[:, 0]]
        stretches = stretches[np.argsort(sort_keys(stretches[:, 0], stretches[:, 1]))]
        # With the channel in the high bits, one running maximum serves all channels.
        stretches[:, 2] = np.maximum.accumulate(sort_keys(stretches[:, 0], stretches[:, 2])) - sort_keys(
            stretches[:, 0], 0
        )
        overlapping = stretches[1:, 0][
            (np.diff(stretches[:, 0]) == 0) & (stretches[1:, 1] < stretches[:-1, 2])
        ]
        if len(stretches):
            joined = _joined(*stretches.T, where_they_meet=False)
            for group in np.split(joined, np.flatnonzero(np.diff(joined[:, 0])) + 1):
                self.coverage[channels[group[0, 0]]] = group[:, 1:]
        if len(overlapping):
            self._drop_repeats(channel_of, np.isin(channel_of, overlapping))

    def close(self) -> None:
        self._batches.close()

    def _drop_repeats(self, channel_of: np.ndarray, is_suspect: np.ndarray) -> None:
        """Sheets or members of one file may repeat each other. If they disagree, none can be preferred."""
        kept, suspects = Spool(), []
        for batch in self._batches:
            mask = is_suspect[batch["series"].to_numpy()]
            kept.append(batch.filter(~mask))
            suspects.append(batch.filter(mask))
        distinct = pa.Table.from_batches(suspects).group_by(SCHEMA.names, use_threads=False).aggregate([])
        keys = sort_keys(channel_of[distinct["series"].to_numpy()], distinct["at"].to_numpy())
        _, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
        if (counts > 1).any():
            row = distinct.slice(firsts[counts.argmax()], 1).to_pylist()[0]
            series = self.series[row["series"]]
            raise UnreadableFileError(
                f"Its parts give conflicting values for {series.unit} {series.parameter} at "
                f"{utc_from_seconds(row['at']):%Y-%m-%d %H:%M} UTC. Load them as separate files, "
                "or name one sheet in a profile."
            )
        for batch in distinct.select(SCHEMA.names).to_batches():
            kept.append(batch)
        self._batches.close()
        self._batches = kept
