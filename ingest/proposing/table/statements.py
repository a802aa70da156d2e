"""What a report says in its titles and footers about its averages, its unit and its sections."""

import re
from collections.abc import Iterable

from config.errors import UnreadableFileError
from config.vocabulary import pattern
from config.wording import quoted
from ingest.opening.grid import Grid
from ingest.proposing.habits import Habit
from ingest.proposing.headings import Role, read_heading, unit_mentioned_in
from ingest.proposing.proposal import NotHourlyError, Proposal
from ingest.reading.columns import locate
from ingest.reading.furniture import row_key
from ingest.reading.header import count_filled, is_number, text_of
from ingest.reading.listed_periods import heads_a_list, listed_rows
from ingest.reading.shapes import CAPTION

NOT_HOURLY = (
    "a rolling, daily or multi-hour average, and Appendix C 6.1 takes hourly averages as its data points "
    "(longer runs under 2.3 are built from those)"
)


def marks_multi_hour_averages(text: str) -> bool:
    """Not where it only describes a limit, as in "Limit: 0.2 lb/MMBtu, 30-day rolling"."""
    mark = pattern("reports.multi_hour").search(text[:300])
    return mark is not None and not re.search(
        r"(?i)limit|permit|not (to )?exceed|standard(?! time)", text[: mark.start()]
    )


def refuse_multi_hour(proposal: Proposal, texts: Iterable[str]) -> None:
    # Where headings say which columns are rolling, a title that mentions them is not about all.
    if proposal.profile.time.period or any(map(marks_multi_hour_averages, proposal.header.columns)):
        return
    for text in texts:
        if marks_multi_hour_averages(text) and not _mentions_in_passing(text):
            raise NotHourlyError.unless_hourly(f"{quoted(text)} marks the values as {NOT_HOURLY}.")


def _mentions_in_passing(text: str) -> bool:
    """As "Data are subject to a 30-day average" does, or any mention after "Values are hourly averages"."""
    all_values, multi_hour = pattern("reports.all_values"), pattern("reports.multi_hour")
    for said in all_values.finditer(text):
        mark = multi_hour.search(said["clause"])
        if mark and not pattern("reports.put_to_use").search(said["clause"][: mark.start()]):
            return False
        if pattern("reports.hourly").search(said["clause"]):
            text = text[: said.start()]
    return not multi_hour.search(all_values.sub("", text))


def source_named_in(text: str) -> str | None:
    """As "Unit 2 Hourly" or "Source: North Boiler" does."""
    named = pattern("reports.source").search(text[:300])
    return unit_mentioned_in(text) or (named["name"].strip().upper() if named else None)


def sheet_unit(grid: Grid) -> str | None:
    return unit_mentioned_in(grid.name.rpartition("/")[2]) if grid.container == "workbook" else None


def heed_titled_unit(proposal: Proposal, units: list[str], declared: str | None) -> None:
    """A title names a unit in the plant's own words, so it decides nothing. But it must not change unnoticed."""
    titled = next(
        filter(None, map(source_named_in, [*proposal.header.title_lines, proposal.grid.sheet])), None
    )
    if titled and declared and units == [declared]:
        proposal.habits.show(Habit.TITLED_UNIT, titled)
        own, its = (re.findall(r"\d+", name) for name in (declared.partition("/")[2], titled))
        if own and its and own != its:
            proposal.notes.append(
                f"Its title names unit {titled}, and it is stored under {declared} as declared."
            )


def notice_period_list(proposal: Proposal, rows: Iterable[list[str]]) -> bool:
    """A list of outages may stand under the table, headed by one of `rows`. Says if it is newly found."""
    if proposal.profile.shape.period_list or not (
        any(map(heads_a_list, rows)) and listed_rows(proposal.grid, proposal.own_header)
    ):
        return False
    proposal.set("shape", period_list=True)
    return True


def check_sections(proposal: Proposal) -> None:
    """A later page or section may be of another unit, another kind of average or other columns than the first."""
    scan, header = proposal.scan, proposal.header
    refuse_multi_hour(proposal, filter(pattern("reports.all_values").search, scan.footers))
    titles = [*header.title_lines, *(text_of(row.cells) for row in header.rows)]
    own_units, own_rows = (
        {None, *map(source_named_in, titles)},
        {row_key(row.cells) for row in (*header.rows, *header.titles)},
    )
    values = [index for index in locate(proposal.profile, header).values if index < header.own_width]
    for row in scan.odd if header.rows else ():
        if row.rows_before == len(scan.lines) or row_key(row.own) in own_rows:
            continue
        is_caption = count_filled(row.own) <= 2 and not re.match(
            r"(?i)(avg|average|total|max|min)\w*$", row.own[0]
        )
        is_other_unit = source_named_in(row.text) not in own_units and row.rows_before > 0
        is_summary = bool(re.search(r"\d\.\d", row.text))
        if is_caption and (is_other_unit or (marks_multi_hour_averages(row.text) and not is_summary)):
            raise UnreadableFileError(
                f"Line {row.line}, {quoted(row.text)}, begins a section about another unit or another kind of average. "
                "Save each section as a file of its own."
            )
        headings = [read_heading(row.own[index]) for index in values if row.own[index]]
        names_data = any(heading.measure or heading.role == Role.VALUE for heading in headings)
        is_header = all(not heading.unknown_words for heading in headings) or any(
            read_heading(cell).role == Role.TIME for cell in row.own
        )
        is_of_a_block = CAPTION in row.cells or (
            proposal.profile.shape.blocks and pattern("reports.units_line").fullmatch(row.text)
        )
        if names_data and is_header and not any(map(is_number, row.own)) and not is_of_a_block:
            raise UnreadableFileError(
                f"Line {row.line} begins a section with other columns or units than the header: "
                f"{quoted(', '.join(filter(None, row.own)), 120)}. Save each section as a file of its own."
            )
