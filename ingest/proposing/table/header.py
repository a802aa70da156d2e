"""Find where a table's header is, among title rows."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise, takewhile

from config import limits
from config.clock import DAY_SECONDS, HOUR_SECONDS
from config.errors import UnreadableFileError
from config.profile import Profile
from config.vocabulary import pattern
from ingest.opening.grid import Grid, Row
from ingest.proposing.headings import Role, read_heading
from ingest.proposing.table.header_rows import (
    REACHES,
    column_names,
    header_around,
    is_a_statement,
    is_data,
    is_labelled,
)
from ingest.reading.furniture import is_summary_label
from ingest.reading.header import (
    UNNAMED,
    Header,
    NoTableError,
    count_filled,
    first_in_use,
    fold,
    is_number,
    is_rule,
    text_of,
)
from ingest.reading.plan import TablePlan
from ingest.reading.shapes import UNIX_TIME, headed_by
from ingest.reading.stamps import (
    date_first,
    heading_hour,
    is_compact_stamp,
    looks_like_date,
    time_of_day,
    with_year,
)


def find_header(head: list[Row], profile: Profile) -> Header:
    if profile.file.columns:
        return _declared_header(head, profile.file.columns)
    if (
        index := next(
            (at for at in range(len(head) - 1) if across(head[at].cells, head[at + 1 : at + 4])), None
        )
    ) is not None:
        return Header.at(head, column_names([head[index]], 0), [head[index].line], head[index].line)
    if header := _repeated_in_each_row(head):
        return header
    named = {fold(name) for name in (*profile.time.timestamp, *profile.time.date)}
    every_row, head = head, [row for row in head if not _numbers_channels(row)]

    def is_time(cell: str) -> bool:
        return bool(cell) and (fold(cell) in named or read_heading(cell).role == Role.TIME)

    anchors = [
        (index, column)
        for index, row in enumerate(head)
        if not is_data(row)
        and not is_a_statement(row)
        and (count_filled(row.cells) > 1 or (index and is_labelled(head[index - 1], REACHES[0][1])))
        for column in [next((column for column, cell in enumerate(row.cells) if is_time(cell)), None)]
        if column is not None
    ][:10]
    headers = [header_around(head, *anchor, *REACHES[0]) for anchor in anchors]
    if not any(map(_names_data, headers)):
        anchors += _above_first_date(head, is_last_resort=not anchors)
        headers = [header_around(head, *anchor, *REACHES[0]) for anchor in anchors]
    if not headers:
        raise NoTableError(
            f"No header with a date or time column was found in the first {limits.HEADER_WITHIN_ROWS} rows. "
            "For a file with no header, name its columns in a profile."
        )
    # A report's title block can have date headings of its own.
    best = next((place for place, header in enumerate(headers) if _names_data(header)), -1)
    wanted = {fold(name) for channel in profile.channel for name in channel.column} | named

    def worth(header: Header) -> tuple[int, int]:
        clear = sum(
            read_heading(name).role == Role.TIME
            or (read_heading(name).is_clear and not any(map(looks_like_date, header.sample_of(name)[:3])))
            for name in header.columns
        )
        return len(wanted.intersection(map(fold, header.columns))), clear

    found = max(headers[best], header_around(head, *anchors[best], *REACHES[1]), key=worth)
    return _with_side_columns(
        Header.at(every_row, found.columns, [row.line for row in found.rows], found.last_line)
    )


def across(names: list[str] | tuple[str, ...], below: list[Row] | tuple[Row, ...]) -> str | None:
    """Whether these are the headings of a matrix, and of what."""
    corner = first_in_use([names, *(row.cells for row in below)])
    names, below = names[corner:], [row._replace(cells=row.cells[corner:]) for row in below]
    if len(names) > 12 and not any(map(looks_like_date, names[:4])):
        hours = [time_of_day(hour) or 0 for name in names if (hour := heading_hour(name))]
        if sum((later - earlier) % DAY_SECONDS == HOUR_SECONDS for earlier, later in pairwise(hours)) >= max(
            11, len(hours) - 1
        ):
            return "hours"
    stamps = {name for name in names[1:] if headed_by("times", name) and ":" in name}
    if len(stamps) > max(len(names) * 0.7, 5) and not any(map(is_number, names)):
        return "times"
    first = read_heading(names[0]) if len(names) > 2 else None
    if first and (first.role == Role.TIME or not names[0]) and not first.words & {"date", "day"}:
        days = [name for name in names[1:] if headed_by("days", name)]
        has_hours = any(row.cells and heading_hour(row.cells[0]) for row in below)
        if has_hours and len(set(days)) == len(days) >= max(
            len(names) / 2, 2 if all(map(looks_like_date, days)) else 5
        ):
            return "days"
    return None


def header_as_read(grid: Grid, plan: TablePlan) -> Header:
    """For a plan that did not record its header's place: the rows that its columns' names were made of."""
    if plan.profile.file.columns:
        return _declared_header(grid.head, plan.profile.file.columns)
    if grid.head[0].line == 0:
        known = () if grid.container == "ecmps" else plan.columns
        return Header.at(grid.head, [*known, *grid.head[0].cells[len(known) :]], [0], 0)

    def is_part(row: Row) -> bool:
        pairs = zip(row.cells[1:], (*plan.columns[1:], *[""] * len(row.cells)), strict=False)
        return any(row.cells[1:]) and all(
            " ".join(cell.split()) in name or is_rule([cell]) for cell, name in pairs
        )

    first = next((at for at, row in enumerate(grid.head) if is_part(row) and not is_rule(row.cells)), 0)
    lines = [row.line for row in takewhile(lambda row: is_part(row) and not is_data(row), grid.head[first:])]
    return Header.at(grid.head, plan.columns, lines, max(lines, default=grid.head[first].line))


def _declared_header(head: list[Row], names: tuple[str, ...]) -> Header:
    """For a file with no header. Rows of words above the data are its titles."""
    titles = tuple(takewhile(lambda row: not is_data(row), head))
    if not (sample := tuple(head[len(titles) :])):
        raise NoTableError("It holds no rows of data.")
    widths = Counter(len(row.cells) for row in sample if len(row.cells) > 1 or is_data(row))
    return Header(names[: widths.most_common(1)[0][0]], (), titles, sample)


def _repeated_in_each_row(head: list[Row]) -> Header | None:
    """A report writer's CSV begins every row with the titles and the headings, and ends it with the footer."""
    rows = [row.cells for row in head if any(row.cells)]
    same = (
        list(takewhile(lambda cells: len(set(cells)) == 1, zip(*rows, strict=False))) if len(rows) > 2 else []
    )
    times = [at for at, cells in enumerate(same) if read_heading(cells[0]).role == Role.TIME]
    if (start := next((at for at in reversed(times) if at - 1 not in times), None)) is None:
        return None
    first = next((at for at in range(start, len(rows[0])) if looks_like_date(rows[0][at])), start)
    if not 1 < first - start <= len(rows[0]) - first or first > len(same):
        return None
    names = dict(enumerate(rows[0][start:first], first))
    cells = [names.get(at) or f"Label {at + 1}" for at in range(len(rows[0]))]
    return Header(column_names([Row(0, cells)], first), (), (Row(0, rows[0][:start]),), tuple(head))


