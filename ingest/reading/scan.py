"""The first pass over a table: pick out its data rows, and keep their cells."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from config import limits
from config.errors import UnreadableFileError
from config.profile import Profile
from config.vocabulary import pattern, regex
from config.wording import counted, quoted
from ingest.opening.grid import UNCLOSED_QUOTE, Block, Grid
from ingest.reading.cells import trimmed
from ingest.reading.columns import Columns, locate
from ingest.reading.furniture import OddRow, names_an_extreme, sort_out
from ingest.reading.header import Header, NoTableError, count_filled
from ingest.reading.rejections import Rejections
from ingest.reading.row_widths import RowWidths
from ingest.reading.spool import Spool
from ingest.reading.stamps import DATE_THEN_TIME, DateCell, TimeCell, parse_date, parse_hour_range, parse_time

Progress = Callable[[float | None], None]
Parsed = TypeVar("Parsed")
_SEPARATOR = "\x1f"
_CELLS_TO_COMPARE = 2000
_MOST_REMARKS = 500


class Vocabulary(Generic[Parsed]):
    """The distinct texts of a column, each parsed once. Rows hold only their numbers."""

    def __init__(self, parse: Callable[[str], Parsed | None]) -> None:
        self._parse = parse
        self._codes: dict[str, int] = {}
        self.texts: list[str] = []
        self.parsed: list[Parsed | None] = []

    def encode(self, cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's number, and whether it could be parsed."""
        encoded = cells.dictionary_encode()
        codes = [self._code(text) for text in encoded.dictionary.to_pylist()]
        rows = encoded.indices.to_numpy()
        is_parsed = np.array([self.parsed[code] is not None for code in codes], bool)
        return np.array(codes, np.min_scalar_type(len(self.texts))).take(rows), is_parsed.take(rows)

    def _code(self, text: str) -> int:
        if text not in self._codes:
            if len(self.texts) >= limits.DISTINCT_TEXTS:
                raise UnreadableFileError(
                    f"A date, time or name column has more than {limits.DISTINCT_TEXTS:,} different values. Split the file."
                )
            self._codes[text] = len(self.texts)
            self.texts.append(text)
            self.parsed.append(self._parse(text))
        return self._codes[text]


@dataclass(frozen=True)
class Label:
    """What a row says it is about."""

    facility: str
    unit: str
    tag: str
    measure: str
    facility_name: str


@dataclass
class Scan:
    """The arrays have an entry for each data row, and `cells` has those rows' cells, by column number."""

    grid: Grid
    header: Header
    rejections: Rejections
    dates: Vocabulary[DateCell]
    times: Vocabulary[TimeCell]
    labels: Vocabulary[Label]
    cells: Spool = field(default_factory=Spool)
    lines: np.ndarray = field(init=False)
    date_codes: np.ndarray = field(init=False)
    time_codes: np.ndarray = field(init=False)
    label_codes: np.ndarray = field(init=False)
    is_empty: np.ndarray = field(init=False)
    # The column in which the last data row stops without a line end.
    stops_in: int | None = None
    last_cells: list[str] = field(default_factory=list)
    odd: list[OddRow] = field(default_factory=list)
    furniture: list[OddRow] = field(default_factory=list)

    @property
    def footers(self) -> list[str]:
        return [row.text for row in self.odd[-50:] if row.rows_before == len(self.lines)]

    @property
    def remarks(self) -> list[str]:
        """The lines around the rows, but for those about the printing, the report's own span or an extreme."""
        lines = dict.fromkeys(
            [
                *self.header.title_lines,
                *(row.text for row in self.odd[-_MOST_REMARKS:] if count_filled(row.own) < 4),
            ]
        )
        return [
            line
            for line in lines
            if not pattern("reports.event").search(line)
            and (
                pattern("reports.trouble").search(line)
                or not (pattern("reports.own_span").match(line) or names_an_extreme(line))
            )
        ]

    def column(self, index: int) -> pa.ChunkedArray:
        return pa.chunked_array([cells[str(index)] for cells in self.cells], pa.string())

    def stamp_text(self, row: int) -> str:
        return quoted(
            f"{self.dates.texts[self.date_codes[row]]} {self.times.texts[self.time_codes[row]]}".strip()
        )

    def labels_in_use(self) -> dict[int, Label]:
        codes = np.flatnonzero(np.bincount(self.label_codes)).tolist()
        return {code: label for code in codes if (label := self.labels.parsed[code])}


