"""Give each recognised channel its columns of flags, codes and point counts."""

from dataclasses import dataclass

from config import parameters
from config.measures import Kind
from config.profile import Channel, Codes
from config.vocabulary import pattern, words
from config.wording import quoted
from ingest.proposing.bearing import is_harmless_by_name
from ingest.proposing.headings import Heading, Role
from ingest.proposing.proposal import Proposal
from ingest.proposing.survey import Survey, numbers_among
from ingest.proposing.validity.code_questions import ENOUGH, ask_about_codes
from ingest.proposing.validity.flag_owners import owners_of
from ingest.proposing.validity.known_codes import codes_in_words, known_codes
from ingest.proposing.validity.legend import Legend, is_understood


@dataclass
class _Marks:
    """A column that speaks of some channels' validity. With no `codes`, it holds ordinary flags."""

    name: str
    codes: Codes | None
    channels: list[Channel]


def find_flags(proposal: Proposal, survey: Survey, legend: Legend) -> None:
    long = proposal.profile.long
    if long and long.flag and not proposal.declared.long:
        counts = survey.counts(long.flag)
        if codes := known_codes(proposal, long.flag, counts, may_be_tick=False):
            proposal.set(codes=(*proposal.profile.codes, codes))
        elif not is_understood(counts, proposal.profile.flags, legend):
            ask_about_codes(proposal, long.flag, counts, [])
    if not proposal.recognises:
        return
    measured = [
        channel for channel in proposal.profile.channel if channel.parameter != parameters.OPERATING_TIME
    ]
    names = [
        name for name in proposal.open_headings() if not long or name in proposal.profile.shape.tags_beside
    ]
    plain = [name for name in names if _is_plain(proposal, name)]
    counting = [name for name in plain if proposal.heading(name).role == Role.POINTS]
    points = {
        channel: name for name in counting if not long for channel in owners_of(proposal, name, measured)
    }
    found = _marks(
        proposal, survey, legend, [name for name in names if name not in counting], plain, measured
    )
    rests_on = {channel: _inherit(proposal, survey, channel, found) for channel in measured}

    def completed(channel: Channel) -> Channel:
        flags = tuple(marks.name for marks in found if not marks.codes and channel in marks.channels)
        own = {"flag": flags, "points": points.get(channel), "rests_on": rests_on.get(channel, ())}
        channel = channel.model_copy(
            update={key: getattr(channel, key) or value for key, value in own.items()}
        )
        return (
            channel
            if any(channel in marks.channels for marks in found)
            else _with_least_points(proposal, survey, channel)
        )

    listed = (
        marks.codes.model_copy(update={"of": tuple(channel.label for channel in marks.channels)})
        for marks in found
        if marks.codes and marks.channels
    )
    proposal.set(
        channel=tuple(map(completed, proposal.profile.channel)), codes=(*proposal.profile.codes, *listed)
    )


def _with_least_points(proposal: Proposal, survey: Survey, channel: Channel) -> Channel:
    """Four good minutes do not make an hour as four good quarters do, and no flag vouches for this one."""
    if not (name := channel.points) or proposal.is_settled(channel.label):
        return channel
    was = (
        [one.min_points for one in proposal.earlier.profile.channel if one.points == name]
        if proposal.earlier
        else []
    )
    is_minutes = proposal.heading(name).words & words("headings.minutes") or 60 in numbers_among(
        survey.counts(name)
    )
    if (least := max([*was, int(60 * ENOUGH) if is_minutes else 0])) <= channel.min_points:
        return channel
    proposal.notes.append(f"A full hour needs {least} in {quoted(name)} to be valid.")
    return channel.model_copy(update={"min_points": least})


