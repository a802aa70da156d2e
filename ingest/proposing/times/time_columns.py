"""Find where a row's date and time are, whatever the report's shape, and what their headings say."""

import re
from collections import Counter

from config.clock import HOUR_SECONDS
from config.profile import Shape
from config.vocabulary import pattern, patterns, words
from config.wording import quoted
from ingest.proposing.headings import Role
from ingest.proposing.proposal import NotHourlyError, Proposal
from ingest.proposing.table.statements import NOT_HOURLY
from ingest.proposing.times.report_shape import find_shape, find_yearless
from ingest.proposing.times.time_cells import (
    UTC_WORDS,
    edge_and_clock,
    goes_round_the_clock,
    has_time_of_day,
    is_date,
    is_stamp,
    is_time,
    mostly,
    needs_turning,
    seconds_between,
    words_in,
)
from ingest.reading.header import Header, NoTableError, count_filled
from ingest.reading.shapes import (
    CELL_DAY,
    CELL_HOUR,
    FULL_DATE,
    FULL_TIME,
    date_of_sheet,
    stated_date,
)
from ingest.reading.stamps import (
    date_first,
    is_compact_stamp,
    looks_like_date,
    parse_hour_range,
    range_ends,
    time_of_day,
)

_LAST_RESORT = {"report", "day", "op", "operating"}
_ONE_US_ZONE = re.compile(r"([ECMP])DT \1ST")
_WALL_TIME = re.compile(r"(?<![-+\d:])\d\d?(:\d\d){1,2}( ?[AP]M)?$")


def find_time(proposal: Proposal) -> None:
    declared = proposal.declared.time
    if not (declared.timestamp or declared.date):
        if proposal.profile.shape.model_copy(update={"markings": False, "tags_beside": ()}) == Shape():
            find_shape(proposal)
            find_yearless(proposal)
        _choose(proposal)
    time, shape = proposal.profile.time, proposal.profile.shape
    names = [*time.timestamp, *time.date, *time.hour, shape.time or ""]
    names += proposal.header.columns[proposal.own_header.corner :][:1] * (shape.across in ("times", "hours"))
    # The "to" of "Hour (0 = midnight to 1 am)" says nothing of the edge.
    said = words_in(re.sub(r"(?i)(?<=[\dm]) to (?=\d)|midnight to ", " ", " ".join(names)))
    index = proposal.header.find(time.hour)
    cells = [] if index is None else proposal.header.sample_of(proposal.header.columns[index])[:3]
    if time.marks is None and (
        said & words("headings.ending") or any(cell.upper().startswith("HE") for cell in cells)
    ):
        proposal.set("time", marks="ending")
    elif time.marks is None and (
        said & words("headings.beginning") or re.search(r"\b0?0 ?- ?23\b", " ".join(names))
    ):
        proposal.set("time", marks="beginning")
    if proposal.profile.time.marks and not declared.marks:
        proposal.evidence.setdefault("marks", "its heading says so")
    day = "".join((*time.timestamp, *time.date)[:1])
    if time.order is None and day.casefold() == "yymmdd":
        proposal.set("time", order="yymmdd")
    elif time.order is None and (
        stated := re.search(r"\b(dd?\W?mm?|mm?\W?dd?)\W?yy", " ".join(names).lower())
    ):
        proposal.set("time", order="dmy" if stated[1].startswith("d") else "mdy")
        proposal.evidence["order"] = "its heading says so"


