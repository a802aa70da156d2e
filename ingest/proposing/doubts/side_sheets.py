"""Judge a sheet with no measurement beside the one that is read, such as one of status codes or of the weather."""

from dataclasses import dataclass

from config.errors import UnreadableFileError
from config.profile import Profile
from ingest.opening.grid import Grid
from ingest.proposing.bearing import is_harmless_by_name
from ingest.proposing.headings import Role, read_heading
from ingest.proposing.proposal import Proposal
from ingest.proposing.survey import FEW_CODES
from ingest.proposing.table.header import find_header
from ingest.proposing.times.time_columns import find_time
from ingest.reading.header import count_filled, is_number
from ingest.reading.shapes import CELL_VALUE


@dataclass(frozen=True)
class SideTable:
    # Cells that may be codes. There are none where every column is a quantity or plainly harmless.
    codes: tuple[str, ...]
    # As in a matrix or a column of 0 to 23, where no cell looks like a time of day.
    numbers_its_hours: bool


def holds_measurements(sheet: Grid) -> bool:
    cells = [cell for row in sheet.head[:20] for cell in row.cells[:60] if not is_number(cell)]
    # Above a column headed "Value", a title may give the unit of measure in a cell of its own.
    has_values = any(read_heading(cell).role == Role.TAG_VALUE for cell in cells)
    title = " ".join(
        row.cells[1] for row in sheet.head[:3] if count_filled(row.cells[:2]) == count_filled(row.cells) == 2
    )
    return any(read_heading(text).is_clear for text in (*cells, title * has_values))


def side_table(proposal: Proposal, sheet: Grid) -> SideTable | None:
    """None for a sheet that is no table with times, such as a cover."""
    side = Proposal(sheet, proposal.context, lambda _: None)
    try:
        side.own_header = side.header = find_header(sheet.head, Profile())
        find_time(side)
    except UnreadableFileError:
        return None
    header, time, is_matrix = side.header, side.profile.time, bool(side.profile.shape.across)
    times = (*time.timestamp, *time.date, *time.hour)
    others = [CELL_VALUE] if is_matrix else [name for name in side.names if name not in times]
    columns = [
        header.sample_of(name)
        for name in others
        if is_matrix or not (side.heading(name).role == Role.TIME or is_harmless_by_name(side, name))
    ]
    codes = [cells for cells in columns if len(set(cells)) <= FEW_CODES or not all(map(is_number, cells))]
    hours = [cell for name in time.hour for cell in header.sample_of(name)]
    return SideTable(
        codes=tuple(cell for cells in codes for cell in cells),
        numbers_its_hours=is_matrix or (bool(hours) and not any(":" in cell for cell in hours)),
    )