def _marks(
    proposal: Proposal,
    survey: Survey,
    legend: Legend,
    names: list[str],
    plain: list[str],
    measured: list[Channel],
) -> list[_Marks]:
    has_flags = any(
        proposal.heading(name).role == Role.FLAG and not proposal.heading(name).sign for name in plain
    )
    found = []
    for name in names:
        if name in plain or (proposal.heading(name).role == Role.FLAG and _is_of_the_stack(proposal, name)):
            counts = survey.counts(name, survey.read_rows)
            codes = known_codes(proposal, name, counts, may_be_tick=not has_flags)
            is_unclear = (
                not codes and name in plain and not is_understood(counts, proposal.profile.flags, legend)
            )
            codes = codes_in_words(proposal, name, counts) if is_unclear else codes
            if codes or name in plain:
                found.append(marks := _Marks(name, codes, owners_of(proposal, name, measured)))
                if marks.channels and is_unclear and not codes:
                    ask_about_codes(proposal, name, counts, [channel.label for channel in marks.channels])
    return found


def _is_of_the_stack(proposal: Proposal, name: str) -> bool:
    """Not the status of a fan, a limit or the inlet's analyzer."""
    heading = proposal.heading(name)
    areas = {word for channel in proposal.profile.channel for word in proposal.heading(channel.label).area}
    is_here = heading.substance or heading.area <= areas or "cems" in heading.words
    is_of_another = heading.is_multi_hour or (heading.other_quantity and not heading.sign)
    return bool(is_here) and not is_of_another and not is_harmless_by_name(proposal, name)


def _is_plain(proposal: Proposal, name: str) -> bool:
    """Of flags or counts by its name alone, as "NOx Limit Status" and "NOx % Valid" are not."""
    header, heading = proposal.header, proposal.heading(name)
    if header.is_unnamed(header.columns.index(name)):
        return not any(cell[:1].isdigit() for cell in header.sample_of(name)[:3])
    is_about_others = heading.role in (Role.FLAG, Role.POINTS, Role.UNIT_STATE) and not heading.unknown_words
    return (
        is_about_others
        and not pattern("headings.share_valid").search(name)
        and _is_of_the_stack(proposal, name)
    )


def _vouches_for(heading: Heading, channels: list[Channel], mass: Channel) -> bool:
    """Not so "SO2 MODC", or an "SO2 Status" that is the concentration's too: neither knows of the flow."""
    is_shared = "modc" in heading.words or any(one.measured_in.kind != Kind.MASS for one in channels)
    is_an_analyzers = heading.substance and is_shared and "mass" not in heading.words
    return mass in channels and heading.role != Role.UNIT_STATE and not heading.sign and not is_an_analyzers


def _inherit(proposal: Proposal, survey: Survey, mass: Channel, found: list[_Marks]) -> tuple[str, ...]:
    """A mass with no flag of its own is no better than its inputs. Returns the columns that hold those."""
    long, channels = proposal.profile.long, proposal.profile.channel
    own = [marks.name for marks in found if _vouches_for(proposal.heading(marks.name), marks.channels, mass)]
    is_flagged = (long and long.flag) or any(survey.counts(name).keys() - {""} for name in own)
    if is_flagged or not parameters.is_pollutant_mass(mass.stored_as):
        return ()
    headings = {name: proposal.heading(name) for name in (*proposal.names, *(one.label for one in channels))}
    substances = {mass.parameter, parameters.FLOW}
    # With no flow it comes from an F factor. Flags among its own values would already say what those do.
    if all(one.substance != parameters.FLOW for one in headings.values()) and not survey.counts_of(
        mass, worded=True
    ):
        substances |= {parameters.HEAT_INPUT, parameters.OXYGEN}

    def is_input(heading: Heading) -> bool:
        is_of_this_stack = heading.unit in (None, mass.unit) and heading.area <= headings[mass.label].area
        return (
            heading.substance in substances
            and is_of_this_stack
            and not (heading.is_multi_hour or heading.other_quantity)
        )

    for marks in found:
        about = (marks.name, *(channel.label for channel in marks.channels))
        if mass not in marks.channels and any(is_input(headings[name]) for name in about):
            marks.channels.append(mass)
    inputs = [
        name
        for name, its in headings.items()
        if is_input(its)
        and its.role == Role.VALUE
        and its.measure
        and its.measure.kind != Kind.MASS
        and not its.casts_doubt
    ]
    proposal.set_beside(
        one.label
        for one in channels
        if one.tag and one.label in inputs and survey.counts_of(one, worded=True)
    )
    return tuple(name for name in inputs if name in proposal.names and name not in proposal.declared.ignore)