def _choose(proposal: Proposal) -> None:
    header, headings, shape = proposal.header, proposal.open_headings(), proposal.profile.shape
    samples = {name: header.sample_of(name) for name in headings}
    parts = {
        key: name
        for key, its in patterns("headings.date_parts").items()
        for name in headings
        if its.fullmatch(name.replace("_", " "))
    }
    parts |= {"day": CELL_DAY} if shape.across == "days" else {}
    starts = _starts_of_rows(header, [name for name in headings if mostly(samples[name], is_stamp)])
    named = [
        name
        for name, heading in headings.items()
        if heading.role == Role.TIME or name in (CELL_DAY, FULL_DATE, *shape.times, *starts)
    ]
    # Of two, the start is surer than the end, and UTC than a wall clock.
    named.sort(
        key=lambda name: (
            bool(headings[name].words & words("headings.ending")),
            not headings[name].words & UTC_WORDS,
            name not in starts,
        )
    )
    named.sort(key=lambda name: bool(headings[name].words & _LAST_RESORT))
    unnamed = [
        name
        for name, heading in headings.items()
        if heading.role in (Role.OTHER, Role.UNIT, Role.TAG, Role.MEASURE, Role.FACILITY)
    ]
    dates = [name for name in named if mostly(samples[name], is_date)]
    dates = dates or [
        name
        for name in unnamed
        if (
            mostly(samples[name], looks_like_date)
            or mostly(samples[name], is_compact_stamp)
            or mostly(samples[name], lambda cell: date_first(cell) != cell)
            or (
                words_in(name) & words("headings.time")
                and mostly(samples[name], lambda cell: len(cell) > 7 and is_date(cell))
            )
        )
        and len(samples[name]) * 30 > len(header.sample)
        # When a row was stored or printed is not the time that it is about.
        and not pattern("reports.printing").search(name.replace("_", " "))
    ]
    hours = [
        name for name in named if name not in (*dates, *parts.values()) and mostly(samples[name], is_time)
    ]
    hours = hours or [
        name
        for name in unnamed
        if name not in dates
        and (
            mostly(samples[name], lambda cell: ":" in cell and is_time(cell))
            or (words_in(name) & words("headings.time") and goes_round_the_clock(samples[name]))
        )
    ]
    hours.sort(key=lambda name: not any(":" in cell for cell in samples[name]))
    hour = {"hours": CELL_HOUR, "days": header.columns[proposal.own_header.corner]}.get(
        shape.across or ""
    ) or next(iter(hours), None)
    # Beside a column of hours, a few stamps among the dates are a footer's.
    stamps = [
        name
        for name in dates
        if sum(map(has_time_of_day, samples[name])) > len(samples[name]) / 3 * bool(hours)
    ]
    if shape.across == "times":
        day, hour = CELL_DAY, None
    elif (
        stamps
        and not shape.across
        and (not headings[stamps[0]].words & _LAST_RESORT or stamps[0] == dates[0])
    ):
        day, hour = stamps[0], None
    elif not dates and not header.sample:
        raise NoTableError("It has a header and no rows of data.")
    elif not dates and hour and (found := _date_elsewhere(proposal, parts, samples, hour)):
        proposal.set("time", hour=(hour,))
        proposal.set("shape", **found)
        day = FULL_DATE
    elif not dates and (hour or not named):
        raise NoTableError(
            "No column, title or sheet's name gives its dates. Name the column in a profile, under [time]."
        )
    else:
        # With no date in sight, reading the first time column gives the error that names the row and the cell.
        day = (dates or named)[0]
    if proposal.declared.time.period is None:
        _refuse_long_spans(proposal, hour or day)
    if whole := _tidied(proposal, hour or day, parts if hour else {}):
        proposal.set("shape", **whole)
        day, hour = (day, FULL_TIME) if hour else (FULL_TIME, None)
    proposal.set("time", **({"date": (day,), "hour": (hour,)} if hour else {"timestamp": (day,)}))


def _starts_of_rows(header: Header, stamped: list[str]) -> list[str]:
    """Columns headed as a start, with another stamp up to an hour later. A batch's or report's start is none."""

    def leads(start: str, other: str) -> bool:
        spans = _spans(header, start, other)
        return sum(0 < span <= HOUR_SECONDS for span in spans) > 0.9 * len(spans)

    return [
        name for name in stamped if edge_and_clock(name)[0] and any(leads(name, other) for other in stamped)
    ]


def _spans(header: Header, start: str, end: str) -> list[int]:
    """Seconds from one column to the other, in each sample row that has a time in both."""
    at = header.columns.index(start), header.columns.index(end)
    pairs = ([row.cells[index] for index in at] for row in header.sample if len(row.cells) > max(at))
    return [span for pair in pairs if (span := seconds_between(*pair)) is not None]


