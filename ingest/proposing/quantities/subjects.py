"""A title may name the pollutant or the unit of measure that a heading leaves out, and a block's heading its own."""

import re
from dataclasses import replace
from itertools import chain, pairwise

from config.errors import UnreadableFileError
from config.measures import find_measure
from config.parameters import is_pollutant
from config.profile import LongForm
from config.vocabulary import pattern, patterns, words
from config.wording import quoted
from ingest.proposing.headings import Heading, Role, read_heading
from ingest.proposing.proposal import Proposal
from ingest.proposing.table.statements import marks_multi_hour_averages
from ingest.reading.header import count_filled, is_number, text_of
from ingest.reading.shapes import BLOCK, without_count

_LABELLED = re.compile(r"(?i)(parameter|channel|tag):?\W+\w")


def take_subjects_from_titles(proposal: Proposal) -> None:
    headings = proposal.open_headings()
    if any(heading.is_clear and is_pollutant(heading.substance) for heading in headings.values()):
        return
    lines = [
        line
        for line in (*proposal.header.title_lines, proposal.grid.sheet)
        if not marks_multi_hour_averages(line)
    ]
    for name, heading in headings.items():
        is_bare_pollutant = (
            heading.role == Role.VALUE and is_pollutant(heading.substance) and not heading.unknown_words
        )
        if is_bare_pollutant and (found := _subject(name, lines)) and found.measure:
            proposal.described[name] = replace(found, unit=heading.unit)
            proposal.notes.append(f"By its title, {quoted(name)} is read in {found.measure.name}.")
    bare = [
        name
        for name, its in headings.items()
        if its.role == Role.TAG_VALUE
        or (
            its.role == Role.OTHER
            and (its.measure or its.words & {"emission", "emissions"})
            and not its.unknown_words
        )
    ]
    bare = bare[-1:] if proposal.profile.shape.across else bare
    if len(bare) == 1 and len(blocks := _blocks(proposal)) > 1:
        proposal.described |= blocks
        proposal.set("shape", blocks=tuple(blocks))
        proposal.set(
            long=LongForm(tag=BLOCK, value=bare[0], flag=next(iter(proposal.named(Role.FLAG)), None))
        )
        return
    # One title cannot tell two columns of the same name apart.
    for name in bare if len({without_count(name) for name in bare}) == len(bare) else ():
        own = headings[name].measure
        named = {
            _subject(line, [name] if own else lines)
            for line in lines
            if is_pollutant(read_heading(line).substance)
        }
        # A matrix of operating time may stand beside one of values, on a sheet of its own.
        if not named and proposal.profile.shape.across:
            named = {its for its in map(read_heading, lines) if its.is_clear}
        if len(named := named - {None}) == 1 and (found := named.pop()):
            proposal.described[name] = replace(found, measure=own or found.measure)
            proposal.notes.append(f"By its title, {quoted(name)} is read as {found.substance}.")


def as_listed(proposal: Proposal, tag: str) -> Heading | None:
    """What a legend or a list of points, above the table or on another sheet, says that a tag stands for."""
    own = read_heading(tag)
    # A name with a unit of measure of its own, though an unknown one, takes no other.
    if own.other_quantity or own.is_multi_hour or (own.substance and "/" in "".join(own.unknown_words)):
        return None
    sheets = [
        ("", proposal.own_header.titles),
        *((sheet.sheet, sheet.head) for sheet in proposal.grid.beside),
    ]
    # In a table's header, the next cell is another column and explains nothing.
    lines = (
        (name, "  ".join(row.cells))
        for name, rows in sheets
        for row in rows
        if tag in "  ".join(row.cells) and not any(read_heading(cell).role == Role.TIME for cell in row.cells)
    )
    for name, line in lines:
        said = re.search(rf"(?:^\W*|  |; ){re.escape(tag)}(?:\s*[=:–-]?\s+|=)([^;]+)", line)
        if said and not pattern("headings.harmless.compliance").search(f"{name} {line[: said.end()]}"):
            cells = re.split(r"\s{2,}", said[1].strip())
            measure = next(filter(find_measure, cells[:3]), "")
            about = next(
                (cell for cell in cells[:3] if cell != measure and read_heading(cell).substance), cells[0]
            )
            its = read_heading(f"{about} {measure}")
            if its.role != Role.OTHER and (
                not own.substance or (its.is_clear and its.substance == own.substance)
            ):
                return its
    return None


def say_which_ton(proposal: Proposal) -> None:
    """As its titles say. Beside pounds a ton is a short one, but for CO2, which US plants also report in tonnes."""
    titles, headings = " ".join(proposal.header.title_lines), proposal.open_headings()
    stated = [ton for ton, its in patterns("reports.tons").items() if its.search(titles)]
    has_pounds = any(its.measure and its.measure.name.startswith("lb") for its in headings.values())
    for name, heading in headings.items():
        by_custom = ["short ton"] if has_pounds and heading.substance != "CO2" else []
        if is_pollutant(heading.substance) and not heading.measure and len(tons := stated or by_custom) == 1:
            its = read_heading(re.sub(r"(?i)(?<![a-z/])tons?(?![a-z])", tons[0], name))
            if its.is_clear:
                proposal.described[name] = its
                why = "its title says so" if stated else "the file's other masses are in pounds"
                proposal.notes.append(f"In {quoted(name)}, a ton is read as a {tons[0]}: {why}.")


def _subject(line: str, others: list[str]) -> Heading | None:
    """A title is prose, so unknown words do not stop it, but a second pollutant does. `others` may give its measure."""
    own = read_heading(line)
    beside = (
        read_heading(f"{own.substance} {other}")
        for other in others
        if read_heading(other).substance in (None, own.substance)
    )
    stated = {its.measure for its in beside if its.measure and not its.other_quantity}
    measure = own.measure or (stated.pop() if len(stated) == 1 else None)
    is_reworked = own.other_quantity or own.words & words("headings.reworked") - {"total"} or "@" in line
    if is_reworked or any(is_pollutant(read_heading(word).substance) for word in own.words):
        return None
    return Heading(Role.VALUE, own.substance, measure) if own.substance and measure else None


def _blocks(proposal: Proposal) -> dict[str, Heading]:
    """By the text that begins each. Its unit of measure may stand on the next line."""
    found: dict[str, Heading] = {}
    names = list(proposal.own_header.columns)
    rows = (cells for _, cells, _ in proposal.grid.rows(len(names)))
    for cells, following in pairwise(chain(rows, [[]])):
        if 0 < count_filled(cells) < 4 and cells != names and not any(map(is_number, cells)):
            labelled = next((text for text in (*cells, text_of(cells)) if _LABELLED.match(text)), None)
            units = pattern("reports.units_line").fullmatch(text_of(following))
            measure = units[1] if units else ""
            if (subject := _subject(f"{text_of(cells)} {measure}", [])) or labelled:
                text = labelled or text_of(cells)
                if found.setdefault(text, heading := subject or read_heading(text)) != heading:
                    raise UnreadableFileError(
                        f"Two of its sections are headed {quoted(text)}, in different units of measure. "
                        "Save each section as a file of its own."
                    )
    return found
