"""Say which column or tag holds which parameter. What is unclear is asked for, never assumed."""

import re
from collections import defaultdict
from dataclasses import replace

from config import parameters
from config.measures import MEASURES, Kind
from config.parameters import OPERATING_TIME, is_pollutant
from config.profile import Channel
from config.question import Edit
from config.vocabulary import pattern
from config.wording import listed, quoted
from ingest.proposing.headings import Heading, Role, read_heading
from ingest.proposing.proposal import NotHourlyError, Proposal
from ingest.proposing.quantities.subjects import say_which_ton, take_subjects_from_titles
from ingest.proposing.survey import numbers_among
from ingest.proposing.table.statements import NOT_HOURLY
from ingest.reading.header import NoTableError

TIME_MEASURES = {
    "fraction": "a fraction of the hour",
    "min": "minutes",
    "%": "percent of the hour",
    "s": "seconds",
}
_USUAL_MEASURES = ("lb/hr", "kg/hr", "lb", "short ton/hr", "tonne/hr", "short ton", "ppm", "lb/MMBtu", "%")
_USUAL_POLLUTANTS = ("NOX", "SO2", "CO", "CO2", "PM", "HCL")
_NO_MEASURE, _UNKNOWN_WORD = "has no known unit of measure", "has a word that is not understood"


def find_channels(proposal: Proposal) -> None:
    """Those that have a column of their own."""
    for channel in proposal.declared.channel if proposal.declared.time.period is None else ():
        if pattern("headings.rolling").search(channel.label):
            raise NotHourlyError.unless_hourly(f"{quoted(channel.label)} is marked as {NOT_HOURLY}.")
    if proposal.recognises:
        if not proposal.profile.long:
            say_which_ton(proposal)
            take_subjects_from_titles(proposal)
        add_channels(proposal, list(proposal.open_headings().items()))
        _ask_about_borrowed_measures(proposal)
    if proposal.profile.long:
        proposal.set_beside((codes.column for codes in proposal.declared.codes), scan=False)
    elif not proposal.profile.channel:
        check_channels(proposal)


def add_channels(proposal: Proposal, headings: list[tuple[str, Heading]]) -> None:
    values = [(name, heading) for name, heading in headings if heading.role == Role.VALUE]
    taken = {(channel.unit, channel.stored_as) for channel in proposal.profile.channel}
    rivals: dict[tuple[str | None, str], dict[Channel, Heading]] = defaultdict(dict)
    for name, heading in values:
        if why := _obstacle(name, heading):
            proposal.not_read[name] = why
        else:
            channel = Channel.model_validate(as_channel(proposal, name, heading)["channel"][0])
            rivals[heading.unit, channel.stored_as][channel] = heading
    found = {parameter for _, parameter in (*rivals, *taken)}
    for (unit, parameter), own in rivals.items():
        best = [] if (unit, parameter) in taken else _plainest(proposal, own)
        chosen = best if len(best) == 1 else []
        proposal.set(channel=(*proposal.profile.channel, *chosen))
        for label in {channel.label for channel in own} - {channel.label for channel in chosen}:
            proposal.not_read[label] = f"is one of several that hold {parameter}"
        substance = parameters.substance_of(parameter)
        if len(best) > 1 and (
            parameter == OPERATING_TIME
            or (is_pollutant(substance) and (substance == parameter or substance not in found))
        ):
            named = {
                f"{quoted(one.label)} ({one.measure})": as_channel(proposal, one.label, own[one])
                for one in best
            }
            message = f"{' and '.join(list(named)[:3])} each hold {parameter}."
            proposal.ask(
                "which_column",
                message,
                {f"Read {label}": edit for label, edit in named.items()},
                best[0].label,
            )
    for name, heading in values:
        if _is_missed(proposal.not_read.get(name, ""), heading, found):
            _ask_whether_to_read(proposal, name, heading)


