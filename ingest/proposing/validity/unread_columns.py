"""Account for every column that is not read. Judge it by what it holds, and ask if it may bear on validity."""

import re
from collections import Counter

from config import parameters
from config.profile import Codes
from config.status import Status
from config.vocabulary import pattern, words
from config.wording import quoted
from ingest.proposing.bearing import is_harmless_by_name, may_matter, spaced, voids, word_of
from ingest.proposing.headings import Role, read_heading
from ingest.proposing.proposal import NotHourlyError, Proposal
from ingest.proposing.survey import FEW_CODES, Survey, numbers_among
from ingest.proposing.table.statements import NOT_HOURLY, marks_multi_hour_averages
from ingest.proposing.validity.code_questions import (
    ENOUGH,
    WHOLE_HOUR,
    ask_about_codes,
    ask_about_minutes,
    spoken_of,
)
from ingest.proposing.validity.known_codes import codes_in_words, known_codes
from ingest.proposing.validity.legend import Legend, by_meaning, in_legend
from ingest.reading.columns import locate
from ingest.reading.flags import FlagMap
from ingest.reading.furniture import is_summary_label
from ingest.reading.header import is_number

_INPUTS = (parameters.FLOW, parameters.HEAT_INPUT, parameters.OXYGEN, parameters.MOISTURE, "CO2")
# A cell in more than this share of the rows is the usual one.
_USUAL = 0.6


def account_for_the_rest(proposal: Proposal, survey: Survey, legend: Legend) -> None:
    header, columns = proposal.header, locate(proposal.profile, proposal.header)
    used = {*columns.keys, *columns.codes, *header.spent}
    used |= {index for group in columns.groups for index in group.all - set(group.rests_on)}
    tags = {tag for channel in columns.channels for tag in channel.tag}
    answered = {*proposal.profile.ignore, *(question.column for question in proposal.questions)}
    rest = {
        index: name for index, name in enumerate(header.columns) if index not in used and name not in tags
    }
    filled = (
        _Column(proposal, survey, name, counts, follows_unread=index - 1 not in used)
        for index, name in rest.items()
        if name not in answered and not proposal.is_settled(name)
        if (counts := survey.counts(name, survey.read_rows)).keys() - {""}
    )
    # Those that explain themselves come first, since a remark on an hour that they void needs no question.
    unexplained = [column for column in filled if not column.read_if_plain(legend)]
    survey.forget_trial()
    for column in unexplained:
        column.judge()
    for index, name in rest.items():
        is_spacer = header.is_unnamed(index) and not header.sample_of(name)
        is_companion = proposal.grid.container == "ecmps" and name.endswith((" MODC", " codes"))
        if (
            not is_spacer
            and not is_companion
            and all(codes.column != name for codes in proposal.profile.codes)
        ):
            proposal.not_read.setdefault(name, "")
    proposal.not_read |= dict.fromkeys(proposal.grid.passed_over, "")


def _is_like_a_bitmask(counts: Counter[str]) -> bool:
    """With two usual values, since one bit comes and goes, and now and then a higher bit."""
    if not all(re.fullmatch(r"0x[\da-f]+|\d{1,9}", cell, re.IGNORECASE | re.ASCII) for cell in counts):
        return False
    values = [int(cell, 16 if "x" in cell.lower() else 10) for cell, _ in counts.most_common()]
    is_usual = sum(rows for _, rows in counts.most_common(2)) > 0.85 * counts.total()
    return is_usual and max(values) > 2 * max(values[:2])


def _is_of_time(cell: str) -> bool:
    return cell[:1].isdigit() or bool(word_of("reports.weekday", cell) or word_of("reports.month", cell))


