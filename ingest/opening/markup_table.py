"""A web page's tables, or a workbook saved as XML, as grids. Both often come under the name .xls."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from html.parser import HTMLParser

from config import limits
from config.errors import UnreadableFileError
from ingest.opening.grid import Grid, Markings, Row, check_width, grid_of_rows
from ingest.opening.markup_looks import looks_of, rules_of

_CELLS, _ROWS = ("td", "th", "cell"), ("tr", "row")
_LINE_BREAKS = ("p", "div", "br", "caption", "table", "li", "h1", "h2", "h3", "h4", "h5", "h6")
_UNSEEN = ("script", "style", "title", "xml", "documentproperties", "worksheetoptions", "excelworkbook")


class _Sheets(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[tuple[str, list[Row], Markings]] = [("", [], {})]
        self._cells: list[str] = []
        self._text = ""
        self._in_cell = self._is_unseen = False
        self._rules: dict[str, str] = {}
        self._row_looks: list[str] = []
        # Within a style: its ID, and then its text.
        self._style: list[str] = []
        self._columns_spanned = self._size = 0
        # For each column, the last row that a cell from above reaches into.
        self._taken_to: dict[int, int] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.rpartition(":")[2], {name.rpartition(":")[2]: value or "" for name, value in attrs}
        self._is_unseen |= tag in _UNSEEN
        if tag == "style":
            self._style = [given.get("id", "")]
        elif tag == "worksheet":
            self.sheets.append((given.get("name", ""), [], {}))
        elif tag in _ROWS or tag == "table" or (tag in _LINE_BREAKS and not self._in_cell):
            self._end_row()
            self._row_looks = looks_of(tag, given, self._rules) if tag in _ROWS else []
        elif tag in _CELLS:
            self._begin_cell(given)
            self._mark([*self._row_looks, *looks_of(tag, given, self._rules)])
        elif self._in_cell:
            self._mark(["comment"] if tag == "comment" else looks_of(tag, given, self._rules))
            self._is_unseen |= tag == "comment"
        self._text += " " * (tag in _LINE_BREAKS) + "^" * (tag == "sup" and self._text[-1:].isdigit())

    def handle_endtag(self, tag: str) -> None:
        self._is_unseen &= tag not in (*_UNSEEN, "comment")
        if tag == "style" and self._style:
            self._rules |= rules_of(self._style[0], "".join(self._style[1:]))
            self._style = []
        elif tag in _CELLS:
            self._end_cell()
        elif tag in (*_ROWS, "table") or (tag in _LINE_BREAKS and not self._in_cell):
            self._end_row()

    def handle_data(self, data: str) -> None:
        self._text += "" if self._is_unseen else data
        self._style += [data] * bool(self._style)

    def close(self) -> None:
        super().close()
        self._end_row()

    def _begin_cell(self, given: dict[str, str]) -> None:
        def count(name: str, default: int) -> int:
            return (
                min(int(given[name]), limits.COLUMNS + 1)
                if re.fullmatch(r"\d{1,9}", given.get(name, ""))
                else default
            )

        self._end_cell()
        line = len(self.sheets[-1][1]) + 1
        while self._taken_to.get(len(self._cells), 0) >= line or len(self._cells) + 1 < count("index", 0):
            self._cells.append("")
        self._in_cell, self._text = True, ""
        self._columns_spanned = max(count("colspan", count("mergeacross", 0) + 1), 1)
        for column in range(len(self._cells), len(self._cells) + self._columns_spanned):
            self._taken_to[column] = line + count("rowspan", count("mergedown", 0) + 1) - 1

    def _mark(self, looks: list[str]) -> None:
        _, rows, markings = self.sheets[-1]
        if looks:
            place = len(rows) + 1, len(self._cells)
            markings[place] = ", ".join(filter(None, dict.fromkeys([markings.get(place), *looks])))[:300]

    def _end_cell(self) -> None:
        if self._in_cell:
            self._cells += [" ".join(self._text.split()), *[""] * (self._columns_spanned - 1)]
            self._in_cell, self._text = False, ""
            check_width(len(self._cells))

    def _end_row(self) -> None:
        self._end_cell()
        rows, cells = self.sheets[-1][1], self._cells or [" ".join(self._text.split())]
        if self._cells or cells[0]:
            rows.append(Row(len(rows) + 1, cells))
        self._cells, self._text, self._size = [], "", self._size + len(cells)
        if self._size > limits.SHEET_CELLS:
            raise UnreadableFileError(
                f"It has more than the limit of {limits.SHEET_CELLS:,} cells. Save it as CSV."
            )


def markup_grids(name: str, text: Iterable[str]) -> Iterator[Grid]:
    parser = _Sheets()
    for chunk in text:
        parser.feed(chunk)
    parser.close()
    sheets = [sheet for sheet in parser.sheets if any(len(row.cells) > 1 for row in sheet[1])]
    if not any(len(rows) > 1 for _, rows, _ in sheets):
        raise UnreadableFileError(
            "It is a web page with no table of data, whatever its name says. Export the report as CSV or xlsx."
        )
    for sheet, rows, markings in sheets:
        part = "/".join(filter(None, [name, sheet * (len(sheets) > 1)]))
        grid = grid_of_rows(part, "markup", rows.copy, "a table in HTML or XML")
        yield replace(grid, sheet=sheet, markings=markings.copy, delimiter="<")
