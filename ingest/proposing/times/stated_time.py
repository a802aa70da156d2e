"""What a report's titles, footers and headings say about the clock of its rows, and what their times mark."""

import re
from datetime import timedelta

from config.clock import Clock
from config.errors import UnreadableFileError, UsageError
from config.vocabulary import pattern, patterns
from config.wording import quoted
from ingest.proposing.proposal import Proposal
from ingest.reading.stamps import US_ZONES

_UTC = re.compile(r"(?<![a-z])(?:utc|gmt)(?: ?[+-] ?\d\d?(?::?\d\d)?)?(?![a-z])", re.IGNORECASE)
_US_ZONE = re.compile(
    r"(?<![a-z])(?:([ecmp])([sd])t|(eastern|central|mountain|pacific) (standard|daylight))(?![a-z])",
    re.IGNORECASE,
)
_TIME_OF_DAY = re.compile(r"(?<![-+\d])\d\d?:\d\d")


def heed_stated_time(proposal: Proposal) -> None:
    """A profile's own word stands."""
    header, layout = proposal.header, proposal.profile.time
    declared = proposal.context.options.clock or proposal.profile.clock
    lines = [*header.title_lines, *proposal.scan.footers]
    cover = [
        " ".join(row.cells) for sheet in proposal.grid.beside if len(sheet.head) < 40 for row in sheet.head
    ]
    stated = {
        marks: line
        for marks, its in patterns("reports.marks").items()
        for line in (*cover, *lines)
        if its.search(line)
    }
    if layout.marks is None and len(stated) == 1:
        ((marks, line),) = stated.items()
        proposal.set("time", marks=marks)
        proposal.evidence["marks"] = f"it says {quoted(line)}"
        if marks == "ending":
            proposal.notes.append(f"Its times are read as the end of their period: it says {quoted(line)}.")
    if layout.written_in:
        return
    texts = [
        *layout.timestamp,
        *layout.date,
        *layout.hour,
        proposal.profile.shape.time or "",
        *filter(None, map(_on_the_clock_of_rows, lines)),
    ]
    for name in header.columns:
        if re.fullmatch(r"time ?zone|tz", name.replace("_", " "), re.IGNORECASE):
            texts += dict.fromkeys(header.sample_of(name))
    for text in texts:
        if clock := _offset_in(text):
            if clock != declared:
                proposal.notes.append(f"Its times are read on clock {clock}: it says {quoted(text)}.")
            proposal.set("time", written_in=clock)
            return
        if _UTC.search(text):
            continue
        if zone := _US_ZONE.search(text):
            _heed_us_zone(proposal, zone, text, declared, is_mixed=_names_daylight_time(texts))
        elif re.search(r"(?<![a-z])(standard|std|lst)(?![a-z])", text, re.IGNORECASE):
            proposal.set("time", standard_time=True)
    if declared and not proposal.profile.time.standard_time and not any(map(_US_ZONE.search, texts)):
        for line in (
            line for line in lines if not pattern("reports.event").search(line) and not _is_one_instant(line)
        ):
            if (clock := _offset_in(line)) and clock != Clock.parse(declared).name:
                message = f"It says {quoted(line)}, and it is not clear whether its rows are on that clock or on {declared}."
                _ask_for_the_clock(proposal, message, line, [clock, declared])
                return


def _ask_for_the_clock(proposal: Proposal, message: str, sample: str, clocks: list[str]) -> None:
    choices = {f"Its times are on clock {clock}": {"time": {"written_in": clock}} for clock in clocks}
    proposal.ask(
        "written_in", f"{message} In a profile, theirs is written_in under [time].", choices, samples=[sample]
    )


def _on_the_clock_of_rows(line: str) -> str | None:
    """The part of a line that gives the rows' clock, and not that of the printing or another event."""
    event = pattern("reports.event").search(line)
    if event and (before := _on_the_clock_of_rows(line[: event.start()])):
        return before
    is_of_an_event = event or _is_one_instant(line)
    if about := pattern("reports.about_the_clock").search(line):
        return line[about.start() :] if is_of_an_event else line
    if is_of_an_event:
        return None
    if _UTC.search(line):
        return None if pattern("reports.date").search(line) else line
    return line if pattern("reports.kind_of_time").search(line) else None


def _is_one_instant(line: str) -> bool:
    return (
        len(_TIME_OF_DAY.findall(_UTC.sub("", line))) == 1 and len(pattern("reports.date").findall(line)) < 2
    )


def _offset_in(text: str) -> str | None:
    stated = _UTC.search(text)
    # "(UTC-05:00) Eastern Time" is how Windows names a zone that has daylight saving.
    if not stated or re.search(r"\) *\w+ time", text[stated.end() :], re.IGNORECASE):
        return None
    try:
        return Clock.parse(stated[0].replace(" ", "")).name
    except UsageError:
        raise UnreadableFileError(f"The offset in {quoted(text)} is not one that a clock can have.") from None


def _names_daylight_time(texts: list[str]) -> bool:
    return any((zone[2] or zone[4])[0].lower() == "d" for text in texts for zone in _US_ZONE.finditer(text))


def _heed_us_zone(
    proposal: Proposal, zone: re.Match[str], text: str, declared: str | None, *, is_mixed: bool
) -> None:
    """An abbreviation is never a clock by itself, since CST is China's too. It must agree with the declared one."""
    if declared is None:
        return
    clock, standard = Clock.parse(declared), timedelta(hours=US_ZONES[(zone[1] or zone[3])[0].upper()])
    wanted = standard + timedelta(hours=is_mixed and clock.fixed_offset is not None)
    if clock.standard_offset(proposal.context.now.year) != wanted:
        message = f"It says {quoted(text)}, which in the US is {Clock.fixed(wanted)}, but the clock is declared as {clock}."
        if all(question.code != "written_in" for question in proposal.questions):
            _ask_for_the_clock(proposal, message, text, [Clock.fixed(wanted).name, clock.name])
    elif not is_mixed:
        proposal.set("time", standard_time=True)
