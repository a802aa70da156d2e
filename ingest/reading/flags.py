"""Flags to statuses. A flag that is not in the map is never valid."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa

from config.default_flags import DEFAULT_FLAGS
from config.profile import Codes, Flags
from config.status import Status


@dataclass(frozen=True)
class Meaning:
    status: Status
    is_calculated: bool = False
    is_noted: bool = False
    has_unknown_part: bool = False


@dataclass(frozen=True)
class FlagColumn:
    """A column's flags, row by row. A blank one counts as valid here."""

    ranks: np.ndarray
    is_blank: np.ndarray
    is_calculated: np.ndarray
    is_noted: np.ndarray


class FlagMap:
    def __init__(self, flags: Flags, recorded: dict[str, Status] | None = None) -> None:
        """`recorded` holds what an earlier reading made of each flag, which outlasts changes to the defaults."""
        declared = {text: Meaning(status) for status in Status for text in getattr(flags, status)}
        declared |= dict.fromkeys(flags.calculated, Meaning(Status.VALID, is_calculated=True))
        declared |= dict.fromkeys(flags.noted, Meaning(Status.VALID, is_noted=True))
        defaults = (
            {text: Meaning(status) for text, status in DEFAULT_FLAGS.items()} if flags.use_defaults else {}
        )
        self._exact = declared
        # An exact match comes first, so a profile can give "c" and "C" different meanings.
        self._folded = {_fold(text): meaning for text, meaning in (defaults | declared).items()}
        self._recorded = recorded or {}
        self._codes = flags if isinstance(flags, Codes) else None
        self.seen: dict[str, Status] = {}

    def meaning(self, text: str) -> Meaning:
        if not text:
            return Meaning(Status.VALID)
        is_own = self._codes and not (
            self._codes.use_defaults and self._combined(text).status != Status.UNKNOWN_FLAG
        )
        meaning = self._whole(text) or (
            self._other(text, self._codes) if self._codes and is_own else self._combined(text)
        )
        if (recorded := self._recorded.get(text, meaning.status)) != meaning.status:
            return Meaning(recorded)
        return meaning

    def read(self, cells: pa.Array) -> FlagColumn:
        encoded = cells.dictionary_encode()
        texts, rows = encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.intp)
        meanings = [self.meaning(text) for text in texts]
        if len(self.seen) < 500:
            self.seen |= {
                text: meaning.status for text, meaning in zip(texts[:500], meanings, strict=False) if text
            }
        return FlagColumn(
            np.array([meaning.status.rank for meaning in meanings], np.int8)[rows],
            np.array([not text for text in texts], bool)[rows],
            np.array([meaning.is_calculated for meaning in meanings], bool)[rows],
            np.array([meaning.is_noted for meaning in meanings], bool)[rows],
        )

    def is_known(self, text: str) -> bool:
        meaning = self.meaning(text)
        return meaning.status != Status.UNKNOWN_FLAG and not meaning.has_unknown_part

    def _whole(self, text: str) -> Meaning | None:
        if text in self._exact:
            return self._exact[text]
        # A spreadsheet turns the code 3 into 3.0.
        text = re.sub(r"^(\d+)[.,]0+$", r"\1", text)
        # Reports print stars for no value, and a PI historian says so in a sentence.
        text = re.sub(r"^([*#]{2,}|(\[-?\d+\] )?No Good Data.*)$", "no data", text)
        return self._exact.get(text) or self._folded.get(_fold(text))

    def _other(self, text: str, codes: Codes) -> Meaning:
        if number := re.fullmatch(r"(-?\d+(?:[.,]\d+)?) ?%?", text):
            value = float(number[1].replace(",", "."))
            # A spreadsheet turns the code 08 into 8.
            same = (its for code, its in self._exact.items() if code.isdecimal() and int(code) == value)
            return next(same, Meaning(Status.VALID if codes.allows(value) else codes.other))
        return Meaning(codes.other)

    def _combined(self, text: str) -> Meaning:
        """Several flags at once, as "CAL, MAINT" or as letters run together: the highest precedence stands."""
        parts: list[Meaning | None] = []
        for phrase in re.split(r"[,;|/+&()\[\]]", text[:200]):
            if whole := self._whole(phrase.strip()):
                parts.append(whole)
                continue
            for word in phrase.split():
                letters = [self._whole(letter) if not letter.isdigit() else None for letter in word]
                whole = self._whole(word)
                parts += [whole] if whole or not all(letters) or word.islower() else letters
        meanings = [part or Meaning(Status.UNKNOWN_FLAG) for part in parts] or [Meaning(Status.UNKNOWN_FLAG)]
        return Meaning(
            max((meaning.status for meaning in meanings), key=lambda status: status.rank),
            any(meaning.is_calculated for meaning in meanings),
            any(meaning.is_noted for meaning in meanings),
            has_unknown_part=None in parts,
        )


@lru_cache(2048)
def _fold(text: str) -> str:
    if not any(map(str.isalpha, text)):
        return text
    text = unicodedata.normalize("NFKC", text).removesuffix(".")
    return " ".join(re.sub(r"(?<=\w)[-_](?=\w)", " ", text).casefold().split())
