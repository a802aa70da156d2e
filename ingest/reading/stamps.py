"""What one date cell or time cell could mean. The profile says which."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from config.clock import DAY_SECONDS, HOUR_SECONDS
from config.profile import DateOrder, HourForm
from config.vocabulary import pattern
from config.window import FIRST_YEAR, LAST_YEAR

ORDERS: tuple[DateOrder, ...] = ("mdy", "dmy", "ymd")
# For Arrow's regular expressions as well as Python's.
DATE_THEN_TIME = (
    r"^(?P<date>.{5,}?)(?:T|[\s,_]+(?:at\s+)?|:)"
    r"(?P<time>\d{1,2}:\d\d(?:[^\d].*)?|\d{1,2}\s*[AaPp]\.?[Mm].*|\d\d(?:\d\d){1,2}Z)$"
)

NO_TIME = -1
_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH_DAYS = 25569
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
US_ZONES = {"E": -5, "C": -6, "M": -7, "P": -8}
_TIME = re.compile(
    r"(?P<hour>\d{1,2})(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d{1,9})?))?)?\s*"
    r"(?:(?P<half>[AP])\.?M\.?)?\s*"
    r"(?:(?P<utc>Z|UTC|GMT)?(?P<offset>[+-](?:0\d|1[0-4])(?::?[0-5]\d)?)?|(?P<zone>[ECMP][SD]T))",
    re.ASCII,
)
_TIME_WITHIN = re.compile(
    r"(?P<before>[a-z][a-z ]+ \d\d? )?(?P<time>\d\d?:\d\d\S*(?: [AP]M| [ECMP][SD]T| UTC)?),? +(?P<after>.*\d\d)",
    re.IGNORECASE,
)


class DateCell(NamedTuple):
    # Days since 1970 under each of ORDERS; None where the cell is no date in that order.
    days: tuple[int | None, int | None, int | None]
    # The time of day that an Excel serial or a run of digits carries.
    seconds: int | None = None


class TimeCell(NamedTuple):
    seconds: int | None = None
    # A bare number: an hour, HHMM or a fraction of a day, depending on the rest of the file.
    number: float | None = None
    utc_offset: int | None = None
    # The standard offset of an abbreviation such as CST, which means other things in other countries.
    us_zone: int | None = None
    is_range: bool = False


def split_stamp(text: str) -> tuple[str, str]:
    match = re.match(DATE_THEN_TIME, text) if len(text) < 80 else None
    return (match["date"], match["time"]) if match else (text, "")


def date_first(text: str) -> str:
    """For a time that stands before its date, or before its year as in "Sat Nov 02 06:00:00 EDT 2024"."""
    parts = _TIME_WITHIN.fullmatch(text[:80])
    day = parts and f"{parts['before'] or ''}{parts['after']}"
    return f"{day} {parts['time']}" if parts and day and parse_date(day) else text


@lru_cache(2048)
def looks_like_date(text: str) -> bool:
    """True only for what no measurement could be, so not for a bare number."""
    return not re.fullmatch(r"[\d.,]*", text.replace(".", "-", 2 * (text.count(".") == 2))) and bool(
        parse_date(split_stamp(text)[0])
    )


def is_compact_stamp(text: str) -> bool:
    """As 2025011406 is, with or without minutes and seconds."""
    return bool(re.fullmatch(r"(19|20)\d{8}(\d\d){0,2}", text) and parse_date(text))


@lru_cache(2048)
def parse_date(text: str, *, six_digits: bool = False) -> DateCell | None:
    if len(text) > 60 or not text.replace("\u00a0", " ").isascii():
        return None
    if six_digits and re.fullmatch(r"\d{3,6}", text):
        digits = text.zfill(6)
        return _certain(_days(digits[:2], digits[2:4], digits[4:]))
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:[T _]?([01]\d|2[0-4])([0-5]\d)?([0-5]\d)?)?", text):
        hour, minute, second = (int(part or 0) for part in match.groups()[3:])
        return _certain(
            _days(*match.groups()[:3]), hour * HOUR_SECONDS + minute * 60 + second if match[4] else None
        )
    if match := re.fullmatch(r"([2-7]\d{4})(?:[.,](\d+))?", text):
        days = int(match[1]) - _EXCEL_EPOCH_DAYS
        return _certain(
            days if days >= 0 else None, seconds_of_fraction(f"0.{match[2]}") if match[2] else None
        )
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", "", text.lower())
    if match := re.fullmatch(r"(\S+\d)[t\s]+([01]?\d|2[0-4])([0-5]\d)??", text):
        day = _three_parts(match[1])
        if day:
            return day._replace(seconds=int(match[2]) * HOUR_SECONDS + int(match[3] or 0) * 60)
    return _three_parts(text)


def with_year(text: str, year: str) -> str | None:
    """None unless it begins with a day and a month alone, as "07/17 06:00" and "17-Jul" do."""
    day = re.match(r"(\d\d?[/-]\d\d?|\d\d?[ /-]?[A-Za-z]{3,9}|[A-Za-z]{3,9}[ /-]?\d\d?)(?=,? |$)", text)
    if (
        not day
        or looks_like_date(text)
        or parse_hour_range(text)
        or not parse_date(whole := f"{day[0]}/{year}")
    ):
        return None
    return whole + text[day.end() :]


def seconds_of_fraction(text: str) -> int:
    """A fraction of a day. Where its digits are too few to tell seconds, it is the nearest minute."""
    seconds = float(text) * DAY_SECONDS
    minute = round(seconds / 60) * 60
    doubt = min(10 ** -len(text.partition(".")[2]) * DAY_SECONDS, 30)
    return minute if abs(seconds - minute) <= doubt else round(seconds)


def parse_time(text: str) -> TimeCell | None:
    text = text.upper()
    if match := re.fullmatch(r"(?:H[EB]?\s*)?(\d{1,4}(?:[.,]\d+)?)", text, re.ASCII):
        return TimeCell(number=float(match[1].replace(",", ".")))
    if match := re.fullmatch(r"(\d\d)(\d\d)(\d\d)?Z", text, re.ASCII):
        text = f"{match[1]}:{match[2]}:{match[3] or '00'}Z"
    if not (match := _TIME.fullmatch(text)) or (match["offset"] and not match["minute"]):
        return None
    hour = int(match["hour"])
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match["half"] == "P" else 0)
    second = round(float((match["second"] or "0").replace(",", ".")))
    seconds = hour * HOUR_SECONDS + int(match["minute"] or 0) * 60 + second
    if seconds > DAY_SECONDS:
        return None
    if zone := match["zone"]:
        standard = US_ZONES[zone[0]] * HOUR_SECONDS
        return TimeCell(
            seconds, utc_offset=standard + (HOUR_SECONDS if zone[1] == "D" else 0), us_zone=standard
        )
    if offset := match["offset"]:
        size = int(offset[1:3]) * HOUR_SECONDS + int(offset[3:].lstrip(":") or 0) * 60
        return TimeCell(seconds, utc_offset=-size if offset[0] == "-" else size)
    return TimeCell(seconds, utc_offset=0 if match["utc"] else None)


def parse_hour_range(text: str) -> TimeCell | None:
    """06:00-07:00 or 06:00 to 06:59, which stands for its start."""
    match = re.fullmatch(r"([01]?\d|2[0-3])(?::00)?\s*(?:-|–|to)\s*(\d\d?)(?::(00|59))?", text, re.ASCII)
    if match and int(match[2]) % 24 == (int(match[1]) + (match[3] != "59")) % 24:
        return TimeCell(int(match[1]) * HOUR_SECONDS, is_range=True)
    return None


def seconds_of_day(cell: TimeCell | None, text: str, form: HourForm | None) -> int:
    if cell is None or cell.number is None:
        return NO_TIME if cell is None else cell.seconds or 0
    if form == "day_fraction":
        return seconds_of_fraction(text.replace(",", ".").lstrip("HEBheb ")) if cell.number <= 1 else NO_TIME
    hours, minutes = divmod(cell.number, 100) if form == "hhmm" else (cell.number, 0)
    total = round(hours * HOUR_SECONDS + minutes * 60)
    return total if minutes < 60 and total <= DAY_SECONDS else NO_TIME


def time_of_day(text: str) -> int | None:
    """The seconds of one cell on its own: a time, a stamp with a time, or the start of a range."""
    text = (range_ends(text) or [text])[0]
    cell = _time_in(text)
    seconds = seconds_of_day(cell, text, "hhmm" if len(text) > 2 and text.isdigit() else "hours")
    return None if seconds == NO_TIME else seconds


@lru_cache(2048)
def range_ends(text: str) -> tuple[str, str] | None:
    """The two times of a text such as "0600-0659" or "1/14/2025 6:00 to 7:00"."""
    for dash in re.finditer(r"\s*(?:[-–—]|\bto\b)\s*", text[:80]):
        ends = text[: dash.start()], text[dash.end() :]
        if all(map(_time_in, ends)):
            return ends
    return None


def _time_in(text: str) -> TimeCell | None:
    day, time = split_stamp(text)
    return parse_time(time if time and parse_date(day) else text)


def heading_hour(name: str) -> str | None:
    """The hour that heads a column of a matrix, as a cell would hold it."""
    text = re.sub(r"(?i)^(hour|hr)\W*", "", re.sub(r"(?i)^h(ou)?r\W*end\w*\W*", "HE", name))
    return text if not looks_like_date(text) and time_of_day(text) is not None else None


def dates_in(text: str) -> list[str]:
    return [match[0] for match in pattern("reports.whole_date").finditer(text) if parse_date(match[0])]


def _three_parts(text: str) -> DateCell | None:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    parts = re.findall(r"\d+|[a-z]+", text)
    if len(parts) != 3 or not re.fullmatch(r"[\w\s/.,-]+", text):
        return None
    first, second, third = parts
    if first.isalpha():
        return _certain(_days(third, _month(first), second))
    if len(first) == 4:
        return _certain(_days(first, _month(second), third))
    if second.isalpha():
        return _certain(_days(third, _month(second), first))
    year_first = _days(first, second, third) if len(third) <= 2 else None
    days = (_days(third, first, second), _days(third, second, first), year_first)
    return DateCell(days) if any(day is not None for day in days) else None


def _month(text: str) -> str:
    named = [number for number, name in enumerate(_MONTHS, 1) if len(text) >= 3 and name.startswith(text)]
    return str(named[0]) if named else text


def _days(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or max(len(month), len(day)) > 2 or not (year + month + day).isdigit():
        return None
    number = int(year)
    if len(year) == 2:
        number += 1900 if number >= FIRST_YEAR % 100 else 2000
    try:
        return (
            date(number, int(month), int(day)).toordinal() - _EPOCH
            if FIRST_YEAR <= number <= LAST_YEAR
            else None
        )
    except ValueError:
        return None


def _certain(days: int | None, seconds: int | None = None) -> DateCell | None:
    return None if days is None else DateCell((days, days, days), seconds)
