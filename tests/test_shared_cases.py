"""Simulated reports with model-labelled results, where they are at hand in ../shared/cases."""

import json

import pytest

from config.errors import UnreadableFileError
from config.question import edited, questions_of
from service.manual_runs import runs_from_table
from tests.support.files import PUBLIC_DATA, Read
from tests.support.reports import usable_hours

CASES = PUBLIC_DATA.parent / "cases"
ANSWERS = json.loads((CASES / "exports/answers.json").read_text()) if CASES.is_dir() else {}
pytestmark = pytest.mark.skipif(not ANSWERS, reason="the cases are not in ../shared/cases")


@pytest.mark.parametrize("name", ANSWERS)
def test_a_report_gives_its_usable_hours(name):
    content, answer, profile = (CASES / "exports" / name).read_bytes(), ANSWERS[name], None
    if name.startswith("14"):
        with pytest.raises(UnreadableFileError) as error:
            Read(content, clock=answer["clock"])
        edits = (question.choices[0].edit for question in questions_of(error.value))
        profile = edited(None, *edits).model_dump(exclude_defaults=True)
    hours = usable_hours(Read(content, profile, clock=answer["clock"]), answer["pollutant"])
    assert hours == pytest.approx({hour[:13]: kg for hour, kg in answer["hours"].items()}, rel=1e-4)


@pytest.mark.parametrize(
    ("unit", "parameter", "valid"),
    [("GT", "NOX", "vv--"), ("DRY", "NOX", "vvvv"), ("WET", "NOX_RATE", "vv--"), ("F23", "SO2", "vv--")],
)
def test_an_ecmps_value_is_no_better_than_its_inputs(unit, parameter, valid):
    rows = Read((CASES / "small/ecmps-inputs.json").read_bytes()).rows
    statuses = [row[5] for row in rows if row[:2] == (f"9999/{unit}", parameter)]
    assert [status == "valid" for status in statuses] == [mark == "v" for mark in valid]


@pytest.mark.parametrize(
    ("name", "parameter", "valid"),
    [
        ("campd-pipe-in-controls.csv", "NOX", 7),
        ("campd-calc-code.csv", "NOX", 8),
        ("campd-heat-input-only.csv", "HEAT_INPUT", 6),
        ("ampd-web-query.csv", "NOX", 6),
        ("pudl-epacems.parquet", "NOX", 5),
        ("ecmps-mercury.json", "HG_RATE", 8),
    ],
)
def test_a_file_of_epas_is_known_as_one(name, parameter, valid):
    read = Read((CASES / "small" / name).read_bytes())
    assert read.export.format != "recognised"
    assert read.statuses(parameter).count("valid") == valid


@pytest.mark.parametrize("name", ["runs-across.csv", "runs-void-label.csv", "runs-void-note.csv"])
def test_a_table_of_runs_leaves_out_the_void_one(name):
    runs = runs_from_table((CASES / "small" / name).read_bytes(), None)
    assert (runs["pre"], runs["post"]) == ([100, 95, 110], [115, 120, 125])
