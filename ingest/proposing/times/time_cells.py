"""What a column's heading and sample cells show about it as a date or a time."""

import re
from collections.abc import Callable
from itertools import pairwise

from config.clock import DAY_SECONDS, HOUR_SECONDS
from config.vocabulary import words
from ingest.reading.shapes import (
    UNIX_TIME,
)
from ingest.reading.stamps import (
    date_first,
    looks_like_date,
    parse_date,
    range_ends,
    split_stamp,
    time_of_day,
)

UTC_WORDS = {"utc", "gmt"}


def words_in(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def edge_and_clock(name: str) -> tuple[bool, bool]:
    return bool(words_in(name) & words("headings.beginning")), bool(words_in(name) & UTC_WORDS)


def seconds_between(start: str, end: str) -> int | None:
    """Seconds between two times of day, where the same time on another date counts as one day."""
    first, last = time_of_day(start), time_of_day(end)
    return (
        None
        if first is None or last is None
        else (last - first) % DAY_SECONDS or DAY_SECONDS * (start != end)
    )


def mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    with_digits = [cell for cell in cells if any(map(str.isdigit, cell))]
    return bool(with_digits) and sum(bool(test(cell)) for cell in with_digits) >= len(with_digits) / 3


def goes_round_the_clock(cells: list[str]) -> bool:
    times = [time for cell in cells if (time := time_of_day(cell)) is not None]
    steps = [(later - earlier) % DAY_SECONDS for earlier, later in pairwise(times) if later != earlier]
    return steps.count(HOUR_SECONDS) > max(0.8 * len(steps), 5)


def needs_turning(cell: str) -> bool:
    """A time before its date, or seconds since 1970."""
    return bool(UNIX_TIME.fullmatch(cell)) or date_first(cell) != cell


def is_stamp(cell: str) -> bool:
    return looks_like_date(cell) and has_time_of_day(cell)


def is_date(cell: str) -> bool:
    return parse_date(split_stamp(cell)[0], six_digits=len(cell) == 6) is not None or needs_turning(cell)


def is_time(cell: str) -> bool:
    return time_of_day(cell) is not None or bool(re.fullmatch(r"0?[.,]\d+", cell))


def has_time_of_day(cell: str) -> bool:
    day_text, time_text = split_stamp((range_ends(cell) or [cell])[0])
    day = parse_date(day_text)
    return needs_turning(cell) or (day is not None and bool(day.seconds or time_of_day(time_text)))
