"""Find the columns that say what a row is about, and those that plainly have nothing to do with it."""

import re
from collections import Counter
from dataclasses import replace

from config import parameters
from config.default_flags import OFF_WORDS, ON_WORDS
from config.measures import MEASURES, find_measure
from config.profile import LongForm, UnitColumns
from config.question import Edit
from config.vocabulary import entry, words
from config.wording import quoted
from ingest.proposing.headings import Heading, Role, read_heading
from ingest.proposing.proposal import Proposal
from ingest.proposing.quantities.subjects import as_listed
from ingest.reading.furniture import is_summary_label, names_an_extreme
from ingest.reading.header import fold, is_number


def find_roles(proposal: Proposal) -> None:
    _leave_side_block(proposal)
    for name, heading in proposal.open_headings().items():
        if _holds_us_states(proposal, name):
            proposal.leave(name, "names a state")
        elif mended := _by_content(proposal, name, heading):
            proposal.described[name] = mended
    if proposal.declared.unit_columns == UnitColumns():
        facility, unit = (
            sorted(proposal.named(role), key=lambda name: "name" in name.lower())[:1]
            for role in (Role.FACILITY, Role.UNIT)
        )
        proposal.set(unit_columns=UnitColumns(facility=tuple(facility if unit else ()), unit=tuple(unit)))
    if proposal.recognises and not proposal.declared.long:
        proposal.set(long=_long_form(proposal))


def _leave_side_block(proposal: Proposal) -> None:
    """Statistics or a legend that stand beside the first rows, past an empty column."""
    header = proposal.own_header
    gaps = (
        at
        for at, name in enumerate(header.columns)
        if at > 1 and header.is_unnamed(at) and not header.sample_of(name)
    )
    beside = () if proposal.profile.shape.times else header.columns[next(gaps, len(header.columns)) :]
    cells = [header.sample_of(name) for name in beside]
    labels = [
        cell
        for own in (beside, *cells)
        for cell in own
        if is_summary_label(cell) or names_an_extreme(cell) or re.match(r"\S{1,4} ?= ?[A-Za-z]", cell)
    ]
    rows = sum(not is_summary_label(next(filter(None, row.cells), "")) for row in header.sample)
    if len(labels) > 1 and max(map(len, cells)) * 1.2 < rows:
        proposal.set("file", short_rows=True)
        for name in beside:
            proposal.leave(name, "is part of a summary or a legend")


def _holds_us_states(proposal: Proposal, name: str) -> bool:
    """Oklahoma's OK is left to be a flag, which does no harm."""
    cells = proposal.header.sample_of(name) if re.fullmatch(r"st|state ?(code|name)?", fold(name)) else []
    states = {
        part.casefold() for state in entry("reports.us_states").split(",") for part in state.split(" ", 1)
    }
    return len(cells) * 2 > len(proposal.header.sample) and set(map(str.casefold, cells)) <= states - {"ok"}


def _by_content(proposal: Proposal, name: str, heading: Heading) -> Heading | None:
    shape = proposal.profile.shape
    has_a_row_a_tag = shape.across == "times" or (
        shape.across == "hours" and shape.date_from and not shape.day
    )
    if has_a_row_a_tag and name == proposal.header.columns[proposal.own_header.corner]:
        return Heading(Role.TAG)
    cells = proposal.header.sample_of(name)
    # "Unit" is the emission unit or the unit of measure.
    is_of_units = heading.role == Role.UNIT or (
        heading.role == Role.OTHER and re.search("(?i)unit|uom", name)
    )
    if is_of_units and proposal.named(Role.TAG):
        return Heading(Role.MEASURE) if any(len(cell) > 1 and find_measure(cell) for cell in cells) else None
    # "Kiln" may as well head the kiln's state.
    if heading.role in (Role.UNIT, Role.FACILITY) and cells and not _are_names(proposal, cells):
        return Heading(Role.OTHER if "0" in cells else Role.UNIT_STATE)
    # "Emission Point" counts nothing.
    if heading.role == Role.POINTS and cells and all(re.search("[A-Za-z]{3}", cell) for cell in cells):
        return Heading(Role.OTHER)
    # "42AY1109 Status" is about whatever a list has said that 42AY1109 is.
    for tag, its in proposal.described.items() if heading.role == Role.FLAG and not heading.substance else ():
        if its.role == Role.VALUE and name.startswith(tag) and not name[len(tag) :][:1].isalnum():
            own = read_heading(name[len(tag) :])
            return (
                replace(own, substance=its.substance, unit=its.unit)
                if its.is_clear and not its.is_multi_hour
                else None
            )
    # "Op Hour" is the hour of the day in EPA's files. Beside another time column, it is operating time.
    if (
        name in proposal.named(Role.TIME)
        and heading.words & {"op", "operating"}
        and heading.words & {"hr", "hour"}
    ):
        return Heading(Role.VALUE, parameters.OPERATING_TIME, MEASURES["fraction"], is_measure_assumed=True)
    # A dashboard writes the unit of measure in each cell.
    suffixes = Counter(said[1] for cell in cells if (said := re.fullmatch(r"-?[\d.,]+ ?(\D{2,})", cell)))
    if heading.role in (Role.VALUE, Role.OTHER) and not heading.measure and suffixes.total() * 2 > len(cells):
        measures = {suffix for suffix in suffixes if find_measure(suffix)}
        if len(measures) == 1 and (its := read_heading(f"{name} ({min(measures)})")).measure:
            return its
    # "NOX_PPM_F" and "CO Monitor" hold no values if their cells are words.
    is_worded = heading.role == Role.VALUE and cells and not any(map(is_number, cells))
    if (
        is_worded
        and heading.measure
        and heading.unknown_words
        and heading.substance != parameters.OPERATING_TIME
    ):
        return replace(heading, role=Role.FLAG)
    if heading.role not in (Role.OTHER, Role.VALUE) or heading.measure:
        return None
    if listed := as_listed(proposal, name):
        return listed
    return (
        replace(heading, role=Role.FLAG) if is_worded and parameters.is_pollutant(heading.substance) else None
    )


