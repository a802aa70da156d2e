"""What a name or a remark says of its bearing on validity: none, or that it is about the monitor."""

import re

from config import parameters
from config.status import Status
from config.vocabulary import pattern, patterns
from ingest.proposing.headings import Role
from ingest.proposing.proposal import Proposal


def is_harmless_by_name(proposal: Proposal, name: str) -> bool:
    """As "Duct Burner Status" and "Crew" are, unless it names a monitor or what a channel is named for."""
    heading, text = proposal.heading(name), spaced(name)
    if (
        word_of("reports.monitor", text)
        or word_of("reports.remarks", text)
        or heading.sign not in (None, Status.VALID)
    ):
        return False
    if word_of("headings.harmless.compliance", text) and "mode" not in heading.words:
        return True
    subject = word_of("headings.harmless.equipment", text) or word_of("headings.harmless.circumstance", text)
    subject = subject or ("" if heading.role == Role.FLAG else word_of("headings.harmless.numbering", text))
    is_channels_own = any(subject in spaced(channel.label).split() for channel in proposal.profile.channel)
    return (
        bool(subject)
        and not is_channels_own
        and not (parameters.is_pollutant(heading.substance) and not heading.other_quantity)
    )


def spaced(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|[_.]", " ", text).lower()


def word_of(key: str, text: str) -> str:
    return found[0] if (found := pattern(key).search(text)) else ""


def voids(cell: str) -> bool:
    is_of_equipment = word_of("headings.harmless.equipment", cell) and not word_of("reports.monitor", cell)
    return (
        bool(word_of("reports.voiding", cell))
        and not is_of_equipment
        and not word_of("reports.planned", cell)
    )


def may_matter(remark: str) -> bool:
    """All but what is plainly about something else, or about another day."""
    is_elsewhere = any(its.search(remark) for its in patterns("headings.harmless").values())
    says_something = len(remark) == 1 or bool(re.search(r"\w\w", remark))
    return (
        says_something
        and not word_of("reports.planned", remark)
        and (not is_elsewhere or bool(word_of("reports.monitor", remark)))
    )


def is_gauge(proposal: Proposal, name: str) -> bool:
    """By its name. An inlet analyzer's reading is none."""
    heading = proposal.heading(name)
    is_a_reading = (
        parameters.is_pollutant(heading.substance) and heading.measure and heading.measure.name != "%"
    )
    return bool(word_of("headings.gauge", spaced(name))) and not is_a_reading
