"""Gather the rows of a header around the one that names the time, and make one name of them for each column."""

from collections import Counter
from itertools import islice

from config.measures import find_measure
from config.vocabulary import pattern, words
from ingest.opening.grid import Row
from ingest.proposing.headings import Role, read_heading, unit_named_by
from ingest.reading.header import (
    UNNAMED,
    Header,
    count_filled,
    is_number,
    is_rule,
)
from ingest.reading.stamps import (
    looks_like_date,
)

# The most rows of a header, and the words that may label one. The second is tried where the first falls short.
REACHES = ((3, "headings.row_label"), (7, "headings.more_row_labels"))


def is_data(row: Row) -> bool:
    return len(list(islice(filter(is_number, row.cells), 2))) > 1 or any(map(looks_like_date, row.cells[:40]))


def is_a_statement(row: Row) -> bool:
    """A label and its value, as "Average:" and "1 hour" are."""
    filled = list(filter(None, row.cells))
    are_labels = [cell.endswith(":") for cell in filled]
    return (len(filled) == 2 and row.cells[0].endswith(":")) or (
        len(filled) > 2 and are_labels == [True, False] * (len(filled) // 2)
    )


def is_labelled(row: Row, labels: str) -> bool:
    """A header row that says in its first cell what it holds: Parameter, NOx, SO2."""
    return bool(row.cells and pattern(labels).fullmatch(row.cells[0]))


def _is_clear_name(cell: str) -> bool:
    heading = read_heading(cell)
    return bool(unit_named_by(cell)) or (heading.role == Role.VALUE and not heading.unknown_words)


def header_around(head: list[Row], anchor: int, time_column: int, most_rows: int, labels: str) -> Header:
    def continues(row: Row) -> bool:
        beside_time = any(cell for column, cell in enumerate(row.cells) if column not in (0, time_column))
        return beside_time and not is_data(row) and not any(map(is_number, row.cells))

    def tops(row: Row) -> bool:
        over_time = row.cells[time_column] if time_column < len(row.cells) else ""
        names_data = any(_is_clear_name(cell) for cell in row.cells[1:])
        is_full = count_filled(row.cells) > 2 and ":" not in "".join(row.cells)
        # Each tag stands over its own column of times.
        filled = [at for at, cell in enumerate(row.cells) if cell]
        heads_parts = len(filled) > 1 and len({tuple(head[anchor].cells[at : at + 1]) for at in filled}) == 1
        fits = (
            heads_parts
            or is_labelled(row, labels)
            or (names_data and is_full if over_time else names_data or is_full)
        )
        is_title = is_a_statement(row) and count_filled(head[anchor].cells) > 2
        # As "Mill, Kiln 2, Hourly averages" is: a few cells from the left that name no quantity.
        is_title = is_title or (
            filled == list(range(len(filled)))
            and len(filled) < count_filled(head[anchor].cells)
            and not is_labelled(row, labels)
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
            is_labelled(row, labels) and count_filled(row.cells) >= count_filled(rows[0].cells) > 2
        )
        if len(rows) == most_rows or not (is_attached and tops(row)):
            break
        rows.insert(0, row)
    is_wide, lines = labels == REACHES[1][1], [row.line for row in rows]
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
        if (is_labelled(row, labels) or is_unit_row) and (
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
            and is_labelled(row, labels)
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
    return Header.at(head, column_names(named, time_column), lines, lines[-1])


def column_names(rows: list[Row], time_column: int) -> tuple[str, ...]:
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
