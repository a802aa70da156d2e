"""Read a whole export: open it, propose how to read each sheet or member, and read them into one set of readings."""

from collections import Counter
from dataclasses import dataclass, field
from typing import IO

from config.clock import utc_from_seconds
from config.derivation import Derivation
from config.errors import MissingSettingError, UnreadableFileError
from config.profile import Profile
from config.qa import QaRecord
from config.question import Question
from config.vocabulary import pattern
from config.wording import listed, quoted
from ingest.opening.containers import open_grids
from ingest.opening.grid import Grid
from ingest.proposing.proposal import STAND_INS, NotHourlyError, Proposal, as_error
from ingest.proposing.propose import complete_first_edition, propose
from ingest.reading.columns import locate
from ingest.reading.header import NoTableError
from ingest.reading.plan import Context, TablePlan
from ingest.reading.readings import Readings
from ingest.reading.rejections import RejectedRow
from ingest.reading.scan import Progress as Progress
from ingest.reading.table import Table, read_scan, read_table
from ingest.reading.timeline import UnitClock
from ingest.short_tables.qa_export import qa_header, read_qa_table

# Questions that leave a file readable as it was before anyone thought to ask them.
_MAY_WAIT = (
    "unknown_codes",
    "minutes",
    "listed_periods",
    "footnote",
    "daily_rows",
    "unclear_name",
    "which_measure",
    "placeholder",
    "running_total",
    "day_begins",
)


@dataclass
class Part:
    """One sheet or member, as far as the work on it got."""

    proposal: Proposal
    plan: TablePlan | None = None
    table: Table = field(default_factory=Table)
    # For a person who looks: each column of flags with the count of each flag, or a QA table's columns.
    flag_counts: dict[str, Counter[str]] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)