class _Column:
    def __init__(
        self, proposal: Proposal, survey: Survey, name: str, counts: Counter[str], *, follows_unread: bool
    ) -> None:
        names = proposal.header.columns
        self._before, self._follows_unread = proposal.heading(names[names.index(name) - 1]), follows_unread
        self._proposal, self._survey, self._name, self._counts = proposal, survey, name, counts
        self._heading, self._numbers = proposal.heading(name), numbers_among(counts)
        self._usual, most = counts.most_common(1)[0]
        self._has_usual = most > _USUAL * counts.total()
        profile = proposal.profile
        self._pollutants = {
            one.parameter for one in profile.channel if parameters.is_pollutant(one.parameter)
        }
        # The unit's state does not vouch for the monitor.
        flags = [name for one in profile.channel for name in (*one.flag, one.points) if name]
        self._has_flags = any(proposal.heading(name).role != Role.UNIT_STATE for name in flags) or bool(
            profile.long and profile.long.flag
        )

    def read_if_plain(self, legend: Legend) -> bool:
        """If the file's legend, or its own heading and words, say what each of its cells means."""
        proposal, name = self._proposal, self._name
        if self._is_about_another_value() or self._is_beside_the_point():
            return False
        codes, why = self._by_legend(legend), "the file's legend explains all its codes"
        if not codes and proposal.recognises and self._is_of_what_is_read():
            codes = (
                known_codes(proposal, name, self._counts, may_be_tick=not self._has_flags)
                or codes_in_words(proposal, name, self._counts)
                or self._as_share_of_good_data()
            )
            why = "its heading and its cells say which hours are valid"
        if codes:
            proposal.set(codes=(*proposal.profile.codes, codes.model_copy(update={"of": tuple(self._of)})))
            proposal.evidence[name] = why
        return codes is not None

    def judge(self) -> None:
        if self._is_about_another_value():
            return
        self._refuse_multi_hour()
        if self._is_beside_the_point():
            telling = [cell for cell in self._counts if voids(cell) and word_of("reports.monitor", cell)]
            if not word_of("headings.harmless.equipment", spaced(self._name)):
                telling += filter(pattern("reports.not_running").fullmatch, self._counts)
        elif self._is_minutes() or self._is_quantity():
            return
        else:
            telling = [
                *(self._telling_remarks() if self._is_remarks() else self._telling_codes()),
                *self._on_odd_readings(),
            ]
        if telling := self._survey.on_usable_rows(self._name, telling, self._heading.substance):
            ask_about_codes(self._proposal, self._name, self._counts, self._of, list(filter(None, telling)))

    @property
    def _of(self) -> list[str]:
        return spoken_of(self._proposal, self._name)

    def _is_of_what_is_read(self) -> bool:
        """The status of a spare analyzer, a scrubber's or an input's may or may not bear on the pollutant."""
        heading, name = self._heading, spaced(self._name)
        is_spare = heading.words & words("headings.reworked") and not heading.sign
        is_of_a_place = heading.area and not heading.substance and not word_of("reports.monitor", name)
        is_elsewhere = heading.other_quantity or word_of("headings.harmless.equipment", name)
        own = self._pollutants - {"CO2"} or self._pollutants
        return heading.substance in (None, *own) and not (is_spare or is_of_a_place or is_elsewhere)

    def _as_share_of_good_data(self) -> Codes | None:
        if not word_of("headings.share_valid", self._name) or self._numbers[100] * 2 <= self._counts.total():
            return None
        self._proposal.notes.append(f"An hour needs {ENOUGH:.0%} in {quoted(self._name)} to be valid.")
        return Codes(column=self._name, valid_from=100 * ENOUGH, other=Status.INSUFFICIENT_DATA)

    def _is_about_another_value(self) -> bool:
        heading, before, names = self._heading, self._before, self._proposal.header.columns
        # The flag of a channel that is left unread stands right after it.
        is_after_value = (
            self._follows_unread and before.role == Role.VALUE and before.measure and self._name != names[-1]
        )
        is_plain = not heading.unknown_words and heading.role != Role.VALUE
        if is_after_value and is_plain and heading.substance in (None, before.substance):
            return True
        is_of_other = heading.substance not in (None, *self._pollutants, *_INPUTS, parameters.OPERATING_TIME)
        is_elsewhere = heading.other_quantity and (
            heading.measure or word_of("headings.elsewhere", heading.other_quantity)
        )
        return (
            heading.is_multi_hour
            or bool(is_elsewhere)
            or (is_of_other and not word_of("reports.monitor", self._name))
        )

    def _refuse_multi_hour(self) -> None:
        is_period = word_of("headings.of_period", self._name)
        is_about_values = is_period or word_of("headings.of_method", self._name)
        for text in (
            list(self._counts)[:1000] if is_about_values and not self._proposal.profile.time.period else ()
        ):
            is_marked = read_heading(text).is_multi_hour if is_period else marks_multi_hour_averages(text)
            if is_marked and re.search("[A-Za-z]", text):
                raise NotHourlyError.unless_hourly(
                    f"Column {quoted(self._name)} marks rows as {quoted(text)}: {NOT_HOURLY}."
                )

    def _is_beside_the_point(self) -> bool:
        """By its name or its words, or because it only adds detail to the table's own flags."""
        heading = self._heading
        is_downtime = heading.words & words("headings.downtime")
        adds_detail = (
            heading.role == Role.POINTS or is_downtime or word_of("headings.share_valid", self._name)
        )
        return (
            is_harmless_by_name(self._proposal, self._name)
            or heading.role in (Role.FACILITY, Role.UNIT, Role.MEASURE)
            or bool(self._has_flags and adds_detail)
            or (self._proposal.profile.shape.across == "hours" and is_summary_label(self._name))
            or all(word_of("headings.harmless.circumstance", cell) for cell in self._counts if cell)
        )

    def _is_minutes(self) -> bool:
        """Numbers that sit at a whole hour's worth and dip are operating time, or the time with good data."""
        numbers, is_share = self._numbers, bool(word_of("headings.share_valid", self._name))
        whole = 100 if is_share else max(numbers, default=0)
        sits_there = numbers[whole] > _USUAL * self._counts.total() and (
            whole > 1 or any(value % 1 for value in numbers)
        )
        if not is_share and (
            whole not in WHOLE_HOUR or not sits_there or min(numbers) < 0 or self._heading.is_clear
        ):
            return False
        least = whole * (ENOUGH if is_share else 1)
        dips = [cell for cell in self._counts if min(numbers_among([cell]), default=whole) < least]
        if dips := self._survey.on_usable_rows(self._name, dips, self._heading.substance):
            ask_about_minutes(self._proposal, self._name, int(whole), self._of, dips)
        return True

    def _is_quantity(self) -> bool:
        """Flags among an unread quantity's values are its own."""
        heading, counts = self._heading, self._counts
        is_fractional = any(value % 1 for value in self._numbers)
        if heading.role in (Role.FLAG, Role.TIME) or not any(map(is_number, counts)):
            # "From" may as well head the source of each value.
            is_time = heading.role == Role.TIME and (not self._has_usual or _is_of_time(self._usual))
            return is_time or (is_fractional and len(self._numbers) > FEW_CODES)
        has_unit = heading.measure is not None or bool(
            re.search(r"(?i)[(\[](?!min|h|0|y)\S+[)\]]", self._name)
        )
        is_spread = len(counts) > min(FEW_CODES, counts.total() / 2 + 1) and not self._has_usual
        # Such as the share of the hour for which a valve was open.
        if (
            self._numbers[0] > _USUAL * counts.total()
            and max(self._numbers) <= 1
            and not has_unit
            and word_of("headings.valve", self._name)
        ):
            return False
        if heading.casts_doubt:
            return has_unit and is_fractional
        return has_unit or is_fractional or (is_spread and self._numbers.total() * 2 > counts.total())

    def _by_legend(self, legend: Legend) -> Codes | None:
        keys = {cell: in_legend(cell, legend) or "" for cell in self._counts if cell}
        if not all(keys.values()) or keys.get(self._usual, "valid") != "valid" or self._is_quantity():
            return None
        blank = Status.INVALID if self._usual else Status.VALID
        return Codes.model_validate({"column": self._name, "blank": blank} | by_meaning(keys.items()))

    def _is_remarks(self) -> bool:
        return bool(word_of("reports.remarks", self._name)) or any(
            len(cell.split()) > 2 for cell in self._counts
        )

    def _telling_remarks(self) -> list[str]:
        is_sparse = self._has_usual or self._counts[""] > 0.3 * self._counts.total()
        routine = ("", self._usual if self._has_usual else "")
        return [
            cell
            for cell in self._counts
            if voids(cell) or (is_sparse and cell not in routine and may_matter(cell))
        ]

    def _telling_codes(self) -> list[str]:
        heading, counts, known = self._heading, self._counts, FlagMap(self._proposal.profile.flags)
        statuses = {
            cell: known.meaning(cell).status if known.is_known(cell) else Status.UNKNOWN_FLAG
            for cell in counts
            if cell
        }
        is_set = [
            cell
            for cell, its in statuses.items()
            if its != Status.VALID and not pattern("flags.nothing_set").fullmatch(cell)
        ]
        barring = [
            cell
            for cell, its in statuses.items()
            if its not in (Status.VALID, Status.MISSING, Status.UNKNOWN_FLAG)
        ]
        if heading.casts_doubt and (len(counts) == 1 or not (self._has_usual or "mode" in heading.words)):
            return is_set
        if len(counts) == 1 and heading.role in (Role.FLAG, Role.UNIT_STATE) and not heading.unknown_words:
            return barring
        is_shaped_like_flags = len(counts) > 1 and (
            self._has_usual
            or _is_like_a_bitmask(counts)
            or "" in counts
            or heading.role in (Role.FLAG, Role.UNIT_STATE)
            or Status.UNKNOWN_FLAG not in statuses.values()
            or set(map(str.casefold, statuses)) <= words("flags.yes") | words("flags.no")
        )
        if not is_shaped_like_flags:
            # A lone letter is taken for a flag only among other flags or blanks.
            return [cell for cell in counts if voids(cell) or (cell in barring and len(cell) > 2)]
        departures = [cell for cell in counts if cell != self._usual and statuses.get(cell) != Status.VALID]
        return [
            *barring,
            *(
                cell
                for cell in departures
                if (cell in is_set if not self._usual else cell or self._has_usual)
            ),
        ]

    def _on_odd_readings(self) -> list[str]:
        """Departures that fall on odd readings settle it."""
        counts = self._counts
        if len(counts) == 1 or (len(counts) > 4 and not self._has_usual):
            return []
        odd = self._survey.counts(self._name, self._survey.odd_rows(self._heading.substance))
        return [cell for cell, rows in odd.items() if cell != self._usual and rows * 2 > counts[cell]]