def scan_table(
    grid: Grid,
    header: Header,
    profile: Profile,
    watched: bool,
    on_progress: Progress,
    *,
    all_columns: bool = False,
) -> Scan:
    columns = locate(profile, header)
    widths = RowWidths.of(header, columns, profile, watched=watched)
    scan = Scan(
        grid,
        header,
        Rejections(grid.name, grid.row_noun),
        Vocabulary(lambda text: parse_date(text, six_digits=profile.time.order == "yymmdd")),
        Vocabulary(lambda text: _time_of(text, follows_date=columns.hour is None)),
        Vocabulary(_label_of),
    )
    kept = range(len(header.columns)) if all_columns else columns.data
    parts: list[tuple[np.ndarray, ...]] = [(*(np.empty(0, np.uint8) for _ in range(4)), np.empty(0, bool))]
    odd: dict[int, OddRow] = {}
    gaps: set[int] = set()
    data_rows, last_date = 0, ""
    for block in grid.blocks(len(header.columns)):
        for index in {*columns.keys, *kept}:
            block.columns[index] = trimmed(block.columns[index])
        if profile.shape.date_from == "first_row":
            block.columns[columns.day], last_date = _dates_carried_down(block, columns, last_date)
        date_codes, time_codes, is_timed = _stamps(block, columns, scan)
        label_codes, _ = scan.labels.encode(_label_texts(block, columns))
        in_body, fits = block.lines > header.last_line, widths.fit(block)
        is_data = in_body & is_timed & fits
        is_data[_page_footers(block, columns)] = False
        if (others := in_body & ~is_data).any():
            rows_before = data_rows + np.cumsum(is_data) - is_data
            is_blank = _all_blank([trimmed(cells) for cells in block.columns[: header.own_width]])
            is_blank &= block.widths <= header.own_width
            # A matrix has a cell for 30 February too.
            is_blank |= _all_blank([block.columns[index] for index in columns.values]) & (
                profile.shape.across == "days"
            )
            gaps.update(np.unique(rows_before[others & is_blank]).tolist())
            for row in _odd_rows(block, np.flatnonzero(others & ~is_blank), rows_before, fits, columns, scan):
                odd.setdefault(row.line, row)
        data_rows += int(is_data.sum())
        _check_counts(data_rows, odd.values(), scan.rejections)
        keep = pa.array(is_data)
        cells = {str(index): block.columns[index] for index in kept}
        scan.cells.append(
            batch := pa.record_batch(cells) if is_data.all() else pa.record_batch(cells).filter(keep)
        )
        codes = (block.lines.astype(np.int32), date_codes, time_codes, label_codes)
        parts.append(
            (*(part[is_data] for part in codes), _all_blank([batch[str(index)] for index in columns.values]))
        )
        if block.stops_short and is_data[-1]:
            scan.stops_in = int(block.widths[-1] - 1)
            scan.last_cells = block.columns[scan.stops_in].filter(keep)[-_CELLS_TO_COMPARE:].to_pylist()
        on_progress(block.share_read)
    pieces = [list(column) for column in zip(*parts, strict=True)]
    parts.clear()
    # One at a time, so that only one is ever held twice.
    scan.is_empty, scan.label_codes, scan.time_codes, scan.date_codes, scan.lines = (
        np.concatenate(pieces.pop()) for _ in range(5)
    )
    scan.odd = list(odd.values())
    scan.furniture = sort_out(scan.odd, gaps, data_rows, header, columns, scan.rejections)
    if not data_rows:
        if scan.rejections.rows:
            raise UnreadableFileError(f"No row can be read. First: {scan.rejections.rows[0].cause}")
        raise NoTableError("It has a header and no rows of data.")
    return scan


def _page_footers(block: Block, columns: Columns) -> np.ndarray:
    """The rows with a page number and no values. Beside it may stand the time of printing."""
    # Formats that name the facility in each row are not printed, and are the largest.
    if columns.facility is not None:
        return np.empty(0, int)
    rows = np.arange(len(block.lines))
    for index in columns.values:
        has_value = pc.match_substring_regex(block.columns[index].take(rows), r"^[-+.\d]")
        rows = rows[~has_value.to_numpy(zero_copy_only=False)]
    number = f"(?i){regex('reports.page_number')}"
    numbered = [pc.match_substring_regex(cells.take(rows), number) for cells in block.columns]
    return rows[np.logical_or.reduce([found.to_numpy(zero_copy_only=False) for found in numbered])]


