"""Bytes to text, whatever the file was saved as."""

import codecs
import re
from collections.abc import Iterator, Sequence
from typing import IO

from config.errors import UnreadableFileError

SAMPLE_BYTES = 2**18
CHUNK_BYTES = 2**22

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_MULTIBYTE = ["cp950", "gb18030", "cp932", "cp949"]
_AS_WINDOWS = "cems-cp1252"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_WINDOWS, _as_windows)


def detect_encoding(stream: IO[bytes], declared: str | None, expected_words: Sequence[str] = ()) -> str:
    """A byte-order mark outranks the declared encoding: it is there because someone saved the file anew."""
    stream.seek(0)
    sample = stream.read(SAMPLE_BYTES)
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    if declared:
        return declared
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", sample[:4096])) > len(sample[:4096]) / 20:
        raise UnreadableFileError(
            "It is not text, a workbook, Parquet, zip or gzip. Export the report as CSV or xlsx."
        )
    if sample.isascii() or not re.search(
        "[\udc80-\udcff]{2}", sample.decode("utf-8", "surrogateescape")[:-3]
    ):
        # Lone bytes that are not UTF-8 are read as Windows-1252, the usual legacy page of US plants.
        return "utf-8"
    return _legacy_encoding(sample[: sample.rfind(b"\n") + 1] or sample, expected_words)


def _legacy_encoding(sample: bytes, expected_words: Sequence[str]) -> str:
    from charset_normalizer import from_bytes

    guesses = [match.encoding for match in from_bytes(sample)]
    foreign = [word for word in expected_words if not word.isascii()]
    for encoding in ["cp1252", *guesses, *_MULTIBYTE]:
        if any(word in sample.decode(encoding, "replace") for word in foreign):
            return encoding
    # Any guess must leave digits and delimiters alone; then it can only change names and unknown flags.
    plain = bytes(range(32, 92))
    return next((name for name in guesses if plain.decode(name, "replace") == plain.decode()), "utf-8")


def text_chunks(stream: IO[bytes], encoding: str, size: int = CHUNK_BYTES) -> Iterator[str]:
    """The whole stream, with every line end as a newline."""
    stream.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)(
        _AS_WINDOWS if encoding.startswith("utf-8") else "replace"
    )
    held = ""
    while True:
        raw = stream.read(size)
        try:
            text = held + decoder.decode(raw, final=not raw)
        except UnicodeError as error:
            raise UnreadableFileError(f"It is not {encoding} text: {error}.") from None
        held = text[len(text.rstrip("\r")) :][:2] if raw else ""
        text = text.rstrip("\r") if raw else text
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        # Postgres text cannot hold NUL, and dropping it could join two numbers into one.
        yield text.replace("\0", "\ufffd")
        if not raw:
            return
