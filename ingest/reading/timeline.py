"""Give every data row the UTC instant at which its period began, or set it aside."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from config.clock import CLOCK_HINT, DAY_SECONDS, HOUR_SECONDS, Clock, utc_from_seconds
from config.errors import MissingSettingError, TooEarlyError, UnreadableFileError
from config.profile import Profile, TimeLayout
from config.wording import counted, listed, quoted
from ingest.reading.columns import Columns
from ingest.reading.last_line import may_be_cut
from ingest.reading.midnights import lone_midnights, mend_closing_midnights, misplaced_dates
from ingest.reading.plan import Context, TablePlan
from ingest.reading.rejections import Rejections
from ingest.reading.scan import Scan
from ingest.reading.stamps import NO_TIME, ORDERS, TimeCell, seconds_of_day
from ingest.reading.targets import Targets
from ingest.reading.wall_clock import place_starts

# By the plan's edition. A DAHS whose clock runs a little fast exports an hour just before it ends.
_CLOCK_SKEW_SECONDS = {1: 300, 2: 900}
# Further ahead, a row is on a wrong clock, and waiting for it would hide that.
_WORTH_WAITING_SECONDS = 2700
_NO_DAY = -1
_NO_OFFSET = -(10**6)


@dataclass(frozen=True)
class UnitClock:
    clock: Clock
    # The file's own timestamps fix each instant, so a clock that differs from the unit's does no harm.
    is_stated: bool


@dataclass(frozen=True)
class Track:
    """The rows that share a unit and, in a long file, a channel."""

    unit: str
    name: str


class Timeline:
    """`track_of` gives each row's index into `tracks`, and `keep` loses the rows that are set aside."""

    def __init__(self, scan: Scan, targets: Targets, rejections: Rejections) -> None:
        self._scan, self._rejections = scan, rejections
        tracks: dict[int, Track] = {}
        for target in sorted(targets.all, key=lambda target: bool(target.channel.tag)):
            for label, unit in target.units.items():
                if label not in targets.faults and (target.channel.tag or label not in tracks):
                    tracks[label] = Track(
                        unit, f"{unit} {target.channel.stored_as}" if target.channel.tag else unit
                    )
        is_faulty = np.isin(np.arange(len(scan.labels.texts)), list(targets.faults))[scan.label_codes]
        rejections.add_all(scan.lines, is_faulty, lambda row: targets.faults[int(scan.label_codes[row])])
        if not tracks:
            none = f"the profile has none of its tags: {listed(targets.unread_tags)}."
            raise UnreadableFileError(
                f"No row can be read. First: {rejections.rows[0].cause if rejections.rows else none}"
            )
        numbers = {track: number for number, track in enumerate(dict.fromkeys(tracks.values()))}
        by_label = np.full(len(scan.labels.texts), -1, np.int32)
        by_label[list(tracks)] = [numbers[track] for track in tracks.values()]
        self.tracks, self.keep = list(numbers), (by_label >= 0)[scan.label_codes]
        self.track_of = np.maximum(by_label, 0).astype(np.min_scalar_type(len(numbers)))[scan.label_codes]
        self.periods = np.full(len(numbers), HOUR_SECONDS, np.int32)
        self.starts = self.local_starts = np.zeros(0, np.int64)
        self.clocks: list[UnitClock] = []
        self.notes: list[str] = []

    def set_aside_cut_line(self, columns: Columns, profile: Profile, *, watched: bool) -> None:
        scan = self._scan
        if (
            scan.stops_in in (*columns.data, *columns.keys)
            and profile.file.ends_with_newline
            and self.keep[-1]
        ):
            *before, last = scan.last_cells
            if may_be_cut(last, before, watched=watched):
                self.keep[-1] = False
                cause = (
                    f"the file stops at {quoted(last)} with no line end, so it may be cut off. If this exporter "
                    "never ends its last line, set ends_with_newline = false under [file] in a profile"
                )
                self._rejections.add(int(scan.lines[-1]), cause, scan.header.columns[scan.stops_in])

    def place(self, plan: TablePlan, context: Context) -> None:
        layout = plan.profile.time
        self.write_out(layout, *self.days_and_seconds(layout))
        declared = layout.period and int(layout.period.total_seconds())
        self.periods[:] = [declared or plan.spacing.get(track.name, HOUR_SECONDS) for track in self.tracks]
        if layout.rounded:
            periods = self.periods[self.track_of]
            nearest = (self.starts + periods // 2) // periods * periods
            self.starts = np.where(
                (np.abs(nearest - self.starts) <= 60) & (periods > 120), nearest, self.starts
            )
        if plan.profile.void:
            self.note_local_starts(layout)
        self.clocks, in_file = self.unit_clocks(plan.profile, context)
        self._to_utc(layout, in_file)
        self._check_hours(context, _CLOCK_SKEW_SECONDS[plan.edition])

    def _set_aside(self, bad: np.ndarray, cause: str, *, unless_empty: bool = False) -> None:
        named = bad & self.keep & ~(self._scan.is_empty & unless_empty)
        self._rejections.add_all(self._scan.lines, named, lambda row: f"{self._scan.stamp_text(row)} {cause}")
        self.keep &= ~bad

    def days_and_seconds(self, layout: TimeLayout) -> tuple[np.ndarray, np.ndarray]:
        """Each row's date and time of day, as written."""
        scan = self._scan
        index = ORDERS.index(layout.order) if layout.order in ORDERS else None
        by_code = [_day(cell.days if cell else (), index) for cell in scan.dates.parsed]
        days = np.array(by_code, np.int64)[scan.date_codes]
        self._set_aside(days == _NO_DAY, f"is not a date in the file's order ({layout.order})")
        by_code = [
            seconds_of_day(*own, layout.hour_as)
            for own in zip(scan.times.parsed, scan.times.texts, strict=True)
        ]
        seconds = np.array(by_code, np.int32)[scan.time_codes]
        self._set_aside(seconds == NO_TIME, "is not a time of day")
        if layout.timestamp:
            carried = np.array([cell.seconds if cell else None for cell in scan.dates.parsed], float)[
                scan.date_codes
            ]
            seconds = np.where(seconds == 0, np.nan_to_num(carried).astype(np.int32), seconds)
            is_bare = np.array([cell == TimeCell() for cell in scan.times.parsed], bool)[scan.time_codes]
            if (is_bare := is_bare & np.isnan(carried)).any():
                self._set_aside(
                    misplaced_dates(is_bare, days, seconds, self.track_of, self.keep),
                    "has no time of day, and does not stand where midnight would. It may be a day's total",
                )
        if (
            layout.skip_daily_rows
            and (daily := lone_midnights(days, seconds, self.track_of, self.keep)).any()
        ):
            self.keep &= ~daily
            self.notes.append(f"Left out as daily values: {counted(int(daily.sum()), 'row')} at midnight.")
        if layout.day_begins:
            is_early = seconds < layout.day_begins % 24 * HOUR_SECONDS + (layout.marks == "ending")
            days += is_early.astype(np.int64) - (layout.day_begins < 0)
        elif layout.marks != "beginning":
            mend_closing_midnights(days, seconds, self.track_of, self.keep)
        return days, seconds

    def write_out(self, layout: TimeLayout, days: np.ndarray, seconds: np.ndarray) -> None:
        if layout.marks == "beginning":
            self._set_aside(seconds == DAY_SECONDS, "has hour 24, and this file numbers hours from 0 to 23")
        days *= DAY_SECONDS
        days += seconds
        self.starts = days

    def note_local_starts(self, layout: TimeLayout) -> None:
        self.local_starts = self.starts - (self.periods * (layout.marks == "ending"))[self.track_of]

    @property
    def local_span(self) -> tuple[int, int]:
        kept = self.local_starts[self.keep]
        return (int(kept.min()), int(kept.max())) if len(kept) else (0, 0)

    def times_in_use(self) -> list[TimeCell]:
        """The scan's vocabulary also holds the times in titles and footers."""
        codes = np.flatnonzero(np.bincount(self._scan.time_codes[self.keep]))
        return [cell for code in codes if (cell := self._scan.times.parsed[code])]

    @property
    def has_offsets(self) -> bool:
        return any(cell.utc_offset is not None for cell in self.times_in_use())

    @property
    def _year(self) -> int:
        return utc_from_seconds(int(self.starts.max(initial=0, where=self.keep))).year

    def unit_clocks(self, profile: Profile, context: Context) -> tuple[list[UnitClock], Clock | None]:
        """Each track's clock, and the one that the file says its times are on."""
        times, year = self.times_in_use(), self._year
        offsets = {cell.utc_offset for cell in times}
        if np.ptp([offset for offset in offsets if offset] or [0]) > HOUR_SECONDS:
            raise UnreadableFileError(
                "Its times seem to carry many different UTC offsets. If they are ranges, such as 04:00-05:00, "
                "name their column as time under [shape] in a profile."
            )
        in_file = Clock.parse(profile.time.written_in) if profile.time.written_in else None
        if in_file is None and offsets and None not in offsets:
            in_file = Clock.fixed(timedelta(seconds=min(offset or 0 for offset in offsets)))
        clocks = [_unit_clock(track.unit, in_file, profile, context, year) for track in self.tracks]
        zones = {cell.us_zone for cell in times if cell.us_zone is not None}
        declared = {int(unit.clock.standard_offset(year).total_seconds()) for unit in clocks}
        if zones and not ((context.options.clock or profile.clock) and zones == declared):
            name = f"{'ECMP'[-min(zones) // HOUR_SECONDS - 5]}ST"
            clock = Clock.fixed(timedelta(seconds=min(zones)))
            raise UnreadableFileError(
                f"Its times carry a zone's abbreviation. In the US, {name} is {clock}, but it means other things "
                f"elsewhere, so it is trusted only with a clock that agrees. If that is right, give --clock {clock}."
            )
        return clocks, in_file

    def _to_utc(self, layout: TimeLayout, in_file: Clock | None) -> None:
        scan, year = self._scan, self._year
        clock_of_track = [in_file or unit.clock for unit in self.clocks]
        back = self.periods * (layout.marks == "ending")
        is_fixed = all(clock.fixed_offset is not None for clock in clock_of_track)
        if is_fixed and not self.has_offsets:
            # The usual case, and that of the largest files: it needs no copies of their rows.
            shifts = np.array(
                [clock.standard_offset(year).total_seconds() for clock in clock_of_track], np.int32
            )
            self.starts -= (shifts + back)[self.track_of]
            return
        stated = [
            _NO_OFFSET if not cell or cell.utc_offset is None else cell.utc_offset
            for cell in scan.times.parsed
        ]
        offsets = np.array(stated, np.int32)[scan.time_codes]
        has_offset, back = offsets != _NO_OFFSET, back[self.track_of]
        for clock in set(clock_of_track):
            rows = np.array([own == clock for own in clock_of_track])[self.track_of] & self.keep & ~has_offset
            placed = place_starts(self.starts[rows], back[rows], self.track_of[rows], clock)
            self.starts[rows] = placed.utc
            if placed.faults:
                skipped, repeated = np.zeros((2, len(rows)), bool)
                skipped[rows], repeated[rows] = placed.does_not_exist, placed.is_ambiguous
                if layout.hour_as == "hours":
                    self._refuse_counted_hours(skipped | repeated, clock)
                advice = f"If the file is in standard time all year, its clock is {clock.standard(year)}"
                self._set_aside(skipped, f"does not exist in {clock}. {advice}", unless_empty=True)
                twice = f"happens twice in {clock}, and the file does not give both. Export the whole day as one file"
                self._set_aside(repeated, f"{twice}. {advice}")
        self.starts[has_offset] -= offsets[has_offset] + back[has_offset]

    def _refuse_counted_hours(self, faulty: np.ndarray, clock: Clock) -> None:
        """Hours that are counted through a clock change, to 23 or 25, are not the wall clock's after it."""
        scan = self._scan
        for date in np.unique(scan.date_codes[faulty]):
            cells = (scan.times.parsed[code] for code in np.unique(scan.time_codes[scan.date_codes == date]))
            numbers = sorted({cell.number for cell in cells if cell and cell.number is not None})
            if len(numbers) in (23, 25) and numbers[-1] - numbers[0] == len(numbers) - 1:
                raise UnreadableFileError(
                    f"It counts the hours of {scan.dates.texts[date]} from {numbers[0]:g} to {numbers[-1]:g}, through "
                    f"a change of {clock}'s clock. Export it with times of day, or in standard time."
                )

    def into_the_hour(self, rows: slice) -> np.ndarray:
        """Seconds since the hour began on the unit's clock, which may be in the middle of UTC's."""
        offsets = np.array(
            [unit.clock.standard_offset(2000).total_seconds() for unit in self.clocks], np.int32
        )
        return (self.starts[rows] + offsets[self.track_of[rows]]) % HOUR_SECONDS

    def _check_hours(self, context: Context, skew: int) -> None:
        off_the_hour = (self.periods == HOUR_SECONDS)[self.track_of] & (self.into_the_hour(slice(None)) != 0)
        self._set_aside(off_the_hour, "is not on the hour, and the file holds hourly averages")
        latest_starts = int(context.now.timestamp()) + skew - self.periods.astype(np.int64)
        unfinished = self.starts > latest_starts[self.track_of]
        rows = np.flatnonzero(unfinished & self.keep & ~self._scan.is_empty)
        wait = int((self.starts[rows] - latest_starts[self.track_of[rows]]).max(initial=0))
        may_wait = context.options.watched and not context.replay and not context.is_stored
        if may_wait and 0 < wait <= _WORTH_WAITING_SECONDS - skew:
            raise TooEarlyError(
                f"{self._scan.stamp_text(rows[-1])} is not over yet on this machine's clock.", wait
            )
        self._set_aside(
            unfinished, "is in the future, or not over yet. Check the date and the clock", unless_empty=True
        )


def _day(days: tuple[int | None, ...], index: int | None) -> int:
    choices = days if index is None else days[index : index + 1]
    return next((day for day in choices if day is not None), _NO_DAY)


def _unit_clock(unit: str, in_file: Clock | None, profile: Profile, context: Context, year: int) -> UnitClock:
    for_file, for_unit = context.options.clock or profile.clock, context.options.declared_clock(unit)
    # EPA's files put each unit in its own local time, and one file can span several zones.
    name = (for_unit or for_file) if profile.detect else (for_file or for_unit)
    if name is None:
        if in_file is None or profile.detect:
            raise MissingSettingError(
                f"It does not state its clock, and none is guessed. Set --clock (clock in cems.toml). {CLOCK_HINT}",
                "clock",
            )
        return UnitClock(in_file, is_stated=True)
    clock = Clock.parse(name)
    return UnitClock(
        clock.standard(year) if profile.time.standard_time else clock, is_stated=in_file is not None
    )
