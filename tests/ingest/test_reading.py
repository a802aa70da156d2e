"""Reading: a complete profile or a stored plan decides everything."""

import io
import random
import tomllib
from datetime import UTC, datetime, timedelta

import pyarrow as pa
import pytest

from config.errors import TooEarlyError
from config.read_options import ReadOptions
from ingest.export import Export
from ingest.opening.grid import PADDING
from ingest.reading.cells import holds, trimmed
from ingest.reading.plan import Context, TablePlan
from service.inspecting import inspect_file
from tests.support.files import Read, table, write
from tests.support.reports import CALIBRATION, LAYOUTS, TIMES, all_but, flag, lines, rate, usable, with_column

OPTIONS = ReadOptions(clock="-05:00", unit="plant/1")


def draft_of(content, folder):
    return tomllib.loads(inspect_file(write(folder / "export", content), OPTIONS).draft)


def random_report(seed):
    pick = random.Random(seed).choice
    delimiter, point = pick([(",", "."), (";", ","), ("\t", "."), ("|", ".")])
    names, stamp, shift = pick(
        [
            (["Date/Time"], "%m/%d/%Y %H:%M", 0),
            (["Hour Ending"], "%d.%m.%Y %H:%M", 1),
            (["Date", "Hour"], "%Y-%m-%d~%H", 0),
            (["Date", "Time"], "%d-%b-%y~%I:%M %p", 0),
            (["Timestamp"], "%Y-%m-%dT%H:59", 0),
        ]
    )
    validity, good, bad = pick([("Status", "", "C"), ("NOx MODC", "01", "06"), ("Valid?", "Y", "N")])
    extras = [pick([("Shift", "A"), ("Load MW", "80"), ("O2 %", "3"), ("Op Time", "1")])]
    names += [
        pick(["NOx lb/hr", "CEMS.NOX_LBHR.PV", "NOx (lbs/hour)"]),
        validity,
        *(one for one, _ in extras),
    ]

    def row(t):
        times = (t + timedelta(hours=shift)).strftime(stamp).split("~")
        value = str(rate(t)).replace(".", point)
        return delimiter.join([*times, value, flag(t, good, bad), *(cell for _, cell in extras)])

    return lines(delimiter.join(names), row, before=pick(["", "Hourly report\n\n"]))


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layouts_draft_reads_as_no_profile_does(name, tmp_path):
    assert Read(LAYOUTS[name], draft_of(LAYOUTS[name], tmp_path)).rows == Read(LAYOUTS[name]).rows


@pytest.mark.parametrize("seed", range(25))
def test_any_reports_draft_reads_as_no_profile_does(seed, tmp_path):
    read = Read(content := random_report(seed))
    assert usable(read) == all_but(CALIBRATION)
    assert Read(content, draft_of(content, tmp_path)).rows == read.rows


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_stored_plan_replays(name):
    content, first = LAYOUTS[name], Read(LAYOUTS[name])
    plans = [TablePlan.model_validate(plan.stored()) for plan in first.export.plans]
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    again = Export().read(stream, Context(OPTIONS, datetime.now(UTC), replay=plans))
    values = [row["value"] for batch in again.readings for row in batch.to_pylist()]
    again.readings.close()
    assert sorted(map(str, values)) == sorted(str(row[3]) for row in first.rows)


def test_a_profile_overrules_a_guess():
    content = lines("Date/Time,NOx 3h lb/hr", lambda t: f"{t:%m/%d/%Y %H:%M},{rate(t)}")
    channel = {"column": "NOx 3h lb/hr", "parameter": "NOX", "measure": "lb/hr"}
    assert usable(Read(content, {"channel": [channel], "time": {"period": "1h"}})) == all_but()


def test_nan_is_a_missing_value():
    read = Read(with_column("SO2 lb/hr", lambda t: flag(t, 50, "NaN")))
    assert (read.statuses("SO2").count("missing"), len(read.values()), read.rejected) == (1, len(TIMES), [])


def test_a_watched_file_whose_last_hour_ends_soon_waits_for_it():
    now = datetime(2024, 3, 1, 7, 40, tzinfo=UTC)
    context = Context(OPTIONS.model_copy(update={"watched": True}), now)
    with pytest.raises(TooEarlyError, match="not over yet"):
        Export().read(io.BytesIO(table([1, 2, 3]).encode()), context)


def test_a_code_with_no_meaning_is_named():
    profile = {"codes": [{"column": "MC", "valid": ["00"]}]}
    assert '1 reading ("14")' in Read(with_column("MC", lambda t: flag(t, "00", "14")), profile).notes


@pytest.mark.parametrize("padding", PADDING)
def test_every_kind_of_padding_is_trimmed(padding):
    assert trimmed(pa.array(["1", f"{padding}2", "3"])).to_pylist() == ["1", "2", "3"]


def test_a_look_at_a_slice_sees_its_own_cells_alone():
    cells = pa.array(["0:45", "1", "", "1,5"])
    assert [(holds(part, ":"), holds(part, ",")) for part in (cells, cells[1:3], cells[2:], cells[:0])] == [
        (True, True),
        (False, False),
        (False, True),
        (False, False),
    ]


def test_text_with_wide_offsets_is_trimmed_too():
    assert trimmed(pa.array(["1", "2", "3 "], pa.large_string())).to_pylist() == ["1", "2", "3"]
