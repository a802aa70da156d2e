"""A profile: how to read one layout of export. What it leaves out is recognised from the file."""

import codecs
from datetime import timedelta
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    NonNegativeInt,
    PositiveInt,
    StringConstraints,
    field_validator,
    model_validator,
)

from config.derivation import Derivation, one_per_pollutant
from config.fields import AnyCase, ClockName, Duration, ParameterName, Section, Texts, UnitName
from config.measures import MEASURES, Measure, find_measure
from config.parameters import parameter_for
from config.status import Status
from config.wording import did_you_mean, quoted

DateOrder = Literal["mdy", "dmy", "ymd", "yymmdd"]
Marks = Literal["beginning", "ending"]
HourForm = Literal["hours", "hhmm", "day_fraction"]


def _encoding(name: str) -> str:
    try:
        "".encode(name)
    except LookupError:
        raise ValueError(f'{quoted(name)} is not a text encoding, such as "cp1252" or "big5"') from None
    return codecs.lookup(name).name


def _usable(period: timedelta) -> timedelta:
    if period == timedelta(hours=1) or 1 <= period.total_seconds() <= 900:
        return period
    raise ValueError(
        'must be "1h", or "15m" or less: Appendix C 6.1 uses hourly averages, '
        "and 60.13(h)(2) builds them from a point in each 15 minutes"
    )


class FileLayout(Section):
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    # A space stands for columns that are lined up, as on a printed page.
    delimiter: Annotated[str, StringConstraints(strip_whitespace=False, pattern=r"^[,;|\t~: ]$")] | None = (
        None
    )
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    # The names of the columns, for a file with no header.
    columns: Texts = ()
    missing: tuple[float, ...] = (-999, -9999, -99999, -999999, -999.9, -9999.9, -999.99, -9999.99)
    # Numbers such as 888.8 that a person has said are real readings.
    not_missing: tuple[float, ...] = ()
    # Columns or tags in which 0 stands for no reading.
    zero_is_missing: Texts = ()
    flags_in_values: bool = True
    # False says that the exporter never ends its last line, so such a line is not taken as cut off.
    ends_with_newline: bool = True
    # True says that the exporter leaves out the empty cells at a row's end.
    short_rows: bool | None = None


class Shape(Section):
    """What has to be undone before each row has a date, an hour and its values. Each adds columns."""

    # Among the rows stands a list with a start and an end, such as of outages. Its rows become notes.
    period_list: bool = False
    # Adds "Marking of" each column: a cell's comment, fill or font.
    markings: bool = False
    # How many columns the table has, where a page prints it in several parts side by side.
    repeats_after: PositiveInt | None = None
    # How many columns before the first part serve all parts, such as one of hours.
    repeats_from: NonNegativeInt = 0
    # The time columns of a file with one for each tag. Rows are matched by time, under the first.
    times: Texts = ()
    # Adds "Cell value", and "Cell hour" or "Cell day" from the heading above it.
    across: Literal["hours", "days", "times"] | None = None
    # Adds "Full date", from a title or the sheet's name, or from the columns below, or both.
    date_from: Literal["title", "sheet", "first_row"] | None = None
    year: str | None = None
    month: str | None = None
    day: str | None = None
    # A column of dates with no year, such as 07/17. Adds "Full date", with the year that the titles give.
    yearless: str | None = None
    # Adds "Full time": the hour with its minute, AM or PM and zone, a range's start, or a time put after its date.
    time: str | None = None
    minute: str | None = None
    half: str | None = None
    zone: str | None = None
    # Adds "Block": which of these texts last stood in a heading above the row.
    blocks: Texts = ()
    # Each of these tags becomes a column, beside the other rows of its time.
    tags_beside: Texts = ()


class TimeLayout(Section):
    timestamp: Texts = ()
    date: Texts = ()
    hour: Texts = ()
    order: Annotated[DateOrder, AnyCase] | None = None
    marks: Annotated[Marks, AnyCase] | None = None
    period: Annotated[Duration, AfterValidator(_usable)] | None = None
    # What a bare number in the hour's column is.
    hour_as: HourForm | None = None
    # Times within a minute of their period's edge, such as 00:59, stand for that edge.
    rounded: bool | None = None
    # Rows at midnight on a day with no other row hold daily values, and are left out.
    skip_daily_rows: bool = False
    # For a production day: from this hour on, a date's rows are of that date. Negative: of the evening before it.
    day_begins: Annotated[int, Field(gt=-24, lt=24)] | None = None
    # The clock of the timestamps where it is not the unit's own, such as UTC.
    written_in: ClockName | None = None
    standard_time: bool = False

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.timestamp and self.date) or bool(self.date) != bool(self.hour):
            raise ValueError("name either a timestamp column, or a date column and an hour column")
        return self


class UnitColumns(Section):
    facility: Texts = ()
    facility_name: Texts = ()
    unit: Texts = ()


class LongForm(Section):
    """One value a row, with a tag that says which channel it belongs to."""

    tag: str
    value: str
    flag: str | None = None
    measure: str | None = None
    points: str | None = None