def _date_elsewhere(
    proposal: Proposal, parts: dict[str, str], samples: dict[str, list[str]], hour: str
) -> dict[str, str]:
    """In columns for the year, month and day, or in a title, a block's heading or the sheet's name."""
    counted = [
        name for name, heading in proposal.open_headings().items() if "date" in heading.words and name != hour
    ]
    day = next(
        (name for name in (parts.get("day"), *counted) if name and mostly(samples[name], str.isdigit)), None
    )
    if day and "year" in parts:
        return {key: parts[key] for key in ("year", "month") if key in parts} | {"day": day}
    header, found = proposal.header, {"day": day} if day else {}
    lines = [
        *header.title_lines,
        *(
            cell
            for row in header.titles[-3:] * bool(proposal.profile.shape.repeats_after)
            for cell in row.cells
        ),
        *(" ".join(row.cells) for row in proposal.own_header.sample[:2] if count_filled(row.cells) < 3),
    ]
    in_title = next(filter(None, (stated_date(line, whole=not day) for line in reversed(lines))), "")
    in_sheet = date_of_sheet(proposal.grid.sheet, " ".join(lines), whole=not day)
    # A title may have been copied along with its sheet.
    if in_title or in_sheet:
        source = "sheet" if in_sheet and (proposal.grid.beside or not in_title) else "title"
        proposal.notes.append(
            f"Its dates are taken from {'the name of each sheet' if source == 'sheet' else 'its titles'}."
        )
        return found | {"date_from": source}
    return {}


def _tidied(proposal: Proposal, name: str, parts: dict[str, str]) -> dict[str, str]:
    """What makes a time whole: its minute or half of the day, the start of a range, or its date put first."""
    header = proposal.header
    cells, beside = header.sample_of(name), header.columns[header.columns.index(name) + 1 :][:2]
    found = {key: parts[key] for key in ("minute", "half") if parts.get(key) in beside}
    # Only a zone that changes tells more than the declared clock does, and only of the plain times right before it.
    zones = set(header.sample_of(beside[0])) if beside else set()
    is_plain = not words_in(name) & {*UTC_WORDS, "lst", "standard", "std"} and mostly(
        cells, _WALL_TIME.search
    )
    if is_plain and _ONE_US_ZONE.fullmatch(" ".join(sorted(zones))):
        found["zone"] = beside[0]
    if "minute" in found and (
        not all(map(str.isdigit, cells[:5])) or "60" in header.sample_of(found["minute"])
    ):
        del found["minute"]
    ends = list(filter(None, map(range_ends, dict.fromkeys(cells)))) if not found else []
    spans = Counter(seconds_between(*pair) for pair in ends)
    span, count = next(iter(spans.most_common(1)), (0, 0))
    is_range = count > 1 and count >= 0.8 * len(ends) and len({time_of_day(start) for start, _ in ends}) > 1
    if is_range and (span or 0) > HOUR_SECONDS:
        raise NotHourlyError(f"Each row of {quoted(name)} spans over an hour, so it is {NOT_HOURLY}.")
    if is_range and not all(parse_hour_range(cell) for cell in cells if range_ends(cell)):
        proposal.set("time", marks=proposal.declared.time.marks or "beginning")
        proposal.evidence["marks"] = "each row's range begins then"
        return {"time": name}
    return found | {"time": name} if found or mostly(cells, needs_turning) else {}


def _refuse_long_spans(proposal: Proposal, start: str) -> None:
    """Rows may begin an hour apart and each end three hours later."""
    header = proposal.header
    for end, heading in proposal.open_headings().items():
        is_same_clock = heading.words & UTC_WORDS == proposal.heading(start).words & UTC_WORDS
        if heading.role == Role.TIME and heading.words & words("headings.ending") and is_same_clock:
            spans = Counter(_spans(header, start, end))
            # A report's own end is the same on every row, so the spans up to it all differ.
            if any(span > HOUR_SECONDS and rows > max(spans.total() / 2, 1) for span, rows in spans.items()):
                raise NotHourlyError(
                    f"From {quoted(start)} to {quoted(end)} is over an hour, so each row is {NOT_HOURLY}."
                )
