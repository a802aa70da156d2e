"""A table of text cells: what every kind of file becomes before a profile reads it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from config import limits
from config.errors import UnreadableFileError

UNCLOSED_QUOTE = -1
BLOCK_ROWS = 50_000
BLOCK_CELLS = 1_000_000
PADDING = " \t\n\r\f\v\x1a\u00a0\u202f\u200b\u3000\ufeff"

# A cell's comment, fill or font in words, by its line and column.
Markings = dict[tuple[int, int], str]
STRUCK, HIDDEN = "struck through", "hidden row"


class Row(NamedTuple):
    line: int
    cells: list[str]
    has_unclosed_quote: bool = False


@dataclass
class Block:
    """Consecutive rows, as one array of text for each of the table's columns."""

    lines: np.ndarray
    columns: list[pa.Array]
    # The cells that each row really had, not counting empty ones past the last column.
    widths: np.ndarray
    # The file stops in this block's last cell, with no closing quote or line end to show it is whole.
    stops_short: bool = False
    share_read: float | None = None


@dataclass
class Grid:
    # The sheet or archive member; empty for a plain file.
    name: str
    container: str
    head: list[Row]
    blocks: Callable[[int], Iterator[Block]]
    delimiter: str | None = None
    description: str = ""
    # Also for a workbook's only sheet, which needs no `name`.
    sheet: str = ""
    markings: Callable[[], Markings] = dict
    # The workbook's other sheets, which may hold a legend or a list of outages.
    beside: list["Grid"] = field(default_factory=list, repr=False)
    # Parts of a document that hold something other than its rows.
    passed_over: tuple[str, ...] = ()

    def rows(self, width: int) -> Iterator[Row]:
        """All of them, one by one, so for small tables."""
        for block in self.blocks(width):
            cells = zip(*(column.to_pylist() for column in block.columns), strict=True)
            for line, own in zip(block.lines.tolist(), cells, strict=True):
                yield Row(line, [cell.strip(PADDING) for cell in own])

    @property
    def row_noun(self) -> str:
        return {"text": "line", "json": "record", "ecmps": "record"}.get(self.container, "row")


def grid_of_rows(name: str, container: str, rows: Callable[[], Iterable[Row]], description: str) -> Grid:
    def blocks(width: int) -> Iterator[Block]:
        remaining = iter(rows())
        while batch := list(islice(remaining, rows_per_block(width))):
            yield block_of_rows(batch, width)

    return Grid(name, container, head_of(rows()), blocks, description=description)


def rows_per_block(width: int) -> int:
    return min(BLOCK_ROWS, BLOCK_CELLS // max(width, 1))


def head_of(rows: Iterable[Row]) -> list[Row]:
    head = [
        Row(row.line, [cell.strip(PADDING) for cell in row.cells])
        for row in islice(rows, limits.HEADER_WITHIN_ROWS)
    ]
    check_width(max((len(row.cells) for row in head), default=0))
    return head


def check_width(width: int) -> None:
    if width > limits.COLUMNS:
        raise UnreadableFileError(f"It has {width:,} columns; the limit is {limits.COLUMNS:,}.")


def block_of_rows(rows: list[Row], width: int) -> Block:
    padded = [(row.cells + [""] * (width - len(row.cells)))[:width] for row in rows]
    return Block(
        np.array([row.line for row in rows]),
        [pa.array(column, pa.string()) for column in zip(*padded, strict=True)],
        np.array([_width(row, width) for row in rows]),
    )


def _width(row: Row, width: int) -> int:
    if row.has_unclosed_quote:
        return UNCLOSED_QUOTE
    overflows = any(cell.strip(PADDING) for cell in row.cells[width:])
    return len(row.cells) if overflows else min(len(row.cells), width)
