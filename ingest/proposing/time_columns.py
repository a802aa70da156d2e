"""Find where a row's date and time are, whatever the report's shape, and what their headings say."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

from config.clock import DAY_SECONDS, HOUR_SECONDS
from config.errors import UnreadableFileError
from config.profile import Shape
from config.vocabulary import pattern, patterns, words
from config.wording import listed, quoted
from ingest.proposing.header import across
from ingest.proposing.headings import Role, read_heading
from ingest.proposing.proposal import NotHourlyError, Proposal
from ingest.proposing.statements import NOT_HOURLY
from ingest.reading.header import Header, NoTableError, count_filled, is_number
from ingest.reading.shapes import (
    CELL_DAY,
    CELL_HOUR,
    FULL_DATE,
    FULL_TIME,
    NO_YEAR,
    UNIX_TIME,
    date_of_sheet,
    stated_date,
    stated_year,
    without_count,
)
from ingest.reading.stamps import (
    date_first,
    is_compact_stamp,
    looks_like_date,
    parse_date,
    parse_hour_range,
    range_ends,
    split_stamp,
    time_of_day,
    with_year,
)

_LAST_RESORT = {"report", "day", "op", "operating"}
_A_LEAP_YEAR = "2024"
_UTC = {"utc", "gmt"}
_US_ZONE = re.compile("[ECMP][SD]T")


def find_time(proposal: Proposal) -> None:
    declared = proposal.declared.time
    if not (declared.timestamp or declared.date):
        if proposal.profile.shape.model_copy(update={"markings": False, "tags_beside": ()}) == Shape():
            _find_shape(proposal)
            _find_yearless(proposal)
        _choose(proposal)
    time, shape = proposal.profile.time, proposal.profile.shape
    names = [*time.timestamp, *time.date, *time.hour, shape.time or ""]
    names += proposal.header.columns[proposal.own_header.corner :][:1] * (shape.across in ("times", "hours"))
    # In a heading of prose, as in "Hour (0 = midnight to 1 am)", a small word says nothing of the edge.
    said = {
        word
        for name in names
        for word in _words(name)
        if word not in ("to", "from") or read_heading(name).role == Role.TIME
    }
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


def _find_shape(proposal: Proposal) -> None:
    header = proposal.header
    if kind := across(header.rows[-1].cells if header.rows else (), header.sample[:3]):
        if kind == "times":
            _refuse_long_columns(header)
        proposal.set("shape", across=kind)
        return
    size = _size_of_parts(header)
    captions = _captions_of_parts(header, size) if size else []
    has_days = bool(captions) and all(stated_date(caption, whole=True) for caption in captions)
    if size and not has_days and not _go_on_from(header, size):
        size, captions = None, []
    if size and (has_days or not captions):
        proposal.set("shape", repeats_after=size)
        return
    stamped = [
        name
        for name, after in zip(header.columns, header.columns[1:], strict=False)
        if len(set(cells := header.sample_of(name))) > min(2, len(header.sample) - 1)
        and _mostly(cells, looks_like_date) and any(map(_has_time_of_day, cells))
        and not _mostly(header.sample_of(after), looks_like_date) and any(map(is_number, header.sample_of(after)))
        and not pattern("reports.event").search(name) and not proposal.heading(name).words & words("headings.ending")
    ]  # fmt: skip
    # Headings that differ on the edge or the clock give one row's time in two ways.
    if len(stamped) > 1 and len(set(map(_edge_and_clock, stamped))) == 1:
        proposal.set("shape", times=tuple(stamped))
    elif captions:
        raise UnreadableFileError(
            f"It has tables side by side, headed {listed(map(quoted, captions), 3)}. Save each as a file of its "
            f"own. If they are one table of one unit, set repeats_after = {size} under [shape] in a profile."
        )


def _words(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def _edge_and_clock(name: str) -> tuple[bool, bool]:
    return bool(_words(name) & words("headings.beginning")), bool(_words(name) & _UTC)


def _find_yearless(proposal: Proposal) -> None:
    header = proposal.header
    samples = {name: header.sample_of(name) for name in proposal.names}
    if proposal.profile.shape.across or any(_mostly(cells, looks_like_date) for cells in samples.values()):
        return
    for name, cells in samples.items():
        is_of_time = proposal.heading(name).role == Role.TIME or _mostly(cells, lambda cell: ":" in cell)
        if is_of_time and _mostly(cells, lambda cell: bool(with_year(cell, _A_LEAP_YEAR))):
            if not (year := stated_year(header.title_lines)):
                raise NoTableError(NO_YEAR.format(quoted(name)))
            proposal.set("shape", yearless=name)
            proposal.notes.append(f"Its dates are taken to be in {year}, as its titles say.")
            return


def _size_of_parts(header: Header) -> int | None:
    """The columns of each part of a table that is printed side by side, with any empty one between them."""
    names = ["" if header.is_unnamed(at) else without_count(name) for at, name in enumerate(header.columns)]
    for size in range(2, len(names) // 2 + 2):
        repeated = names[:size] * -(-len(names) // size)
        if size < len(names) and repeated[: len(names)] == names and not any(repeated[len(names) :]):
            return size
    return None


def _captions_of_parts(header: Header, size: int) -> list[str]:
    """Titles such as "Unit 1" and "Unit 2", one over each part, which say that they are not one table."""
    starts = list(range(0, len(header.columns), size))
    for row in header.titles:
        filled, said = [at for at, cell in enumerate(row.cells) if cell], " ".join(row.cells).split()
        each, over = divmod(len(said), len(starts))
        captions = [" ".join(said[n * each : (n + 1) * each]) for n in range(len(starts))]
        if filled and [at - filled[0] for at in filled] == starts and len(row.cells) > size:
            captions = [row.cells[at] for at in filled]
        elif over or each < 2 or len(set(said[::each])) > 1:
            continue
        if len(set(captions)) > 1:
            return captions
    return []


def _refuse_long_columns(header: Header) -> None:
    """In a transposed sheet, a row may say when each column's period ends."""
    for row in header.sample:
        if row.cells and read_heading(row.cells[0]).words & words("headings.ending"):
            pairs = [
                pair for pair in zip(header.columns, row.cells, strict=False) if looks_like_date(pair[1])
            ]
            spans = Counter(_span(*pair) or 0 for pair in pairs)
            if any(span > HOUR_SECONDS and count > len(pairs) / 2 for span, count in spans.items()):
                raise NotHourlyError(
                    f"From its heading to {quoted(row.cells[0])} is over an hour, so each column is {NOT_HOURLY}."
                )