def _numbers_channels(row: Row) -> bool:
    """As a logger's "CHAN: 01 02" does, between the names and the units of measure."""
    cells = list(filter(None, row.cells))
    return len(cells) > 1 and bool(pattern("headings.channel_numbers").fullmatch(" ".join(cells)))


def _begins_a_row(cell: str) -> bool:
    is_yearless = ":" in cell and with_year(cell, "2024")
    return bool(
        looks_like_date(date_first(cell))
        or is_compact_stamp(cell)
        or is_compact_stamp(f"{cell}00")
        or UNIX_TIME.fullmatch(cell)
        or is_yearless
    )


def _above_first_date(head: list[Row], *, is_last_resort: bool) -> list[tuple[int, int]]:
    for index, row in enumerate(head):
        column = next((column for column, cell in enumerate(row.cells[:40]) if _begins_a_row(cell)), None)
        # pandas writes a frame's index, which may be its times, as the last column.
        is_index = index == 1 and column == len(row.cells) - 1
        if column is not None and any(map(is_number, row.cells[0 if is_index else column + 1 :])):
            # A historian's add-in counts its values, between their tag and the first of them.
            above = [
                at
                for at in range(index)
                if not is_rule(head[at].cells)
                and not (is_data(head[at]) and is_summary_label(text_of(head[at].cells)))
            ]
            if above and not is_data(head[above[-1]]):
                return [(above[-1], column)]
            if is_last_resort:
                raise UnreadableFileError(
                    "It has dated rows and no header. Name its columns in a profile, as columns under [file]."
                )
            break
    return []


def _names_data(header: Header) -> bool:
    return any(read_heading(name).role in (Role.VALUE, Role.TAG_VALUE) for name in header.columns)


def _with_side_columns(header: Header) -> Header:
    """A block of cells may stand beside the first rows, past an empty column, with no heading of its own."""
    width = len(header.columns)
    wider = [len(row.cells) for row in header.sample if any(row.cells[width + 1 :]) and not row.cells[width]]
    extra = map(UNNAMED.format, range(width + 1, max(wider, default=0) + 1))
    return replace(header, columns=(*header.columns, *extra))
