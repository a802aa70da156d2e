"""Ask about numbers that are unlike readings: stand-ins such as 888.8, 32767 or a sudden 0, and running totals."""

import statistics
from collections.abc import Mapping

import numpy as np

from config.parameters import HEAT_INPUT, LOAD, OPERATING_TIME, is_pollutant, is_pollutant_mass
from config.profile import Channel
from config.question import Edit
from config.vocabulary import pattern, words
from config.wording import listed, quoted
from ingest.proposing.proposal import Proposal
from ingest.proposing.survey import Survey, numbers_among

_TIMES_THE_USUAL = 5
_TIMES_THE_GREATEST = 2
# Where there is no other reading to compare with.
_LEAST_ALONE = 1000
_ENOUGH_ROWS = 12
_THROUGHPUTS = (OPERATING_TIME, LOAD, "STEAM_LOAD", HEAT_INPUT)


def ask_about_odd_values(proposal: Proposal, survey: Survey) -> None:
    _ask_about_placeholders(proposal, survey)
    for channel in proposal.profile.channel:
        if is_pollutant_mass(channel.stored_as) and channel.label in proposal.header.columns:
            _settle_zeros(proposal, survey, channel)
            _ask_about_missing_inputs(proposal, survey, channel)
            if channel.measured_in.is_total and not proposal.profile.time.period:
                _ask_about_running_total(proposal, channel, survey)


def _ask_about_running_total(proposal: Proposal, channel: Channel, survey: Survey) -> None:
    """It grows in nearly every hour, by about as much as its least value."""
    values = np.array(
        [value for cell in survey.cells(channel.label)[:500].to_pylist() for value in numbers_among([cell])]
    )
    steps = np.diff(values)
    is_growing = (
        len(steps) > _ENOUGH_ROWS and np.mean(steps > 0) > 0.85 and values.min() < 2 * np.median(steps)
    )
    # Counting up evenly is what made-up data does.
    if is_growing and values.max() > 10 * np.median(steps) and len(set(steps.round(6))) > len(steps) / 2:
        message = f"{quoted(channel.label)} grows from hour to hour, as a running total does."
        message += " If it is one, export each hour's own value."
        proposal.ask(
            "running_total",
            message,
            {"They are each hour's own values": {"time": {"period": "1h"}}},
            channel.label,
        )


def _settle_zeros(proposal: Proposal, survey: Survey, channel: Channel) -> None:
    """Where no flag vouches for a mass, 0 may stand for a unit that is off or a reading that was lost."""
    profile, name = proposal.profile, channel.label
    if channel.flag or profile.codes or name in profile.file.zero_is_missing or 0 in profile.file.not_missing:
        return
    counts = survey.counts_of(channel)
    others = [value for value in numbers_among(counts).elements() if value > 0]
    if len(others) <= _ENOUGH_ROWS:
        return
    zeros = [cell for cell in counts if 0 in numbers_among([cell])]
    if not (zeros := survey.on_usable_rows(name, zeros, channel.parameter)):
        return
    rows = np.isin(survey.cells(name).to_numpy(), zeros) & survey.usable_rows(channel.parameter)
    beside = {
        other: its
        for other in proposal.names
        if (its := proposal.heading(other)).unit in (None, channel.unit)
    }

    def is_zero(other: str) -> bool:
        return set(numbers_among(survey.counts(other, rows))) == {0}

    throughputs = [
        other
        for other, its in beside.items()
        if its.substance in _THROUGHPUTS
        or (not is_pollutant(its.substance) and its.words & words("headings.throughput"))
    ]
    # SO2 may really be none while gas is burnt, but hardly for a few hours at a time. NOx and CO2 never are.
    spells = np.count_nonzero(np.diff(rows, prepend=False) & rows)
    is_unlikely = channel.parameter in ("NOX", "CO2") or rows.sum() <= 4 * spells
    if throughputs and all(map(is_zero, throughputs)):
        proposal.set("file", zero_is_missing=(*profile.file.zero_is_missing, name))
        proposal.notes.append(
            f"In {quoted(name)}, 0 is read as no reading: {quoted(throughputs[0])} is 0 in those hours too."
        )
    elif is_unlikely and rows.sum() > 1 and _stays_far_from_zero(others):
        choices: dict[str, Edit] = {
            "They stand for no reading": {"file": {"zero_is_missing": [name]}},
            "They are real readings": {"file": {"not_missing": [0]}},
        }
        message = f"{quoted(name)} drops to 0 in some rows, far below its other values. That often stands for no reading."
        proposal.ask("placeholder", message, choices, name, zeros)


