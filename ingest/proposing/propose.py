"""Propose how to read one table: the steps in order."""

from config.errors import UnreadableFileError
from config.profile import Profile
from ingest.proposing import built_in, conventions
from ingest.proposing.doubts.gauges import ask_about_gauges
from ingest.proposing.doubts.markings import ask_about_markings, show_markings
from ingest.proposing.doubts.notes import ask_about_notes
from ingest.proposing.doubts.odd_values import ask_about_odd_values
from ingest.proposing.doubts.outages import ask_about_listed_periods
from ingest.proposing.habits import Habits
from ingest.proposing.proposal import Proposal
from ingest.proposing.quantities import channels
from ingest.proposing.quantities.operating_time import check_operating_time
from ingest.proposing.quantities.roles import find_roles
from ingest.proposing.quantities.tags import find_tags
from ingest.proposing.survey import Survey
from ingest.proposing.table import statements
from ingest.proposing.table.header import find_header, header_as_read
from ingest.proposing.times.stated_time import heed_stated_time
from ingest.proposing.times.time_columns import find_time
from ingest.proposing.validity import flag_columns, legend
from ingest.proposing.validity.unread_columns import account_for_the_rest
from ingest.reading.plan import TablePlan, layout_key


def propose(proposal: Proposal) -> None:
    """Fills the proposal in. After an error, it shows how far the work got."""
    try:
        _begin(proposal)
        (_complete_built_in if proposal.profile.detect else _recognise)(proposal)
    except UnreadableFileError as error:
        raise proposal.stop(error) from None


def complete_first_edition(proposal: Proposal, plan: TablePlan) -> None:
    """Such a plan left the header's place and some conventions to be worked out again at each reading."""
    proposal.declared = proposal.profile = plan.profile
    proposal.own_header = proposal.header = header_as_read(proposal.grid, plan)
    proposal.habits = Habits(plan.guesses | plan.habits, is_replay=True)
    proposal.settled |= {
        "edition": 1,
        "flags": plan.flags,
        "sheet_unit": statements.sheet_unit(proposal.grid),
    }
    conventions.settle_rows(proposal)
    proposal.scan_anew(all_columns=False)
    conventions.settle_time(proposal)
    conventions.settle_cells(proposal)


def _begin(proposal: Proposal) -> None:
    grid, options = proposal.grid, proposal.context.options
    declared = options.profile or built_in.with_no_header(grid) or Profile()
    built_in.refuse_other_kinds(grid)
    proposal.own_header = proposal.header = header = find_header(grid.head, declared)
    key = layout_key(header.columns)
    if kept := not options.profile and next(
        (one for one in options.kept if layout_key(one.layout) == key), None
    ):
        # Files of another unit may have the same layout.
        declared = proposal.kept = kept.model_copy(update={"unit": None, "clock": None})
        proposal.notes.append(f"It is read with the answers saved in {kept.name}.")
    proposal.declared = proposal.profile = built_in.detected(grid, header, declared) or declared
    proposal.habits = Habits(proposal.earlier.habits if proposal.earlier else {})
    proposal.settled["sheet_unit"] = statements.sheet_unit(grid)
    if grid.container == "text":
        proposal.set("file", delimiter=grid.delimiter)
    proposal.set("shape")


def _complete_built_in(proposal: Proposal) -> None:
    has_additions = built_in.bind(proposal)
    conventions.settle_rows(proposal)
    proposal.scan_anew(all_columns=has_additions)
    conventions.settle_time(proposal)
    conventions.settle_cells(proposal)
    account_for_the_rest(proposal, Survey(proposal), {})


def _recognise(proposal: Proposal) -> None:
    statements.refuse_multi_hour(
        proposal, [proposal.grid.name, proposal.grid.sheet, *proposal.header.title_lines]
    )
    statements.notice_period_list(proposal, (row.cells for row in proposal.header.sample))
    find_time(proposal)
    find_roles(proposal)
    channels.find_channels(proposal)
    conventions.settle_rows(proposal)
    proposal.scan_anew()
    if statements.notice_period_list(proposal, (row.own for row in proposal.scan.odd)):
        proposal.scan_anew()
    statements.check_sections(proposal)
    heed_stated_time(proposal)
    show_markings(proposal)
    find_tags(proposal)
    channels.check_channels(proposal)
    survey, explained = Survey(proposal), legend.find_legend(proposal)
    flag_columns.find_flags(proposal, survey, explained)
    timeline = conventions.settle_time(proposal)
    check_operating_time(proposal, survey)
    legend.give_meanings(proposal, survey, explained)
    conventions.settle_cells(proposal)
    account_for_the_rest(proposal, survey, explained)
    ask_about_gauges(proposal, survey)
    ask_about_markings(proposal, survey)
    ask_about_odd_values(proposal, survey)
    ask_about_listed_periods(proposal, survey, timeline)
    ask_about_notes(proposal, survey, timeline)
