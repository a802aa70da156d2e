"""Proposing: what is understood unasked, what is asked, and that every answer works."""

import random
from datetime import datetime

import pytest
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill

from config.errors import UnreadableFileError
from config.question import edited, questions_of
from tests.support.files import Read, table
from tests.support.reports import (
    CALIBRATION,
    CODES,
    DAYS,
    HOUR,
    PARTIAL,
    SHAPES,
    TIMES,
    all_but,
    flag,
    lines,
    ran,
    rate,
    timed,
    usable,
    with_column,
    workbook,
)

ROWS = [["Date/Time", "NOx lb/hr"], *([t, rate(t)] for t in TIMES)]


def headed(name):
    return lines(f'Date/Time,"{name}"', lambda t: f"{t:%m/%d/%Y %H:%M},{rate(t)}")


def asked(content):
    with pytest.raises(UnreadableFileError) as error:
        Read(content)
    return questions_of(error.value)


def answered(content, *choices):
    return Read(content, edited(None, *(choice.edit for choice in choices)).model_dump(exclude_defaults=True))


def marked(key, value):
    return workbook({"Hours": ROWS}, lambda book: setattr(book["Hours"]["B8"], key, value))


def page(bad_row, style=""):
    rows = ((bad_row if row[0] == CALIBRATION else "<tr><td>{}<td>{}").format(*row) for row in ROWS)
    return f"<html><style>{style}</style><table>{''.join(rows)}</table>"


@pytest.mark.parametrize("name", SHAPES | CODES)
def test_an_ordinary_layout_needs_no_question(name):
    read = Read((SHAPES | CODES)[name])
    assert (usable(read), read.rejected) == (all_but(CALIBRATION), [])


@pytest.mark.parametrize(
    "name",
    [
        "PLANT1.BLR2.CEMS.NOX_LBHR.PV",
        r"\\srv\Site\Kiln 2|NOx Mass|lb/hr",
        "CRUDE/H101/CEMS/NOx_Mass [lb/h]",
        "GT2.CEMS.NOX_LBHR.1H",
        "12-AT-4101 NOx lb/hr",
        "NOXLBHR",
        "K1_NOX_lb lb/hr",
        "FIX.K2_NOX_LBHR.F_CV",
        "Campus CHP|NOx Emission Rate (lb/h)",
        "SCR Outlet NOx lb/hr",
        "Oxides of Nitrogen lbs per hour",
    ],
)
def test_a_tag_is_read_for_its_pollutant_and_measure(name):
    assert usable(Read(headed(name))) == all_but()


@pytest.mark.parametrize(
    "name",
    [
        "NOx Inlet lb/hr",
        "U1.SCRIN.NOX.LBHR",
        "NOx lb/hr Limit",
        "NOX_LBHR_MAX",
        "NOx Bias-Adjusted lb/hr",
        "NOx corrected lb/hr",
        "NOx (M lb/hr)",
        "NOx lb/hr (loc=SCR inlet; avg=1h)",
        "U1.ROLL30.NOX_LBHR",
        "U1.24HR.NOX_LBHR",
    ],
)
def test_a_word_that_changes_the_meaning_stops_a_tag(name):
    with pytest.raises(UnreadableFileError, match=r"NO[Xx]"):
        Read(headed(name))


