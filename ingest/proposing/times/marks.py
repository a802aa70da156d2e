"""Whether a row's time is the beginning or the end of its period, and whether it has to be rounded."""

import numpy as np

from config.clock import DAY_SECONDS, HOUR_SECONDS
from ingest.proposing.habits import Habit
from ingest.proposing.proposal import Proposal
from ingest.proposing.times.periods import LONGEST_POINT_SECONDS, SHORT_SERIES
from ingest.reading.timeline import Timeline

_CHOICES = {
    "It is the beginning of the hour": {"time": {"marks": "beginning"}},
    "It is the end of the hour": {"time": {"marks": "ending"}},
}


def settle_marks(proposal: Proposal, timeline: Timeline, days: np.ndarray, seconds: np.ndarray) -> None:
    stamps, marks = np.unique((days * DAY_SECONDS + seconds)[timeline.keep]), proposal.profile.time.marks
    is_declared = proposal.declared.time.marks is not None
    if _settle_rounding(proposal, stamps) and not is_declared:
        marks, proposal.evidence["marks"] = "ending", "its rows are stamped in the hour's last minute"
        proposal.notes.append("Each row is read as the hour in whose last minute it is stamped.")
    elif any(cell.is_range for cell in timeline.times_in_use()):
        marks, proposal.evidence["marks"] = "beginning", "each row's range begins then"
    if marks:
        # A profile's word is no habit of the files: once it is taken back, nothing may recall it.
        proposal.set("time", marks=marks if is_declared else proposal.habits.show(Habit.MARKS, marks))
    elif found := _from_the_rows(proposal, timeline, stamps, seconds[timeline.keep]):
        proposal.set("time", marks=found[0])
        proposal.evidence["marks"] = found[1]
        proposal.notes.append(
            f"Times are taken as the {found[0].replace('ending', 'end')} of their period: {found[1]}."
        )


def ask_about_production_day(
    proposal: Proposal, timeline: Timeline, days: np.ndarray, seconds: np.ndarray
) -> None:
    """Rows that run on past midnight under the same date."""
    rows = np.flatnonzero(timeline.keep & (timeline.track_of == timeline.track_of[timeline.keep.argmax()]))
    day_steps, steps = np.diff(days[rows]), np.diff(seconds[rows])
    wraps = np.flatnonzero((day_steps[:-1] == 0) & (steps[:-1] <= -20 * HOUR_SECONDS) & (day_steps[1:] == 0))
    if proposal.profile.time.day_begins is None and len(wraps) and np.mean(steps > 0) > 0.8:
        first = rows[next(iter(np.flatnonzero(day_steps == 1) + 1), 0)]
        if hour := int(seconds[first] - (proposal.profile.time.marks == "ending")) // HOUR_SECONDS % 24:
            choices = {
                f"A day begins at {hour:02}:00 on its date": {"time": {"day_begins": hour}},
                f"A day begins at {hour:02}:00 on the day before its date": {
                    "time": {"day_begins": hour - 24}
                },
                "Each row has its calendar date": {"time": {"day_begins": 0}},
            }
            sample = proposal.scan.stamp_text(rows[wraps[0] + 1])
            message = f"Its rows run on past midnight under one date, as at {sample}, so its dates may be production days."
            proposal.ask("day_begins", message, choices, samples=[sample.strip('"')])


def _settle_rounding(proposal: Proposal, stamps: np.ndarray) -> bool:
    """True if the rows are hourly, and stamped in their last minute."""
    off_by, steps = (stamps + HOUR_SECONDS // 2) % HOUR_SECONDS - HOUR_SECONDS // 2, np.diff(stamps)
    if proposal.profile.time.rounded is None:
        is_near = np.abs(off_by) <= 60
        is_hourly = np.mean(is_near) > 0.9 and not ((steps >= 60) & (steps <= LONGEST_POINT_SECONDS)).any()
        is_shown = len(stamps) > SHORT_SERIES or (proposal.earlier and proposal.earlier.profile.time.rounded)
        proposal.set("time", rounded=bool(is_hourly and is_shown and off_by[is_near].any()))
    return bool(proposal.profile.time.rounded and np.mean(off_by < 0) > 0.9)


def _from_the_rows(
    proposal: Proposal, timeline: Timeline, stamps: np.ndarray, seconds: np.ndarray
) -> tuple[str, str] | None:
    """With the reason. None if it has to be asked."""
    habits, time = proposal.habits, proposal.profile.time
    at_0, at_24 = int((seconds == 0).sum()), int((seconds == DAY_SECONDS).sum())
    fills_days = (
        len(stamps) >= 24
        and stamps[-1] % DAY_SECONDS == 0
        and stamps[0] % DAY_SECONDS == np.diff(stamps).min()
    )
    if at_24 > at_0:
        return habits.show(Habit.MARKS, "ending"), "its days run up to hour 24"
    if fills_days and not (proposal.earlier or time.written_in or timeline.has_offsets):
        seen = "runs from just after one midnight to another"
    elif at_0 > at_24:
        return habits.show(Habit.MARKS, "beginning"), "its days have an hour 0"
    elif known := proposal.recall(Habit.MARKS, _CHOICES):
        return known, "earlier files like it show that"
    elif time.hour_as != "hours" and not at_24:
        return habits.guess(Habit.MARKS, "beginning"), "nothing in it says otherwise"
    else:
        seen = f"has {'both hour 0 and' if at_24 else 'neither hour 0 nor'} hour 24"
    message = (
        f"It {seen}, so it is not clear whether a row's time marks the beginning or the end of its hour."
    )
    proposal.ask("time_marks", message, _CHOICES, samples=[proposal.scan.stamp_text(0).strip('"')])
    return None
