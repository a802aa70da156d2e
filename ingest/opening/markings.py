"""What people add to a workbook's cells besides values: comments, fills, fonts, formats and hidden rows."""

import io
import posixpath
import re
import zipfile
from itertools import compress
from typing import IO
from xml.etree.ElementTree import Element

from ingest.opening.grid import HIDDEN, STRUCK, Markings
from ingest.opening.xlsx_cells import cells_of, column_number, has_bytes, member_of, number_formats, parsed

# White, black and automatic, by each way of naming a colour.
_PLAIN = re.compile(
    r"rgb (..)?(FFFFFF|000000)|theme [01]|indexed (0|1|8|9|64|65|32767)|auto 1|", re.IGNORECASE
)
_FONTS = {STRUCK: "strike", "italic": "i", "underlined": "u", "bold": "b"}


def markings_of(stream: IO[bytes], sheet: str) -> Markings:
    stream.seek(0)
    return _of_xlsx(zipfile.ZipFile(stream), sheet) if stream.read(2) == b"PK" else _of_xls(stream, sheet)


def _in_words(fill: str, text_colour: str, number_format: str, *fonts: object) -> str:
    """`fonts` says whether it is each of _FONTS."""
    colours = [
        f"{what} {colour.partition(' ')[2][-6:]}"
        for what, colour in (("fill", fill), ("text colour", text_colour))
        if not _PLAIN.fullmatch(colour)
    ]
    # A format such as 0.0"C" shows a flag that the cell does not hold.
    shown = re.findall(r'"[^"]+"|\\[A-Za-z*#]|[(\[](?=[0#])|\[[A-Z][a-z]+\]', number_format.partition(";")[0])
    shown = [] if re.search("yy|hh?:mm", number_format) else shown
    return ", ".join([*colours, *compress(_FONTS, fonts), *[f"format {''.join(shown)}"] * bool(shown)])


def _of_xlsx(archive: zipfile.ZipFile, sheet: str) -> Markings:
    def colour(element: Element | None) -> str:
        return "" if element is None else next((f"{k} {v}" for k, v in element.items() if k != "tint"), "")

    if (member := member_of(archive, sheet)) is None:
        return {}
    styles = parsed(archive, "xl/styles.xml")
    fills, fonts = styles.findall("{*}fills/{*}fill"), styles.findall("{*}fonts/{*}font")
    by_style, formats = {}, number_formats(styles)
    for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        fill, font = fills[int(style.get("fillId", 0))], fonts[int(style.get("fontId", 0))]
        looks = (font.find(f"{{*}}{tag}") for tag in _FONTS.values())
        by_style[str(number)] = _in_words(
            colour(fill.find("{*}patternFill[@patternType='solid']/{*}fgColor")),
            colour(font.find("{*}color")),
            formats.get(style.get("numFmtId", ""), ""),
            *(one is not None and one.get("val") not in ("0", "false", "none") for one in looks),
        )
    is_marked = any(by_style.values()) or has_bytes(archive, member, rb"hidden=")
    found = {
        (row + 1, column): text
        for row, column, cell in (cells_of(archive, member) if is_marked else ())
        if (text := HIDDEN if cell.get("hidden") in ("1", "true") else by_style.get(cell.get("s", "")))
    }
    folder, file = posixpath.split(member)
    for relation in parsed(archive, f"{folder}/_rels/{file}.rels"):
        if relation.get("Type", "").endswith("/comments"):
            target = posixpath.normpath(posixpath.join(folder, relation.get("Target", ""))).lstrip("/")
            for comment in parsed(archive, target).iterfind("{*}commentList/{*}comment"):
                letters, row, *_ = re.split(r"(\d+)", comment.get("ref", "A0"))
                found[int(row), column_number(letters.encode()) - 1] = _comment("".join(comment.itertext()))
    return found


def _of_xls(stream: IO[bytes], name: str) -> Markings:
    import xlrd

    stream.seek(0)
    book = xlrd.open_workbook(file_contents=stream.read(), formatting_info=True, logfile=io.StringIO())
    by_style = [
        _in_words(
            f"indexed {style.background.pattern_colour_index}" * bool(style.background.fill_pattern),
            f"indexed {font.colour_index}",
            getattr(book.format_map.get(style.format_key), "format_str", None) or "",
            *(font.struck_out, font.italic, font.underline_type, font.weight > 400),
        )
        for style in book.xf_list
        for font in [book.font_list[style.font_index]]
    ]
    sheet = book.sheet_by_name(name)
    hidden = {row for row, its in sheet.rowinfo_map.items() if its.hidden}
    places = ((row, column) for row in range(sheet.nrows) for column in range(sheet.ncols))
    found = {
        (row + 1, column): text
        for row, column in places
        if (text := HIDDEN if row in hidden else by_style[sheet.cell_xf_index(row, column)])
    }
    return found | {
        (row + 1, column): _comment(note.text) for (row, column), note in sheet.cell_note_map.items()
    }


def _comment(text: str) -> str:
    return f"comment: {' '.join(text.replace(chr(0), '').split())[:200]}".strip()
