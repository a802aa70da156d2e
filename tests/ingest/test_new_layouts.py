"""The simulated reports in benchmarks/reports, written without sight of the reader: each is read rightly or asks."""

import json
from pathlib import Path

import pytest

from config.question import QuestionsError
from tests.support.files import Read
from tests.support.reports import usable_hours

REPORTS = Path(__file__).parents[2] / "benchmarks/reports"
ANSWERS = json.loads((REPORTS / "answers.json").read_text(encoding="utf-8"))
THAT_ASK = ("04", "10", "15", "20", "25", "30", "38", "39")


@pytest.mark.parametrize("name", ANSWERS)
def test_a_report_gives_its_labelled_hours_or_asks(name):
    content, answer = (REPORTS / name).read_bytes(), ANSWERS[name]
    if name.startswith(THAT_ASK):
        with pytest.raises(QuestionsError):
            Read(content, clock=answer["clock"])
    else:
        hours = usable_hours(Read(content, clock=answer["clock"]), answer["pollutant"])
        assert hours == pytest.approx(answer["hours"], rel=1e-3)