@pytest.mark.parametrize(
    ("name", "whole", "part"),
    [
        ("UNITOPHR", 1, 0.75),
        ("Op Time", "1:00", "0:45"),
        ("On-line minutes", 60, 45),
        ("Minutes On-Line", 60, 45),
        ("Run Time", 60, 45),
        ("Unit Operation Op Time", 1, 0.75),
        ("Kiln Run %", 100, 75),
        ("% of Hour Online", 100, 75),
        ("Flame_On", True, False),
        ("kiln_running", "t", "f"),
        ("Engine1/Running", "true", "false"),
        ("Cogen/GT1/Running", "true", "false"),
        ("(3) Operating time (fraction of hour)", 1, 0.5),
    ],
)
def test_operating_time_is_known_by_many_names(name, whole, part):
    assert usable(Read(with_column(name, lambda t: ran(t, whole, part)))) == all_but(PARTIAL)


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("Rec #", TIMES.index),
        ("Shift", lambda t: "AB"[t.hour // 12]),
        ("On Duty", lambda t: f"Team {t.hour // 8}"),
        ("Conditions", lambda t: flag(t, "Clear", "Rain")),
        ("NOx lb/ton", lambda t: rate(t) / 100),
        ("Urea (L/h)", lambda t: flag(t, 40 + t.hour / 10, 0.5)),
        ("Inlet Analyzer SO2 ppm", lambda t: flag(t, 900.5 + t.hour, 20.5)),
        ("Probe Temp F", lambda t: 350.5 + t.hour),
    ],
)
def test_a_harmless_column_is_named_and_raises_no_question(name, cell):
    read = Read(with_column(name, cell))
    assert usable(read) == all_but()
    assert f'Not read: "{name}"' in read.notes


