"""Delimited text as a grid, with the true line number of every row."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from config import limits
from config.errors import UnreadableFileError
from ingest.opening.decoding import SAMPLE_BYTES, text_chunks
from ingest.opening.fixed_width import fixed_width_grid, is_data_line
from ingest.opening.grid import PADDING, Block, Grid, Row, block_of_rows, head_of, rows_per_block

_DELIMITERS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma"}
_LINES_IN_A_CELL = 20
_GROUPED = re.compile(
    r"(?<= )-?[1-9]\d{0,2}(,\d{3})+\b|(?<=[A-Za-z]{3})(\.? \d\d?)?, (?=(19|20)\d\d |[A-Z][a-z]{2}\w* \d)"
)

csv.field_size_limit(limits.LINE_BYTES * (_LINES_IN_A_CELL + 1))


def delimited_grid(name: str, stream: IO[bytes], encoding: str, declared_delimiter: str | None) -> Grid:
    lines: list[str] = []
    for _, text in _whole_lines(stream, encoding, SAMPLE_BYTES):
        lines += text.removesuffix("\n").split("\n")
        if len(lines) > limits.HEADER_WITHIN_ROWS + _LINES_IN_A_CELL:
            break
    delimiter = declared_delimiter or _sniff(lines[: limits.HEADER_WITHIN_ROWS])
    if delimiter == " ":
        pieces = partial(_whole_lines, stream, encoding)
        return fixed_width_grid(
            name,
            lambda: (line for _, text in pieces() for line in text.removesuffix("\n").split("\n")),
            encoding,
        )
    head = head_of(_rows(lines, 1, delimiter))
    usual_width = _most_common([len(row.cells) for row in head])[0]
    size = stream.seek(0, io.SEEK_END)

    def blocks(width: int) -> Iterator[Block]:
        for first_line, text in _whole_lines(stream, encoding):
            parsed = _parse_regular(text, first_line, delimiter, width, max(width, usual_width))
            for block in [parsed] if parsed else _parse_irregular(text, first_line, delimiter, width):
                is_last_line = text[-1] != "\n" and block.lines[-1] == first_line + text.count("\n")
                block.stops_short = bool(is_last_line) and not text.rstrip(" ").endswith(('"', "\x1a"))
                block.share_read = stream.tell() / size
                yield block

    description = f"{_DELIMITERS.get(delimiter, delimiter)}-separated text, {encoding}"
    return Grid(name, "text", head, blocks, delimiter, description)


def _whole_lines(stream: IO[bytes], encoding: str, *size: int) -> Iterator[tuple[int, str]]:
    """Pieces that end with a line, and outside quotes where that can be, each with its first line's number."""
    line, pending = 1, ""
    for chunk in text_chunks(stream, encoding, *size):
        # Cutting only when more follows keeps a last line that has no end with the lines before it.
        if chunk and (cut := _last_break(pending)):
            yield line, pending[:cut]
            line, pending = line + pending.count("\n", 0, cut), pending[cut:]
        pending += chunk
        _check_line_lengths(pending, line)
    if pending:
        yield line, pending


