"""What the spacing of rows shows: the averaging period, daily values among hourly ones, a wall clock."""

from zoneinfo import ZoneInfo

import numpy as np
import pyarrow.compute as pc

from config.clock import DAY_SECONDS, HOUR_SECONDS, Clock, utc_from_seconds
from config.errors import UnreadableFileError
from config.question import Edit
from ingest.proposing.habits import Habit
from ingest.proposing.proposal import NotHourlyError, Proposal
from ingest.reading.midnights import lone_midnights
from ingest.reading.timeline import Timeline

LONGEST_POINT_SECONDS = 900
# So few rows do not show their period.
SHORT_SERIES = 2
HOURLY_NEEDED = "Appendix C 6.1 takes hourly averages as its data points. Export hourly or finer data."
_CHOICES = {
    f"They are averages over {words}": {"time": {"period": period}}
    for words, period in (("an hour", "1h"), ("15 minutes", "15m"), ("6 minutes", "6m"), ("a minute", "1m"))
}


def settle_periods(proposal: Proposal, timeline: Timeline) -> None:
    time, rows = proposal.profile.time, np.flatnonzero(timeline.keep)
    if time.period:
        timeline.periods[:] = int(time.period.total_seconds())
        return
    rows = rows[np.argsort(timeline.track_of[rows], kind="stable")]
    spacing = proposal.settled["spacing"] = {}
    for group in np.split(rows, np.flatnonzero(np.diff(timeline.track_of[rows])) + 1) if len(rows) else []:
        track, stamps = timeline.track_of[group[0]], timeline.starts[group]
        stamps = (stamps + HOUR_SECONDS // 2) // HOUR_SECONDS * HOUR_SECONDS if time.rounded else stamps
        name = timeline.tracks[track].name
        spacing[name] = timeline.periods[track] = _period(proposal, np.unique(stamps), name)


def check_spacing(proposal: Proposal, timeline: Timeline, days: np.ndarray, seconds: np.ndarray) -> None:
    keep, time = timeline.keep, proposal.profile.time
    if any(key.startswith(Habit.PERIOD) for key in proposal.habits.guessed):
        proposal.notes.append("So few rows do not show their period, and each is taken as an hourly average.")
        if (seconds[keep] % HOUR_SECONDS != 0).all() and not (
            time.rounded or time.written_in or timeline.has_offsets
        ):
            message = (
                f"{proposal.scan.stamp_text(int(keep.argmax()))} is not on the hour, and so few rows do not show their "
                'period. If it is finer than an hour, as with period = "15m" under [time], say so and run cems '
                "reprocess: lone rows on the hour have been read as hourly averages."
            )
            proposal.ask("time_period", message, _CHOICES)
    if time.period is None and not time.skip_daily_rows:
        _check_midnights(proposal, lone_midnights(days, seconds, timeline.track_of, keep), days, keep)
    if (timeline.periods < HOUR_SECONDS).all() and proposal.recognises:
        _find_hourly_channels(proposal, timeline)
    if not (time.standard_time or time.written_in or timeline.has_offsets):
        _notice_spring_gap(proposal, np.unique(timeline.starts[keep]))


def _period(proposal: Proposal, stamps: np.ndarray, series: str) -> int:
    """In seconds, from one series' distinct, sorted stamps."""
    habits, key, steps = proposal.habits, Habit.PERIOD.of(series), np.diff(stamps)
    # A few stray stamps among hourly ones are bad rows, and do not make the series sub-hourly.
    if np.mean(stamps % HOUR_SECONDS != 0) >= 0.4 and len(fine := steps[steps <= LONGEST_POINT_SECONDS]):
        return int(habits.show(key, str(_usual(fine))))
    is_short = len(stamps) <= SHORT_SERIES and not (steps == HOUR_SECONDS).any()
    if (is_short or habits.is_replay) and (known := proposal.recall(key, _CHOICES)):
        return int(known)
    if (steps == HOUR_SECONDS).sum() * 3 < len(steps):
        _refuse_other_spacing(steps, series)
    return int((habits.guess if is_short else habits.show)(key, str(HOUR_SECONDS)))


def _refuse_other_spacing(steps: np.ndarray, series: str) -> None:
    step = int(np.gcd.reduce(steps))
    if step % DAY_SECONDS == 0:
        raise NotHourlyError.unless_hourly(
            f"{series} has one row a day or fewer: daily data. {HOURLY_NEEDED}"
        )
    if step > HOUR_SECONDS and len(steps) > 1:
        spacing = f"{series} has a row every {step / HOUR_SECONDS:g} hours: multi-hour averages."
        raise NotHourlyError.unless_hourly(f"{spacing} {HOURLY_NEEDED}")
    if LONGEST_POINT_SECONDS < _usual(steps) < HOUR_SECONDS and len(steps) > 1:
        raise UnreadableFileError(
            f"{series} has a row every {_usual(steps) / 60:g} minutes. An hourly average needs a point in each "
            "15-minute quadrant (60.13(h)(2)). Export hourly averages, or 15-minute or finer data."
        )


def _usual(steps: np.ndarray) -> int:
    values, counts = np.unique(steps, return_counts=True)
    return int(values[counts.argmax()])


def _check_midnights(proposal: Proposal, lone: np.ndarray, days: np.ndarray, keep: np.ndarray) -> None:
    """Rows that come only at midnight, in this file or in one file after another, may be daily values."""
    lone_days, is_all = set(days[lone].tolist()), lone[keep].all()
    before = proposal.earlier.only_midnight if proposal.earlier else None
    proposal.settled["only_midnight"] = min(lone_days) if is_all else None
    if any(day + 1 in lone_days for day in lone_days) or (
        is_all and before is not None and bool({before - 1, before + 1} & lone_days)
    ):
        samples = [proposal.scan.stamp_text(row).strip('"') for row in np.flatnonzero(lone)[:8]]
        choices: dict[str, Edit] = (
            {} if is_all else {"They are daily values: leave them out": {"time": {"skip_daily_rows": True}}}
        )
        choices["They are hourly averages"] = {"time": {"period": "1h"}}
        message = f"Rows such as that of {samples[0]} come only at midnight, day after day, so they may be daily values."
        proposal.ask("daily_rows", f"{message} {HOURLY_NEEDED}", choices, samples=samples)


def _find_hourly_channels(proposal: Proposal, timeline: Timeline) -> None:
    """Such as gases beside 6-minute opacity: filled once an hour, and always at the same minute."""
    channels, hours = list(proposal.profile.channel), len(np.unique(timeline.starts // HOUR_SECONDS))
    were_hourly = (
        {old.label for old in proposal.earlier.profile.channel if old.hourly} if proposal.earlier else set()
    )
    for place, channel in enumerate(channels):
        if (index := proposal.header.find(channel.column)) is not None:
            starts = timeline.starts[
                (pc.binary_length(proposal.scan.column(index)).to_numpy() > 0) & timeline.keep
            ]
            # One stamp for each of many units shows nothing, and nor do rows that all come at that minute.
            stands_out = len(np.unique(starts)) >= min(max(hours, 2), 3) and len(starts) < timeline.keep.sum()
            is_shown = channel.label in were_hourly or stands_out
            if is_shown and len(np.unique(starts % HOUR_SECONDS)) == 1:
                channels[place] = channel.model_copy(update={"hourly": True})
    proposal.set(channel=tuple(channels))


def _notice_spring_gap(proposal: Proposal, stamps: np.ndarray) -> None:
    clock = proposal.context.options.clock or proposal.profile.clock
    if not clock or Clock.parse(clock).fixed_offset is None:
        return
    for last in stamps[:-1][np.diff(stamps) > HOUR_SECONDS][:5000].tolist():
        skipped = utc_from_seconds((last // HOUR_SECONDS + 1) * HOUR_SECONDS).replace(
            tzinfo=ZoneInfo("America/New_York")
        )
        if skipped.month < 6 and skipped.utcoffset() != skipped.replace(fold=1).utcoffset():
            proposal.notes.append(
                f"It skips {skipped:%Y-%m-%d %H:%M}, when US clocks went forward, so its times may be wall-clock time "
                f"and not {clock}. If so, give a zone such as America/New_York as its clock, and run cems reprocess."
            )
