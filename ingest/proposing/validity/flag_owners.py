"""Which channels a column of flags or point counts belongs to."""

from config.parameters import is_pollutant, is_pollutant_mass
from config.profile import Channel
from config.status import Status
from config.vocabulary import words
from config.wording import quoted
from ingest.proposing.headings import Heading, Role
from ingest.proposing.proposal import Proposal

_ABOUT_OTHERS = (Role.FLAG, Role.POINTS)


def owners_of(proposal: Proposal, name: str, channels: list[Channel]) -> list[Channel]:
    """None of them if that has to be asked."""
    names, heading = proposal.names, proposal.heading(name)
    channels = [
        channel
        for channel in channels
        if None in (heading.unit, channel.unit) or heading.unit == channel.unit
    ]
    previous = _first_value(proposal, names[: names.index(name)][::-1])
    just_before = [channel for channel in channels if channel.label == previous]
    if proposal.header.is_unnamed(proposal.header.columns.index(name)):
        return just_before
    if heading.role == Role.UNIT_STATE or (
        heading.sign not in (None, Status.VALID) and not heading.substance
    ):
        return channels
    alike = [place for place, other in enumerate(names) if _kind(proposal.heading(other)) == _kind(heading)]
    is_repeated = alike[-1] - alike[0] >= len(alike)
    if _is_unclear(proposal, heading, alike, channels):
        _ask(proposal, name, just_before, channels)
        return []
    if not heading.substance:
        return just_before if is_repeated else channels
    if is_repeated and previous and proposal.heading(previous).substance == heading.substance:
        return just_before
    # Flags listed apart from their values: "NOx Mass Flag" goes with "NOx Mass". In doubt, with all.
    channels = [channel for channel in channels if channel.parameter == heading.substance]
    telling = heading.words & words("headings.which_value")
    own = [
        one
        for one in channels
        if telling & proposal.heading(one.label).words or heading.measure == one.measured_in
    ]
    return own if own and len(alike) > 1 else channels


def _kind(heading: Heading) -> object:
    return heading.role, heading.substance, heading.unit, heading.unknown_words, heading.is_multi_hour


def _first_value(proposal: Proposal, names: list[str]) -> str | None:
    return next((name for name in names if proposal.heading(name).role not in _ABOUT_OTHERS), None)


def _is_unclear(proposal: Proposal, heading: Heading, alike: list[int], channels: list[Channel]) -> bool:
    """One column between two pollutants, or one for each value where a pollutant follows the last."""
    names = proposal.names
    if alike[-1] - alike[0] >= len(alike):
        after = proposal.heading(_first_value(proposal, names[alike[-1] + 1 :]) or "")
        return (
            after.is_clear and is_pollutant(after.substance) and heading.substance in (None, after.substance)
        )
    pollutants = [one for one in channels if one.label in names and is_pollutant(one.parameter)]
    masses = [one for one in pollutants if is_pollutant_mass(one.stored_as)]
    # Right after the only mass, it is that one's, whatever concentrations follow.
    if len(masses) == 1 and names[alike[0] - 1] == masses[0].label:
        return False
    places = [names.index(one.label) for one in pollutants if one.stored_as != "CO2_CONC"]
    return (
        len(alike) == 1
        and not heading.substance
        and min(places, default=0) < alike[0] < max(places, default=0)
    )


def _ask(proposal: Proposal, name: str, before: list[Channel], channels: list[Channel]) -> None:
    following = proposal.names[proposal.names.index(name) + 1 :][:1]
    after = [channel for channel in channels if channel.label in following]
    codes = {"column": name, "use_defaults": True, "blank": "valid"}
    choices = {
        label: {"codes": [codes | {"of": [channel.label for channel in own]}]}
        for label, own in (
            ("The value before it", before),
            ("The value after it", after),
            ("All values", channels),
        )
        if own
    }
    proposal.ask("whose_flags", f"It is not clear which columns {quoted(name)} belongs to.", choices, name)