def _are_names(proposal: Proposal, cells: list[str]) -> bool:
    """Units may be named 0 and 1, but then they share their times."""
    time, header = proposal.profile.time, proposal.header
    times = list(
        zip(
            *(
                header.sample_of(name)
                for name in (*time.timestamp, *time.date, *time.hour)
                if name in header.columns
            ),
            strict=False,
        )
    )
    states = ON_WORDS | OFF_WORDS | set(entry("flags.more_states").split(", "))
    has_states = any(cell.casefold() in states and len(cell) > 1 for cell in cells)
    return not has_states and (set(cells) != {"0", "1"} or len(set(times)) < 0.9 * len(times))


def _value_by_another_name(proposal: Proposal) -> list[str]:
    """Such as "ReportValue", where a column of tags names pollutants that have no column of their own."""
    headings = proposal.open_headings()
    tags = [
        name
        for name in proposal.named(Role.TAG)
        if any(
            parameters.is_pollutant(read_heading(cell).substance) for cell in proposal.header.sample_of(name)
        )
    ]
    if not tags or any(parameters.is_pollutant(its.substance) for its in headings.values()):
        return []
    numeric = [
        name
        for name in proposal.named(Role.OTHER)
        if any(re.fullmatch(r"-?[\d,]*[.,]\d+", cell) for cell in proposal.header.sample_of(name))
    ]
    its = headings[numeric[0]] if len(numeric) == 1 else None
    if numeric and (
        not its or its.other_quantity or its.is_multi_hour or its.words & words("headings.reworked")
    ):
        choices: dict[str, Edit] = {
            f"They are in {quoted(name)}": {
                "long": {"tag": tags[0], "value": name} | _beside_values(proposal)
            }
            for name in numeric
        }
        proposal.ask(
            "which_value",
            f"It is not clear which column has the hourly values of the tags in {quoted(tags[0])}.",
            choices,
            tags[0],
        )
        return []
    return numeric


def _beside_values(proposal: Proposal) -> dict[str, str]:
    """A long file's columns of flags, units of measure and point counts."""
    roles = {"flag": Role.FLAG, "measure": Role.MEASURE, "points": Role.POINTS}
    return {
        key: name
        for key, role in roles.items()
        # The last stands. A standard's codes are surer than a historian's own.
        for name in sorted(proposal.named(role), key=lambda name: "opc" not in name.lower())[::-1]
        if not proposal.heading(name).unknown_words
    }


def _long_form(proposal: Proposal) -> LongForm | None:
    def names_measurements(name: str) -> int:
        return sum(read_heading(cell).role == Role.VALUE for cell in proposal.header.sample_of(name))

    rows = len(proposal.header.sample)
    if not (values := proposal.named(Role.TAG_VALUE) or _value_by_another_name(proposal)):
        return None
    if not (
        tags := proposal.named(Role.TAG)
        or [name for name in proposal.named(Role.OTHER) if names_measurements(name) * 4 > rows]
    ):
        return None
    return LongForm(
        tag=max(tags, key=names_measurements),
        value=values[-1] if proposal.profile.shape.across else values[0],
        **_beside_values(proposal),
    )
