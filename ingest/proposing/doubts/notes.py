"""Ask about a line around or among the rows that casts doubt on some hours in loose words, or scales the values."""

import re

import numpy as np

from config.clock import DAY_SECONDS, HOUR_SECONDS
from config.vocabulary import pattern
from config.wording import quoted
from ingest.proposing.proposal import Proposal
from ingest.proposing.survey import Survey
from ingest.reading.furniture import is_summary_label
from ingest.reading.header import count_filled
from ingest.reading.listed_periods import NOTES, periods_of_notes, times_in
from ingest.reading.timeline import Timeline


def ask_about_notes(proposal: Proposal, survey: Survey, timeline: Timeline | None) -> None:
    """Those that name a period with its date are asked about with the other listed periods."""
    is_asked = proposal.is_settled(NOTES) or any(one.column == NOTES for one in proposal.questions)
    if timeline is None or not timeline.keep.any() or is_asked:
        return
    scan, profile = proposal.scan, proposal.profile
    sheets = (row.cells for sheet in proposal.grid.beside if len(sheet.head) < 40 for row in sheet.head)
    prose = [cell for cells in sheets if count_filled(cells) < 3 for cell in cells]
    lines = [line for line in (*scan.remarks, *prose) if len(re.findall("[A-Za-z]{2,}", line)) > 1]
    if not lines:
        return
    first, _ = timeline.local_span
    furniture = {row.line for row in scan.furniture}
    rejected = [row for row in scan.odd if row.line not in furniture]
    events = {row.text for row in rejected if 0 < row.rows_before < len(scan.lines)}
    # Such a line may head a list of hours, which are no rows of the table.
    captions = {
        row.text for row in scan.furniture[-50:] if rejected and row.line < rejected[-1].line <= row.line + 50
    }
    has_flags = profile.codes or any(
        one.flag or one.tag or survey.counts_of(one, worded=True) for one in profile.channel
    )

    def casts_doubt(line: str) -> bool:
        times, is_trouble = times_in(line), pattern("reports.trouble").search(line)
        if pattern("reports.planned").search(line) or periods_of_notes([line], profile.time.order, first):
            return False
        if line in events and not is_summary_label(line):
            return bool(times or is_trouble or pattern("reports.voiding").search(line))
        if not has_flags and pattern("reports.stands_in").search(line):
            return True
        if not is_trouble:
            return False
        if times:
            hours = timeline.local_starts[survey.usable_rows() & timeline.keep] % DAY_SECONDS // HOUR_SECONDS
            return bool(np.isin([time // HOUR_SECONDS for time in times[::2]], hours).any())
        return line in captions or bool(pattern("reports.loose_time").search(line))

    for is_telling, doubt, advice in (
        (
            pattern("reports.scaled").search,
            "its numbers are not the values themselves",
            "export them unscaled",
        ),
        (casts_doubt, "some hours are not valid", "flag or remove those rows"),
    ):
        if telling := list(filter(is_telling, lines)):
            message = f"It says {quoted(telling[0], 200)}, which may mean that {doubt}. If so, {advice}."
            choices = {"It has no bearing on the values": {"ignore": [NOTES]}}
            proposal.ask("listed_periods", message, choices, NOTES, telling)
            return
