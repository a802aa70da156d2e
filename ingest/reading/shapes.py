"""Undo a report's shape, so that every row has its own date, hour and values. Each step only adds columns."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from config import limits
from config.clock import HOUR_SECONDS, utc_from_seconds
from config.errors import UnreadableFileError
from config.profile import Profile, Shape
from config.vocabulary import pattern
from config.wording import quoted
from ingest.opening.grid import PADDING, Block, Grid, Row, block_of_rows, rows_per_block
from ingest.reading.header import Header, count_filled, fold, is_number, text_of
from ingest.reading.listed_periods import listed_rows
from ingest.reading.stamps import (
    date_first,
    dates_in,
    heading_hour,
    looks_like_date,
    parse_date,
    range_ends,
    split_stamp,
    time_of_day,
    with_year,
)

CELL_VALUE, CELL_HOUR, CELL_DAY = "Cell value", "Cell hour", "Cell day"
FULL_DATE, FULL_TIME, BLOCK, MARKING = "Full date", "Full time", "Block", "Marking of {}"
UNIX_TIME = re.compile(r"1\d{9}(\d{3})?")
# In an added cell, it says that the row is a heading and has been understood.
CAPTION = "\x1e"
NO_YEAR = (
    "The dates in {} have no year, and its titles do not settle it. Export it again with the year in each date. "
    "In a spreadsheet, give that column a date format that shows the year, and save it again."
)


class _Line(NamedTuple):
    line: int
    cells: list[str]
    width: int
    stops_short: bool = False

    def plus(self, *cells: str) -> "_Line":
        return self._replace(cells=[*self.cells, *cells])


_Lines = Callable[[], Iterator[_Line]]


def shaped(grid: Grid, header: Header, profile: Profile) -> tuple[Grid, Header]:
    shape = profile.shape
    if shape in (Shape(), Shape(date_from="first_row")):
        return grid, header
    table = _Table(grid, header, profile)
    for is_wanted, step in (
        (shape.period_list, table.list_as_notes),
        (shape.markings, table.add_markings),
        (shape.repeats_after, table.stack_parts),
        (shape.times, table.match_times),
        (shape.blocks, table.add_block),
        (shape.across, table.turn_down),
        (shape.day or shape.date_from in ("title", "sheet"), table.add_date),
        (shape.yearless, table.add_year),
        (shape.time, table.add_time),
        (shape.tags_beside, table.set_tags_beside),
    ):
        if is_wanted:
            table.lines = step(table.lines)

    def blocks(width: int) -> Iterator[Block]:
        lines = table.lines()
        while batch := list(islice(lines, rows_per_block(width))):
            block = block_of_rows([Row(one.line, one.cells) for one in batch], width)
            yield replace(
                block, widths=np.array([one.width for one in batch]), stops_short=batch[-1].stops_short
            )

    body = (Row(one.line, one.cells) for one in table.lines() if one.line > header.last_line)
    sample = tuple(islice(body, limits.HEADER_WITHIN_ROWS))
    return replace(grid, blocks=blocks), replace(table.header, sample=sample)


def headed_by(across: str, name: str) -> bool:
    """Whether a column's name is one of a matrix's hours or days."""
    if across == "hours":
        return heading_hour(name) is not None
    return looks_like_date(name) or (across == "days" and bool(re.fullmatch(r"0?[1-9]|[12]\d|3[01]", name)))


def without_count(name: str) -> str:
    """A column's name without the "#2" that tells it from an earlier one."""
    return re.sub(r" #\d+$", "", name)


def _are_dates(cells: list[str]) -> bool:
    return len({cell for cell in cells if looks_like_date(cell)}) * 2 > len(cells)