def _ask_about_missing_inputs(proposal: Proposal, survey: Survey, mass: Channel) -> None:
    """A mass in an hour with no concentration was not measured."""
    for name in (name for name in mass.rests_on if proposal.heading(name).substance == mass.parameter):
        counts = survey.counts(name, survey.usable_rows(mass.parameter))
        if 1 < counts[""] < counts.total() / 4 and all(
            codes.column != name for codes in proposal.profile.codes
        ):
            codes = {"column": name, "of": [mass.label], "other": "valid"}
            choices: dict[str, Edit] = {
                "Those values are substitutes": {"codes": [codes | {"blank": "substitute"}]},
                "Those values were measured": {"codes": [codes | {"blank": "valid"}]},
            }
            message = f"{quoted(mass.label)} has values in rows where {quoted(name)} is empty, so they may be substitutes."
            proposal.ask("unknown_codes", message, choices, name)


def _stays_far_from_zero(values: list[float]) -> bool:
    """Not so a value of a few counts, which rounds to 0 now and then."""
    grain = min(np.diff(np.unique(values)), default=0)
    return bool(np.quantile(values, 0.05) > max(0.3 * statistics.median(values), 5 * grain))


def _defaults_among(counts: Mapping[str, int]) -> dict[str, int]:
    """The greatest value, if it comes again and again and far above values that hardly ever repeat."""
    numbers = numbers_among(counts)
    *others, top = sorted(numbers) or [0]
    is_varied = len(others) > _ENOUGH_ROWS and numbers[top] >= max(3, 2 * statistics.median(numbers.values()))
    stands_apart = is_varied and numbers[top] * 4 < numbers.total() and top > 1.25 * others[-1] > 0
    return {cell: rows for cell, rows in counts.items() if stands_apart and top in numbers_among([cell])}


def _ask_about_placeholders(proposal: Proposal, survey: Survey) -> None:
    file, long = proposal.profile.file, proposal.profile.long
    for channel in proposal.profile.channel:
        counts = survey.counts_of(channel) if is_pollutant(channel.parameter) else {}
        alike = {cell: rows for cell, rows in counts.items() if pattern("flags.placeholder").fullmatch(cell)}
        defaults = {} if channel.flag else _defaults_among(counts)
        alike |= defaults
        # One alone may be chance. It is stored with a caution, like any value that is out of line.
        if sum(alike.values()) < 2:
            continue
        others = [value for value in (numbers_among(counts) - numbers_among(alike)).elements() if value > 0]
        least = (
            min(
                _TIMES_THE_USUAL * statistics.median(others),
                max(others)
                * (
                    1.1
                    if len(set(others)) > 2 * _ENOUGH_ROWS - 2 and is_pollutant_mass(channel.stored_as)
                    else _TIMES_THE_GREATEST
                ),
            )
            if others
            else _LEAST_ALONE
        )
        cells = [
            cell
            for cell in alike
            if (abs(value := min(numbers_among([cell]), default=0)) > least or cell in defaults)
            and value not in (*file.missing, *file.not_missing)
        ]
        column = long.value if long and channel.tag else channel.label
        cells = survey.on_usable_rows(column, cells, channel.parameter)
        if sum(alike[cell] for cell in cells) > 1:
            values = list(numbers_among(cells))
            choices = {
                "They stand for no reading": {"file": {"missing": [*file.missing, *values]}},
                "They are real readings": {"file": {"not_missing": values}},
            }
            message = (
                f"{quoted(channel.label)} has {listed(map(quoted, cells), 3)}, unlike any other value of it. "
                "Such numbers often stand for no reading."
            )
            proposal.ask("placeholder", message, choices, channel.label, cells)
