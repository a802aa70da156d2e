"""Give each of a channel's cells its value and status, or the reason that its row is bad."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analysis.plausibility import has_enough_points, is_implausible, is_over_range
from config import limits
from config.clock import HOUR_SECONDS
from config.default_flags import OFF_WORDS, ON_WORDS
from config.errors import UnreadableFileError
from config.measures import find_measure
from config.parameters import OPERATING_TIME, TEMPERATURE
from config.profile import Channel
from config.status import Caution, Status
from ingest.reading.cells import holds
from ingest.reading.columns import Columns, ValueColumns
from ingest.reading.flags import FlagMap
from ingest.reading.numbers import Numbers, parse_numbers
from ingest.reading.plan import TablePlan
from ingest.reading.scan import Scan

# A caution's number in arrays; 0 is none.
CAUTIONS = (None, *Caution)


@dataclass(frozen=True)
class Fault:
    rows: np.ndarray
    column: int
    # Follows the quoted cell.
    cause: str


@dataclass(frozen=True)
class Checked:
    values: np.ndarray
    ranks: np.ndarray
    flags: pa.Array
    cautions: np.ndarray
    points_counted: np.ndarray
    faults: list[Fault]


class Validator:
    def __init__(self, plan: TablePlan, scan: Scan, columns: Columns) -> None:
        self.plan, self.profile, self.typed = plan, plan.profile, scan.grid.delimiter is None
        self.flag_map = FlagMap(self.profile.flags, plan.flags)
        self._maps = {index: FlagMap(codes) for index, codes in columns.codes.items()}
        flags, names = self.profile.flags, scan.header.columns
        self._blanks = [flags.blank_in.get(name, flags.blank or Status.VALID) for name in names]
        for index, codes in columns.codes.items():
            self._blanks[index] = codes.blank or codes.other
        self._decimals = [self.profile.file.decimal or plan.decimals.get(name, ".") for name in names]
        # What was seen of operating time: its unit may prove wrong only once the whole file is read.
        self.tally: Counter[str] = Counter()

    def check(
        self,
        cells: pa.RecordBatch,
        channel: Channel,
        where: ValueColumns,
        periods: np.ndarray,
        operating: np.ndarray,
    ) -> Checked:
        """`operating` is each row's operating time as a fraction, or NaN where the row does not give it."""
        texts, decimal, is_first_edition = (
            cells[str(where.value)],
            self._decimals[where.value],
            self.plan.edition == 1,
        )
        is_operating_time = channel.parameter == OPERATING_TIME
        if is_operating_time and not is_first_edition:
            texts = _as_decimal(texts, decimal)
        numbers = parse_numbers(texts, decimal, typed=self.typed)
        values = numbers.values
        faults: list[Fault] = []
        words = self._words(numbers, channel, where, faults)
        spells_nan = numbers.is_number & np.isnan(values)
        values[np.isin(values, self.profile.file.missing)] = np.nan
        values[(values == 0) & (channel.label in self.profile.file.zero_is_missing)] = np.nan
        size = np.abs(values)
        faults.append(Fault(np.isinf(values), where.value, "is not a finite number"))
        out_of_range = (size > limits.LARGEST_NUMBER) | ((size < limits.SMALLEST_NUMBER) & (size > 0))
        faults.append(Fault(out_of_range, where.value, "is too large or too small to be a measurement"))
        if is_operating_time:
            values = self._as_fraction(values, channel, where, periods, faults)

        ranks, is_noted = self._flag_ranks(cells, where, words, has_value=~np.isnan(values))
        if is_operating_time:
            ranks[(values == 0) & (ranks == Status.OFFLINE.rank)] = Status.VALID.rank
        ranks[operating == 0] = Status.OFFLINE.rank
        is_valid = ranks == Status.VALID.rank
        faults.append(Fault(spells_nan & is_valid & is_first_edition, where.value, "is not a finite number"))
        ranks[np.isnan(values) & is_valid] = Status.MISSING.rank
        counted = self._check_points(cells, channel, where, ranks, periods, operating, faults)

        cautions = np.where(is_noted, CAUTIONS.index(Caution.NOTED_FLAG), 0).astype(np.int8)
        odd = is_implausible(values, channel.stored_as, channel.measured_in, channel.plausible_max)
        if not is_first_edition:
            odd |= is_over_range(values)
        cautions[odd] = CAUTIONS.index(Caution.IMPLAUSIBLE)
        cautions[(values < 0) & (channel.parameter != TEMPERATURE)] = CAUTIONS.index(Caution.NEGATIVE)
        return Checked(values, ranks, _raw_flags(cells, where, words), cautions, counted, faults)

    @property
    def flags_seen(self) -> list[tuple[str, Status]]:
        return [pair for own in (self.flag_map, *self._maps.values()) for pair in own.seen.items()]

    def finish(self) -> None:
        if self.tally["above one"] > max(self.tally["within"], 1):
            raise UnreadableFileError(
                "Most operating times are outside 0 to 1 hour. If they are minutes or percent, "
                'give that channel measure = "min" or "%" in a profile.'
            )

    def _words(
        self, numbers: Numbers, channel: Channel, where: ValueColumns, faults: list[Fault]
    ) -> pa.Array | None:
        """The flags among the value cells. On and off become operating time, and other text is a fault."""
        if numbers.words is None:
            return None
        encoded = numbers.words.dictionary_encode()
        texts, rows = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

        def where_text(test: Callable[[str], object]) -> np.ndarray:
            return np.array([bool(text and test(text)) for text in texts], bool)[rows]

        is_spent = numbers.is_number & where_text(
            lambda text: find_measure(text) == channel.measured_in and not self.flag_map.is_known(text)
        )
        if channel.parameter == OPERATING_TIME and channel.measure in ("on/off", "fraction", "h"):
            # As SQL writes a switch. Beside numbers, T and F are a logger's flags.
            is_switch = channel.measure == "on/off" and self.plan.edition > 1 and not numbers.is_number.any()
            for state, value in ((ON_WORDS | {"t" * is_switch}, 1.0), (OFF_WORDS | {"f" * is_switch}, 0.0)):
                matches = ~numbers.is_number & where_text(lambda text, state=state: text.casefold() in state)  # type: ignore[misc]
                numbers.values[matches] = value
                self.tally["on or off"] += int(matches.sum()) * int(value)
                is_spent |= matches
            is_percent = numbers.is_number & where_text("%".__eq__)
            numbers.values[is_percent] /= 100
            is_spent |= is_percent
        if not self.profile.file.flags_in_values:
            is_bad = where_text(lambda text: text not in ("NA", "NULL"))
            is_spent |= ~is_bad
        else:
            # Beside a flag column, or with digits in it, an unknown word is damage and not a new flag.
            is_suspect = bool(where.flags) or channel.parameter == OPERATING_TIME
            is_bad = where_text(
                lambda text: not self.flag_map.is_known(text) and (is_suspect or any(map(str.isdigit, text)))
            )
        faults.append(Fault(is_bad & ~is_spent, where.value, "is not a number"))
        return pc.if_else(pa.array(is_spent | is_bad), "", numbers.words)

    def _as_fraction(
        self,
        values: np.ndarray,
        channel: Channel,
        where: ValueColumns,
        periods: np.ndarray,
        faults: list[Fault],
    ) -> np.ndarray:
        whole = {"%": 100.0, "min": periods / 60, "s": periods, "h": periods / HOUR_SECONDS}.get(
            channel.measure, 1.0
        )
        fraction = values / whole
        if channel.measure == "h":
            # One minute is 0.0167 h once rounded, and a historian's running signal is 1 whatever its unit.
            is_whole = (periods < HOUR_SECONDS) & ((values == 1) | (np.abs(values - whole) < 0.001))
            fraction[is_whole] = 1.0
        if channel.measure == "on/off":
            self.tally["on or off"] += int((values == 1).sum())
        self.tally["above one"] += int((fraction > 1).sum())
        self.tally["within"] += int(((fraction > 0) & (fraction <= 1)).sum())
        cause = (
            "is an operating time outside 0 to 1 hour"
            if (periods == HOUR_SECONDS).all()
            else ("is an operating time outside the row's period")
        )
        faults.append(Fault((fraction < 0) | (fraction > 1), where.value, cause))
        return fraction

    def _flag_ranks(
        self, cells: pa.RecordBatch, where: ValueColumns, words: pa.Array | None, has_value: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        ranks = np.zeros(len(cells), np.int8)
        is_noted, is_calculated = np.zeros((2, len(cells)), bool)
        columns = [
            (self._maps.get(index, self.flag_map).read(cells[str(index)]), self._blanks[index])
            for index in (*where.flags, *where.codes)
        ]
        for flags, blank in [
            *columns,
            *([] if words is None else [(self.flag_map.read(words), Status.VALID)]),
        ]:
            ranks = np.maximum(
                ranks, np.where(flags.is_blank & has_value, blank.rank, flags.ranks).astype(np.int8)
            )
            is_noted |= flags.is_noted
            is_calculated |= flags.is_calculated
        for index in where.inputs if is_calculated.any() else ():
            inherited = self.flag_map.read(cells[str(index)]).ranks
            inherited[inherited == Status.MISSING.rank] = Status.INVALID.rank
            ranks = np.where(is_calculated, np.maximum(ranks, inherited), ranks)
        for index in where.rests_on:
            its_words = parse_numbers(cells[str(index)], self._decimals[where.value], typed=self.typed).words
            if its_words is not None:
                encoded = its_words.dictionary_encode()
                texts = [
                    ""
                    if re.search(r"^[-+.\d]", text)
                    or (find_measure(text) and not self.flag_map.is_known(text))
                    else text
                    for text in encoded.dictionary.to_pylist()
                ]
                inherited = self.flag_map.read(pa.array(texts, pa.string()).take(encoded.indices)).ranks
                # An input that the export merely lacks says nothing against the value.
                ranks = np.maximum(
                    ranks,
                    np.where((inherited == Status.MISSING.rank) | ~has_value, 0, inherited).astype(np.int8),
                )
        return ranks, is_noted

    def _check_points(
        self,
        cells: pa.RecordBatch,
        channel: Channel,
        where: ValueColumns,
        ranks: np.ndarray,
        periods: np.ndarray,
        operating: np.ndarray,
        faults: list[Fault],
    ) -> np.ndarray:
        if where.points is None:
            return np.zeros(len(cells), bool)
        texts = cells[str(where.points)]
        counts = parse_numbers(pc.replace_substring(texts, ",", "."), ".", typed=self.typed).values
        is_valid = ranks == Status.VALID.rank
        is_written = pc.binary_length(texts).to_numpy() > 0
        faults.append(Fault(is_valid & is_written & ~(counts >= 0), where.points, "is not a count of points"))
        is_hourly = periods == HOUR_SECONDS
        enough = np.where(is_hourly, has_enough_points(counts, operating, channel.min_points), counts > 0)
        ranks[is_valid & is_written & ~enough] = Status.INSUFFICIENT_DATA.rank
        return is_written & is_hourly


def _raw_flags(cells: pa.RecordBatch, where: ValueColumns, words: pa.Array | None) -> pa.Array:
    parts = [
        *(cells[str(index)] for index in (*where.flags, *where.codes)),
        *([] if words is None else [words]),
    ]
    if not parts:
        return pa.nulls(len(cells), pa.string())
    joined = (
        parts[0] if len(parts) == 1 else pc.utf8_trim_whitespace(pc.binary_join_element_wise(*parts, " "))
    )
    return pc.if_else(pc.equal(joined, ""), None, joined)


def _as_decimal(cells: pa.Array, decimal: str) -> pa.Array:
    """0:45 is three quarters of whichever unit the column is in."""
    if not holds(cells, ":"):
        return cells

    def number(text: str) -> str:
        parts = re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", text, re.ASCII)
        value = parts and sum(int(part or 0) / 60**place for place, part in enumerate(parts.groups()))
        return text if value is None else f"{value:.10f}".replace(".", decimal)

    encoded = cells.dictionary_encode()
    return pa.array(map(number, encoded.dictionary.to_pylist()), pa.string()).take(encoded.indices)