@dataclass
class Export:
    tables: list[Part] = field(default_factory=list)
    readings: Readings = field(default_factory=Readings)
    qa_records: list[QaRecord] = field(default_factory=list)
    skipped_parts: list[str] = field(default_factory=list)
    is_inspected: bool = False

    def read(self, stream: IO[bytes], context: Context, on_progress: Progress = lambda _: None) -> "Export":
        """On failure, `tables` show how far the reading got."""
        try:
            self._read_parts(stream, context, on_progress)
            self.readings.finish()
        except BaseException:
            self.readings.close()
            raise
        return self

    def _read_parts(self, stream: IO[bytes], context: Context, on_progress: Progress) -> None:
        recorded = {plan.part: plan for plan in context.replay or ()}
        # A file's plans all agree on how to open it, unless it is an archive of several kinds of text.
        profile = context.replay[0].profile if context.replay else context.options.profile or Profile()
        if len({plan.profile.file.delimiter for plan in recorded.values()}) > 1:
            profile = profile.model_copy(update={"file": profile.file.model_copy(update={"delimiter": None})})
        no_table: UnreadableFileError = NoTableError("It holds no table of data.")
        for grid in open_grids(stream, profile):
            if context.replay and grid.name not in recorded:
                continue
            self.tables.append(part := Part(Proposal(grid, context, on_progress)))
            try:
                self._read_part(part, grid, context, recorded.get(grid.name))
            except UnreadableFileError as error:
                if grid.name and not isinstance(error, NoTableError):
                    error.args = (f"In {quoted(grid.name)}: {error}",)
                if not (grid.name and isinstance(error, NoTableError | NotHourlyError)):
                    raise
                self.skipped_parts += [self.tables.pop().proposal.grid.name] * bool(grid.head)
                no_table = error if grid.head and not isinstance(no_table, NotHourlyError) else no_table
            finally:
                part.proposal.close()
        if not self.tables:
            raise no_table
        if any(part.plan is None for part in self.tables):
            if all(question.code in STAND_INS for question in self.questions):
                raise MissingSettingError(
                    " ".join(one.message for one in self.questions), self.questions[0].code
                )
            raise as_error(self.questions)

    def _read_part(self, part: Part, grid: Grid, context: Context, recorded: TablePlan | None) -> None:
        proposal = part.proposal
        if header := qa_header(grid, recorded):
            part.plan, part.table, part.roles, records = read_qa_table(grid, header, context)
            self._add_qa(records)
        elif recorded and recorded.edition > 1:
            part.plan, part.table = (
                recorded,
                read_table(grid, recorded, context, self.readings, proposal.on_progress),
            )
        else:
            complete_first_edition(proposal, recorded) if recorded else propose(proposal)
            if self.is_inspected:
                part.flag_counts = _flag_counts(proposal)
            was_loaded = proposal.earlier and (context.options.watched or context.is_stored)
            if all(was_loaded and question.code.startswith(_MAY_WAIT) for question in proposal.questions):
                part.table = read_scan(proposal.scan, proposal.plan, context, self.readings)
                part.plan = proposal.plan.model_copy(
                    update={"flags": part.table.flags, "questions": tuple(proposal.questions)}
                )

    def _add_qa(self, records: list[QaRecord]) -> None:
        tests: dict[tuple[object, ...], QaRecord] = {}
        for record in (*self.qa_records, *records):
            if tests.setdefault((record.unit, record.monitor, record.kind, record.at), record) != record:
                raise UnreadableFileError(
                    f"It gives two different {record.kind} tests of {record.monitor} at {record.at}."
                )
        self.qa_records = list(tests.values())

    @property
    def plans(self) -> list[TablePlan]:
        return [part.plan for part in self.tables if part.plan]

    @property
    def format(self) -> str:
        return ", ".join(dict.fromkeys(plan.profile.name for plan in self.plans))

    @property
    def leans_on_earlier_files(self) -> bool:
        return any(part.proposal.habits.asked for part in self.tables)

    @property
    def rows(self) -> int:
        return sum(part.table.rows for part in self.tables)

    @property
    def rejected(self) -> list[RejectedRow]:
        return [row for part in self.tables for row in part.table.rejected]

    @property
    def clocks(self) -> dict[str, UnitClock]:
        covered = {unit for unit, _, _ in self.readings.coverage} | {
            record.unit for record in self.qa_records
        }
        return {
            unit: clock
            for part in self.tables
            for unit, clock in part.table.clocks.items()
            if unit in covered
        }

    @property
    def facility_names(self) -> dict[str, str]:
        return {code: name for part in self.tables for code, name in part.table.facility_names.items()}

    @property
    def year(self) -> int:
        return utc_from_seconds(self.tables[0].table.ends[-1][1]).year

    @property
    def derivations(self) -> tuple[Derivation, ...]:
        return self.plans[0].profile.derive

    @property
    def questions(self) -> list[Question]:
        """Sheets of one layout ask the same."""
        asked = (question for part in reversed(self.tables) for question in reversed(part.proposal.questions))
        return list({(question.code, question.column): question for question in asked}.values())[::-1]

    @property
    def not_read(self) -> dict[str, str]:
        """Each column, tag and sheet, with the reason where its name could make one expect it to be read."""
        columns = {name: why for part in self.tables for name, why in part.proposal.not_read.items()}
        heeded = {name for plan in self.plans for name in plan.profile.void}
        return columns | {
            name: "holds no hourly data and was passed over"
            for name in self.skipped_parts
            if name not in heeded
        }

    @property
    def caveats(self) -> dict[str, str]:
        """What every result that rests on the file has to say."""
        found = {code: text for part in self.tables for code, text in part.table.caveats.items()}
        return found | {
            code: text
            for code, text in (("not_read", self._not_read_in_words), ("open_question", self._waiting))
            if text
        }

    @property
    def notes(self) -> list[str]:
        own = dict.fromkeys(
            note for part in self.tables for note in (*part.proposal.notes, *part.table.notes)
        )
        sheets = [
            part.proposal.grid
            for part in self.tables
            if part.plan and not part.plan.sheet_unit and not part.roles
        ]
        names = [
            grid.sheet
            for grid in sheets
            if grid.beside
            and not any(map(str.isdigit, grid.sheet))
            and not pattern("reports.month").search(grid.sheet)
        ]
        merged = (
            f"Sheets {listed(map(quoted, names), 6)} are read as one unit. "
            "If they are not, name one as sheet under [file] in a profile."
        )
        return list(
            filter(None, [self._waiting, merged * (len(names) > 1), *list(own)[:12], self._not_read_in_words])
        )

    @property
    def _not_read_in_words(self) -> str:
        names = (
            f"{quoted(name)}{f' ({why})' * bool(why)}"
            for name, why in sorted(self.not_read.items(), key=lambda item: not item[1])
        )
        return f"Not read: {listed(names, 30)}." if self.not_read else ""

    @property
    def _waiting(self) -> str:
        messages = " ".join(question.message for question in self.questions[:3])
        return f"It was loaded like the files before it, with a question open. {messages}" * bool(messages)


def _flag_counts(proposal: Proposal) -> dict[str, Counter[str]]:
    scan, columns = proposal.scan, locate(proposal.profile, proposal.header)
    flagged = sorted({index for group in columns.groups for index in (*group.flags, *group.codes)})
    counted = {
        scan.header.columns[index]: scan.column(index).value_counts()[:200].to_pylist() for index in flagged
    }
    return {
        name: Counter({pair["values"]: pair["counts"] for pair in pairs}) for name, pairs in counted.items()
    }