class Channel(Section):
    column: Texts = ()
    tag: Texts = ()
    parameter: ParameterName
    measure: str
    flag: Texts = ()
    # The flag columns of what a calculated value was calculated from.
    inputs: Texts = ()
    # Columns of other values, whose flags among their numbers hold for this value too.
    rests_on: Texts = ()
    # Its values are hourly, though the table has rows in between for other channels.
    hourly: bool = False
    points: str | None = None
    min_points: int = Field(4, ge=1)
    unit: str | None = None
    plausible_max: float | None = None
    optional: bool = False

    @field_validator("measure")
    @classmethod
    def _known(cls, text: str) -> str:
        if measure := find_measure(text):
            return measure.name
        hint = ' Write "short ton" or "tonne".' if "ton" in text.lower() else did_you_mean(text, MEASURES)
        raise ValueError(
            f"{quoted(text)} is not a known unit of measure.{hint or ' See docs/reference/profiles.md.'}"
        )

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if bool(self.column) == bool(self.tag):
            raise ValueError("give a column, or for a file in long form a tag")
        if parameter_for(self.parameter, MEASURES[self.measure]) is None:
            raise ValueError(f"{self.parameter} cannot be measured in {self.measure}")
        return self

    @property
    def label(self) -> str:
        return (self.column or self.tag)[0]

    @property
    def measured_in(self) -> Measure:
        return MEASURES[self.measure]

    @property
    def stored_as(self) -> str:
        return parameter_for(self.parameter, self.measured_in) or self.parameter


class Flags(Section):
    """Flags by the status that they mean. They take precedence over the default words and letters."""

    valid: Texts = ()
    offline: Texts = ()
    missing: Texts = ()
    substitute: Texts = ()
    calibration: Texts = ()
    maintenance: Texts = ()
    out_of_control: Texts = ()
    insufficient_data: Texts = ()
    invalid: Texts = ()
    unknown_flag: Texts = ()
    # Valid only if the channel's inputs are.
    calculated: Texts = ()
    # Valid, and a result says that it used them.
    noted: Texts = ()
    blank: Annotated[Status, AnyCase] | None = None
    # The same, for single columns.
    blank_in: dict[str, Annotated[Status, AnyCase]] = Field(default_factory=dict)
    use_defaults: bool = True

    @model_validator(mode="after")
    def _unambiguous(self) -> Self:
        seen: dict[str, str] = {}
        for key in [*Status, "calculated", "noted"]:
            for flag in getattr(self, key):
                if seen.setdefault(flag, key) != key:
                    raise ValueError(f"{quoted(flag)} is listed under both {seen[flag]} and {key}")
        return self


class Codes(Flags):
    """A column whose cells have meanings of their own, such as a site's monitor codes or a tick."""

    column: str
    # The columns, tags or parameters that it speaks of. All, if none is given.
    of: Texts = ()
    # A number within these is valid, as with minutes of good data or a sample flow. One may be left out.
    valid_from: float | None = None
    valid_to: float | None = None
    other: Annotated[Status, AnyCase] = Status.UNKNOWN_FLAG
    use_defaults: bool = False

    def allows(self, number: float) -> bool:
        least, most = self.valid_from, self.valid_to
        return (
            (least, most) != (None, None)
            and (least is None or number >= least)
            and (most is None or number <= most)
        )


class Detection(Section):
    """How a built-in profile knows its files."""

    columns: Texts = ()
    row_pattern: str | None = None
    container: str | None = None
    advice: str = ""


class Profile(Section):
    name: str = "recognised"
    description: str = ""
    clock: ClockName | None = None
    unit: UnitName | None = None
    file: FileLayout = FileLayout()
    shape: Shape = Shape()
    time: TimeLayout = TimeLayout()
    unit_columns: UnitColumns = UnitColumns()
    long: LongForm | None = None
    channel: tuple[Channel, ...] = ()
    # Columns that no channel names are recognised, as they are when there is no channel at all.
    recognise: bool = False
    # The columns of the files that it was saved for. In the home's profiles folder, it then applies by itself.
    layout: Texts = ()
    # Columns or tags to leave unread, even though they look like data or flags.
    ignore: Texts = ()
    flags: Flags = Flags()
    codes: tuple[Codes, ...] = ()
    # Sheets that list periods in which the values are not valid. "notes" stands for the lines around the table.
    void: Texts = ()
    derive: Annotated[tuple[Derivation, ...], AfterValidator(one_per_pollutant)] = ()
    detect: Detection | None = None
    # What any result that rests on this format must say, by finding code.
    caveats: dict[str, str] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        targets: dict[tuple[str | None, str], str] = {}
        for channel in self.channel:
            if channel.tag and not self.long and not self.recognise:
                raise ValueError("a channel with a tag needs a [long] section that names the tag's column")
            # A built-in format may list rivals, since no one file has both.
            if (target := (channel.unit, channel.stored_as)) in targets and not self.detect:
                raise ValueError(
                    f"{quoted(targets[target])} and {quoted(channel.label)} are both {channel.stored_as}: "
                    "keep one, or give each its own unit"
                )
            targets[target] = channel.label
        return self
