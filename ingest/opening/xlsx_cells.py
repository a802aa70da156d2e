"""What an xlsx sheet shows and the workbook library drops: percent formats, and errors such as #N/A."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


def column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def restore_as_shown(stream: IO[bytes], sheet: str, cells: list[list[Any]]) -> None:
    """Otherwise 10 % of moisture would be read as 0.1 %, and an error in a flag's cell as no flag."""
    stream.seek(0)
    if stream.read(2) != b"PK":
        return
    archive = zipfile.ZipFile(stream)
    member, percent_styles = member_of(archive, sheet), _percent_styles(archive)
    if member is None or not (percent_styles or has_bytes(archive, member, rb"""t=["']e["']""")):
        return
    for row, column, cell in cells_of(archive, member):
        if row < len(cells) and column < len(cells[row]):
            value = cells[row][column]
            if cell.get("t") == "e":
                cells[row][column] = cell.findtext("{*}v") or "#N/A"
            elif cell.get("s") in percent_styles and type(value) in (int, float):
                cells[row][column] = f"{value * 100:.15g}%"


def parsed(archive: zipfile.ZipFile, member: str) -> Element:
    return ElementTree.fromstring(archive.read(member)) if member in archive.namelist() else Element("absent")


def member_of(archive: zipfile.ZipFile, sheet: str) -> str | None:
    relations = parsed(archive, "xl/_rels/workbook.xml.rels")
    members = {one.get("Id"): posixpath.join("xl", one.get("Target", "")).lstrip("/") for one in relations}
    ids = [
        value
        for one in parsed(archive, "xl/workbook.xml").iterfind("{*}sheets/{*}sheet")
        for key, value in one.items()
        if one.get("name") == sheet and key.endswith("}id")
    ]
    return next((members[id_] for id_ in ids if members.get(id_) in archive.namelist()), None)


def number_formats(styles: Element) -> dict[str, str]:
    found = styles.iterfind("{*}numFmts/{*}numFmt")
    return {one.get("numFmtId", ""): one.get("formatCode", "") for one in found}


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    styles = parsed(archive, "xl/styles.xml")
    formats = _BUILT_IN_PERCENT_FORMATS | {
        number for number, code in number_formats(styles).items() if "%" in _LITERALS.sub("", code)
    }
    return {
        str(n)
        for n, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if style.get("numFmtId") in formats
    }


def has_bytes(archive: zipfile.ZipFile, member: str, pattern: bytes) -> bool:
    with archive.open(member) as sheet:
        tail = b""
        while chunk := sheet.read(2**22):
            if re.search(pattern, tail + chunk):
                return True
            tail = chunk[-8:]
    return False


def cells_of(archive: zipfile.ZipFile, member: str) -> Iterator[tuple[int, int, Element]]:
    """With row and column from zero, and their row's `hidden`. Where a writer leaves numbers out, they count on."""
    row = 0
    with archive.open(member) as sheet:
        for _, element in ElementTree.iterparse(sheet):
            if element.tag.rpartition("}")[2] != "row":
                continue
            row, column = int(element.get("r", row + 1)), 0
            for cell in element:
                column = column_number(cell.get("r", "").rstrip("0123456789").encode()) or column + 1
                cell.set("hidden", element.get("hidden", ""))
                yield row - 1, column - 1, cell
            element.clear()
