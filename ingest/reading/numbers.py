"""Cells to numbers, with decimal commas, thousands separators and flags after the value."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ingest.reading.cells import holds

_NOT_FINITE = r"(?i:nan|inf(?:inity)?)\b|∞"
# A footnote's number is a flag too.
_FLAG = r"(?:[^\d.,\s][^\d]*|[(\[]\d\d?[)\]])?"
_SPACES = r"'’ \x{a0}\x{202f}\x{2009}"


def _number_then_flag(decimal: str, group: str) -> str:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+|\d+)"
    number = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    return rf"^(?P<number>[-+−]?(?:{number}|{_NOT_FINITE}))[\s\x{{a0}}]*(?P<flag>{_FLAG})$"


PATTERNS = {".": _number_then_flag(".", ","), ",": _number_then_flag(",", ".")}


@dataclass(frozen=True)
class Numbers:
    # NaN where a cell holds no number.
    values: np.ndarray
    # The text after each number, or all of a cell that has none. None if there is no such text.
    words: pa.Array | None
    # The cell spells a number, which may be "nan".
    is_number: np.ndarray


def parse_numbers(cells: pa.Array, decimal: str, *, typed: bool) -> Numbers:
    """In a `typed` source, such as a workbook, real numbers have a point whatever the text cells have."""
    try:
        if decimal == "." or not (holds(cells, ".") or holds(cells, ",")):
            filled = pc.greater(pc.binary_length(cells), 0)
            values = (cells if filled.false_count == 0 else pc.if_else(filled, cells, None)).cast(
                pa.float64()
            )
            return Numbers(_writable(values), None, filled.to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        pass
    if decimal == ",":
        cells = _flagged_cells_with_commas(cells)
    parts = pc.extract_regex(cells, PATTERNS[decimal])
    number = pc.replace_substring_regex(
        pc.struct_field(parts, "number"), rf"[{',' if decimal == '.' else '.'}{_SPACES}]", ""
    )
    for written, usual in ((",", "."), ("−", "-"), ("∞", "inf")):
        number = pc.replace_substring(number, written, usual)
    words = pc.coalesce(pc.struct_field(parts, "flag"), cells)
    if typed:
        plain = is_plain(cells)
        number, words = pc.if_else(plain, cells, number), pc.if_else(plain, "", words)
    return Numbers(
        _writable(number.cast(pa.float64())), words, number.is_valid().to_numpy(zero_copy_only=False)
    )


def _flagged_cells_with_commas(cells: pa.Array) -> pa.Array:
    """A spreadsheet that saves decimal commas leaves a cell such as "9,999.9 C" as it was, since it is text."""
    flag = pc.struct_field(pc.extract_regex(cells, PATTERNS["."]), "flag")
    was_left = pc.and_not(
        pc.not_equal(flag.fill_null(""), ""), pc.match_substring_regex(cells, PATTERNS[","])
    )
    for pattern, replacement in ((r"(\d),(\d)", r"\1\2"), (r"(\d)\.(\d)", r"\1,\2")):
        cells = pc.if_else(was_left, pc.replace_substring_regex(cells, pattern, replacement), cells)
    return cells


def is_plain(cells: pa.Array) -> pa.Array:
    return pc.match_substring_regex(cells, r"^-?\d+(\.\d+)?(e[-+]?\d+)?$")


def _writable(values: pa.Array) -> np.ndarray:
    return values.to_numpy(zero_copy_only=False, writable=True)
