"""Tell a report's furniture (page headers, summaries, footers) from data rows that are broken."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from config.vocabulary import pattern
from ingest.reading.columns import Columns
from ingest.reading.header import Header, count_filled, fold, is_number, is_rule, text_of
from ingest.reading.rejections import Rejections
from ingest.reading.shapes import CAPTION


@dataclass(frozen=True)
class OddRow:
    """A row that has no readable time, or the wrong number of cells."""

    line: int
    cells: list[str]
    # Without those that a shape added.
    own: list[str]
    rows_before: int
    cause: str
    column: str | None = None

    @property
    def text(self) -> str:
        return text_of(self.own)


def sort_out(
    odd: list[OddRow],
    gaps: set[int],
    data_rows: int,
    header: Header,
    columns: Columns,
    rejections: Rejections,
) -> list[OddRow]:
    """Reject the broken rows, and return the rest. `gaps` holds the `rows_before` of blank rows."""
    known = {row_key(row.cells) for row in (*header.titles, *header.rows)} | {row_key(header.columns)}
    furniture = []
    for rows_before, group in groupby(odd, lambda row: row.rows_before):
        rows = list(group)
        clear = [is_rule(row.own) or row_key(row.own) in known or _is_labelled(row, columns) for row in rows]
        # Words alone between two data rows are damage; at an end or a page break they are a caption.
        at_break = bool(header.rows) and (any(clear) or rows_before in gaps or rows_before in (0, data_rows))
        for row, is_clear in zip(rows, clear, strict=True):
            if is_clear or (at_break and _is_words(row, columns)):
                furniture.append(row)
            else:
                rejections.add(row.line, row.cause, row.column)
    return furniture


def is_summary_label(text: str) -> bool:
    return bool(pattern("reports.statistic").match(text[:200]) or pattern("reports.page").search(text[:200]))


def names_an_extreme(text: str) -> bool:
    """Such as Max or Low: a summary under hours, but perhaps a run's level in a test."""
    return bool(pattern("reports.extreme").match(text[:200]))


def row_key(cells: Sequence[str]) -> str:
    return "\0".join(map(fold, cells)).rstrip("\0")


def _is_labelled(row: OddRow, columns: Columns) -> bool:
    first = next((cell for cell in row.own if cell), "")
    labels = [first, *(row.cells[index] for index in (columns.day, columns.hour) if index is not None)]
    is_page_footer = any(map(pattern("reports.page_number").match, row.own)) and not any(
        row.cells[index][:1].isdigit() for index in columns.values
    )
    is_named = any(is_summary_label(label) or names_an_extreme(label) for label in labels)
    return is_page_footer or is_named or CAPTION in row.cells


def _is_words(row: OddRow, columns: Columns) -> bool:
    keys = [index for index in (columns.day, columns.facility) if index is not None and index < len(row.own)]
    # A line of a legend, such as "1 = Calibration" or "14,Calibration", is words too.
    is_legend = count_filled(row.own) < 3 and re.search(
        r"=|^\d{1,3} [A-Za-z][a-z]{2}[a-z ]|^\d{1,3} +[A-Z ,-]{4,}$", row.text
    )
    has_key = any(row.cells[index][:1].isdigit() for index in keys) and not is_legend
    return not has_key and not any(is_number(row.cells[index]) for index in columns.values)
