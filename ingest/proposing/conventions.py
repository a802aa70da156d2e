"""Settle from the whole file what one cell cannot: how its rows, times and numbers are written."""

from collections import Counter

import numpy as np

from config.clock import DAY_SECONDS
from config.errors import MissingSettingError
from config.profile import HourForm
from config.question import QuestionsError
from config.status import Status
from ingest.proposing.decimals import settle_decimals
from ingest.proposing.habits import Habit
from ingest.proposing.proposal import STAND_INS, NotHourlyError, Proposal
from ingest.proposing.table.statements import heed_titled_unit
from ingest.proposing.times.date_order import ORDER_NAMES, order_of_unbroken_days
from ingest.proposing.times.date_order import settle_date_order as settle_date_order
from ingest.proposing.times.marks import ask_about_production_day, settle_marks
from ingest.proposing.times.periods import HOURLY_NEEDED, check_spacing, settle_periods
from ingest.reading.columns import locate
from ingest.reading.flags import FlagMap
from ingest.reading.header import fold
from ingest.reading.row_widths import dated_rows
from ingest.reading.stamps import TimeCell
from ingest.reading.targets import find_targets
from ingest.reading.timeline import Timeline

_HOURS_OF_A_FULL_DAY = 20


def settle_rows(proposal: Proposal) -> None:
    """What has to be known before the rows can be picked out."""
    header, profile = proposal.header, proposal.profile
    columns = locate(profile, header)
    if profile.file.short_rows is None:
        # Some exporters leave out the empty cells at a row's end. They show it by hardly ever ending a row with one.
        rows = dated_rows(proposal.own_header, columns)
        short = sum(len(cells) < header.named_width for cells in rows)
        padded = sum(len(cells) >= header.named_width and not cells[-1] for cells in rows)
        proposal.set("file", short_rows=short > 1 and short * 4 >= len(rows) and padded * 10 < short)
    if columns.hour is not None and profile.shape.date_from is None:
        days, hours = (len(header.sample_of(header.columns[index])) for index in (columns.day, columns.hour))
        if days * 2 < hours:
            proposal.set("shape", date_from="first_row")


def settle_time(proposal: Proposal) -> Timeline | None:
    """Returns the rows' local times, unless a built-in format has left nothing to work out from them."""
    if proposal.profile.detect:
        _settle_stamps(proposal, slice(None))
        return None
    timeline = _timeline(proposal)
    if not _settle_stamps(proposal, timeline.keep) and proposal.profile.time.timestamp:
        raise NotHourlyError(f"Its rows have dates and no time of day: daily data. {HOURLY_NEEDED}")
    days, seconds = timeline.days_and_seconds(proposal.profile.time)
    is_new = not proposal.habits.is_replay and timeline.keep.any()
    if is_new:
        settle_marks(proposal, timeline, days, seconds)
        ask_about_production_day(proposal, timeline, days, seconds)
    timeline.write_out(proposal.profile.time, days.copy(), seconds)
    settle_periods(proposal, timeline)
    if is_new and timeline.keep.any():
        check_spacing(proposal, timeline, days, seconds)
        try:
            timeline.unit_clocks(proposal.profile, proposal.context)
        except MissingSettingError as error:
            proposal.ask(error.setting, str(error), {})
    return timeline


def settle_cells(proposal: Proposal) -> None:
    """The decimal mark of each column of values, and what an empty cell means in each column of flags."""
    scan, profile = proposal.scan, proposal.profile
    columns, names = locate(profile, scan.header), scan.header.columns
    try:
        values = {index: names[index] for index in columns.values}
        marks = (
            {}
            if profile.file.decimal
            else settle_decimals(scan.cells, values, scan.grid.delimiter, proposal.habits)
        )
        proposal.settled["decimals"] = {names[index]: mark for index, mark in marks.items() if mark != "."}
    except QuestionsError as error:
        proposal.questions += error.questions
    if profile.flags.blank is None:
        flagged = sorted({index for group in columns.groups for index in group.flags} - set(columns.codes))
        blanks = {
            names[at]: profile.flags.blank_in.get(names[at]) or _blank_means(proposal, at) for at in flagged
        }
        proposal.set("flags", blank_in=blanks)


def _timeline(proposal: Proposal) -> Timeline:
    scan, unit = proposal.scan, proposal.context.options.unit or proposal.profile.unit
    columns, sheet_unit = locate(proposal.profile, scan.header), proposal.settled["sheet_unit"]
    try:
        targets = find_targets(scan, columns, unit, sheet_unit)
    except MissingSettingError as error:
        proposal.ask(error.setting, str(error), {})
        targets = find_targets(scan, columns, STAND_INS["unit"], sheet_unit)
    heed_titled_unit(proposal, targets.units, unit)
    return Timeline(scan, targets, scan.rejections.copy())


def _settle_stamps(proposal: Proposal, rows: np.ndarray | slice) -> bool:
    """The order of the dates and the form of the hours. False if no row has a time of day."""
    scan, layout, options = proposal.scan, proposal.profile.time, proposal.context.options
    time_codes, date_codes = (
        np.flatnonzero(np.bincount(codes[rows])) for codes in (scan.time_codes, scan.date_codes)
    )
    times = [cell for code in time_codes if (cell := scan.times.parsed[code])]
    dates = {scan.dates.texts[code]: day for code in date_codes if (day := scan.dates.parsed[code])}
    order = layout.order if layout.order == "yymmdd" else options.date_order or layout.order
    hint = proposal.earlier.profile.time.order if proposal.earlier and options.watched else None
    try:
        order = order or settle_date_order(dates, int(proposal.context.now.timestamp()) // DAY_SECONDS, hint)
    except QuestionsError as error:
        has_whole_days = len({*times, *(day.seconds for day in dates.values())}) > _HOURS_OF_A_FULL_DAY
        if order := order_of_unbroken_days(dates) if has_whole_days else None:
            proposal.evidence["order"] = why = "only then do its days follow one another"
            proposal.notes.append(f"Its dates are read {ORDER_NAMES[order]}: {why}.")
        else:
            proposal.questions += error.questions
    proposal.set("time", order=order, hour_as=layout.hour_as or _hour_form(times))
    return {cell.seconds for cell in times} | {day.seconds for day in dates.values()} != {None}


def _hour_form(times: list[TimeCell]) -> HourForm | None:
    if not (numbers := [cell.number for cell in times if cell.number is not None]):
        return None
    if sum(0 < number < 1 for number in numbers) * 2 >= len(numbers):
        return "day_fraction"
    return "hhmm" if sum(number >= 100 for number in numbers) * 2 >= len(numbers) else "hours"


def _blank_means(proposal: Proposal, index: int) -> Status:
    """A blank flag is valid only in a column that never marks valid values with a word."""
    habits, known = proposal.habits, FlagMap(proposal.profile.flags, proposal.settled.get("flags"))
    counts = Counter(
        {pair["values"]: pair["counts"] for pair in proposal.scan.column(index).value_counts().to_pylist()}
    )
    meanings = {word: known.meaning(word) for word in counts.keys() - {"", ">"}}
    valid = [
        word
        for word, its in meanings.items()
        if its.status == Status.VALID and (habits.is_replay or not its.is_noted)
    ]
    key = Habit.BLANK_FLAG.of(fold(proposal.header.columns[index]))
    # A stray "OK" among blanks says nothing about the source's other files.
    if sum(counts[word] for word in valid) > counts[""]:
        habits.show(key, Status.UNKNOWN_FLAG)
    return Status.UNKNOWN_FLAG if valid or (counts[""] and habits.recall(key)) else Status.VALID
