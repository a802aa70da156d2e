"""Ask about comments, fills, fonts and hidden rows among the values of a workbook or a web page."""

from collections import Counter

from config.parameters import is_pollutant
from ingest.opening.grid import HIDDEN, STRUCK
from ingest.proposing.proposal import Proposal
from ingest.proposing.survey import Survey
from ingest.proposing.validity.code_questions import ask_about_codes
from ingest.reading.columns import locate
from ingest.reading.shapes import MARKING


def show_markings(proposal: Proposal) -> None:
    """Make columns of them, if any may mean something."""
    if found := proposal.grid.markings():
        lines = set(proposal.scan.lines.tolist())
        counts = Counter((column, text) for (line, column), text in found.items() if line in lines)
        if any(_stands_out(proposal, text, rows, len(lines)) for (_, text), rows in counts.items()):
            proposal.set("shape", markings=True)
            proposal.scan_anew()


def ask_about_markings(proposal: Proposal, survey: Survey) -> None:
    """One question stands for all the columns that are marked alike."""
    names, columns = proposal.header.columns, locate(proposal.profile, proposal.header)
    by_column = {where.value: channel for channel, where in columns.channels.items() if channel.column}
    alike: dict[tuple[str, ...], list[int]] = {}
    for index in (*columns.keys, *columns.data):
        is_telling = index not in by_column or is_pollutant(by_column[index].parameter)
        if is_telling and (name := MARKING.format(names[index])) in names:
            alike.setdefault(tuple(survey.cells(name).to_pylist()), []).append(index)
    for indices in alike.values():
        own = [MARKING.format(names[index]) for index in indices]
        counts = survey.counts(own[-1], survey.read_rows)
        telling = [
            text for text in counts if text and _stands_out(proposal, text, counts[text], counts.total())
        ]
        if not any(map(proposal.is_settled, own)) and (telling := survey.on_usable_rows(own[-1], telling)):
            of = [names[index] for index in indices] if by_column.keys() >= set(indices) else []
            ask_about_codes(proposal, own[-1], counts, of, telling, markings_of=names[indices[-1]])


def _stands_out(proposal: Proposal, marking: str, rows: int, all_rows: int) -> bool:
    """A colour on every other row or day is decoration. So is bold, unless a note speaks of it."""
    if marking in ("bold", "underlined") and marking[:5] not in " ".join(proposal.scan.remarks).lower():
        return False
    return rows < 0.3 * all_rows or any(map(marking.count, ("comment", STRUCK, HIDDEN)))
