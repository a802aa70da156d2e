"""Two simulated days of NOx, as reports of many layouts. One hour is a calibration and one is partial."""

import io
import json
from collections import defaultdict
from datetime import datetime, timedelta

import openpyxl

from config.measures import MEASURES

HOUR = timedelta(hours=1)
TIMES = [datetime(2025, 1, 14) + n * HOUR for n in range(48)]
DAYS = (TIMES[:24], TIMES[24:])
CALIBRATION, PARTIAL = TIMES[6], TIMES[30]


def rate(time):
    return 400.5 + TIMES.index(time) * 7 % 23


def flag(time, good="", bad="C"):
    return bad if time == CALIBRATION else good


def ran(time, whole="1", part="0.75"):
    return part if time == PARTIAL else whole


def usable(read):
    """In lb/hr, by the local hour at which each valid, whole hour begins."""
    partial = {row[2] for row in read.rows if row[1] == "OPTIME" and row[3] != 1}
    return {
        at.replace(tzinfo=None) - 5 * HOUR: round(value * MEASURES[measure].factor / 0.45359237, 6)
        for _, parameter, at, value, measure, status in read.rows
        if parameter == "NOX" and status == "valid" and at not in partial
    }


def usable_hours(read, pollutant):
    hours = defaultdict(list)
    for unit, parameter, at, *reading in read.rows:
        if unit == read.rows[0][0] and parameter in (pollutant, "OPTIME"):
            hours[f"{at:%Y-%m-%d %H}"].append((parameter, *reading))
    return {
        hour: sum(kg) / len(kg)
        for hour, own in hours.items()
        if all(status == "valid" and (name == pollutant or value == 1) for name, value, _, status in own)
        and (kg := [value * MEASURES[measure].factor for name, value, measure, _ in own if name == pollutant])
    }


def all_but(*times):
    return {time: rate(time) for time in TIMES if time not in times}


def lines(header, row, times=TIMES, before="", after=""):
    return before + "".join(f"{line}\n" for line in (header, *map(row, times))) + after


def with_column(name, cell, **around):
    return lines(f"Date/Time,NOx lb/hr,{name}", lambda t: f"{t:%m/%d/%Y %H:%M},{rate(t)},{cell(t)}", **around)


def timed(header, stamp):
    return lines(f"{header},NOx lb/hr,NOx Status", lambda t: f"{stamp(t)},{rate(t)},{flag(t)}")