def _check_line_lengths(text: str, first_line: int) -> None:
    start = 0
    while len(text) - start > limits.LINE_BYTES:
        end = text.rfind("\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            line = first_line + text.count("\n", 0, start)
            raise UnreadableFileError(
                f"Line {line:,} is longer than the limit of {limits.LINE_BYTES:,} characters."
            )
        start = end + 1


def _last_break(text: str) -> int:
    last = cut = text.rfind("\n") + 1
    quotes = text.count('"', 0, cut)
    for _ in range(_LINES_IN_A_CELL):
        if quotes % 2 == 0 and cut:
            return cut
        earlier = text.rfind("\n", 0, max(cut - 1, 0)) + 1
        quotes, cut = quotes - text.count('"', earlier, cut), earlier
    return last


def _sniff(lines: list[str]) -> str:
    if lines and (stated := re.fullmatch(r'"?sep=([,;|\t])"?', lines[0].strip(" "))):
        return stated[1]
    # EPA joins a unit's controls with bars, so a mark inside another's quotes does not count.
    bare = [
        re.sub(r'"[^"]*"', "0", line) if re.search(r'"[,;|\t]|[,;|\t]"', line) else line for line in lines
    ]
    text = "".join(bare)
    agreeing = {
        mark: _most_common([len(row.cells) for row in _rows(bare, 1, mark)])[1] if mark in text else 0
        for mark in _DELIMITERS
    }
    # In a printed report a comma stands only in a title, in a date or between thousands.
    printed = [
        line for line in lines if not re.search(r"[;|\t,]", _GROUPED.sub("", line)) and is_data_line(line)
    ]
    if len(printed) * 2 > max(agreeing.values()) and any("  " in line or "," not in line for line in printed):
        return " "
    # A historian's path has a bar, and the header above it has none.
    in_paths = sum(
        bool(re.fullmatch(r"[^,|]*[A-Za-z]\w*\|[A-Za-z][^|]*,[^|]*", line[:300]))
        for line in bare
        if "|" in line
    )
    if in_paths >= agreeing["|"] > 1:
        del agreeing["|"]
    # The comma comes last: decimal commas make it look like the delimiter of a semicolon file.
    return next((d for d, rows in agreeing.items() if rows and rows >= 0.8 * max(agreeing.values())), ",")


def _most_common(widths: list[int]) -> tuple[int, int]:
    """The usual number of cells in rows that have several, and how many rows have it."""
    return next(iter(Counter(width for width in widths if width > 1).most_common(1)), (1, 0))


def _parse_regular(text: str, first_line: int, delimiter: str, width: int, cells: int) -> Block | None:
    """The fast way, which holds only if every line is one row of `cells` cells."""
    data = text.encode()
    codes = np.frombuffer(data, np.uint8)
    has_padded_quote = " " in text and (f'{delimiter} "' in text or text.startswith(' "'))
    if np.count_nonzero(codes == ord('"')) % 2 or has_padded_quote:
        return None
    names = [str(index) for index in range(cells)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.chunk(0) for column in table.combine_chunks().columns]
    overflows = any(pc.any(pc.not_equal(column, "")).as_py() for column in columns[width:])
    if overflows or len(table) != np.count_nonzero(codes == ord("\n")) + (not text.endswith("\n")):
        return None
    return Block(np.arange(len(table)) + first_line, columns[:width], np.full(len(table), width))


def _parse_irregular(text: str, first_line: int, delimiter: str, width: int) -> Iterator[Block]:
    rows = _rows(text.removesuffix("\n").split("\n"), first_line, delimiter)
    while batch := list(islice(rows, rows_per_block(width))):
        yield block_of_rows(batch, width)


def _rows(lines: list[str], first_line: int, delimiter: str) -> Iterator[Row]:
    index = 0
    while index < len(lines):
        line, taken, unclosed = lines[index], 1, False
        if line.count('"') % 2 and _ends_inside_quotes(line, delimiter):
            taken = _lines_of_record(lines[index : index + _LINES_IN_A_CELL], delimiter)
            line, unclosed = "\n".join(lines[index : index + taken]), taken == 1
        yield Row(first_line + index, _split(line, delimiter), unclosed)
        index += taken


def _split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    return next(
        csv.reader([line.lstrip(PADDING.replace(delimiter, ""))], delimiter=delimiter, skipinitialspace=True)
    )


def _ends_inside_quotes(line: str, delimiter: str) -> bool:
    return len(_split(line + delimiter, delimiter)) == len(_split(line, delimiter))


def _lines_of_record(lines: list[str], delimiter: str) -> int:
    """How many lines a quoted cell runs over. A stray quote gives 1, so it cannot swallow the rows below."""
    own_cells = lines[0].count(delimiter)
    for count, line in enumerate(lines[1:], 2):
        starts_a_row = own_cells and (abs(line.count(delimiter) - own_cells) <= 1 or line[:3] == lines[0][:3])
        if starts_a_row and re.search(r"\d[-/.:]\d\d|\d{6}", line):
            return 1
        if not _ends_inside_quotes("\n".join(lines[:count]), delimiter):
            return count
    return 1
