"""Ask about notes and other sheets that name hours which may not be valid."""

import re
from collections.abc import Iterable
from itertools import filterfalse, groupby

from config.clock import DAY_SECONDS, HOUR_SECONDS
from config.question import Edit
from config.vocabulary import pattern
from config.wording import quoted
from ingest.proposing.doubts.side_sheets import holds_measurements, side_table
from ingest.proposing.proposal import Proposal
from ingest.proposing.survey import Survey
from ingest.reading.listed_periods import NOTES, Period, periods_of_notes, periods_of_sheet
from ingest.reading.timeline import Timeline


def ask_about_listed_periods(proposal: Proposal, survey: Survey, timeline: Timeline | None) -> None:
    """Notes and sheets of outages, where they name hours that would otherwise be usable."""
    if timeline is None or not timeline.keep.any():
        return
    timeline.note_local_starts(proposal.profile.time)
    order, (first, last) = proposal.profile.time.order, timeline.local_span

    def is_of_the_report(period: Period) -> bool:
        """Such as a block's heading, which gives whole days."""
        is_whole_days = period.start % DAY_SECONDS <= 3600 and period.end - period.start >= DAY_SECONDS - 3660
        is_of_a_monitor = pattern("reports.voiding").search(period.text) or re.search(
            "(?i)analy[sz]er|probe|down|outage", period.text
        )
        is_its_edge = (
            pattern("reports.own_span").search(period.text) and not first < period.start < last - 3600
        )
        return (period.start <= first + 3600 and last <= period.end) or (
            bool(is_whole_days or is_its_edge) and not is_of_a_monitor
        )

    listings = {
        NOTES: [
            one
            for one in periods_of_notes(proposal.scan.remarks, order, first)
            if len(re.findall("[A-Za-z]{2,}", one.text)) > 2 or pattern("reports.trouble").search(one.text)
        ]
    }
    for sheet in filterfalse(holds_measurements, proposal.grid.beside):
        table, periods = side_table(proposal, sheet), periods_of_sheet(sheet, order, first)
        hours = {one.start for one in periods if not one.has_end and first <= one.start <= last}
        if table and table.codes and table.numbers_its_hours:
            _ask_about_coded_sheet(proposal, sheet.sheet, table.codes)
        # A row for most hours, and no code in any, is no list of outages.
        elif not table or table.codes or len(hours) * 2 * HOUR_SECONDS < last - first:
            listings[sheet.sheet] = periods
    for name, periods in listings.items():
        periods = [
            one
            for one in periods
            if not is_of_the_report(one) and not pattern("reports.event").search(one.text)
        ]
        if periods and name not in proposal.declared.void and not proposal.is_settled(name):
            usable, lengths = survey.usable_rows() & timeline.keep, timeline.periods[timeline.track_of]
            if telling := [
                one
                for one in periods
                if (_with_aftermath(one).holds(timeline.local_starts, lengths) & usable).any()
            ]:
                where = "Its notes name" if name == NOTES else f"Sheet {quoted(name)} lists"
                message = f"{where} times, such as {quoted(telling[0].text, 100)}, which may not be valid."
                choices = (
                    {"The values in those periods are not valid": {"void": [name]}}
                    if all(one.has_end for one in telling)
                    else {}
                )
                proposal.ask(
                    "listed_periods",
                    message,
                    choices | {"They have no bearing on validity": {"ignore": [name]}},
                    name,
                    [text for text, _ in groupby(one.text for one in telling)],
                )


def _with_aftermath(period: Period) -> Period:
    """A failed check bears on the hours after it."""
    has_failed = re.search(r"\bFAIL|\b[Ff]ail(ed)?\W*$", period.text)
    return period._replace(end=period.end + HOUR_SECONDS) if has_failed else period


def _ask_about_coded_sheet(proposal: Proposal, name: str, codes: Iterable[str]) -> None:
    if not proposal.is_settled(name):
        message = (
            f"Sheet {quoted(name)} has codes for single hours, which may mean that they are not valid. "
            "If so, export the codes in a column beside the values."
        )
        choices: dict[str, Edit] = {"They have no bearing on validity": {"ignore": [name]}}
        proposal.ask("listed_periods", message, choices, name, codes)
