"""Commands that read files."""

import gc
from collections import Counter
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from config.wording import counted
from service.cli.inspecting import inspect as inspect
from service.cli.output import AsJson, print_json, progress_bar, say
from service.cli.read_options import Clock, DateOrder, Format, Unit, read_options
from service.cli.session import opened

if TYPE_CHECKING:
    from ingest.arriving.arrival import Found, Outcome


def ingest(
    paths: Annotated[list[Path], Argument(metavar="PATH...", help="Files, or folders of them.")],
    format_: Format = None,
    clock: Clock = None,
    unit: Unit = None,
    date_order: DateOrder = None,
    as_json: AsJson = False,
) -> None:
    """Load exports. The files are never moved or changed."""
    # At Python's usual 700, the collector spends a twentieth of a large load looking through the libraries' objects.
    gc.set_threshold(50_000)
    from service.loading import find_files, ingest_files

    options, files = read_options(format_, clock, unit, date_order), find_files(paths)
    done = dict.fromkeys((found.path for found in files), 0.0)
    total = sum(found.size for found in files) or 1
    outcomes = []
    with opened(writes=True) as (home, database), progress_bar("Loading") as advance:

        def show(found: "Found", share: float) -> None:
            done[found.path] = share * found.size
            advance(sum(done.values()) / total)

        results = ingest_files(
            database,
            home.settings(),
            files,
            options.with_kept(home.folder),
            lambda found, share: show(found, share / 2),
        )
        with closing(results):
            for found, outcome in zip(files, results, strict=True):
                show(found, 1)
                outcomes.append(outcome)
                if not as_json:
                    print_outcome(outcome)
    if as_json:
        print_json({"files": [asdict(outcome) for outcome in outcomes]})
    elif len(outcomes) > 1:
        _print_totals(outcomes)
    raise Exit(0 if all(outcome.is_clean for outcome in outcomes) else 1)


def reprocess(
    files: Annotated[
        list[str] | None, Argument(metavar="[FILE]...", help="Stored files, by path, name or SHA-256.")
    ] = None,
    source: Annotated[str | None, Option(metavar="NAME", help="Only this source's files.")] = None,
    unit: Annotated[
        str | None, Option("--unit", metavar="FACILITY/UNIT", help="Only the files with this unit.")
    ] = None,
    format_: Format = None,
    clock: Clock = None,
    as_unit: Annotated[
        str | None, Option(metavar="FACILITY/UNIT", help="The unit that the files should have had.")
    ] = None,
    date_order: DateOrder = None,
    accept_layout: Annotated[
        bool, Option("--accept-layout", help="Accept that a source's layout has changed.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Read stored originals again, after a setting was corrected.

    A source's files are read under its present settings in cems.toml; a unit that is given to a named file
    with --as-unit stays with it. Files that were loaded by hand keep
    their settings, but for the options given here. Quarantined files are tried again too.
    """
    from service import loading

    options = read_options(format_, clock, as_unit, date_order)
    corrections = loading.Corrections(options, detect_format=format_ == "auto", accept_layout=accept_layout)
    with opened(writes=True, as_stored=True) as (home, database):
        done = loading.reprocess(
            home, database, loading.Selection(tuple(files or ()), source, unit), corrections
        )
    if as_json:
        totals = {"readings_new": done.changes.new, "readings_revised": done.changes.revised}
        print_json({"files": [asdict(outcome) for outcome in done.files], **totals})
    else:
        for outcome in done.files:
            print_outcome(outcome)
        say(
            f"In all: {counted(done.changes.new, 'new reading')}, and {done.changes.revised:,} revised or withdrawn."
        )
    raise Exit(0 if all(outcome.is_clean for outcome in done.files) else 1)


def print_outcome(outcome: "Outcome") -> None:
    about = f" ({outcome.format}, {counted(outcome.rows, 'row')})" if outcome.format else ""
    say(f"{outcome.path}: {outcome.state}{about}. {outcome.message}", rest="  ")
    for cause in outcome.rejected[1:]:
        say(cause, "  ")
    if outcome.rows_rejected > len(outcome.rejected):
        say('To list all rejected rows: cems sql "select * from rejected_rows"', "  ")


def _print_totals(outcomes: list["Outcome"]) -> None:
    states = ", ".join(
        f"{count:,} {state}" for state, count in Counter(outcome.state for outcome in outcomes).items()
    )
    rows = sum(outcome.rows for outcome in outcomes if outcome.state == "loaded")
    say(
        f"In all: {states}; {counted(rows, 'row')} read, {sum(o.rows_rejected for o in outcomes):,} rejected."
    )