DOUBTS = {
    "tick": with_column("Chk", lambda t: flag(t, "", "x")),
    "site's code": with_column("MC", lambda t: flag(t, "00", "14")),
    "bitmask": with_column("Word", lambda t: flag(t, 8, 24)),
    "minutes under an odd tag": with_column("AI4107", lambda t: flag(t, 60, 20)),
    "a spare analyzer's state": with_column("Backup Analyzer", lambda t: flag(t, "Sampling", "Auto Cal")),
    "words about something else": with_column("Bypass Status", lambda t: flag(t, "Normal", "Fault")),
    "remark": with_column("Comments", lambda t: flag(t, "", "see log")),
    "footnote": lines("Date/Time,NOx lb/hr", lambda t: f"{t:%m/%d/%Y %H:%M},{rate(t)}{flag(t, '', '†')}"),
    "cell comment": marked("comment", Comment("probe plugged", "")),
    "fill": marked("fill", PatternFill("solid", fgColor="FFFF00")),
    "italics": marked("font", Font(italic=True)),
    "a flag in the number format": marked("number_format", '0.0" C"'),
    "a hidden row": workbook(
        {"Hours": ROWS}, lambda book: setattr(book["Hours"].row_dimensions[8], "hidden", True)
    ),
    "a class of a web page": page("<tr><td>{}<td class=odd>{}", "td.odd { color: #999 }"),
    "a class that nothing explains": page("<tr class=q2><td>{}<td>{}"),
    "a hidden row of a web page": page('<tr style="display: none"><td>{}<td>{}'),
    "a picture": page('<tr><td>{}<td>{}<img src="red.gif">'),
    "a style of a workbook saved as XML": (
        '<Workbook xmlns="x"><Styles><Style ss:ID="s1"><Font ss:Color="#FF0000"/></Style></Styles><Worksheet>'
        + "".join(
            f"<Row><Cell>{time}</Cell><Cell {'ss:StyleID=s1' * (time == CALIBRATION)}>{value}</Cell></Row>"
            for time, value in ROWS
        )
    ),
    "a source under a word of time": with_column("From", lambda t: flag(t, "AT-4410", "EF")),
    "a state of 1 and 0 under the source's name": with_column("Boiler", lambda t: flag(t, 1, 0)),
    "a step of a sequence": with_column("GT SEQ", lambda t: flag(t, 6, 2)),
    "the share of an hour that a valve was open": with_column("XV4108", lambda t: flag(t, "0.00", "0.97")),
    "a state among the products": with_column("Product", lambda t: flag(t, "Type II", "Heat-up")),
    "a usual code beside a flag's word": with_column("Status", lambda t: flag(t, "XQ", "Calibration")),
    "a usual word that may be bad too": with_column("Status", lambda t: flag(t, "Hold", "Calibration")),
    "a sample flow that drops": with_column("Sample Flow scfh", lambda t: flag(t, 4 + t.hour % 3 / 10, 0.2)),
    "a gauge that rises": with_column("Data Age (s)", lambda t: flag(t, 1 + t.hour % 9, 3606)),
    "a gauge below zero": with_column(
        "Probe Vacuum (inHg)", lambda t: flag(t, -5.5 - t.hour % 3 / 10, -19.5)
    ),
    "a gauge among a long file's tags": lines(
        "Time,Tag,Value,Units",
        lambda t: (
            f"{t},NOx,{rate(t)},lb/hr\n{t},Sample Pump Rate,{flag(t, 4 + TIMES.index(t) / 100, 0.2)},L/min"
        ),
    ),
    "a bypass": with_column("Bypass Damper", lambda t: flag(t, "SHUT", "OPEN")),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_what_may_bear_on_validity_is_asked_and_each_choice_works(name):
    (question,) = asked(DOUBTS[name])
    results = [usable(answered(DOUBTS[name], choice)) for choice in question.choices]
    assert question.samples
    assert (results[0], results[-1]) == (all_but(CALIBRATION), all_but())


@pytest.mark.parametrize("values", [(8888.8, 32767), (555.5, 555.5), (600,) * 5])
def test_numbers_that_stand_for_no_reading_are_asked_about(values):
    odd = dict(zip(TIMES[6::8], values, strict=False))
    content = lines("Date/Time,NOx lb/hr", lambda t: f"{t:%m/%d/%Y %H:%M},{odd.get(t, rate(t))}")
    (question,) = asked(content)
    assert [usable(answered(content, choice)) for choice in question.choices] == [
        all_but(*odd),
        all_but() | odd,
    ]


def held(time):
    return rate(min(time, TIMES[9]) if time < TIMES[14] else time)


def test_a_number_that_jumps_while_the_value_is_held_is_asked_about():
    content = lines(
        "Time,NOx lb/hr,AI4107",
        lambda t: f"{t},{held(t)},{80.5 if TIMES[9] < t < TIMES[14] else 2 + t.hour / 50}",
    )
    (question,) = asked(content)
    assert usable(answered(content, question.choices[0])) == all_but(*TIMES[10:14])


def test_a_gauge_voids_only_the_pollutant_that_it_names():
    content = with_column(
        "SO2 lb/hr,SO2 Probe Vacuum inHg", lambda t: f"{rate(t)},{flag(t, 5.5 + t.hour / 50, 19.5)}"
    )
    (question,) = asked(content)
    read = answered(content, question.choices[0])
    assert [read.statuses(one).count("invalid") for one in ("NOX", "SO2")] == [0, 1]


def test_infinity_in_a_gauge_is_no_number_to_set_a_bound_by():
    content = with_column("Probe Temp F", lambda t: flag(t, 350.5 + t.hour, "inf"))
    assert usable(Read(content)) == all_but()


def test_a_value_that_is_held_for_hours_is_named():
    notes = Read(lines("Time,NOx lb/hr", lambda t: f"{t},{held(t)}")).notes
    assert '"NOx lb/hr" has the same value in 5 rows from "2025-01-14 09:00:00"' in notes
    assert "same value" not in Read(lines("Time,NOx lb/hr", lambda t: f"{t},{400 + t.hour // 6}")).notes


def test_repeats_that_chance_explains_are_not_named():
    values = random.Random(1).choices(range(20, 26), k=3000)
    assert "same value" not in Read(table(values)).notes


def test_an_hour_meter_that_stops_is_asked_about_until_operating_time_is_given():
    def meter(time):
        return 31877.25 + TIMES.index(time) - 0.25 * (time >= PARTIAL)

    (question,) = asked(with_column("Hobbs", meter))
    assert "hour meter" in question.message
    assert usable(answered(with_column("Hobbs", meter), question.choices[0])) == all_but()
    assert usable(Read(with_column("Hobbs,Op Time", lambda t: f"{meter(t)},{ran(t)}"))) == all_but(PARTIAL)


def test_a_bitmask_with_two_usual_values_is_asked_about():
    content = with_column("Word", lambda t: flag(t, f"0x000{1 + t.hour % 2 * 2}", "0x0009"))
    (question,) = asked(content)
    assert usable(answered(content, question.choices[1])) == all_but(CALIBRATION)


def test_decoration_raises_no_question():
    assert usable(Read(marked("font", Font(bold=True)))) == all_but()
    assert (
        usable(Read(page("<tr class=last><td>{}<td>{}", ".last { border: 1px; color: black }"))) == all_but()
    )


def test_sudden_zeros_are_asked_about_and_the_answer_holds_for_their_column_alone():
    zeros = dict.fromkeys((CALIBRATION, PARTIAL), 0)
    content = lines(
        "Time,Load MW,NOx lb/hr,CO lb/hr", lambda t: f"{t},90,{zeros.get(t, rate(t))},{t.hour % 3}"
    )
    (question,) = asked(content)
    missing, real = (answered(content, choice) for choice in question.choices)
    assert (usable(missing), usable(real)) == (all_but(*zeros), all_but() | zeros)
    assert set(missing.statuses("CO")) == {"valid"}


def test_a_zero_stands_where_the_unit_burns_something():
    def row(t):
        return f"{t},90,{0 if t in DAYS[0] else 200},{0 if t in DAYS[0] else rate(t)}"

    assert set(Read(lines("Time,Load MW,Steam klb/hr,SO2 lb/hr", row)).statuses("SO2")) == {"valid"}


def test_a_mass_with_no_concentration_is_asked_about():
    content = with_column("NOx ppm", lambda t: "" if t in (CALIBRATION, PARTIAL) else 31.5)
    (question,) = asked(content)
    assert [usable(answered(content, one)) for one in question.choices] == [
        all_but(CALIBRATION, PARTIAL),
        all_but(),
    ]


def test_a_note_on_what_stands_in_for_a_reading_is_asked_about_where_no_flag_shows_it():
    note = "The system logs 410.0 for any hour without a monitor reading.\n\n"
    assert "410.0" in asked(note + headed("NOx lb/hr"))[0].message
    assert usable(Read(note + timed("Time", str))) == all_but(CALIBRATION)


def test_a_permit_limit_gives_a_column_no_unit_of_measure():
    assert asked("Permit limit:,NOx,lb/hr,500\n\n" + headed("NOx"))[0].code == "which_measure"


def test_another_sheets_header_is_no_list_of_tags():
    sheets = {
        f"Day {number}": [["Time", "NOx (mg/acm)", "NOx (lb/hr)"], *([t, 8.8, rate(t)] for t in day)]
        for number, day in enumerate(DAYS, 1)
    }
    assert usable(Read(workbook(sheets))) == all_but()


def test_a_column_of_zones_does_not_move_times_in_utc():
    content = lines(
        "Time UTC,Zone,NOx lb/hr", lambda t: f"{t + 5 * HOUR},{'EDT' if t in DAYS[0] else 'EST'},{rate(t)}"
    )
    assert usable(Read(content)) == all_but()


def test_a_running_total_is_not_read_as_hours():
    content = lines(
        "Time,NOx lbs", lambda t: f"{t},{sum(map(rate, TIMES[: TIMES.index(t) + 1][-t.hour - 1 :]))}"
    )
    assert "running total" in asked(content)[0].message


@pytest.mark.parametrize(("begins", "choice"), [(7, 0), (-2, 1)])
def test_a_production_day_is_asked_about(begins, choice):
    content = timed("Date,Time", lambda t: f"{t - begins * HOUR:%m/%d/%Y},{t:%H:%M}")
    (question,) = asked(content)
    assert usable(answered(content, question.choices[choice])) == all_but(CALIBRATION)


def test_a_column_of_zones_places_autumns_repeated_hour():
    rows = "00:00,CDT,1\n", "01:00,CST,3\n", "01:00,CDT,2\n", "02:00,CST,4\n"
    read = Read(
        "Date,Time,Zone,NOx lb/hr\n" + "".join(f"2025-11-02,{row}" for row in rows), clock="America/Chicago"
    )
    assert (read.hours()[0], read.values()) == ("11-02 05:00", [1, 2, 3, 4])


def test_a_later_page_with_other_units_is_refused():
    pages = (
        lines(
            f"Date/Time           NOx {measure}",
            lambda t: f"{t:%m/%d/%Y %H:%M}    {rate(t):9}",
            day,
            "Report\n\n",
        )
        for day, measure in zip(DAYS, ("lb/hr", "kg/hr"), strict=True)
    )
    with pytest.raises(UnreadableFileError, match="other columns or units"):
        Read("\n".join(pages))


@pytest.mark.parametrize(
    "note",
    [
        "The probe was out on Tuesday morning.",
        "Please disregard the readings from 9 am until 3 pm.",
        "Auto zero/span runs 0500-0559 every day; the output is frozen",
        "Hours not QA'd: 14 15 16",
        "NOx has one implied decimal place.",
        "2025-01-14 06:00 6.9 FAIL",
        "From 01/14 09:00 until 01/14 10:00 the sample line was disconnected.",
    ],
)
def test_a_note_that_casts_doubt_is_asked_about(note):
    content = f"{note}\n\n" + timed("Date/Time", str)
    (question,) = asked(content)
    assert note in question.message
    assert usable(answered(content, question.choices[-1])) == all_but(CALIBRATION)


@pytest.mark.parametrize("event", [">>> CEMS keyed to maintenance", ">> 13:00 keyswitch to service"])
def test_an_event_among_the_rows_is_asked_about(event):
    content = timed("Date/Time", lambda t: f"{event}\n" * (t == PARTIAL) + str(t))
    assert event in asked(content)[0].message


@pytest.mark.parametrize(
    "note",
    [
        "Invalid hours are excluded from all averages.",
        "The daily calibration runs at 06:00.",
        "Invalid hours: 1",
        "Daily calibration is performed at 09:00",
        "Data retrieved up to the current time",
        "Sun Valley Station - NOx analyzer",
        "Stack flow is in thousands of scfh",
        "Maximum (excluding calibration): 439.5 at 01/14/2025 09:00",
        "Calibration is due on Monday.",
    ],
)
def test_a_note_about_what_the_flags_show_raises_no_question(note):
    content = lines(
        "Time,NOx lb/hr,Status", lambda t: f"{t},{rate(t)},{'C' * (t.hour == 6)}", after=f"\n{note}\n"
    )
    assert usable(Read(content)) == all_but(CALIBRATION, PARTIAL)


def test_co2_in_bare_tons_does_not_hold_up_another_pollutant():
    read = Read(with_column("CO2 ton/hr", lambda _: 40.5))
    assert (usable(read), '"CO2 ton/hr" (has no known unit' in read.notes) == (all_but(), True)


def test_a_sheet_that_lists_periods_is_asked_about():
    periods = [["Start", "End", "Reason"], [TIMES[6], TIMES[8], "Analyzer down"]]
    (question,) = asked(workbook({"Hours": ROWS, "Log": periods}))
    assert "Log" in question.message


def by_day(title, cell):
    header = ["Date", *(f"{hour:02}:00" for hour in range(24))]
    return [[title], [], header, *([day[0], *map(cell, day)] for day in DAYS)]


@pytest.mark.parametrize(
    "sheet",
    [
        by_day("Status", lambda t: flag(t, "V")),
        by_day("", lambda t: flag(t, None, "x")),
        [["Date", "Hour", "Code"], *([t.date(), t.hour, flag(t, 0, 14)] for t in TIMES)],
        [
            ["Hour", *(day[0] for day in DAYS)],
            *([n, *(flag(day[n], "OK", "INV") for day in DAYS)] for n in range(24)),
        ],
        [
            ["Hour", *(day[0] for day in DAYS)],
            *([n, *(flag(day[n], None, "x") for day in DAYS)] for n in range(24)),
        ],
        [["Date", "Hour", "Code"], [CALIBRATION.date(), CALIBRATION.hour, "Z"]],
    ],
)
def test_a_sheet_of_codes_by_the_hour_is_asked_about(sheet):
    content = workbook({"Hours": ROWS, "More": sheet})
    (question,) = asked(content)
    assert '"More"' in question.message
    assert usable(answered(content, question.choices[-1])) == all_but()


def test_a_sheet_of_the_weather_raises_no_question():
    weather = [["Date/Time", "Wind mph", "Sky"], *([t, t.hour / 3, flag(t, "Clear", "Rain")] for t in TIMES)]
    read = Read(workbook({"Hours": ROWS, "Weather": weather}))
    assert (usable(read), '"Weather"' in read.notes) == (all_but(), True)


def test_a_matrix_of_operating_time_is_read_beside_one_of_values():
    sheets = {"A": by_day("NOx (lb/hr)", rate), "B": by_day("Operating time (h)", lambda t: ran(t, 1, 0.75))}
    assert usable(Read(workbook(sheets))) == all_but(PARTIAL)


@pytest.mark.parametrize(
    "names", ["Time UTC,Load MW,Local Time", "Local Time,Load MW,Time UTC", "Time UTC,Load MW,Time"]
)
def test_two_clocks_in_one_row_are_not_a_time_for_each_tag(names):
    def stamps(t):
        return ",".join(
            str(t + 5 * HOUR if "UTC" in name else t if "Time" in name else 90) for name in columns
        )

    columns = names.split(",")
    read = Read(timed(names, stamps))
    assert usable(read) == all_but(CALIBRATION)
    assert len({row[2] for row in read.rows}) == len(TIMES)


@pytest.mark.parametrize(
    "saved",
    [
        str,
        lambda text: workbook({"S": [row.split(",") for row in text.splitlines()]}),
        lambda text: "".join(
            "".join(f"{cell:20}" for cell in row.split(",")) + "\n" for row in text.splitlines()
        ),
    ],
)
@pytest.mark.parametrize("table", [("Date/Time", " "), ("Date,Hour", ",")])
@pytest.mark.parametrize(
    "listed",
    [
        "From,To,Reason\n01/14/2025 06:00,01/14/2025 08:00,Probe filter",
        "Date,Start time,End time,Hours\n01/14/2025,06:00,07:59,2.0",
    ],
)
def test_a_list_of_periods_under_the_table_is_asked_about_and_is_no_data(saved, table, listed):
    names, gap = table
    content = saved(
        lines(f"{names},NOx lb/hr", lambda t: f"{t:%m/%d/%Y}{gap}{t:%H:%M},{rate(t)}", after=f"\n{listed}\n")
    )
    (question,) = asked(content)
    void, harmless = (answered(content, choice) for choice in question.choices)
    assert (usable(void), usable(harmless)) == (all_but(*TIMES[6:8]), all_but())
    assert not void.rejected


def test_a_title_that_names_two_pollutants_gives_a_column_neither():
    (question,) = asked("NOx and SO2 report\n\n" + headed("lb/hr"))
    assert question.code == "which_pollutant"


def test_days_in_a_row_settle_the_order_of_day_and_month():
    def days(form, *starts):
        times = [datetime(2025, *start, hour) for start in starts for hour in range(24)]
        return lines("Date/Time,NOx lb/hr", lambda t: f"{t:{form} %H:%M},5", times)

    for form, words in (("%m/%d/%Y", "month first"), ("%d/%m/%Y", "day first")):
        read = Read(days(form, (3, 4), (3, 5)))
        assert (read.hours()[0], words in read.notes) == ("03-04 05:00", True)
    for starts in ([(3, 4)], [(3, 4), (3, 6)]):
        assert asked(days("%m/%d/%Y", *starts))[0].code == "date_order"


@pytest.mark.parametrize(
    ("title", "names", "measure"),
    [
        ("Tons are short tons", "CO2 tons/hr,O2 %", "short ton/hr"),
        ("All masses in metric tons", "SO2 tons/hr,NOx lb/MMBtu", "tonne/hr"),
        ("", "SO2 tons/hr,NOx lb/MMBtu", "short ton/hr"),
        ("", "CO2 tons/hr,NOx lb/MMBtu", None),
        ("", "SO2 tons/hr,O2 %", None),
    ],
)
def test_a_ton_is_the_one_that_the_file_shows(title, names, measure):
    content = lines(f"Date/Time,{names}", lambda t: f"{t},1.5,0.2", before=f"{title}\n")
    if measure:
        assert ("plant/1", names[:3], measure) in Read(content).channels
    else:
        assert asked(content)[0].code == "which_measure"


def test_a_long_file_with_two_columns_of_values_asks_which():
    content = lines(
        "Time,Parameter,Units,As Found,As Left,Op Time", lambda t: f"{t},NOx,lb/hr,1.5,{rate(t)},1"
    )
    (question,) = asked(content)
    assert usable(answered(content, question.choices[1])) == all_but()


def test_a_cover_sheets_own_span_is_no_outage():
    cover = [["From", TIMES[0]], ["To", TIMES[-1]]]
    assert usable(Read(workbook({"Cover": cover, "Hours": ROWS}))) == all_but()


def test_an_empty_unit_of_measure_is_not_taken_from_the_left_unasked():
    content = lines("Time,NOx,CO\n,lb/hr,\n,Avg,Avg", lambda t: f"{t},{rate(t)},7")
    (question,) = asked(content)
    (in_ppm,) = (choice for choice in question.choices if "ppm" in choice.label)
    assert answered(content, in_ppm).channels == {("plant/1", "NOX", "lb/hr"), ("plant/1", "CO_CONC", "ppm")}


def test_a_flag_under_a_merged_unit_of_measure_keeps_the_name_that_sources_know():
    content = lines("Time,NOx,NOx\n,lb/hr,\n,Value,Status", lambda t: f"{t},{rate(t)},{flag(t)}")
    assert Read(content).export.plans[0].columns == ("Time", "NOx lb/hr Value", "NOx lb/hr Status")


def test_an_empty_column_of_tags_is_named_as_the_cause():
    with pytest.raises(UnreadableFileError, match="column of tags is empty"):
        Read(lines("Time,Parameter,Value,Units", lambda t: f"{t},,{rate(t)},lb/hr"))


def test_all_questions_come_at_once():
    content = with_column("Chk,MC", lambda t: f"{flag(t, '', 'x')},{ran(t, '00', '14')}")
    questions = asked(content)
    assert [question.column for question in questions] == ["Chk", "MC"]
    assert usable(answered(content, *(one.choices[0] for one in questions))) == all_but(CALIBRATION, PARTIAL)


def test_a_plants_table_that_borrows_epas_names_is_read_by_its_own():
    header = "Facility ID,Unit ID,Date,Hour,Operating Time,NOx Rate (lbs/mmBtu),NOx Mass Rate (lbs/hr)"
    assert usable(Read(lines(header, lambda t: f"1,1,{t:%Y-%m-%d},{t.hour},1,0.2,{rate(t)}"))) == all_but()


def test_a_download_without_a_pollutants_indicator_asks_and_one_without_heat_inputs_does_not():
    def download(names, cells):
        header = f"Facility ID,Unit ID,Date,Hour,Operating Time,NOx Mass (lbs),Heat Input (mmBtu),{names}"
        return lines(header, lambda t: f"1,1,{t:%Y-%m-%d},{t.hour},1,{rate(t)},2000,{cells}")

    assert "lacks" in asked(download("Heat Input Measure Indicator", "Measured"))[0].message
    assert usable(Read(download("NOx Mass Measure Indicator", "Measured"))) == all_but()
