"""Answers are kept for later files, and a question never stops a source that was already loading."""

from datetime import timedelta

from tests.ingest.test_polling import poll_once
from tests.support.files import START, source, table, write

HEADER = "Time,NOx (kg/hr),MC"


def day(number, codes):
    return table(
        [f"{10 + n},{code}" for n, code in enumerate(codes)], START + timedelta(number), header=HEADER
    )


def test_an_answer_given_as_the_message_advises_holds_for_later_files(cems, tmp_path):
    first, later = (write(tmp_path / f"{n}.csv", day(n, ["00", "14", *["00"] * 4])) for n in range(2))
    (question,) = cems.ingest(first, status=1).file["questions"]
    assert (question["column"], cems.column("status")) == ("MC", [])
    advice = cems("inspect", first, status=1).out.rpartition("--answer ")[2].strip('"\n')
    cems("inspect", first, "--answer", advice.replace("NUMBER", "1"))
    cems.ingest(first, later)
    assert cems.column("status") == ["valid", "invalid", *["valid"] * 4] * 2
    cems("verify")


def test_a_new_question_about_a_sources_layout_is_an_alert_until_it_is_answered(cems, tmp_path):
    cems.configure(source(tmp_path / "in"))
    write(tmp_path / "in/0.csv", day(0, ["00"] * 6))
    assert poll_once(cems)[0] == ["loaded"]
    doubtful = write(tmp_path / "in/1.csv", day(1, ["00", "14", *["00"] * 4]), 1)
    assert poll_once(cems)[0] == ["loaded"]
    assert "with a question open" in cems("status", status=None).out
    advice = cems("inspect", doubtful, status=1).out.rpartition("--answer ")[2].strip('"\n')
    cems("inspect", doubtful, "--answer", advice.replace("NUMBER", "1"))
    cems("reprocess", "--source", "dahs")
    assert cems.column("status").count("invalid") == 1
    assert "with a question open" not in cems("status", status=None).out


def test_a_file_that_says_nothing_of_validity_clears_no_flag(cems, tmp_path):
    cems.ingest(write(tmp_path / "a.csv", table([5, "1,6,C", 7, 8])))
    cems.ingest(write(tmp_path / "b.csv", table(["5", "6", "7", "9"], header="Time,NOx (kg/hr)"), 1))
    assert cems.column("status") == ["valid", "calibration", "valid", "valid"]
    assert cems.column("value") == [5, 6, 7, 9]


def test_odd_values_do_not_stop_a_source_that_was_loading(cems, tmp_path):
    cems.configure(source(tmp_path / "in"))
    for number, values in enumerate((["10", "11", "12"], ["10", "8888.8", "8888.8"])):
        content = table(values, START + timedelta(number), header="Time,NOx (kg/hr)")
        write(tmp_path / f"in/{number}.csv", content, number)
        assert poll_once(cems)[0] == ["loaded"]
    assert "8888.8" in cems("status", status=None).out
