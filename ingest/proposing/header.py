"""Find a table's header among title rows, and give each column one name."""

from collections import Counter
from dataclasses import replace
from itertools import islice, pairwise, takewhile

from config import limits
from config.clock import DAY_SECONDS, HOUR_SECONDS
from config.errors import UnreadableFileError
from config.measures import find_measure
from config.profile import Profile
from config.vocabulary import pattern, words
from ingest.opening.grid import Grid, Row
from ingest.proposing.headings import Role, read_heading, unit_named_by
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

# The most rows of a header, and the words that may label one. The second is tried where the first falls short.
_REACHES = ((3, "headings.row_label"), (7, "headings.more_row_labels"))


def find_header(head: list[Row], profile: Profile) -> Header:
    if profile.file.columns:
        return _declared_header(head, profile.file.columns)
    if (
        index := next(
            (at for at in range(len(head) - 1) if across(head[at].cells, head[at + 1 : at + 4])), None
        )
    ) is not None:
        return Header.at(head, _names([head[index]], 0), [head[index].line], head[index].line)
    if header := _repeated_in_each_row(head):
        return header
    named = {fold(name) for name in (*profile.time.timestamp, *profile.time.date)}
    every_row, head = head, [row for row in head if not _numbers_channels(row)]

    def is_time(cell: str) -> bool:
        return bool(cell) and (fold(cell) in named or read_heading(cell).role == Role.TIME)

    anchors = [
        (index, column)
        for index, row in enumerate(head)
        if not _is_data(row)
        and not _is_a_statement(row)
        and (count_filled(row.cells) > 1 or (index and _is_labelled(head[index - 1], _REACHES[0][1])))
        for column in [next((column for column, cell in enumerate(row.cells) if is_time(cell)), None)]
        if column is not None
    ][:10]
    headers = [_header_around(head, *anchor, *_REACHES[0]) for anchor in anchors]
    if not any(map(_names_data, headers)):
        anchors += _above_first_date(head, is_last_resort=not anchors)
        headers = [_header_around(head, *anchor, *_REACHES[0]) for anchor in anchors]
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

    found = max(headers[best], _header_around(head, *anchors[best], *_REACHES[1]), key=worth)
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
        has_hours = any(row.cells and heading_hour(row.cells[0]) and any(row.cells[1:]) for row in below)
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
    lines = [row.line for row in takewhile(lambda row: is_part(row) and not _is_data(row), grid.head[first:])]
    return Header.at(grid.head, plan.columns, lines, max(lines, default=grid.head[first].line))


def _declared_header(head: list[Row], names: tuple[str, ...]) -> Header:
    """For a file with no header. Rows of words above the data are its titles."""
    titles = tuple(takewhile(lambda row: not _is_data(row), head))
    if not (sample := tuple(head[len(titles) :])):
        raise NoTableError("It holds no rows of data.")
    widths = Counter(len(row.cells) for row in sample if len(row.cells) > 1 or _is_data(row))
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
    return Header(_names([Row(0, cells)], first), (), (Row(0, rows[0][:start]),), tuple(head))


def _is_data(row: Row) -> bool:
    return len(list(islice(filter(is_number, row.cells), 2))) > 1 or any(map(looks_like_date, row.cells[:40]))


def _numbers_channels(row: Row) -> bool:
    """As a logger's "CHAN: 01 02" does, between the names and the units of measure."""
    cells = list(filter(None, row.cells))
    return len(cells) > 1 and bool(pattern("headings.channel_numbers").fullmatch(" ".join(cells)))


def _begins_a_row(cell: str) -> bool:
    is_yearless = ":" in cell and with_year(cell, "2024")
    return bool(
        looks_like_date(date_first(cell))
        or is_compact_stamp(cell)
        or UNIX_TIME.fullmatch(cell)
        or is_yearless
    )


