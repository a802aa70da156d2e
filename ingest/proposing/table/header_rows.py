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
    rows, below = _rows_from(head, anchor, time_column, most_rows)
    for above in reversed(range(anchor)):
        if not any((row := head[above]).cells):
            continue
        # Past an empty row, only one that is labelled and as wide belongs to the header.
        is_attached = head[above + 1] is rows[0] or (
            is_labelled(row, labels) and count_filled(row.cells) >= count_filled(rows[0].cells) > 2
        )
        if len(rows) == most_rows or not (is_attached and _tops(row, head[anchor], time_column, labels)):
            break
        rows.insert(0, row)
    is_wide, lines = labels == REACHES[1][1], [row.line for row in rows]
    first = next((row.cells for row in head[below : below + 2] if any(map(looks_like_date, row.cells))), [])
    dated = [column for column, cell in enumerate(first) if is_wide and looks_like_date(cell)]

    def unlabelled(row: Row) -> Row:
        """A label heads no column. Nor does a tag that stands over the times of its values."""
        cells = list(row.cells)
        is_unit_row = row is head[anchor] and cells[0].casefold() == "unit"
        if (is_labelled(row, labels) or is_unit_row) and (
            row.line < head[anchor].line or (time_column == 0 and (is_wide or row is head[anchor]))
        ):
            cells[0] = ""
        for column in (column for column in dated if column < len(cells)):
            if pattern(labels).fullmatch(cells[column]):
                cells[column] = ""
            elif read_heading(cells[column]).role != Role.TIME and not any(cells[column + 1 : column + 2]):
                cells[column : column + 2] = ["", cells[column]]
        return row._replace(cells=cells)

    def says_nothing(row: Row) -> bool:
        """As "Server" does, with the same word over each column."""
        said = list(filter(None, row.cells[1:]))
        is_alike = is_wide and is_labelled(row, labels) and len(set(said)) == 1 < len(said)
        return (
            is_alike
            and read_heading(said[0]).role == Role.OTHER
            and not (_bears_on_a_value(said[0]) or unit_named_by(said[0]))
        )

    named = [unlabelled(row) for row in rows if row is head[anchor] or not says_nothing(row)]
    return Header.at(head, column_names(named, time_column), lines, lines[-1])


def _rows_from(head: list[Row], anchor: int, time_column: int, most_rows: int) -> tuple[list[Row], int]:
    """The header's rows from `anchor` down, and the place of the row after them."""
    rows, below, own = [head[anchor]], anchor, head[anchor].cells
    while (below := below + 1) < len(head) and len(rows) < most_rows:
        if is_rule((row := head[below]).cells):
            continue
        # A line of the title block may begin as the header does, or be a label and its value.
        is_anew = count_filled(own) == 2 < count_filled(row.cells) or (
            row.cells[time_column : time_column + 1] == own[time_column : time_column + 1]
        )
        is_apart = row.line > rows[-1].line + 1 and not any(
            any(one.cells) for one in head[anchor + 1 : below]
        )
        if not _has_names(row, time_column) or row.cells == own or (is_anew and is_apart):
            break
        rows.append(row)
    return rows, below


def _has_names(row: Row, time_column: int) -> bool:
    beside_time = any(cell for column, cell in enumerate(row.cells) if column not in (0, time_column))
    return beside_time and not is_data(row) and not any(map(is_number, row.cells))


def _tops(row: Row, anchor: Row, time_column: int, labels: str) -> bool:
    """Whether a row above the header is part of it, and not a title."""
    filled, width = [at for at, cell in enumerate(row.cells) if cell], count_filled(anchor.cells)
    if not _has_names(row, time_column) or (is_a_statement(row) and width > 2):
        return False
    # Each tag may stand over its own column of times.
    if is_labelled(row, labels) or len({tuple(anchor.cells[at : at + 1]) for at in filled}) == 1 < len(
        filled
    ):
        return True
    # As in "Mill, Kiln 2, Hourly averages": a few cells from the left that say nothing of a value.
    names_units = all(map(unit_named_by, filter(None, row.cells[1:])))
    if filled[-1] < len(filled) < width and not names_units and not any(map(_bears_on_a_value, row.cells)):
        return False
    names_data, is_full = (
        any(map(_is_clear_name, row.cells[1:])),
        len(filled) > 2 and ":" not in "".join(row.cells),
    )
    return names_data and is_full if time_column in filled else names_data or is_full


def _bears_on_a_value(cell: str) -> bool:
    its = read_heading(cell)
    is_reworked = its.other_quantity or its.is_multi_hour or its.words & words("headings.reworked")
    return bool(its.substance or its.measure or is_reworked)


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
