"""Write a file's readings into the record as a load, and read a stored load again."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from config.errors import CemsError, UnreadableFileError
from config.qa import QaRecord
from config.read_options import ReadOptions
from config.status import STATUSES, Averaging
from config.version import VERSION
from ingest.arriving.scratch import scratch_file
from ingest.export import Export, Progress
from ingest.loading.rejections import rejections_mark
from ingest.reading.plan import Context, TablePlan
from ingest.reading.readings import Readings, sort_keys
from ingest.reading.validation import CAUTIONS
from store import readings as stored
from store.claims import Share, add_claims
from store.database import Connection
from store.loads import Load, add_load
from store.originals import copy_original
from store.proposal import Proposal
from store.region import Region, Stretch
from store.units import StoredUnit, ensure_channels, stored_units

_STATUS_NAMES = pa.array([status.value for status in STATUSES])
_CAUTION_NAMES = pa.array([caution and caution.value for caution in CAUTIONS], pa.string())
_AVERAGING_NAMES = pa.array([None, Averaging.POINT_COUNT.value])


def read_export(
    stream: IO[bytes], context: Context, on_progress: Progress = lambda _: None, export: Export | None = None
) -> Export:
    """A fault of the reader's own quarantines the one file, and does not stop the others."""
    try:
        return (export or Export()).read(stream, context, on_progress)
    except (CemsError, OSError, MemoryError):
        raise
    except Exception as error:
        raise UnreadableFileError(
            f"The reader failed on it, which is a fault in the program: {type(error).__name__}: {error!r:.300}"
        ) from error


def as_it_was_read(load: Load) -> Context:
    plans = [TablePlan.model_validate(plan) for plan in load.plans]
    return Context(ReadOptions.model_validate(load.options), load.read_at, replay=plans)


@contextmanager
def replayed(connection: Connection, load: Load, on_progress: Progress = lambda _: None) -> Iterator[Export]:
    """The load's original, read again exactly as it was read then."""
    with scratch_file() as original:
        copy_original(connection, load.sha256, original)
        export = read_export(original, as_it_was_read(load), on_progress)
    with closing(export.readings):
        yield export


def qa_records_in(export: Export, units: dict[str, StoredUnit]) -> list[QaRecord]:
    """Under their units' present names."""
    return [
        replace(one, unit=units[one.unit].name) if one.unit in units else one for one in export.qa_records
    ]


def describe_load(
    export: Export, context: Context, sha256: str, source: str, path: str, exported_at: datetime
) -> Load:
    return Load(
        sha256=sha256,
        source=source,
        path=path,
        exported_at=exported_at,
        read_at=context.now,
        software=VERSION,
        options=context.options.stored(),
        plans=[plan.stored() for plan in export.plans],
        format=export.format,
        caveats=export.caveats,
        rows=export.rows,
        rows_rejected=len(export.rejected),
    )


def enter_load(
    connection: Connection, load: Load, export: Export, placed: "Placed", previous: Load | None
) -> Load:
    """Store it with its bad rows and its claims. `previous` is the same file's version before it."""
    rejected = export.rejected
    load = replace(load, rejections_mark=rejections_mark(connection, load, rejected, previous))
    load = add_load(connection, load, ((row.part, row.line, row.cause) for row in rejected))
    add_claims(connection, load, placed.stretches(), placed.flagged_channels())
    return load


