"""Periods that a sheet of outages, or a note under a table, names."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from config.clock import DAY_SECONDS, HOUR_SECONDS, utc_from_seconds
from config.parameters import is_pollutant
from config.profile import DateOrder
from config.vocabulary import pattern, patterns, regex
from ingest.opening.grid import Grid
from ingest.reading.header import Header, is_rule, text_of
from ingest.reading.stamps import ORDERS, parse_date, time_of_day

NOTES = "notes"
_MENTION = re.compile(
    rf"(?P<date>{regex('reports.whole_date')})|(?P<day>\b\d\d?/\d\d?\b|\b{regex('reports.month')}\.? \d\d?\b(?!:))"
    r"|(?P<time>\b\d\d?:\d\d(?::\d\d)?(?: ?[ap]m\b)?|\b\d\d? ?[ap]m\b"
    r"|\b[0-2]\d[0-5]\d(?= ?(?:-|to|hrs))|(?<=\d{4}-)[0-2]\d[0-5]\d\b)",
    re.IGNORECASE,
)
_CLOCK_TIME = re.compile(r"\d:\d\d(?::\d\d)?(?: ?[ap]m\b)?", re.IGNORECASE)
_EDGES = ("reports.list_start", "reports.list_end")
_WIDEST_LIST = 12
_UP_TO = re.compile(r"\W*(-|–|to|through|thru|until)\W*", re.IGNORECASE)


class Period(NamedTuple):
    # Seconds on the table's own clock.
    start: int
    end: int
    text: str
    has_end: bool = True

    @property
    def pollutants(self) -> set[str]:
        """Those that it names. One that names none is about all."""
        words = self.text.replace("_", " ")
        named = patterns("headings.substances").items()
        return {
            name
            for name, its in named
            if is_pollutant(name) and re.search(rf"\b{its.pattern}\b", words, re.I)
        }

    def holds(self, starts: np.ndarray, periods: np.ndarray) -> np.ndarray:
        return (starts < self.end) & (starts + periods > self.start)


def periods_of_sheet(grid: Grid, order: DateOrder | None, near: int) -> list[Period]:
    rows = grid.rows(max((len(row.cells) for row in grid.head), default=1))
    return [period for row in rows for period in _periods(text_of(row.cells), order, near, is_row=True)]


def periods_of_notes(lines: Iterable[str], order: DateOrder | None, near: int) -> list[Period]:
    return [period for line in lines for period in _periods(line, order, near, is_row=False)]


def times_in(text: str) -> list[int]:
    """The times of day that it names, in seconds."""
    found = (time_of_day(match["time"]) for match in _MENTION.finditer(text) if match["time"])
    return [time for time in found if time is not None]


def listed_rows(grid: Grid, header: Header) -> dict[int, str]:
    """The rows of any list under headings such as "From" and "To" in a table's body, as notes, by line."""
    notes: dict[int, str] = {}
    own, names = {text_of(row.cells) for row in header.rows}, list[str]()
    for line, cells, _ in grid.rows(max(len(header.columns), _WIDEST_LIST)):
        if names and len(_CLOCK_TIME.findall(text_of(cells))) > 1:
            notes[line] = _as_note(names, cells)
        elif line > header.last_line and not (any(cells) and is_rule(cells)):
            names = cells if heads_a_list(cells) and text_of(cells) not in own else []
    return notes


def _as_note(names: list[str], cells: list[str]) -> str:
    """With its start and its end, and without other times such as a duration."""
    starts, ends = ([bool(pattern(key).fullmatch(name)) for name in names] for key in _EDGES)
    if not any(ends):
        # A printed list is not lined up with the table, so its cells say nothing. Its headings give the order.
        order = [
            name for name in re.split(r"\s{2,}", names[0]) if not re.search("(?i)^(date|day|no|#)", name)
        ]
        is_plain = all(pattern(key).fullmatch(name) for key, name in zip(_EDGES, order, strict=False))
        return "Listed from " + _CLOCK_TIME.sub(r"\g<0>" + " to" * is_plain, text_of(cells), count=1)
    kept = [
        cell if start or end or not _CLOCK_TIME.search(cell) or re.fullmatch("(?i)time", name) else ""
        for name, cell, start, end in zip(names, cells, starts, ends, strict=True)
    ]
    return text_of(["Listed from", *kept[: ends.index(True)], "to", *kept[ends.index(True) :]])


def heads_a_list(cells: list[str]) -> bool:
    """On a printed page, the headings of another table stand in one cell."""
    names = re.split(r"\s{2,}", "  ".join(cells[:20]))
    return all(any(map(pattern(key).fullmatch, names)) for key in _EDGES)


def _periods(text: str, order: DateOrder | None, near: int, *, is_row: bool) -> Iterator[Period]:
    """In a row, two moments are a start and an end. In prose only a dash or a word such as "to" makes them so."""
    moments: list[tuple[int | None, int | None, bool]] = []
    after = 0
    for match in _MENTION.finditer(text):
        is_end, after = bool(_UP_TO.fullmatch(text, after, match.start())), match.end()
        day, time, was_end = moments[-1] if moments else (None, 0, False)
        if not match["time"]:
            written = (
                match["date"]
                or f"{match['day']}{'/' if '/' in match[0] else ' '}{utc_from_seconds(near).year}"
            )
            moments.append((_day(written, order), None, is_end))
        elif time is None:
            moments[-1] = (day, time_of_day(match["time"]), was_end)
        else:
            moments.append((day, time_of_day(match["time"]), is_end))
    # As in "from 06:00 to 09:00 on 14 January".
    first_day = next((day for day, _, _ in moments if day is not None), None)
    if first_day is None:
        return
    if moments[0][0] is None:
        moments = [(first_day, time, is_end) for day, time, is_end in moments if day is None]
    placed = [
        ((day or first_day) * DAY_SECONDS + (time or 0), time is None, is_end)
        for day, time, is_end in moments
    ]
    while placed:
        start, is_day, _ = placed.pop(0)
        if placed and (is_row or placed[0][2]):
            end, ends_with_day, _ = placed.pop(0)
            yield Period(start, end + DAY_SECONDS * ((is_day and ends_with_day) or end < start), text)
        else:
            length = DAY_SECONDS if is_day else HOUR_SECONDS - start % HOUR_SECONDS * is_row
            yield Period(start, start + length, text, has_end=not is_row)


def _day(text: str, order: DateOrder | None) -> int | None:
    days = cell.days if (cell := parse_date(text)) else (None,) * 3
    return days[ORDERS.index(order) if order in ORDERS else 0] or next(filter(None, days), None)