def _go_on_from(header: Header, size: int) -> bool:
    """Whether the second part has other times than the first. With the same times it is another unit."""
    times = [at for at in range(size) if read_heading(header.columns[at]).role == Role.TIME]
    rows = [
        row.cells
        for row in header.sample
        if len(row.cells) > size + max(times, default=0) and any(map(is_number, row.cells))
    ]
    left, right = ({tuple(cells[at + start] for at in times) for cells in rows} for start in (0, size))
    return len(left & right) * 4 < len(left)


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
    starts = _starts_of_rows(header, [name for name in headings if _mostly(samples[name], _is_stamp)])
    named = [
        name
        for name, heading in headings.items()
        if heading.role == Role.TIME or name in (CELL_DAY, FULL_DATE, *shape.times, *starts)
    ]
    # Of two, the start is surer than the end, and UTC than a wall clock.
    named.sort(
        key=lambda name: (
            bool(headings[name].words & words("headings.ending")),
            not headings[name].words & _UTC,
            name not in starts,
        )
    )
    named.sort(key=lambda name: bool(headings[name].words & _LAST_RESORT))
    unnamed = [
        name
        for name, heading in headings.items()
        if heading.role in (Role.OTHER, Role.UNIT, Role.TAG, Role.MEASURE, Role.FACILITY)
    ]
    dates = [name for name in named if _mostly(samples[name], _is_date)]
    dates = dates or [
        name
        for name in unnamed
        if (
            _mostly(samples[name], looks_like_date)
            or _mostly(samples[name], is_compact_stamp)
            or _mostly(samples[name], lambda cell: date_first(cell) != cell)
            or (_words(name) & words("headings.time") and _mostly(samples[name], _needs_turning))
        )
        and len(samples[name]) * 30 > len(header.sample)
        # When a row was stored or printed is not the time that it is about.
        and not pattern("reports.printing").search(name.replace("_", " "))
    ]
    hours = [
        name for name in named if name not in (*dates, *parts.values()) and _mostly(samples[name], _is_time)
    ]
    hours = hours or [
        name
        for name in unnamed
        if name not in dates
        and (
            _mostly(samples[name], lambda cell: ":" in cell and _is_time(cell))
            or (_words(name) & words("headings.time") and _goes_round_the_clock(samples[name]))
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
        if sum(map(_has_time_of_day, samples[name])) > len(samples[name]) / 3 * bool(hours)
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
        name for name in stamped if _edge_and_clock(name)[0] and any(leads(name, other) for other in stamped)
    ]


def _spans(header: Header, start: str, end: str) -> list[int]:
    """Seconds from one column to the other, in each sample row that has a time in both."""
    at = header.columns.index(start), header.columns.index(end)
    pairs = ([row.cells[index] for index in at] for row in header.sample if len(row.cells) > max(at))
    return [span for pair in pairs if (span := _span(*pair)) is not None]


def _date_elsewhere(
    proposal: Proposal, parts: dict[str, str], samples: dict[str, list[str]], hour: str
) -> dict[str, str]:
    """In columns for the year, month and day, or in a title, a block's heading or the sheet's name."""
    counted = [
        name for name, heading in proposal.open_headings().items() if "date" in heading.words and name != hour
    ]
    day = next(
        (name for name in (parts.get("day"), *counted) if name and _mostly(samples[name], str.isdigit)), None
    )
    if day and "year" in parts:
        return {key: parts[key] for key in ("year", "month") if key in parts} | {"day": day}
    header, found = proposal.header, {"day": day} if day else {}
    lines = [
        *header.title_lines,
        *_captions_of_parts(proposal.own_header, proposal.profile.shape.repeats_after or len(header.columns)),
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
    # Only a zone that changes tells more than the declared clock does.
    for other in proposal.names:
        if len(zones := set(header.sample_of(other))) > 1 and all(map(_US_ZONE.fullmatch, zones)):
            found["zone"] = other
    if "minute" in found and (
        not all(map(str.isdigit, cells[:5])) or "60" in header.sample_of(found["minute"])
    ):
        del found["minute"]
    ends = list(filter(None, map(range_ends, dict.fromkeys(cells)))) if not found else []
    spans = Counter(_span(*pair) for pair in ends)
    span, count = next(iter(spans.most_common(1)), (0, 0))
    is_range = count > 1 and count >= 0.8 * len(ends) and len({time_of_day(start) for start, _ in ends}) > 1
    if is_range and (span or 0) > HOUR_SECONDS:
        raise NotHourlyError(f"Each row of {quoted(name)} spans over an hour, so it is {NOT_HOURLY}.")
    if is_range and not all(parse_hour_range(cell) for cell in cells if range_ends(cell)):
        proposal.set("time", marks=proposal.declared.time.marks or "beginning")
        proposal.evidence["marks"] = "each row's range begins then"
        return {"time": name}
    return found | {"time": name} if found or _mostly(cells, _needs_turning) else {}


def _refuse_long_spans(proposal: Proposal, start: str) -> None:
    """Rows may begin an hour apart and each end three hours later."""
    header = proposal.header
    for end, heading in proposal.open_headings().items():
        is_same_clock = heading.words & _UTC == proposal.heading(start).words & _UTC
        if heading.role == Role.TIME and heading.words & words("headings.ending") and is_same_clock:
            spans = Counter(_spans(header, start, end))
            # A report's own end is the same on every row, so the spans up to it all differ.
            if any(span > HOUR_SECONDS and rows > max(spans.total() / 2, 1) for span, rows in spans.items()):
                raise NotHourlyError(
                    f"From {quoted(start)} to {quoted(end)} is over an hour, so each row is {NOT_HOURLY}."
                )


def _span(start: str, end: str) -> int | None:
    """Seconds between two times of day, where the same time on another date counts as one day."""
    first, last = time_of_day(start), time_of_day(end)
    return (
        None
        if first is None or last is None
        else (last - first) % DAY_SECONDS or DAY_SECONDS * (start != end)
    )


def _mostly(cells: list[str], test: Callable[[str], bool]) -> bool:
    with_digits = [cell for cell in cells if any(map(str.isdigit, cell))]
    return bool(with_digits) and sum(map(test, with_digits)) >= len(with_digits) / 3


def _goes_round_the_clock(cells: list[str]) -> bool:
    times = [time for cell in cells if (time := time_of_day(cell)) is not None]
    steps = [(later - earlier) % DAY_SECONDS for earlier, later in pairwise(times) if later != earlier]
    return steps.count(HOUR_SECONDS) > max(0.8 * len(steps), 5)


def _needs_turning(cell: str) -> bool:
    """A time before its date, or seconds since 1970."""
    return bool(UNIX_TIME.fullmatch(cell)) or date_first(cell) != cell


def _is_stamp(cell: str) -> bool:
    return looks_like_date(cell) and _has_time_of_day(cell)


def _is_date(cell: str) -> bool:
    return parse_date(split_stamp(cell)[0], six_digits=len(cell) == 6) is not None or _needs_turning(cell)


def _is_time(cell: str) -> bool:
    return time_of_day(cell) is not None or bool(re.fullmatch(r"0?[.,]\d+", cell))


def _has_time_of_day(cell: str) -> bool:
    day_text, time_text = split_stamp((range_ends(cell) or [cell])[0])
    day = parse_date(day_text)
    return _needs_turning(cell) or (day is not None and bool(day.seconds or time_of_day(time_text)))