class _Table:
    def __init__(self, grid: Grid, header: Header, profile: Profile) -> None:
        self._grid, self.header, self._profile, self._shape = grid, header, profile, profile.shape
        self._width = len(header.columns)
        self.lines: _Lines = self._own_lines

    def _own_lines(self) -> Iterator[_Line]:
        for block in self._grid.blocks(self._width):
            rows = zip(*(column.to_pylist() for column in block.columns), strict=True)
            for line, width, cells in zip(block.lines.tolist(), block.widths.tolist(), rows, strict=True):
                stops_short = block.stops_short and line == block.lines[-1]
                yield _Line(line, [cell.strip(PADDING) for cell in cells], width, stops_short)

    def _add(self, *names: str, using: list[int] | None = None) -> None:
        old = self.header
        spent = old.spent.union(using or ())
        self.header = replace(old, columns=(*old.columns, *names), added=old.added + len(names), spent=spent)

    def _cell_of(self, name: str | None) -> Callable[[_Line], str]:
        if name is None:
            return lambda _: ""
        self._add(using=[index := self.header.need([name])])
        return lambda one: one.cells[index].removesuffix(".0")

    def list_as_notes(self, lines: _Lines) -> _Lines:
        notes, blanks = listed_rows(self._grid, self.header), [""] * (self._width - 1)
        return lambda: (
            _Line(one.line, [notes[one.line], *blanks], 1) if one.line in notes else one for one in lines()
        )

    def add_markings(self, lines: _Lines) -> _Lines:
        found, columns = self._grid.markings(), range(self._width)
        self._add(*map(MARKING.format, self.header.columns), using=[self._width + at for at in columns])
        return lambda: (
            one.plus(*(found.get((one.line, column), "") for column in columns)) for one in lines()
        )

    def stack_parts(self, lines: _Lines) -> _Lines:
        size, shared, width = self._shape.repeats_after or 1, self._shape.repeats_from, self._width
        self._add(using=[at for at in range(len(self.header.columns)) if at % width >= shared + size])
        starts = range(0, self.header.named_width - shared, size)

        def part(one: _Line, start: int) -> _Line:
            moved = (
                one.cells[at + start * (at % width >= shared)]
                if at % width < min(shared + size, width - start)
                else ""
                for at in range(len(one.cells))
            )
            # A row may end with any of its parts.
            ends_a_part = (one.width - shared) % size in (0, (width - shared) % size)
            is_whole = 0 < one.width < width and ends_a_part and not one.stops_short
            return one._replace(cells=list(moved), width=width if is_whole else one.width)

        def has_a_day_over_each(one: _Line) -> bool:
            days = (dates_in(text_of(part(one, start).cells)) for start in starts[:2])
            return self._shape.date_from == "title" and all(len(own) == 1 for own in days)

        def is_data(one: _Line) -> bool:
            timed = {at // size for at in range(width) if time_of_day(one.cells[at]) is not None}
            has_values = any(map(is_number, one.cells[1 : width if shared else size]))
            return has_values or (0 in timed and (len(timed) > 1 or shared > 0))

        def stacked() -> Iterator[_Line]:
            # A part's rows follow the last row of the part to its left, up to the next heading.
            waiting: list[_Line] = []
            dated: list[_Line] = []
            for one in chain(lines(), [None]):
                if one and one.line > self.header.last_line and is_data(one):
                    waiting.append(one)
                    continue
                for start in starts if waiting else ():
                    yield from (part(row, start) for row in (*dated, *waiting))
                dated, waiting = [] if waiting else dated, []
                if one and has_a_day_over_each(one):
                    dated = [one]
                elif one:
                    yield one

        return stacked

    def match_times(self, lines: _Lines) -> _Lines:
        times = sorted(self.header.need([name]) for name in self._shape.times)
        self._add(using=times[1:])
        columns = range(len(self.header.columns))
        owner = [
            max((time for time in times if time <= at % self._width), default=times[0]) for at in columns
        ]

        def matched() -> Iterator[_Line]:
            rows: dict[tuple[str, int], _Line] = {}
            # Autumn's repeated hour has the same stamp twice.
            seen: Counter[tuple[int, str]] = Counter()
            for one in lines():
                if one.line <= self.header.last_line or not 0 <= one.width <= self._width:
                    yield one
                    continue
                for time in times:
                    own, stamp = (
                        [at for at in columns if owner[at] == time and one.cells[at]],
                        one.cells[time],
                    )
                    if own:
                        seen[time, stamp] += 1
                        row = rows.setdefault(
                            (stamp, seen[time, stamp]), _Line(one.line, [""] * len(columns), self._width)
                        )
                        for at in own:
                            row.cells[at] = one.cells[at]
                        row.cells[times[0]] = stamp
            yield from rows.values()

        return matched

    def add_block(self, lines: _Lines) -> _Lines:
        self._add(BLOCK)
        longest_first = sorted(self._shape.blocks, key=len, reverse=True)

        def with_block() -> Iterator[_Line]:
            block = ""
            for one in lines():
                named = next((text for text in longest_first if text in text_of(one.cells)), "")
                block = named or block
                yield one.plus(CAPTION if named else block)

        return with_block

    def turn_down(self, lines: _Lines) -> _Lines:
        across, names = self._shape.across or "", self.header.columns[: self._width]
        # Autumn's repeated hour heads two columns.
        headed = {
            at: heading_hour(name) or (without_count(name) if across == "times" else name)
            for at, name in enumerate(names)
            if headed_by(across, name)
        }
        shifts = [0, self._width] if self._shape.markings else [0]
        added = (CELL_HOUR if across == "hours" else CELL_DAY, CELL_VALUE, MARKING.format(CELL_VALUE))
        # The marking of the cell is no column of values either.
        last = [len(self.header.columns) + 2] * self._shape.markings
        self._add(*added[: len(shifts) + 1], using=[at + shift for at in headed for shift in shifts] + last)
        below, corner = self.header.last_line, self.header.corner
        labels = [fold(cell) for row in self.header.rows for cell in row.cells[corner : corner + 1]]
        own_rows = [text_of(row.cells) for row in self.header.rows]

        def is_heading(one: _Line) -> bool:
            """A title, a block's date or the header again, in a table that has a row for each tag."""
            cells = one.cells[: self._width]
            is_dated = dates_in(text_of(cells)) and not looks_like_date(cells[corner])
            is_caption = is_dated and count_filled(cells) < 5 and not any(map(is_number, cells))
            return one.line <= below or text_of(cells) in own_rows or bool(is_caption)

        def turned() -> Iterator[_Line]:
            headings, width = headed, self._width
            for one in (one for one in lines() if any(one.cells) or one.width < 0):
                if across == "hours" and not self._shape.day and is_heading(one):
                    cells = one.cells if text_of(one.cells) in own_rows else [text_of(one.cells)]
                    yield one._replace(
                        cells=[*cells, *[""] * (len(one.cells) + len(shifts) + 1 - len(cells))]
                    )
                    continue
                own = {at: one.cells[at] for at in headed if one.cells[at]}
                if across != "hours" and one.line > below and _are_dates(list(own.values())):
                    # The table goes on below, under other dates.
                    if fold(one.cells[corner]) in labels:
                        headings, width = own, one.width
                        continue
                    if one.line > below + 1:
                        raise UnreadableFileError(
                            f"Line {one.line} has a row of dates under another name than the header's. "
                            "If it begins another table, save each table as a file of its own. If not, remove it."
                        )
                whole = one._replace(
                    stops_short=False, width=self._width if one.width == width else one.width
                )
                for at in headed:
                    if at in headings or at in own:
                        yield whole.plus(headings.get(at, ""), *(one.cells[at + shift] for shift in shifts))

        return turned

    def add_date(self, lines: _Lines) -> _Lines:
        shape, titles = self._shape, " ".join(self.header.title_lines)
        year_of, month_of, day_of = map(self._cell_of, (shape.year, shape.month, shape.day))
        hour = self.header.find([shape.time] if shape.time else self._profile.time.hour)
        in_sheet = (
            date_of_sheet(self._grid.sheet, titles, whole=not shape.day) if shape.date_from == "sheet" else ""
        )
        self._add(FULL_DATE)

        def with_date() -> Iterator[_Line]:
            stated, first, last = in_sheet, None, None
            for one in lines():
                at = None if hour is None else time_of_day(one.cells[hour])
                if at is None or (shape.day and not day_of(one).isdigit()):
                    text = text_of(one.cells[: self._width])
                    is_heading = shape.date_from == "title" and not any(
                        map(is_number, one.cells[1 : self._width])
                    )
                    if found := is_heading and stated_date(text, whole=not shape.day):
                        stated, first, last = found, None, None
                    yield one.plus(CAPTION if found else "")
                elif shape.across and not shape.day:
                    yield one.plus(stated)
                elif shape.day:
                    yield one.plus(_joined_date(year_of(one), month_of(one) or stated, day_of(one)))
                else:
                    # Hours that run on past midnight are not of the stated day, but for 00:00 as the day's end.
                    has_wrapped = last is not None and abs(at - last) >= 20 * HOUR_SECONDS
                    closes = has_wrapped and at == 0 and first is not None and first <= HOUR_SECONDS
                    yield one.plus("" if has_wrapped and not closes else stated)
                    stated, first, last = "" if has_wrapped else stated, at if first is None else first, at

        return with_date

    def add_year(self, lines: _Lines) -> _Lines:
        day_of, year = self._cell_of(self._shape.yearless), stated_year(self.header.title_lines)
        self._add(FULL_DATE)

        def dated() -> Iterator[_Line]:
            days: set[int | None] = set()
            for one in lines():
                whole = with_year(day_of(one), year) if one.line > self.header.last_line else None
                days.update(cell.days if whole and (cell := parse_date(split_stamp(whole)[0])) else ())
                yield one.plus(whole or day_of(one))
            known = set(filter(None, days))
            # With both ends of the year, it may run into the next.
            if not year or (known and max(known) - min(known) >= 364):
                raise UnreadableFileError(NO_YEAR.format(quoted(self._shape.yearless or "")))

        return dated

    def add_time(self, lines: _Lines) -> _Lines:
        shape = self._shape
        hour_of, minute_of, half_of, zone_of = map(
            self._cell_of, (shape.time, shape.minute, shape.half, shape.zone)
        )
        self._add(FULL_TIME)

        def whole(one: _Line) -> str:
            text = (range_ends(hour_of(one)) or [hour_of(one)])[0]
            if UNIX_TIME.fullmatch(text):
                return f"{utc_from_seconds(int(text[:10])):%Y-%m-%d %H:%M:%S}Z"
            text = date_first(text)
            text += f":{minute_of(one):0>2}" * bool(minute_of(one))
            half = half_of(one) + "M" * (half_of(one) in ("A", "P"))
            # A workbook's midnight is a date alone, which takes no zone.
            return text_of([text, half, zone_of(one) * (":" in text)])

        return lambda: (one.plus(whole(one)) for one in lines())

    def set_tags_beside(self, lines: _Lines) -> _Lines:
        profile, tags = self._profile, [fold(tag) for tag in self._shape.tags_beside]
        names = (profile.time.timestamp or profile.time.date, profile.time.hour, profile.unit_columns.unit)
        keys = [self.header.need(own) for own in names if own]
        tag, value = (self.header.need([getattr(profile.long, key, key)]) for key in ("tag", "value"))
        self._add(*self._shape.tags_beside)
        cells: dict[tuple[str, ...], dict[str, None]] = {}
        for one in lines():
            if (own := fold(one.cells[tag])) in tags:
                cells.setdefault((own, *(one.cells[at] for at in keys)), {})[one.cells[value]] = None
        return lambda: (
            one.plus(*(" ".join(cells.get((own, *(one.cells[at] for at in keys)), ())) for own in tags))
            for one in lines()
        )


def stated_date(text: str, *, whole: bool) -> str:
    """The one day, or else the one month, that a heading is about. The date of printing is not that."""
    text = pattern("reports.printing").split(text, 1)[0]
    if not whole:
        return next(iter(pattern("reports.month_and_year").findall(text)), "")
    dates = list(dict.fromkeys(dates_in(text)))
    ends_at_midnight = len(dates) == 2 and re.search(
        r"(\b0?0:00|12:00(:00)? AM)(:00)?\W*$", text, re.IGNORECASE
    )
    return dates[0] if len(dates) == 1 or ends_at_midnight else ""


def stated_year(titles: list[str]) -> str:
    """That of a report's month, or of its first and last day. A lone date may be that of printing, a year later."""
    text = " | ".join(pattern("reports.event").split(line, 1)[0] for line in titles)
    days = dates_in(text)
    months = pattern("reports.month_and_year").findall(pattern("reports.whole_date").sub(" ", text))
    years = {year for one in (*days, *months) for year in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", one)}
    return years.pop() if len(years) == 1 and (months or len(days) > 1) else ""


def date_of_sheet(sheet: str, titles: str, *, whole: bool) -> str:
    """A tab's name may leave its year, or its month too, to the title."""
    sheet = sheet.replace("_", "-")
    years, month = set(re.findall(r"\b20\d\d\b", titles)), stated_date(titles, whole=False)
    if whole and month and sheet.isdigit() and len(sheet) < 3:
        return _joined_date("", month, sheet)
    with_year = (
        f"{sheet}{' ' if re.search('[A-Za-z]', sheet) else '-'}{min(years)}" if len(years) == 1 else ""
    )
    return stated_date(sheet, whole=whole) or stated_date(with_year, whole=whole)


def _joined_date(year: str, month: str, day: str) -> str:
    """With no year, `month` holds both. With no month, `day` counts through the year."""
    if not year and len(parts := re.findall(r"[A-Za-z]+|\d+", month)) == 2:
        month, year = sorted(parts, key=lambda part: part.isdigit() and len(part) == 4)
    year = f"20{year}" if len(year) == 2 else year
    if not month and re.fullmatch(r"(19|20)\d\d", year) and len(day) < 4:
        return (date(int(year), 1, 1) + timedelta(int(day) - 1)).isoformat()
    return f"{year}-{month}-{day}"