def _time_of(text: str, *, follows_date: bool) -> TimeCell | None:
    """04:00-05:00 is a time with its offset after a date, and a range in a column of its own."""
    if follows_date:
        return (parse_time(text) or parse_hour_range(text)) if text else TimeCell()
    return parse_hour_range(text) or parse_time(text)


def _label_of(text: str) -> Label:
    # ="001" is how a CSV is written so that Excel keeps the zeros.
    parts = [
        part[2:-1] if part.startswith('="') and part.endswith('"') else part
        for part in text.split(_SEPARATOR, 4)
    ]
    # A program that took the columns for numbers writes facility 3944 as 3944.0, and its unit 1 as 1.0.
    if re.fullmatch(r"\d+\.0", parts[0]):
        parts[:2] = [part.removesuffix(".0") for part in parts[:2]]
    return Label(*parts)


def _label_texts(block: Block, columns: Columns) -> pa.Array:
    blank = pa.repeat("", len(block.lines))
    return pc.binary_join_element_wise(
        *(blank if index is None else block.columns[index] for index in columns.labels), _SEPARATOR
    )


def _stamps(block: Block, columns: Columns, scan: Scan) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    encoded = block.columns[columns.day].dictionary_encode()
    split = pc.extract_regex(encoded.dictionary, DATE_THEN_TIME)
    day = pc.coalesce(pc.struct_field(split, "date"), encoded.dictionary)
    date_codes, is_date = scan.dates.encode(day)
    rows = encoded.indices.to_numpy()
    if columns.hour is None:
        time_codes, is_time = scan.times.encode(pc.struct_field(split, "time").fill_null(""))
        return date_codes[rows], time_codes[rows], (is_date & is_time)[rows]
    time_codes, is_time = scan.times.encode(block.columns[columns.hour])
    return date_codes[rows], time_codes, is_date[rows] & is_time


def _dates_carried_down(block: Block, columns: Columns, last: str) -> tuple[pa.Array, str]:
    """For a report that prints the date only on each day's first row. Also gives the date to carry on with."""
    dates = block.columns[columns.day]
    has_hour = pc.match_substring_regex(block.columns[columns.hour or 0], r"\d")
    carried = pc.fill_null_forward(pc.if_else(pc.and_(has_hour, pc.not_equal(dates, "")), dates, None))
    carried = carried.fill_null(last)
    return pc.if_else(has_hour, carried, dates), carried[-1].as_py()


def _all_blank(columns: list[pa.Array]) -> np.ndarray:
    return np.logical_and.reduce([pc.binary_length(cells).to_numpy() == 0 for cells in columns])


def _odd_rows(
    block: Block,
    indices: np.ndarray,
    rows_before: np.ndarray,
    fits: np.ndarray,
    columns: Columns,
    scan: Scan,
) -> list[OddRow]:
    header = scan.header
    taken = [trimmed(cells.take(indices)) for cells in block.columns]
    split = pc.struct_field(pc.extract_regex(taken[columns.day], DATE_THEN_TIME), "date")
    _, is_date = scan.dates.encode(pc.coalesce(split, taken[columns.day]))
    rows = []
    for index, dated, cells in zip(
        indices, is_date, zip(*(c.to_pylist() for c in taken), strict=True), strict=True
    ):
        width, column = block.widths[index], None
        if width == UNCLOSED_QUOTE:
            cause = "a quote is opened and never closed"
        elif not fits[index]:
            cause = f"it has {counted(int(width), 'cell')} where the table has {header.named_width}"
        else:
            at = columns.hour if dated and columns.hour is not None else columns.day
            column, cause = header.columns[at], f"{quoted(cells[at])} is not a {'time' if dated else 'date'}"
        rows.append(
            OddRow(
                int(block.lines[index]),
                list(cells),
                list(cells[: header.own_width]),
                int(rows_before[index]),
                cause,
                column,
            )
        )
    return rows


def _check_counts(data_rows: int, odd: Collection[OddRow], rejections: Rejections) -> None:
    if data_rows > limits.ROWS:
        raise UnreadableFileError(f"It has more than the limit of {limits.ROWS:,} rows. Split it.")
    if len(odd) > 2 * limits.BAD_ROWS:
        first = next(iter(odd))
        raise UnreadableFileError(
            f"More than {2 * limits.BAD_ROWS:,} rows are not data, so the layout must be misread. "
            f"First: {rejections.place(first.line)}: {first.cause}."
        )
