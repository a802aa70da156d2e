"""Tell what kind of file this is from its bytes, unpack it within limits, and give its grids."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePosixPath
from typing import IO

from config import limits
from config.errors import UnreadableFileError
from config.profile import Profile
from config.wording import printable
from ingest.arriving.scratch import scratch_file
from ingest.opening.decoding import detect_encoding, text_chunks
from ingest.opening.delimited import delimited_grid
from ingest.opening.grid import PADDING, Grid

_ARCHIVE_DAMAGE = (
    zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError, OverflowError,
)  # fmt: skip
_NOT_DATA = (".pdf", ".png", ".jpg", ".doc", ".docx", ".md", ".htm", ".html")
_MARKUP_TABLE = re.compile(
    r"(<[?!](?!doctype)[^>]*>)*<(!doctypehtml|html|head>|table([^a-z]|border|class|style|id=|width|cell)|meta|body|style|div|h\d|workbookxmlns)",
    re.IGNORECASE,
)


@dataclass
class _Allowance:
    limit: int
    used: int = 0

    def spend(self, size: int) -> None:
        self.used += size
        if self.used > self.limit:
            raise UnreadableFileError(
                f"It unpacks to more than the limit of {self.limit:,} bytes for an archive of its size. "
                "If it is real data, unpack or split it first."
            )


def open_grids(stream: IO[bytes], profile: Profile) -> Iterator[Grid]:
    """Each grid can be read until the next one is taken."""
    size = stream.seek(0, io.SEEK_END)
    if not size:
        raise UnreadableFileError("The file is empty.")
    limit = min(limits.UNPACKED_BYTES, size * limits.UNPACK_RATIO + limits.UNPACK_ALLOWANCE_BYTES)
    return _grids(stream, "", profile, _Allowance(limit), 0)


def _grids(
    stream: IO[bytes], name: str, profile: Profile, allowance: _Allowance, depth: int
) -> Iterator[Grid]:
    stream.seek(0)
    magic = stream.read(4)
    stream.seek(0)
    try:
        if magic.startswith(b"\x1f\x8b"):
            yield from _unpacked(gzip.GzipFile(fileobj=stream, mode="rb"), name, profile, allowance, depth)  # type: ignore[arg-type]
        elif magic in (b"PK\x03\x04", b"PK\x05\x06"):
            yield from _zip_grids(stream, name, profile, allowance, depth)
        elif magic == b"\xd0\xcf\x11\xe0":
            yield from _workbook(stream, name, profile)
        elif magic == b"PAR1":
            from ingest.opening.parquet import parquet_grid

            yield parquet_grid(name, stream, allowance.limit)
        elif magic == b"%PDF":
            raise UnreadableFileError("It is a PDF. Export the report as CSV or xlsx.")
        else:
            yield from _text_grids(stream, name, profile)
    except _ARCHIVE_DAMAGE as error:
        raise UnreadableFileError(f"The archive is damaged, cut short or has a password: {error}.") from None


def _zip_grids(
    stream: IO[bytes], name: str, profile: Profile, allowance: _Allowance, depth: int
) -> Iterator[Grid]:
    archive = zipfile.ZipFile(stream)
    if len(archive.infolist()) > limits.ARCHIVE_MEMBERS:
        raise UnreadableFileError(
            f"The archive holds more than the limit of {limits.ARCHIVE_MEMBERS:,} files."
        )
    if any(
        member.header_offset < 0 or member.compress_type == zipfile.ZIP_BZIP2 for member in archive.infolist()
    ):
        raise UnreadableFileError("The archive is damaged or uses bzip2. Pack it again as an ordinary zip.")
    if "xl/workbook.xml" in archive.namelist():
        from ingest.opening.workbook import check_workbook_size

        check_workbook_size(archive)
        yield from _workbook(stream, name, profile)
        return
    members = [member for member in archive.infolist() if member.file_size and _may_be_data(member.filename)]
    # The stated sizes allow a quick refusal; the true ones are counted as each file is unpacked.
    replace(allowance).spend(sum(member.file_size for member in members))
    for member in members:
        member_name = _within(name, member.filename) if len(members) > 1 else name
        yield from _unpacked(archive.open(member), member_name, profile, allowance, depth)


def _may_be_data(member: str) -> bool:
    path = PurePosixPath(member)
    return (
        "__MACOSX" not in path.parts
        and not path.name.startswith(".")
        and path.suffix.lower() not in _NOT_DATA
    )


def _unpacked(
    packed: IO[bytes], name: str, profile: Profile, allowance: _Allowance, depth: int
) -> Iterator[Grid]:
    if depth >= limits.ARCHIVE_DEPTH:
        raise UnreadableFileError(f"Archives are nested deeper than the limit of {limits.ARCHIVE_DEPTH}.")
    with packed, scratch_file() as unpacked:
        while chunk := packed.read(2**20):
            allowance.spend(len(chunk))
            unpacked.write(chunk)
        yield from _grids(unpacked, name, profile, allowance, depth + 1)


def _workbook(stream: IO[bytes], name: str, profile: Profile) -> Iterator[Grid]:
    from ingest.opening.workbook import workbook_grids

    grids = workbook_grids(stream, profile.file.sheet)
    return (replace(grid, name=_within(name, grid.name)) for grid in grids)


def _within(outer: str, inner: str) -> str:
    return printable("/".join(filter(None, [outer, inner])))


def _text_grids(stream: IO[bytes], name: str, profile: Profile) -> Iterator[Grid]:
    words = [*profile.flags.valid, *(channel.label for channel in profile.channel)]
    encoding = detect_encoding(stream, profile.file.encoding, words)
    opening = "".join(next(text_chunks(stream, encoding, 1024)).strip(PADDING).split())
    is_json, is_xml = opening.startswith(('{"', "[{", "[[", "[]", "{}")), opening.startswith("<")
    if not is_json and not is_xml:
        yield delimited_grid(name, stream, encoding, profile.file.delimiter)
    elif _MARKUP_TABLE.match(opening):
        from ingest.opening.markup_table import markup_grids

        yield from markup_grids(name, text_chunks(stream, encoding))
    else:
        from ingest.opening.documents import json_items, xml_items
        from ingest.opening.records import document_grid

        items = partial(json_items if is_json else xml_items, stream, encoding)
        yield document_grid(name, items, "JSON" if is_json else "XML")