def _is_a_statement(row: Row) -> bool:
    """A label and its value, as "Average:" and "1 hour" are."""
    filled = list(filter(None, row.cells))
    are_labels = [cell.endswith(":") for cell in filled]
    return (len(filled) == 2 and row.cells[0].endswith(":")) or (
        len(filled) > 2 and are_labels == [True, False] * (len(filled) // 2)
    )


def _is_labelled(row: Row, labels: str) -> bool:
    """A header row that says in its first cell what it holds: Parameter, NOx, SO2."""
    return bool(row.cells and pattern(labels).fullmatch(row.cells[0]))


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
                and not (_is_data(head[at]) and is_summary_label(text_of(head[at].cells)))
            ]
            if above and not _is_data(head[above[-1]]):
                return [(above[-1], column)]
            if is_last_resort:
                raise UnreadableFileError(
                    "It has dated rows and no header. Name its columns in a profile, as columns under [file]."
                )
            break
    return []


def _names_data(header: Header) -> bool:
    return any(read_heading(name).role in (Role.VALUE, Role.TAG_VALUE) for name in header.columns)


def _is_clear_name(cell: str) -> bool:
    heading = read_heading(cell)
    return bool(unit_named_by(cell)) or (heading.role == Role.VALUE and not heading.unknown_words)


def _header_around(head: list[Row], anchor: int, time_column: int, most_rows: int, labels: str) -> Header:
    def continues(row: Row) -> bool:
        beside_time = any(cell for column, cell in enumerate(row.cells) if column not in (0, time_column))
        return beside_time and not _is_data(row) and not any(map(is_number, row.cells))

    def tops(row: Row) -> bool:
        over_time = row.cells[time_column] if time_column < len(row.cells) else ""
        names_data = any(_is_clear_name(cell) for cell in row.cells[1:])
        is_full = count_filled(row.cells) > 2 and ":" not in "".join(row.cells)
        # Each tag stands over its own column of times.
        filled = [at for at, cell in enumerate(row.cells) if cell]
        heads_parts = len(filled) > 1 and len({tuple(head[anchor].cells[at : at + 1]) for at in filled}) == 1
        fits = (
            heads_parts
            or _is_labelled(row, labels)
            or (names_data and is_full if over_time else names_data or is_full)
        )
        is_title = _is_a_statement(row) and count_filled(head[anchor].cells) > 2
        # As "Mill, Kiln 2, Hourly averages" is: a few cells from the left that name no quantity.
        is_title = is_title or (
            filled == list(range(len(filled)))
            and len(filled) < count_filled(head[anchor].cells)
            and not _is_labelled(row, labels)
            and not any(
                its.substance or its.measure or its.other_quantity for its in map(read_heading, row.cells)
            )
            and not all(map(unit_named_by, filter(None, row.cells[1:])))
        )
        return continues(row) and fits and not is_title

    below = anchor
    rows = [head[anchor]]
    while (below := below + 1) < len(head) and len(rows) < most_rows:
        if not is_rule(head[below].cells):
            # A line of the title block may begin as the header does, or be a label and its value.
            is_anew = count_filled(head[anchor].cells) == 2 < count_filled(head[below].cells) or (
                head[below].cells[time_column : time_column + 1]
                == head[anchor].cells[time_column : time_column + 1]
            )
            is_apart = head[below].line > rows[-1].line + 1 and not any(
                map(any, (row.cells for row in head[anchor + 1 : below]))
            )
            if (
                not continues(head[below])
                or head[below].cells == head[anchor].cells
                or (is_anew and is_apart)
            ):
                break
            rows.append(head[below])
    for above in reversed(range(anchor)):
        if not any((row := head[above]).cells):
            continue
        # Past an empty row, only one that is labelled and as wide belongs to the header.
        is_attached = head[above + 1] is rows[0] or (
            _is_labelled(row, labels) and count_filled(row.cells) >= count_filled(rows[0].cells) > 2
        )
        if len(rows) == most_rows or not (is_attached and tops(row)):
            break
        rows.insert(0, row)
    is_wide, lines = labels == _REACHES[1][1], [row.line for row in rows]
    dated = [
        column
        for row in [row for row in head[below : below + 2] if any(map(looks_like_date, row.cells))][:1]
        for column, cell in enumerate(row.cells)
        if looks_like_date(cell)
    ]

    def unlabelled(row: Row) -> Row:
        """A label heads no column. Nor does a tag that stands over the times of its values."""
        cells = list(row.cells)
        is_unit_row = row is head[anchor] and cells[0].casefold() == "unit"
        if (_is_labelled(row, labels) or is_unit_row) and (
            row.line < head[anchor].line or (time_column == 0 and (is_wide or row is head[anchor]))
        ):
            cells[0] = ""
        for column in (column for column in dated if is_wide and column < len(cells)):
            if pattern(labels).fullmatch(cells[column]):
                cells[column] = ""
            elif read_heading(cells[column]).role != Role.TIME and not any(cells[column + 1 : column + 2]):
                cells[column : column + 2] = ["", cells[column]]
        return row._replace(cells=cells)

    def says_nothing(row: Row) -> bool:
        """As "Server" does, with the same word over each column."""
        said = {read_heading(cell) for cell in row.cells[1:] if cell}
        return (
            is_wide
            and _is_labelled(row, labels)
            and len(said) == 1 < count_filled(row.cells[1:])
            and not any(
                its.role != Role.OTHER
                or its.measure
                or its.is_multi_hour
                or its.other_quantity
                or its.unit
                or its.words & words("headings.reworked")
                for its in said
            )
        )

    named = [unlabelled(row) for row in rows if row is head[anchor] or not says_nothing(row)]
    return Header.at(head, _names(named, time_column), lines, lines[-1])


