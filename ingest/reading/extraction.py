"""The second pass over a table: set aside conflicting and bad rows, and turn the rest into readings."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from config.clock import HOUR_SECONDS
from config.errors import UnreadableFileError
from config.parameters import HEAT_INPUT, OPERATING_TIME, substance_of
from config.status import STATUSES, Caution, Status
from config.wording import listed, quoted
from ingest.reading.columns import Columns
from ingest.reading.listed_periods import Period
from ingest.reading.readings import SCHEMA, Readings, Series, sort_keys
from ingest.reading.rejections import Rejections
from ingest.reading.scan import Scan
from ingest.reading.targets import Target
from ingest.reading.timeline import Timeline
from ingest.reading.validation import CAUTIONS, Checked, Validator

_SET_ASIDE = np.iinfo(np.int64).min


def set_aside_conflicts(scan: Scan, columns: Columns, timeline: Timeline, rejections: Rejections) -> None:
    """Of rows for one time that agree, one is kept. Rows that disagree are all set aside."""
    ordered = sort_keys(timeline.track_of, timeline.starts)
    ordered[~timeline.keep] = _SET_ASIDE
    ordered.sort()
    repeated = ordered[1:][(ordered[1:] == ordered[:-1]) & (ordered[1:] != _SET_ASIDE)]
    if not len(repeated):
        return
    rows = np.flatnonzero(timeline.keep)
    keys = sort_keys(timeline.track_of[rows], timeline.starts[rows])
    is_repeated = np.isin(keys, repeated)
    rows, keys = rows[is_repeated], keys[is_repeated]
    hashes: list[int] = []
    for span, cells in _batches(scan):
        taken = cells.select([str(index) for index in columns.data]).take(
            rows[(rows >= span.start) & (rows < span.stop)] - span.start
        )
        hashes += map(hash, pc.binary_join_element_wise(*taken.columns, "\x1f").to_pylist())
    order = np.argsort(keys, kind="stable")
    contents = np.array(hashes)
    for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        same_time = rows[group]
        timeline.keep[same_time[1:]] = False
        if (contents[group] != contents[group[0]]).any():
            timeline.keep[same_time[0]] = False
            for row in same_time:
                others = listed((rejections.place(int(scan.lines[o])) for o in same_time[:5] if o != row), 3)
                rejections.add(
                    int(scan.lines[row]), f"conflicts with {others}: other values for {scan.stamp_text(row)}"
                )


class Seen(NamedTuple):
    """One channel's cells in some rows, by their numbers in the scan."""

    target: Target
    rows: np.ndarray
    checked: Checked