def check_channels(proposal: Proposal) -> None:
    """Stop if nothing worth reading was found, with a question where there is one to ask."""
    channels = proposal.profile.channel
    if proposal.recognises:
        _check_units(proposal)
        if not proposal.questions and not any(is_pollutant(channel.parameter) for channel in channels):
            _ask_for_a_pollutant(proposal)
    if not channels:
        noun, names = (
            ("tag", tuple(proposal.described))
            if proposal.profile.long
            else ("column", proposal.header.columns)
        )
        if not names:
            raise NoTableError("Its column of tags is empty, so no row says what its value is of.")
        raise NoTableError(
            f"No {noun} is recognised as a measurement, among {listed(map(quoted, names))}. Say which is which on the "
            "Files page, or in a profile: cems inspect writes a draft."
        )


def as_channel(proposal: Proposal, name: str, heading: Heading) -> Edit:
    is_tag = proposal.profile.long and name not in proposal.own_header.columns
    own = {
        "parameter": heading.substance,
        "measure": heading.measure and heading.measure.name,
        "unit": heading.unit,
    }
    return {
        "channel": [
            {"tag" if is_tag else "column": [name]} | {key: value for key, value in own.items() if value}
        ]
    }


def _obstacle(name: str, heading: Heading) -> str:
    if heading.is_multi_hour:
        return "is a rolling, daily or multi-hour average"
    if re.search(r"(?i)@(?!net)|corr|\d ?% ?O2", name):
        return "is corrected to a reference"
    if heading.other_quantity:
        return f"is another quantity: {quoted(heading.other_quantity)}"
    is_unknown_measure = heading.measure is None and re.search(
        r"/|\btons?\b|^t(ph)?$", " ".join(heading.unknown_words)
    )
    if heading.unknown_words and not is_unknown_measure:
        return f"{_UNKNOWN_WORD}: {quoted(heading.unknown_words[0])}"
    return (
        ""
        if heading.measure and parameters.parameter_for(heading.substance or "", heading.measure)
        else _NO_MEASURE
    )


def _plainest(proposal: Proposal, rivals: dict[Channel, Heading]) -> list[Channel]:
    """A time before on and off, the name with the fewest liberties, and a rate before the hour's total."""

    def rank(channel: Channel) -> tuple[bool, int, bool]:
        return (
            channel.measure == "on/off",
            rivals[channel].liberties,
            channel.measured_in.is_total and bool(channel.column),
        )

    def kg(channel: Channel) -> float:
        numbers = numbers_among(proposal.header.sample_of(channel.label))
        return sum(value * rows for value, rows in numbers.items()) * channel.measured_in.factor

    best = [channel for channel in rivals if rank(channel) == min(map(rank, rivals))]
    # The same values in lb/hr and in kg/hr need no choice.
    measures = {
        channel.measure for channel in best if channel.column and channel.measured_in.kind == Kind.MASS
    }
    return (
        best[:1]
        if 1 < len(measures) == len(best) and 0 < max(map(kg, best)) < 1.005 * min(map(kg, best))
        else best
    )


def _is_missed(why: str, heading: Heading, found: set[str]) -> bool:
    """Whether a column that cannot be read as it is may be one that the test needs."""
    if heading.substance == OPERATING_TIME:
        is_of_equipment = pattern("headings.harmless.equipment").search(" ".join(heading.unknown_words))
        return (
            why.startswith((_NO_MEASURE, _UNKNOWN_WORD))
            and OPERATING_TIME not in found
            and not is_of_equipment
        )
    if why == _NO_MEASURE:
        is_per_product = re.search(r"/(?!h|d|yr|min|s\b)", " ".join(heading.unknown_words))
        is_beside_mass = (heading.liberties or is_per_product) and heading.substance in found
        # CO2 in bare tons stands beside the pollutant in most power plants' reports, and must not hold that up.
        is_beside_mass = is_beside_mass or (
            heading.substance == "CO2" and any(map(parameters.is_pollutant_mass, found))
        )
        return is_pollutant(heading.substance) and not is_beside_mass
    is_mass = (
        is_pollutant(heading.substance) and heading.measure is not None and heading.measure.kind == Kind.MASS
    )
    return is_mass and why.startswith(_UNKNOWN_WORD) and not any(map(parameters.is_pollutant_mass, found))