def _names(rows: list[Row], time_column: int) -> tuple[str, ...]:
    width = max(len(row.cells) for row in rows)
    levels = [
        [" ".join(cell.split()) for cell in row.cells] + [""] * (width - len(row.cells)) for row in rows
    ]
    names = levels[-1]
    for level in reversed(levels[:-1]):
        spanning = ""
        # Where each tag has its own times, its name may stand over those.
        times = [at for at, name in enumerate(names) if read_heading(name).role == Role.TIME and level[at]]
        heads_parts = len(times) > 1 and not any(cell for at in times for cell in level[at + 1 : at + 2])
        for column, cell in enumerate(level):
            below = names[column]
            if heads_parts and column in times and read_heading(cell).role != Role.TIME:
                spanning, cell = cell, ""
            elif cell:
                spanning = "" if column == time_column or read_heading(cell).role == Role.TIME else cell
            elif below and spanning and _spans(spanning, below):
                cell = spanning
            names[column] = below if cell == below or is_rule([cell]) else f"{cell} {below}".strip()
    seen: Counter[str] = Counter()
    unique = []
    for column, name in enumerate(names):
        seen[name] += 1
        unique.append(name + f" #{seen[name]}" * (seen[name] > 1) if name else UNNAMED.format(column + 1))
    return tuple(unique)


def _spans(above: str, below: str) -> bool:
    """Whether a merged cell to the left also heads this column. "NOx" does not head "Load"."""
    lower = read_heading(below)
    return lower.role != Role.TIME and (
        not read_heading(above).substance or not lower.substance or find_measure(below) is not None
    )


def _with_side_columns(header: Header) -> Header:
    """A block of cells may stand beside the first rows, past an empty column, with no heading of its own."""
    width = len(header.columns)
    wider = [len(row.cells) for row in header.sample if any(row.cells[width + 1 :]) and not row.cells[width]]
    extra = map(UNNAMED.format, range(width + 1, max(wider, default=0) + 1))
    return replace(header, columns=(*header.columns, *extra))