@dataclass(frozen=True)
class Placed:
    """An export's readings, with the ids of their channels."""

    readings: Readings
    channel_ids: dict[tuple[str, str], int]

    @classmethod
    def of(
        cls, connection: Connection, export: Export, units: dict[str, StoredUnit] | None = None
    ) -> "Placed":
        """`units` is by the names that the file uses, which may be aliases."""
        units = units or stored_units(connection, export.clocks)
        wanted = {(unit, parameter) for unit, parameter, _ in export.readings.coverage if unit in units}
        ids = ensure_channels(connection, [(units[unit].id, parameter) for unit, parameter in wanted])
        placed = cls(
            export.readings, {(unit, parameter): ids[units[unit].id, parameter] for unit, parameter in wanted}
        )
        if len(set(placed.channel_ids.values())) < len(wanted):
            placed._check_names_keep_apart()
        return placed

    @property
    def resolutions(self) -> set[bool]:
        """True for hourly readings and False for points, as far as there are any."""
        return {is_hourly for _, _, is_hourly in self.readings.coverage}

    def stretches(self) -> Iterator[Stretch]:
        for (unit, parameter, is_hourly), spans in self.readings.coverage.items():
            for start, end in spans.tolist():
                yield self.channel_ids.get((unit, parameter), 0), is_hourly, start, end

    def flagged_channels(self) -> set[int]:
        """Those of whose validity the file says anything: by a column, or by a flag beside a value."""
        ids = self._series_channels()
        flagged = {self.channel_ids.get(name, 0) for name in self.readings.flagged}
        for batch in self.readings if flagged < set(self.channel_ids.values()) else ():
            has_both = pc.and_(batch["value"].is_valid(), batch["flag"].is_valid())
            flagged.update(ids[batch["series"].filter(has_both).unique().to_numpy()].tolist())
        return flagged

    def batches(
        self,
        load: Load,
        is_hourly: bool,
        on_batch: Callable[[], None] = lambda: None,
        within: Iterable[Stretch] | None = None,
    ) -> Iterator[pa.RecordBatch]:
        all_series, ids = self.readings.series, self._series_channels()
        wanted = np.array([series.is_hourly == is_hourly for series in all_series])
        measures = pa.array([series.measure for series in all_series])
        edges = None if within is None else _edges(within, is_hourly)
        for batch in self.readings:
            batch = batch if wanted.all() else batch.filter(wanted[batch["series"].to_numpy()])
            if edges is not None:
                keys = sort_keys(ids[batch["series"].to_numpy()], batch["at"].to_numpy())
                batch = batch.filter(np.searchsorted(edges, keys, side="right") % 2 == 1)
            series = batch["series"].to_numpy()
            columns = [
                pa.array(batch["at"].to_numpy() * 10**6, stored.REPORTED.field("start_utc").type),
                batch["value"],
                ids.take(series),
                np.full(len(batch), load.id, np.int32),
                _STATUS_NAMES.take(batch["rank"]),
                measures.take(series),
                batch["flag"],
                _named(_CAUTION_NAMES, batch["caution"]),
                _named(_AVERAGING_NAMES, batch["points_counted"].cast(pa.int8())),
            ]
            yield pa.record_batch(columns, schema=stored.REPORTED)
            on_batch()

    def stage(
        self, proposal: Proposal, load: Load, share: Share, on_batch: Callable[[], None] = lambda: None
    ) -> Proposal:
        if share.stands:
            proposal.stage(load, share.stands, self.batches(load, proposal.is_hourly, on_batch, share.stands))
        if share.underlies:
            proposal.stage_beneath(self.batches(load, proposal.is_hourly, on_batch, share.underlies))
        return proposal

    def _series_channels(self) -> np.ndarray:
        names = ((series.unit, series.parameter) for series in self.readings.series)
        return np.array([self.channel_ids.get(name, 0) for name in names], np.int32)

    def _check_names_keep_apart(self) -> None:
        seen = Region()
        for stretch in self.stretches():
            if seen.within([stretch]):
                names = sorted(unit for (unit, _), id_ in self.channel_ids.items() if id_ == stretch[0])
                raise UnreadableFileError(
                    f"It gives the same hours under both {' and '.join(names)}, which are names of one unit. "
                    "If they are two units, part them with: cems unit alias UNIT ALIAS --remove"
                )
            seen.add([stretch])


def _named(names: pa.Array, codes: pa.Array) -> pa.Array:
    """Code 0 has no name, and most batches have no other."""
    return names.take(codes) if codes.to_numpy().any() else pa.nulls(len(codes), pa.string())


def _edges(stretches: Iterable[Stretch], is_hourly: bool) -> np.ndarray:
    """The sort keys of their starts and ends, rising. A key lies within a stretch if an odd number come before it."""
    own = [(channel, start, end) for channel, hourly, start, end in Region(stretches) if hourly == is_hourly]
    channels, starts, ends = np.array(own, np.int64).reshape(-1, 3).T
    return np.sort(np.concatenate([sort_keys(channels, starts), sort_keys(channels, ends)]))
