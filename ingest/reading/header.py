"""A table's column names, and the rows around them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from config.errors import UnreadableFileError
from config.wording import quoted
from ingest.opening.grid import Row

UNNAMED = "column {}"


class NoTableError(UnreadableFileError):
    """Nothing here looks like hourly data: a cover sheet or a read-me, if the file has other parts."""


@dataclass(frozen=True)
class Header:
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    titles: tuple[Row, ...]
    sample: tuple[Row, ...]
    # How many of the last columns a shape has added, and the columns that it has used up.
    added: int = 0
    spent: frozenset[int] = frozenset()

    @classmethod
    def at(cls, head: list[Row], columns: Sequence[str], lines: Sequence[int], body_after: int) -> "Header":
        above = [row for row in head if row.line <= body_after]
        rows, titles = ([row for row in above if (row.line in lines) == own] for own in (True, False))
        return cls(tuple(columns), tuple(rows), tuple(titles), tuple(head[len(above) :]))

    @property
    def last_line(self) -> int:
        return max((row.line for row in (*self.titles, *self.rows)), default=-1)

    @property
    def own_width(self) -> int:
        return len(self.columns) - self.added

    @cached_property
    def named_width(self) -> int:
        """A delimiter at the end of the header makes an unnamed column, which rows need not have."""
        return max((index + 1 for index in range(self.own_width) if not self.is_unnamed(index)), default=1)

    @property
    def corner(self) -> int:
        """The first column in use. A sheet may keep empty ones as a margin."""
        return first_in_use([row.cells for row in (*self.rows, *self.sample[:3])])

    @property
    def title_lines(self) -> list[str]:
        return [text_of(row.cells) for row in self.titles]

    def is_unnamed(self, index: int) -> bool:
        return self.columns[index] == UNNAMED.format(index + 1)

    def find(self, names: Sequence[str]) -> int | None:
        """The first of `names` that is a column. Case, spacing and brackets do not matter; underscores do."""
        for same in (str, str.casefold, fold):
            for name in names:
                found = [index for index, column in enumerate(self.columns) if same(column) == same(name)]
                if len(found) > 1:
                    raise UnreadableFileError(
                        f"More than one column is named {quoted(name)}. Keep one of them."
                    )
                if found:
                    return found[0]
        return None

    def need(self, names: Sequence[str], advice: str = "") -> int:
        if (index := self.find(names)) is None:
            present = f"Its columns are {', '.join(map(quoted, self.columns[:20]))}."
            raise UnreadableFileError(
                f"It has no column {quoted(names[0])}, which its format needs. {advice or present}"
            )
        return index

    def sample_of(self, name: str) -> list[str]:
        index = self.columns.index(name)
        cells = (
            row.cells[index] for row in self.sample if index < len(row.cells) and not _is_line_of_text(row)
        )
        return list(filter(None, cells))


def _is_line_of_text(row: Row) -> bool:
    """As a page's title is. It is no cell of the first column."""
    return len(row.cells) == 1 and len(row.cells[0].split()) > 4


def first_in_use(rows: Sequence[Sequence[str]]) -> int:
    return min((at for cells in rows for at, cell in enumerate(cells) if cell), default=0)


def count_filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def text_of(cells: Sequence[str]) -> str:
    return " ".join(filter(None, cells))[:300]


@lru_cache(2048)
def fold(text: str) -> str:
    return re.sub(r"[\s()\[\]]", "", unicodedata.normalize("NFKC", text).casefold())


def is_number(cell: str) -> bool:
    number = r"[-+−]?[\d.,' \u00a0]*\d[\d.,]*(e[-+]?\d+)?(\s*(?!-?(h|hr|day|min)$)[^\d\s]{1,3})?"
    return bool(re.fullmatch(number, cell[:60], re.IGNORECASE))


def is_rule(cells: Sequence[str]) -> bool:
    """A blank row, or one of dashes."""
    return not any(cell.strip("-=_*+ ") for cell in cells)
