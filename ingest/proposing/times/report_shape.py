"""Find a report's shape: a matrix, parts side by side, a time for each tag, or dates with no year."""

from collections import Counter

from config.clock import HOUR_SECONDS
from config.errors import UnreadableFileError
from config.vocabulary import pattern, words
from config.wording import listed, quoted
from ingest.proposing.headings import Role, read_heading
from ingest.proposing.proposal import NotHourlyError, Proposal
from ingest.proposing.table.header import across
from ingest.proposing.table.statements import NOT_HOURLY
from ingest.proposing.times.time_cells import edge_and_clock, has_time_of_day, mostly, seconds_between
from ingest.reading.header import Header, NoTableError, is_number
from ingest.reading.shapes import (
    NO_YEAR,
    stated_date,
    stated_year,
    without_count,
)
from ingest.reading.stamps import (
    looks_like_date,
    with_year,
)

_A_LEAP_YEAR = "2024"


def find_shape(proposal: Proposal) -> None:
    header = proposal.header
    if kind := across(header.rows[-1].cells if header.rows else (), header.sample[:3]):
        if kind == "times":
            _refuse_long_columns(header)
        proposal.set("shape", across=kind)
        return
    sizes = [_size_of_parts(header, shared) for shared in (0, 1)]
    for shared, size in enumerate(sizes):
        captions = _captions_of_parts(header, size, shared) if size else []
        if captions and all(stated_date(caption, whole=True) for caption in captions):
            proposal.set("shape", repeats_after=size, repeats_from=shared)
            return
    size = sizes[0] if sizes[0] and _go_on_from(header, sizes[0]) else None
    captions = _captions_of_parts(header, size, 0) if size else []
    if size and not captions:
        proposal.set("shape", repeats_after=size)
        return
    stamped = [
        name
        for name, after in zip(header.columns, header.columns[1:], strict=False)
        if len(set(cells := header.sample_of(name))) > min(2, len(header.sample) - 1)
        and mostly(cells, looks_like_date) and any(map(has_time_of_day, cells))
        and not mostly(header.sample_of(after), looks_like_date) and any(map(is_number, header.sample_of(after)))
        and not pattern("reports.event").search(name) and not proposal.heading(name).words & words("headings.ending")
    ]  # fmt: skip
    # Headings that differ on the edge or the clock give one row's time in two ways.
    if len(stamped) > 1 and len(set(map(edge_and_clock, stamped))) == 1:
        proposal.set("shape", times=tuple(stamped))
    elif captions:
        raise UnreadableFileError(
            f"It has tables side by side, headed {listed(map(quoted, captions), 3)}. Save each as a file of its "
            f"own. If they are one table of one unit, set repeats_after = {size} under [shape] in a profile."
        )


def find_yearless(proposal: Proposal) -> None:
    header = proposal.header
    samples = {name: header.sample_of(name) for name in proposal.names}
    if proposal.profile.shape.across or any(mostly(cells, looks_like_date) for cells in samples.values()):
        return
    for name, cells in samples.items():
        is_of_time = proposal.heading(name).role == Role.TIME or mostly(cells, lambda cell: ":" in cell)
        if is_of_time and mostly(cells, lambda cell: bool(with_year(cell, _A_LEAP_YEAR))):
            if not (year := stated_year(header.title_lines)):
                raise NoTableError(NO_YEAR.format(quoted(name)))
            proposal.set("shape", yearless=name)
            proposal.notes.append(f"Its dates are taken to be in {year}, as its titles say.")
            return


def _size_of_parts(header: Header, shared: int) -> int | None:
    """The columns of each part of a table that is printed side by side, with any empty one between them."""
    names = ["" if header.is_unnamed(at) else without_count(name) for at, name in enumerate(header.columns)][
        shared : header.named_width
    ]
    for size in range(2, len(names) // 2 + 2):
        repeated = names[:size] * -(-len(names) // size)
        if size < len(names) and repeated[: len(names)] == names and not any(repeated[len(names) :]):
            return size
    return None


def _captions_of_parts(header: Header, size: int, shared: int) -> list[str]:
    """Titles such as "Unit 1" and "Unit 2", one over each part, which say that they are not one table."""
    starts = list(range(0, header.named_width - shared, size))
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
            spans = Counter(seconds_between(*pair) or 0 for pair in pairs)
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
