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
    if (
        timeline is None
        or proposal.is_settled(NOTES)
        or any(one.column == NOTES for one in proposal.questions)
    ):
        return
    scan = proposal.scan
    sheets = (row.cells for sheet in proposal.grid.beside if len(sheet.head) < 40 for row in sheet.head)
    prose = [cell for cells in sheets if count_filled(cells) < 3 for cell in cells]
    among = {row.text for row in scan.odd if 0 < row.rows_before < len(scan.lines)}
    among -= {*proposal.header.title_lines, *(row.text for row in scan.furniture)}

    def casts_doubt(line: str) -> bool:
        is_an_event = line in among and not is_summary_label(line)
        is_telling = pattern("reports.trouble").search(line) or (
            is_an_event and (pattern("reports.monitor").search(line) or times_in(line))
        )
        if not is_telling or pattern("reports.planned").search(line):
            return False
        if periods_of_notes([line], proposal.profile.time.order, timeline.local_span[0]):
            return False
        if times := times_in(line):
            hours = timeline.local_starts[survey.usable_rows() & timeline.keep] % DAY_SECONDS // HOUR_SECONDS
            return bool(np.isin(times[0] // HOUR_SECONDS, hours))
        return is_an_event or bool(pattern("reports.loose_time").search(line))

    lines = [line for line in (*scan.remarks, *prose) if len(re.findall("[A-Za-z]{2,}", line)) > 2]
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
