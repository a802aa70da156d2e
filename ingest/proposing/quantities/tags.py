"""Give a long file's tags their channels, and set those that may be flags beside the values, as columns."""

import re

import pyarrow as pa

from ingest.proposing.bearing import is_gauge, is_harmless_by_name
from ingest.proposing.headings import Heading, Role, read_heading
from ingest.proposing.proposal import Proposal
from ingest.proposing.quantities.channels import add_channels
from ingest.proposing.quantities.subjects import as_listed
from ingest.proposing.survey import FEW_CODES
from ingest.reading.header import fold

_MOST_TAGS_BESIDE = 100


def find_tags(proposal: Proposal) -> None:
    if not (long := proposal.profile.long):
        return
    scan, labels, blocks = proposal.scan, proposal.scan.labels_in_use(), dict(proposal.described)
    about = next((name for name in scan.header.columns if re.search("(?i)desc", name)), None)
    cells = {
        "value": scan.column(scan.header.need([long.value])),
        "about": scan.column(scan.header.need([about or long.value])),
    }
    by_label = pa.table({"label": scan.label_codes, **cells}).group_by("label", use_threads=False)
    for_all = read_heading(long.value).measure
    found: dict[tuple[str, str], tuple[str, Heading]] = {}
    codes = []
    for row in by_label.aggregate([("value", "count_distinct"), ("about", "first")]).to_pylist():
        tag, measure = (
            labels[row["label"]].tag,
            labels[row["label"]].measure or (for_all.name if for_all else ""),
        )
        if tag and not proposal.is_settled(tag):
            heading = blocks.get(tag) or _with_description(tag, row["about_first"] if about else "", measure)
            heading = (not heading.measure and as_listed(proposal, tag)) or heading
            found.setdefault((fold(tag), measure), (tag, heading))
            proposal.described.setdefault(tag, heading)
            has_few_values = row["value_count_distinct"] <= 2 * FEW_CODES and not heading.is_clear
            may_be_flags = has_few_values or heading.role in (Role.FLAG, Role.POINTS, Role.UNIT_STATE)
            if (may_be_flags or is_gauge(proposal, tag)) and not is_harmless_by_name(proposal, tag):
                codes.append(tag)
    if proposal.recognises:
        with_measure = {tag for tag, measure in found if measure}
        add_channels(
            proposal, [own for (tag, measure), own in found.items() if measure or tag not in with_measure]
        )
    read = {fold(tag) for channel in proposal.profile.channel for tag in channel.tag}
    proposal.set_beside(tag for tag in codes[:_MOST_TAGS_BESIDE] if fold(tag) not in read)
    for label in labels.values():
        if label.tag and fold(label.tag) not in read and label.tag not in proposal.header.columns:
            proposal.not_read.setdefault(label.tag, "")


def _with_description(tag: str, description: str, measure: str) -> Heading:
    own, both = read_heading(tag, measure), read_heading(f"{tag} {description}", measure)
    if not description or (own.is_clear and not both.other_quantity):
        return own
    return both if own.substance or both.is_clear else read_heading(description, measure)