def _ask(proposal: Proposal, code: str, message: str, name: str, readings: dict[str, Heading]) -> None:
    choices = {label: as_channel(proposal, name, heading) for label, heading in readings.items()}
    proposal.ask(code, message, choices | {"Do not read it": {"ignore": [name]}}, name)


def _ask_about_borrowed_measures(proposal: Proposal) -> None:
    """Under a column's own name, an empty cell in the row of units may be merged with its neighbour, or just empty."""
    header, read = proposal.own_header, {channel.label for channel in proposal.profile.channel}
    for index, name in enumerate(header.columns if len(header.rows) > 2 else ()):
        if name not in read or proposal.is_settled(name):
            continue
        cells = ["".join(row.cells[index : index + 1]) for row in header.rows]
        heading, own = read_heading(name), read_heading(" ".join(cells))
        is_borrowed = heading.measure and not own.measure and is_pollutant(read_heading(cells[0]).substance)
        has_own_name = header.rows[0].cells[index - 1 : index] != cells[:1]
        if is_borrowed and has_own_name:
            why = "has no unit of measure of its own, only that of the column before it"
            _ask_whether_to_read(proposal, name, replace(heading, measure=None), why)


def _ask_whether_to_read(proposal: Proposal, name: str, heading: Heading, why: str = "") -> None:
    is_time, substance = heading.substance == OPERATING_TIME, heading.substance or ""
    usual = (MEASURES[one] for one in (TIME_MEASURES if is_time else _USUAL_MEASURES))
    measures = (
        [heading.measure]
        if heading.measure
        else [one for one in usual if parameters.parameter_for(substance, one)]
    )
    readings = {
        f"It is operating time, in {TIME_MEASURES.get(one.name, one.name)}"
        if is_time
        else f"It is {substance} in {one.name}": replace(heading, measure=one)
        for one in measures
    }
    tons = (
        ' A ton may be a "short ton" or a "tonne".' if "ton" in name.lower() and not heading.measure else ""
    )
    message = (
        f"{quoted(name)} {'looks like operating time, but ' * is_time}{why or proposal.not_read[name]}.{tons}"
    )
    _ask(proposal, "unclear_name" if heading.measure else "which_measure", message, name, readings)


def _ask_for_a_pollutant(proposal: Proposal) -> None:
    unread = {name: proposal.heading(name) for name in proposal.not_read if not proposal.is_settled(name)}
    pollutants = [name for name, heading in unread.items() if is_pollutant(heading.substance)]
    if pollutants and all(unread[name].is_multi_hour for name in pollutants):
        raise NotHourlyError(f"No pollutant can be read: {quoted(pollutants[0])} is marked as {NOT_HOURLY}.")
    for name in pollutants[:5]:
        _ask_whether_to_read(proposal, name, unread[name])
    for name, heading in (
        proposal.open_headings().items() if not pollutants and not proposal.profile.long else ()
    ):
        if (
            heading.role in (Role.OTHER, Role.TAG_VALUE)
            and heading.measure
            and parameters.parameter_for("NOX", heading.measure)
        ):
            readings = {f"It is {one}": replace(heading, substance=one) for one in _USUAL_POLLUTANTS}
            _ask(
                proposal,
                "which_pollutant",
                f"It is not clear which pollutant {quoted(name)} holds.",
                name,
                readings,
            )


def _check_units(proposal: Proposal) -> None:
    times = [channel for channel in proposal.profile.channel if channel.parameter == OPERATING_TIME]
    units = {channel.unit for channel in proposal.profile.channel if is_pollutant(channel.parameter)}
    if times and units and None not in units and all(time.unit and time.unit not in units for time in times):
        name = times[0].label
        readings = {
            f"It is of unit {unit}": replace(proposal.heading(name), unit=unit)
            for unit in sorted(map(str, units))
        }
        _ask(
            proposal,
            "which_unit",
            f"{quoted(name)} is named for another unit than the pollutants.",
            name,
            readings,
        )