def workbook(sheets, finish=lambda book: None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    finish(book)
    book.save(saved)
    return saved.getvalue()


def _printed_page(day):
    def row(t):
        return (
            f"{f'{t:%m/%d/%y}' if t.hour == 0 else '':8}    {t:%H:%M}     3.1    {rate(t):7.2f}{flag(t, ' ')}"
        )

    title = "\fEXAMPLE MILL 2          HOURLY EMISSION SUMMARY          PAGE 1\nSOURCE: BOILER  PRINTED 01/20/25 06:12\n\n"
    header = "            HOUR      O2       NOX\n  DATE      BEGIN     PCT     LB/HR\n" + "-" * 38
    return lines(header, row, day, before=title)


def _side_by_side(day):
    def half(t):
        return f"{t:%H:%M}    {rate(t):9.2f}  {flag(t, 'OK', 'CAL'):6}"

    header = "START    NOX LB/HR  STATUS      START    NOX LB/HR  STATUS"
    title = f"HOURLY REPORT      DATE: {day[0]:%m/%d/%Y}\n\n"
    return lines(header, lambda t: f"{half(t)}      {half(t + 12 * HOUR)}", day[:12], before=title)


def _html():
    rows = (f"<tr><td>{t:%m/%d/%Y %H:%M}<td>{rate(t)}<td>{flag(t, '&nbsp;')}</tr>" for t in TIMES)
    return f"<html><body><table><tr><th>Date/Time<th>NO<sub>x</sub> lb/hr<th>NOx Status</tr>{''.join(rows)}</table>"


def _matrix():
    def row(day):
        return f"{day[0]:%m/%d/%Y}," + ",".join(f"{rate(t)}{flag(t)}" for t in day)

    return lines("Date," + ",".join(f"{n:02}:00" for n in range(24)), row, DAYS, before="NOx (lb/hr)\n\n")


def _tags_down(day):
    rows = {
        "Parameter,Units": lambda t: f"{t:%H:%M}",
        "NOx Mass,lb/hr": rate,
        "NOx Status,": lambda t: flag(t, "OK"),
    }
    table = "".join(",".join([name, *(str(of(t)) for t in day)]) + "\n" for name, of in rows.items())
    return f"Date:,{day[0]:%m/%d/%Y}\n{table}"


def _long(names, cells):
    def rows(t):
        return f"{t},NOXPPM,ppm,31.5,{cells(t)}\n{t},NOXMASS,lb/hr,{rate(t)},{cells(t)}"

    return lines(f"HourStart,ParameterName,UOM,{names}", rows)


def _time_per_tag():
    def row(t):
        return f"{t:%m/%d/%Y %H:%M},3.1,{TIMES[-1 - TIMES.index(t)]:%m/%d/%Y %H:%M},{_cell(TIMES[-1 - TIMES.index(t)])}"

    return lines("Time,O2 %,Time,NOx lb/hr", row)


def _cell(time):
    return flag(time, rate(time), "Bad")


def _opacity_beside():
    def rows(t):
        minutes = (f"{t + timedelta(minutes=n):%m/%d/%Y %H:%M},4.2," for n in range(6, 60, 6))
        return "\n".join([f"{t:%m/%d/%Y %H:%M},4.1,{_cell(t)}", *minutes])

    return lines("Date/Time,Opacity %,NOx lb/hr", rows)


def _summary_beside():
    beside = {TIMES[0]: ["Average", 411], TIMES[1]: ["Maximum", 422.5], TIMES[2]: ["Minimum", 400.5]}
    rows = ([t, rate(t), flag(t), None, *beside.get(t, ())] for t in TIMES)
    return workbook({"Data": [["Date/Time", "NOx lb/hr", "NOx Status"], *rows]})


CONTAINERS = {
    "printed pages": "".join(map(_printed_page, DAYS)),
    "HTML table": _html(),
    "logger's dump": lines(
        "YYYYMMDD HR  NOX_LBHR STAT",
        lambda t: f"{t:%Y%m%d %H}  {rate(t):08.1f} {flag(t, 'G')}",
        before="; STAT: G=GOOD  C=CALIBRATION\n",
    ),
    "a query's output, with a name first": lines(
        "TAG          TS_START                  AVG STATUS\n------------ -------------------- -------- ------",
        lambda t: f"B_NOX_LBHR   {t:%d-%b-%y %H:%M:%S}.0 {flag(t, rate(t), ''):>8} {flag(t, 'Good', 'Bad')}",
        after="\n48 rows selected.\n",
    ),
    "printed, with a caption under the headings": lines(
        "DATE      TIME     NOX LB/HR\n\n--- DAY SHIFT ---", lambda t: f"{t:%m/%d/%y  %H:%M}    {_cell(t):>9}"
    ),
    "printed, with a comma in each date": lines(
        "Date          Time      NOx lb/hr", lambda t: f"{t:%b %d, %Y  %I:%M %p}  {_cell(t):>9}"
    ),
    "printed, under a remark": lines(
        "** HR = hour ending.  Missing = -999\nYEAR  MO  DY  HR   NOx(lb/hr)",
        lambda t: f"{t.year}  {t.month:2}  {t.day:2}  {t.hour + 1:2}   {flag(t, rate(t), -999):10}",
    ),
    "printed, with a legend in two columns": lines(
        "DATE         HOUR (00-23)   NOX LB/HR   MONITOR CODE",
        lambda t: f"{t:%m-%d-%Y}             {t:%H}       {rate(t)}             {flag(t, '00', '13')}",
        after="\nMONITOR CODES\n  00  VALID\n  13  CALIBRATION\n",
    ),
    "printed, with AM and PM under the heading": lines(
        "Date           Time  NOx lb/hr", lambda t: f"{t:%m/%d/%Y %I:%M %p}  {_cell(t):>9}"
    ),
    "printed, from and to": lines(
        "From                            To  NOx lb/hr",
        lambda t: f"{t:%Y-%m-%d %H:%M}  {t + HOUR:%Y-%m-%d %H:%M}  {_cell(t):>9}",
    ),
    "a bare HTML table": _html().replace("<html><body><table>", '<table border="1">'),
    "a query's output, with words in a column": lines(
        f"{'NAME':10} {'DESCRIPTION':22} {'TS':19} {'AVG':>8}\n{'-' * 10} {'-' * 22} {'-' * 19} {'-' * 8}",
        lambda t: f"21AY405.PV {'FCC STACK NOX LB/HR':22} {t} {_cell(t):>8}",
    ),
    "printed, with the time of the maximum": lines(
        "DATE/TIME           NOX LB/HR",
        lambda t: f"{t:%m/%d/%Y %H:%M}    {_cell(t):>9}",
        after="Maximum 01/14/2025 09:00    439.5\n",
    ),
    "a bar in each tag": lines("Source Tag,Time,Value", lambda t: f"Plant|NOx (lb/hr),{t},{_cell(t)}"),
    "semicolon in quotes": lines(
        "Date/Time,NOx lb/hr,Fuel", lambda t: f'{t:%m/%d/%Y %H:%M},{_cell(t)},"gas; oil; tyres|wood|coal"'
    ),
}
SHAPES = {
    "date in each title": "".join(
        lines(
            "Hour,NOx lb/hr", lambda t: f"{t.hour},{_cell(t)}", day, f"Report for {day[0]:%m/%d/%Y}\n", "\n"
        )
        for day in DAYS
    ),
    "date in each tab": workbook(
        {f"{day[0]:%Y-%m-%d}": [["Hour", "NOx lb/hr"], *([t.hour, _cell(t)] for t in day)] for day in DAYS}
    ),
    "year, month and day": timed("Year,Month,Day,Hour", lambda t: f"{t.year},{t.month},{t.day},{t.hour}"),
    "day of the year": timed("Year,Day,HHMM", lambda t: f"{t:%Y,%j,%H%M}"),
    "range": timed("Date,Period", lambda t: f"{t:%m/%d/%Y,%H:00 - %H:59}"),
    "begin and end": timed("End,Begin", lambda t: f"{t + HOUR:%m/%d/%Y %H:%M},{t:%m/%d/%Y %H:%M}"),
    "stamped at :59": timed("Date/Time", lambda t: f"{t:%m/%d/%Y %H}:59"),
    "AM and PM apart": timed("Date,Hour,AM/PM", lambda t: f"{t:%m/%d/%Y,%I,%p}"),
    "a column an hour": _matrix(),
    "a row for each tag, a block a day": "\n".join(map(_tags_down, DAYS)),
    "days across, with a margin": workbook(
        {
            "NOx": [
                [None, "NOx emissions, lb/hr"],
                [],
                [None, "Hour beginning", *(day[0] for day in DAYS)],
                *([None, f"{n:02}:00", *(_cell(day[n]) for day in DAYS)] for n in range(24)),
            ]
        }
    ),
    "the year in the title": "Hourly averages for January 2025\n\n"
    + timed("Date/Time", lambda t: f"{t:%m/%d %H:%M}"),
    "logger's channel list": lines(
        "NAME:              O2    NOXMASS\nCHAN:              01         02\nUNITS:              %      LB/HR\n",
        lambda t: f"{t:%m/%d %H:%M}       3.1    {rate(t):7.2f}{flag(t)}",
        before="START: 01/14/2025 00:00    END: 01/15/2025 23:00\n\n",
    ),
    "a title line that begins like the header": "Time stamp,Start of the period\n\n"
    + timed("Time stamp", str),
    "a block for each channel": "Average:,1 hour\n\n"
    + "\n".join(
        lines(
            "Date/Time,Value,Status",
            lambda t, of=of: f"{t},{of(t)},{flag(t, 'OK')}",
            before=f"Channel:,{name}\nUnits:,{units}\n",
        )
        for name, units, of in (("O2", "%", lambda _: 3.1), ("NOx Mass Rate", "lb/hr", rate))
    ),
    "an empty row within the header": "Parameter,NOx,SO2,NOx Status\n\n"
    + lines("Unit,(LB/HR),(LB/HR),", lambda t: f"{t},{rate(t)},3.1,{flag(t)}"),
    "a title that begins as a time heading": "Time stamp,End of averaging period\n\n"
    + lines("No.,Time stamp,NOx lb/hr,Status", lambda t: f"{t.hour},{t + HOUR},{rate(t)},{flag(t)}"),
    "printed, with a label over the times": lines(
        "Period Start:         B_NOx      B_O2\n                       #/hr         %",
        lambda t: f"{t:%m/%d/%Y %H:%M}      {rate(t)} {flag(t, ' ')}     3.1",
        before="Company: Example      Period Start: 1/14/2025 00:00\n\n",
    ),
    "the time of storing beside": timed("Loaded On,Key", lambda t: f"{t + 5 * HOUR},{t}"),
    "the start, a count and a later stamp": timed(
        "HourStart RN,Smp,Stamp", lambda t: f"{t},{TIMES.index(t)},{t + HOUR}"
    ),
    "a stamp, a count and the start": timed(
        "Timestamp,Smp,Hour Start", lambda t: f"{t + HOUR},{TIMES.index(t)},{t}"
    ),
    "the start of a batch beside": timed(
        "Date/Time,Batch,Batch Start", lambda t: f"{t},{t.hour // 8},{t - t.hour % 8 * HOUR}"
    ),
    "date and hour in one number": timed("DATEHOUR", lambda t: f"{t:%Y%m%d%H}"),
    "date and hour in one number, under an odd name": timed("KEY", lambda t: f"{t:%Y%m%d%H%M}"),
    "an empty column between groups, and statistics below": lines(
        "Date/Time,O2 %,,NOx lb/hr,NOx Status,,Max Opacity,Min Opacity",
        lambda t: f"{t},3.1,,{rate(t)},{flag(t)},,4.1,2.2",
        after="".join(f"{name},3.1\n" for name in ("Average", "Maximum", "Minimum", "Total", "Count") * 3),
    ),
    "seconds since 1970": timed(
        "hour_start_epoch", lambda t: (t + 5 * HOUR - datetime(1970, 1, 1)) // HOUR * 3600
    ),
    "the year after the time": timed("Stamp", lambda t: f"{t:%a %b %d %H:%M:%S} EST {t.year}"),
    "six digits for the date": timed("YYMMDD,HH", lambda t: f"{t:%y%m%d,%H}"),
    "hours under a site's own heading": timed("Mill Date,Mill Hour", lambda t: f"{t:%m/%d/%Y,%H%M}"),
    "A or P apart": timed("Date,Time,A/P", lambda t: f"{t:%m/%d/%Y,%I:%M,%p}"[:-1]),
    "days side by side": lines(
        "01/14/2025,,,01/15/2025,\nHour,NOx lb/hr,,Hour,NOx lb/hr",
        lambda t: f"{t:%H:%M},{_cell(t)},,{t:%H:%M},{_cell(t + 24 * HOUR)}",
        DAYS[0],
    ),
    "days side by side, with one column of hours": lines(
        ",01/14/2025,,01/15/2025,,\nHour,NOx lb/hr,Flag,NOx lb/hr,Flag,",
        lambda t: f"{t:%H:%M},{rate(t)},{flag(t)},{rate(t + 24 * HOUR)},,",
        DAYS[0],
    ),
    "the reading's date and hour": timed("ReadingDate,ReadingHour", lambda t: f"{t:%m/%d/%Y,%H:%M}"),
    "an emission point": timed("Time,Emission Point", lambda t: f"{t},Main Stack"),
    "each tag over its times": lines(
        "Feed (tph),,,,NOx (lb/hr),,\nTS,AVG,STATUS,,TS,AVG,STATUS",
        lambda t: f"{t},24.5,Good,,{t},{rate(t)},{flag(t, 'Good', 'Bad')}",
    ),
    "a count under each tag": lines(
        "B2.NOX.LBHR,,,B2.RUN.STATUS,\nNumber of Values:,48,,Number of Values:,48",
        lambda t: f"{t},{rate(t)},,{t},{flag(t, 'Running', 'Stopped')}",
    ),
    "a header row that says the same of all": lines(
        "Description,NOx emissions,,Fuel gas,\nUnits,LB/HR,,MSCFH,\nMap,Analog,,Analog,\n"
        "Timestamp,Average,Status,Average,Status",
        lambda t: f"{t},{rate(t)},{flag(t, 'Good', 'Bad')},24.5,Good",
    ),
    "the headings in every row": "".join(
        f"Hourly report,Date/Time,NOx lb/hr,Status,{t},{rate(t)},{flag(t, 'OK')},Average:,411\n"
        for t in TIMES
    ),
    "a list of points above": "Point,Description,EU\n2AT5510,NOX MASS,LB/HR\n\n"
    + lines("Time,2AT5510", lambda t: f"{t},{_cell(t)}"),
    "a list of tags above a long table": "Tagname,Description,Units\nFIX.NOX.F_CV,Kiln NOx mass,lb/hr\n\n"
    + lines("Tagname,TimeStamp,Value", lambda t: f"FIX.NOX.F_CV,{t},{_cell(t)}"),
    "units under an odd heading": lines(
        "Name,Time,Value,UnitsAbbreviation", lambda t: f"NOx,{t},{_cell(t)},lb/h"
    ),
    "the unit of measure in each cell": lines("Time,NOx", lambda t: f"{t},{flag(t, f'{rate(t)} lb/hr', '')}"),
    "a heading that explains its hours": timed(
        "Date,Hour (0 = midnight to 1 am)", lambda t: f"{t:%m/%d/%Y},{t.hour}"
    ),
    "a title in several cells": "Example Mill,Kiln 2,Device D14\n"
    + timed("Date,Time", lambda t: f"{t:%m/%d/%Y,%H:%M}"),
    "labels and their values above": "Period:,January,Limit:,0.07 lb/ton\n"
    + timed("Date,Time", lambda t: f"{t:%m/%d/%Y,%H:%M}"),
    "a limit in the title": "NOx not to exceed 500 lb/hr (3-hr avg)\n\n" + timed("Time", str),
    "eight digits under a site's own heading": timed("RecDate,RecHour", lambda t: f"{t:%Y%m%d,%H}"),
    "a list of pens above": "Pen,Point,Description,Units\nPen1,AI-3342,Stack NOx mass,lb/hr\n\n"
    + lines("Time,Pen1", lambda t: f"{t},{_cell(t)}"),
    "a form that names the pollutant above": lines(
        "Time,Emission Rate", lambda t: f"{t},{_cell(t)}", before="Pollutant,NOx,Units,pounds per hour\n\n"
    ),
    "terse names": lines("TIME,BARO,NOXM\n,INHG,LB/H", lambda t: f"{t},29.8,{_cell(t)}"),
    "a sheet for each tag": workbook(
        {
            name: [
                ["Parameter", name],
                ["Units", units],
                [],
                ["Time", "Value", "Quality"],
                *([t, rate(t), flag(t, "OK")] for t in TIMES),
            ]
            for name, units in (("NOx Mass", "lb/hr"), ("Stack Flow", "scfh"))
        }
    ),
    "transposed": workbook(
        {"Day": [["Hour beginning", "Units", *TIMES], ["NOx mass rate", "lb/hr", *map(_cell, TIMES)]]}
    ),
    "side by side": "\n".join(map(_side_by_side, DAYS)),
    "a time for each tag": _time_per_tag(),
    "6-minute opacity beside": _opacity_beside(),
    "summary beside": _summary_beside(),
}
CODES = {
    "calibration switch": with_column("CEMS_Cal_Active", lambda t: flag(t, "FALSE", "TRUE")),
    "yes and no": with_column("Valid Hour?", lambda t: flag(t, "Y", "N")),
    "yes and no, explained": with_column('"CEMS valid (1=yes, 0=no)"', lambda t: flag(t, 1, 0)),
    "MODC": with_column("NOx MODC", lambda t: flag(t, "01", "06")),
    "OPC quality": with_column("Quality", lambda t: flag(t, 192, 0)),
    "legend": with_column("NOx Flag", lambda t: flag(t, "K", "Z"), after="\nK = Valid   Z = Calibration\n"),
    "legend with no signs": with_column(
        "Flag", lambda t: flag(t, "V", "Z"), after="\nV valid   Z calibration\n"
    ),
    "labelled legend of numbers": with_column(
        "MC", lambda t: flag(t, "00", "14"), before="Monitor codes: 00 Data valid   14 Calibration\n\n"
    ),
    "legend in a comment, flags under a suffix": lines(
        "Date/Time,NOX_LBH,NOX_LBH_F",
        lambda t: f"{t},{rate(t)},{flag(t, 'V')}",
        before="# Flags: V valid, C calibration\n",
    ),
    "legend that says what is valid": with_column(
        "Flag",
        lambda t: flag(t, ran(t, "", "<"), "H"),
        after="\nFlag,Meaning,Valid?\n<,Some minutes excluded,Yes\nH,High alarm,No\n",
    ),
    "yes and no, spelt out": with_column("Data Valid? (Y/N)", lambda t: flag(t, "Y", "N")),
    "a repeated heading of codes": lines(
        "Date/Time,NOx lb/hr,MC,CO ppm,MC",
        lambda t: f"{t},{rate(t)},{flag(t, '00', '14')},3.1,{ran(t, '00', '14')}",
        after="\n00,Valid data\n14,Out of control\n",
    ),
    "plain words": with_column("Analyzer", lambda t: flag(t, "Sampling", "Auto Cal")),
    "words under a pollutant's name": with_column("NOx Monitor", lambda t: flag(t, "OK", "Cal")),
    "valid, with a remark": with_column("Status", lambda t: flag(t, ran(t, "Valid", "Valid - Exceedance"))),
    "a reason": with_column("Reason not valid", lambda t: flag(t, "", "probe swap")),
    "a tick and a remark on its hour": with_column(
        "CEMS Down?,Notes", lambda t: flag(t, "No,", "Yes,see log")
    ),
    "a flag that the legend calls valid": with_column(
        "Flag", lambda t: flag(t, ran(t, "", "E")), after="\nE=HIGH (DATA VALID)  C=CALIBRATION\n"
    ),
    "percent good": with_column("NOx % Good", lambda t: flag(t, 100, 35)),
    "good minutes": with_column("NOx_ValidMin", lambda t: flag(t, ran(t, 60, 50), 15)),
    "ticks in a long file": _long("ReportValue,IsInvalid,Reason", lambda t: flag(t, "0,", "1,see log")),
    "a code on the flow, and none on the mass": lines(
        "Date/Time,NOx ppm,NOx MODC,Flow scfh,Flow MODC,NOx lb/hr",
        lambda t: f"{t},31.5,01,35191000,{flag(t, '01', '11')},{rate(t)}",
    ),
    "flags on the analyzer and the flow": lines(
        "Date/Time,NOx ppm,NOx lb/hr,NOx Status,Flow scfh,Flow Status",
        lambda t: f"{t},31.5,{rate(t)},OK,35191000,{flag(t, 'OK')}",
    ),
    "a list of flags in JSON": json.dumps(
        [{"time": str(t), "NOx lb/hr": rate(t), "flags": flag(t, [], ["CAL"])} for t in TIMES]
    ),
    "a flag within a field in JSON": json.dumps(
        [{"time": str(t), "NOx lb/hr": rate(t), "quality": {"status": flag(t, "OK")}} for t in TIMES]
    ),
    "codes with their meanings": with_column(
        "Code", lambda t: flag(t, "00 - Data Valid", "14 - Calibration")
    ),
    "a mode": with_column("Mode", lambda t: flag(t, "Normal", "Startup")),
    "a source of data": with_column("Data Source", lambda t: flag(t, "MEASURED", "SUBSTITUTED")),
    "a question for a heading": with_column("Was the data valid? (Y/N)", lambda t: flag(t, "Y", "N")),
    "a historian's qualities": with_column(
        "Quality", lambda t: flag(t, "Good NonSpecific", "Bad CommFailure")
    ),
    "two kinds of quality": _long(
        "Value,Quality,OPCQuality,RetrievalMode", lambda t: flag(t, "0,192", "1,24") + ",CYCLIC"
    ),
    "whole hours of downtime": with_column("Monitor downtime (minutes)", lambda t: flag(t, 0, 60)),
    "a share of valid data beside the unit's state": with_column(
        "Valid Data %,Boiler Status", lambda t: flag(t, "100,ON", "0,ON")
    ),
    "a remark that says so": with_column("Notes", lambda t: flag(t, "", "Calibration - data invalid")),
    "a legend in two cases": with_column(
        "Flag", lambda t: flag(t, "M", "m"), after="\nM measured   m manual fill-in\n"
    ),
    "a switch in a path": with_column("Cogen/CEMS/DataValid", lambda t: flag(t, "true", "false")),
    "flags before a reagent": with_column("Status,NH3 Flow (lb/hr)", lambda t: flag(t, "OK,90", "CAL,90")),
    "zero at no load": lines("Time,Load MW,NOx lb/hr", lambda t: f"{t},{flag(t, f'90,{rate(t)}', '0,0.0')}"),
    "a state under the source's name": with_column("Process", lambda t: flag(t, "RUN", "DOWN")),
    "an instrument's state": with_column(
        "Instrument Status", lambda t: flag(t, "In Service", "Out of Service")
    ),
    "flags in braces": with_column("Status", lambda t: flag(t, "{ok}", "{fault}")),
    "a monitor that operates": with_column(
        "Source operating? (Y/N),Monitor operating? (Y/N)", lambda t: flag(t, "Y,Y", "Y,N")
    ),
    "a reason to exclude": with_column("1-Hr Exclusion", lambda t: flag(t, "", "Calibration")),
    "a legend in the heading": with_column("Validity (K=valid; Z=invalid)", lambda t: flag(t, "K", "Z")),
    "a legend of small signs": with_column(
        "Sts", lambda t: flag(t, ".", "z"), after="\nSts:  . valid   z calibration   d unit down\n"
    ),
    "a legend beside the rows": with_column(
        "Code,,Codes",
        lambda t: flag(t, "", "Z") + ",," + {0: "Z = calibration", 1: "O = unit off"}.get(TIMES.index(t), ""),
    ),
    "flags before the diluent": with_column("CEMS Flag,CO2 %", lambda t: flag(t, ",11", "CAL,11")),
    "a state under the plant's name": with_column(
        "Plant", lambda t: flag(t, "in operation", "out of operation")
    ),
    "a full hour, yes or no": with_column(
        "Unit operating for the full hour? (Y/N)", lambda t: flag(t, "Y", "N")
    ),
    "a legend in capitals": with_column(
        "FLAG", lambda t: flag(t, "V", "Z"), before="AVERAGES.  FLAGS: V VALID, Z CALIBRATION, B BAD\n\n"
    ),
    "a legend in angle brackets": with_column(
        "Flag",
        lambda t: flag(t, ran(t, "", "<E>"), "<X>"),
        after="\n<X> Out of control\n<E> Valid, exceeds the limit\n",
    ),
    "two legends that share a code": with_column(
        "MC",
        lambda t: flag(t, "00", "13"),
        after="\nMonitor codes: 00 valid; 13 maintenance\nProcess codes: 08 normal; 13 process down\n",
    ),
    "a footnote that says so": lines(
        "Time,NOx lb/hr",
        lambda t: f"{t},{rate(t)}{flag(t, '', '*')}",
        after='\n"* Invalid hour, not included in averages"\n',
    ),
    "a tick for a source that is off": with_column("Source not operating", lambda t: flag(t, "", "X")),
    "a heading whose legend turns yes and no round": with_column(
        "Valid (0=valid; 1=invalid)", lambda t: flag(t, 0, 1)
    ),
    "a good state among words for bad ones": with_column(
        "Boiler State", lambda t: flag(t, "Firing", "Startup")
    ),
    "a good source among words for bad ones": with_column(
        "Method", lambda t: flag(t, "Primary monitor", "Substitute data")
    ),
    "states under the source's name": with_column("Process", lambda t: flag(t, "Steady State", "Shutdown")),
    "both words in the heading": with_column("Valid/Invalid", lambda t: flag(t, "Valid", "Invalid")),
    "a remark that is a flag's word": with_column("Comments", lambda t: flag(t, "", "Unit down")),
    "a dash for no flag": with_column("QA flag", lambda t: flag(t, "-")),
    "a number that a title explains": lines(
        "Time,NOx lb/hr", lambda t: f"{t},{flag(t, rate(t), 9999.9)}", before="9999.9 = NO VALID DATA\n\n"
    ),
    "a historian's confidence": with_column("Confidence", lambda t: flag(t, 100, 0)),
    "the status of a listed tag": "NAME,DESCRIPTION,UNITS\n42AY1109,STACK NOX MASS,LB/HR\n\n"
    + lines("TS,42AY1109,42AY1109 STATUS", lambda t: f"{t},{rate(t)},{flag(t, 'Good', 'Bad')}"),
    "a legend that says more than valid": with_column(
        "Code", lambda t: flag(t, "K", "Z"), after="\nK = Valid full operating hour\nZ = Calibration\n"
    ),
    "flags before another concentration": with_column("Flag,SO2 ppm", lambda t: flag(t, ",11", "CAL,11")),
    "flag on an input": with_column("NOx ppm", lambda t: flag(t, 31.5, "CAL")),
}
LAYOUTS = CONTAINERS | SHAPES | CODES