@dataclass
class Extraction:
    scan: Scan
    timeline: Timeline
    validator: Validator
    rejections: Rejections
    readings: Readings
    voided: list[Period]

    def run(self, targets: list[Target], see: Callable[[Seen], None] | None) -> Counter[tuple[str, str]]:
        """Returns how many readings of each parameter have each status, and how many valid ones each caution."""
        scan, timeline = self.scan, self.timeline
        tally: Counter[tuple[str, str]] = Counter()
        # Operating time and heat input go first, since the other channels of their row depend on them.
        targets = sorted(
            targets,
            key=lambda one: (one.channel.parameter != OPERATING_TIME, one.channel.parameter != HEAT_INPUT),
        )
        by_label = np.full(len(scan.labels.texts), HOUR_SECONDS, np.int32)
        by_label[scan.label_codes[timeline.keep]] = timeline.periods[timeline.track_of[timeline.keep]]
        periods = [
            np.full_like(by_label, HOUR_SECONDS) if target.channel.hourly else by_label for target in targets
        ]
        series = [
            _series_codes(target, own, self.readings) for target, own in zip(targets, periods, strict=True)
        ]
        for span, cells in _batches(scan):
            labels, eligible = scan.label_codes[span], timeline.keep[span].copy()
            beside: dict[tuple[object, ...], np.ndarray] = {}
            results = [
                self._check(target, cells, span, eligible & (codes[labels] >= 0), own[labels], beside)
                for target, own, codes in zip(targets, periods, series, strict=True)
            ]
            for (target, rows, checked), own, codes in zip(results, periods, series, strict=True):
                good, starts = timeline.keep[rows], timeline.starts[rows]
                if target.channel.hourly:
                    starts = starts - timeline.into_the_hour(span)[rows - span.start]
                if target.channel.parameter == OPERATING_TIME and target.channel.tag:
                    # With its operating time set aside, an hour's other rows must not pass as a full hour.
                    checked.values[~good], checked.ranks[~good], checked.cautions[~good] = (
                        np.nan,
                        Status.INVALID.rank,
                        0,
                    )
                    good = np.ones(len(rows), bool)
                own_labels = scan.label_codes[rows]
                batch, lengths = _batch(codes.take(own_labels), starts, checked), own.take(own_labels)
                if not good.all():
                    batch, lengths = batch.filter(good), lengths[good]
                self.readings.add(batch, lengths)
                _count(tally, target.channel.stored_as, checked, good)
                if see:
                    see(Seen(target, rows, checked))
        return tally

    def _check(
        self,
        target: Target,
        cells: pa.RecordBatch,
        span: slice,
        wanted: np.ndarray,
        periods: np.ndarray,
        beside: dict[tuple[object, ...], np.ndarray],
    ) -> Seen:
        """`beside` holds the rows' valid operating time and heat input, for the channels that are checked later."""
        channel, where = target.channel, target.columns
        if channel.hourly:
            wanted &= pc.binary_length(cells[str(where.value)]).to_numpy() > 0
        rows = np.flatnonzero(wanted)
        own = cells.select([str(index) for index in where.all])
        own = own if len(rows) == len(own) else own.take(rows)

        def in_row(parameter: str) -> np.ndarray:
            keys = ((parameter, unit, channel.hourly) for unit in (channel.unit, None))
            return next((beside[key][rows] for key in keys if key in beside), np.full(len(rows), np.nan))

        checked = self.validator.check(own, channel, where, periods[rows], in_row(OPERATING_TIME))
        if channel.parameter in (OPERATING_TIME, HEAT_INPUT) and channel.column:
            values = beside[channel.parameter, channel.unit, channel.hourly] = np.full(len(cells), np.nan)
            values[rows] = np.where(checked.ranks == Status.VALID.rank, checked.values, np.nan)
        elif channel.stored_as == "CO2" and self.validator.plan.edition > 1:
            checked.cautions[(checked.values == 0) & (in_row(HEAT_INPUT) > 0)] = CAUTIONS.index(
                Caution.IMPLAUSIBLE
            )
        for period in self.voided if channel.parameter != OPERATING_TIME else ():
            if substance_of(channel.parameter) in (period.pollutants or {substance_of(channel.parameter)}):
                is_within = period.holds(self.timeline.local_starts[span][rows], periods[rows])
                checked.ranks[is_within] = np.maximum(checked.ranks[is_within], Status.INVALID.rank)
        for fault in checked.faults:
            for row in np.flatnonzero(fault.rows).tolist():
                cause = f"{quoted(own[str(fault.column)][row].as_py())} {fault.cause}"
                self.rejections.add(
                    int(self.scan.lines[span][rows[row]]), cause, self.scan.header.columns[fault.column]
                )
                self.timeline.keep[span.start + rows[row]] = False
        return Seen(target, rows + span.start, checked)


def _batches(scan: Scan) -> Iterator[tuple[slice, pa.RecordBatch]]:
    start = 0
    for cells in scan.cells:
        yield slice(start, start + len(cells)), cells
        start += len(cells)


def _series_codes(target: Target, period_of_label: np.ndarray, readings: Readings) -> np.ndarray:
    channel, codes = target.channel, np.full(len(period_of_label), -1, np.int32)
    parameter = channel.stored_as
    measure = "h" if parameter == OPERATING_TIME else channel.measure
    for label, unit in target.units.items():
        series = Series(unit, parameter, measure, int(period_of_label[label]))
        if channel.measured_in.is_total and not series.is_hourly:
            raise UnreadableFileError(
                f"{quoted(channel.label)} is a total ({measure}) for periods under an hour, which cannot be averaged "
                f"under 60.13(h)(2). Export it as a rate, such as {measure}/hr."
            )
        codes[label] = readings.code(series)
        if target.columns.flags or target.columns.codes or target.columns.inputs:
            readings.flagged.add((unit, parameter))
    return codes


def _batch(series: np.ndarray, starts: np.ndarray, checked: Checked) -> pa.RecordBatch:
    # Adding zero turns -0.0 into 0.0, so that the two do not differ later.
    values = pa.array(checked.values + 0.0, mask=np.isnan(checked.values))
    columns = [series, starts, values, checked.ranks, checked.flags, checked.cautions, checked.points_counted]
    return pa.record_batch(columns, schema=SCHEMA)


def _count(tally: Counter[tuple[str, str]], parameter: str, checked: Checked, good: np.ndarray) -> None:
    ranks = checked.ranks[good]
    for rank, count in enumerate(np.bincount(ranks).tolist()):
        tally[parameter, STATUSES[rank]] += count
    for code, count in enumerate(np.bincount(checked.cautions[good][ranks == Status.VALID.rank]).tolist()):
        if caution := CAUTIONS[code]:
            tally[parameter, caution] += count
