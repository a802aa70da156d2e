"""Operating time often comes with no unit of measure, or a wrong one. Its numbers show which it is in."""

from dataclasses import replace

from config.measures import MEASURES
from config.parameters import OPERATING_TIME
from config.profile import Channel
from config.wording import quoted
from ingest.proposing.proposal import Proposal
from ingest.proposing.quantities.channels import TIME_MEASURES, as_channel
from ingest.proposing.survey import Survey, numbers_among
from ingest.proposing.validity.code_questions import WHOLE_HOUR

_ENOUGH_WHOLE_HOURS = 6
_SCALED = ("min", "%", "s")


def check_operating_time(proposal: Proposal, survey: Survey) -> None:
    channels = [
        _checked(proposal, survey, channel)
        if channel.parameter == OPERATING_TIME and not proposal.is_settled(channel.label)
        else channel
        for channel in proposal.profile.channel
    ]
    proposal.set(channel=tuple(channels))


def _checked(proposal: Proposal, survey: Survey, channel: Channel) -> Channel:
    name, heading, counts = (
        channel.label,
        proposal.heading(channel.label),
        numbers_among(survey.counts_of(channel)),
    )
    above = sum(rows for value, rows in counts.items() if value > 1)
    within = sum(rows for value, rows in counts.items() if 0 < value <= 1)
    was = next(
        (
            old.measure
            for old in (proposal.earlier.profile.channel if proposal.earlier else ())
            if old.label == name
        ),
        None,
    )
    if channel.measure in _SCALED:
        if above or not counts[1] or was == channel.measure or 60 in proposal.plan.spacing.values():
            return channel
        message = f"{quoted(name)} is headed as minutes or percent, and is never above 1. It may be a fraction of the hour."
    elif heading.is_measure_assumed and was in _SCALED and above >= within:
        return channel.model_copy(update={"measure": was})
    elif above <= max(within, 1):
        return channel
    elif (
        heading.is_measure_assumed
        and (most := max(counts)) in WHOLE_HOUR
        and counts[most] >= _ENOUGH_WHOLE_HOURS
    ):
        measure = WHOLE_HOUR[int(most)]
        proposal.notes.append(f"{quoted(name)} is read as {TIME_MEASURES[measure]}, as its values show.")
        return channel.model_copy(update={"measure": measure})
    else:
        message = f"Most values of {quoted(name)} are outside 0 to 1 hour. They may be minutes or percent."
    choices = {
        f"It is {words}": as_channel(proposal, name, replace(heading, measure=MEASURES[own]))
        for own, words in TIME_MEASURES.items()
    }
    proposal.ask("operating_time_measure", message, choices, name)
    return channel
