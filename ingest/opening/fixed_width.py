"""A printed report as a grid: its columns are wherever its rows of numbers line up."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, groupby, islice

import numpy as np

from config.vocabulary import pattern, regex
from ingest.opening.grid import Grid, Row, grid_of_rows

Span = tuple[int, int]

_LINES_TO_MEASURE = 5000
_MOST_HEADER_LINES = 5
_NAMED_DAY = re.compile(rf"\s*({regex('reports.month')}|{regex('reports.weekday')}).*\d:\d\d", re.IGNORECASE)
_NAME_THEN_DATE = re.compile(rf"[^:]{{2,80}}?\s(?={regex('reports.whole_date')})", re.IGNORECASE)
_NAMED_ROW = re.compile(rf"{_NAME_THEN_DATE.pattern}.*  -?\d+\.\d+(\s|$)", re.IGNORECASE)
_WORD = re.compile(r"\d\d?:\d\d\S* [AP]M\b|\S+")
_CAPTION = re.compile(r"\s*[-=*]{2,} ?\w[^-=*]*[-=*]{2,}\s*")
_PHRASE = re.compile(r"\S+(?: \S+)*")


def is_data_line(line: str) -> bool:
    """It begins with a number or a date, or has a name, a date and a value, and it is mostly figures."""
    words = line.split()
    numeric = [word for word in words if re.match(r"[-+]?\.?\d", word)]
    is_flagged = len(numeric) > 0 and all(len(word) < 8 for word in words if word not in numeric)
    begins_so = words[:1] == numeric[:1] or _NAMED_DAY.match(line) or _NAMED_ROW.match(line[:300])
    is_numeric = len(numeric) * 2 >= len(words) or (is_flagged and len(_PHRASE.findall(line)) > 2)
    return bool(len(words) > 1 and begins_so and is_numeric and not pattern("reports.page").search(line))


def fixed_width_grid(name: str, raw_lines: Callable[[], Iterable[str]], encoding: str) -> Grid:
    def lines() -> Iterator[str]:
        return (line.replace("\f", "").expandtabs() for line in raw_lines())

    sample = list(islice(lines(), _LINES_TO_MEASURE))
    places = _own_rows(sample)
    above = sample[: min(places, default=0)]
    rows, headings = [sample[place] for place in places], _headings(above)
    spans = _ruled(above, rows, headings) or _spans(rows, headings)
    is_lined_up = any("  " in line.strip() for line in (*rows, *headings))
    # Where single spaces part the cells, one heading may stand for a date and its time.
    is_stamp_split = bool(rows and headings) and len(rows[0].split()) > len(headings[0].split())

    # A row with a name first and no value is known by where its date stands.
    dated_at = {
        named.end() for line in rows if _NAMED_ROW.match(line) and (named := _NAME_THEN_DATE.match(line))
    }

    def cells(line: str) -> list[str]:
        is_named_row = dated_at and (named := _NAME_THEN_DATE.match(line)) and named.end() in dated_at
        if not (line in headings or is_data_line(line) or is_named_row or _is_lined_up_with(headings, line)):
            return [line.strip()]
        return (
            _cut(line, spans)
            if is_lined_up
            else re.split(r" (?!\d\d?:)" if is_stamp_split else " ", line.strip())
        )

    def all_rows() -> Iterator[Row]:
        return (Row(number, cells(line)) for number, line in enumerate(lines(), 1))

    grid = grid_of_rows(name, "text", all_rows, f"text in lined-up columns, {encoding}")
    grid.delimiter = " "
    return grid


def _is_lined_up_with(others: list[str], line: str) -> bool:
    """A later page may have other headings in the same places."""
    own = [match.span() for match in _PHRASE.finditer(line)]
    spans = ([match.span() for match in _PHRASE.finditer(other)] for other in others)
    is_summary = line.lstrip()[:1].isalpha() and re.search(r"\s\d[\d.,]*(\s|$)", line)
    return not is_summary and any(
        len(its) == len(own) > 1 and min(map(_overlap, own, its)) > 0 for its in spans
    )


def _own_rows(lines: list[str]) -> list[int]:
    """The places of the table's rows. Not those of a title, a legend or a short list, though they have figures too."""

    def forms(group: list[int]) -> set[str]:
        return {re.sub(r"[\d.,]+", "0", " ".join(lines[place].split()[:3])) for place in group}

    filled = (place for place, line in enumerate(lines) if line.strip())
    groups = [
        list(group) for is_data, group in groupby(filled, lambda at: is_data_line(lines[at])) if is_data
    ]
    usual = forms(max(groups[::-1], key=len, default=[]))
    own = [group for group in groups if len(group) >= 12 or forms(group) & usual]
    # A title may look like a row, but not two in a row.
    first = next((at for at, group in enumerate(own) if len(group) > 1), -1)
    places = list(chain.from_iterable(own[first:]))
    # Under rows that begin with their time, "Maximum" with its time is none.
    named = {
        place
        for place in places
        if _NAMED_ROW.match(lines[place][:300]) and not lines[place].lstrip()[0].isdigit()
    }
    return [place for place in places if place not in named or len(named) * 2 > len(places)]


def _headings(above: list[str]) -> list[str]:
    found: list[str] = []
    for line in reversed(above):
        if not line.strip(" -=_+*") or (not found and _CAPTION.fullmatch(line)):
            if found and not line.strip():
                break
            continue
        is_labelled = re.fullmatch(r"\s*\w+( \w+)?:(  +[^\s:]+( [^\s:]+)*){2,}\s*", line)
        is_title = not is_labelled and (
            re.search(r"(?i): | = |\bpage\b|\d/\d", line) or len(_PHRASE.findall(line)) < 2
        )
        if found and (is_title or len(found) == _MOST_HEADER_LINES):
            break
        found.append(line)
    return found


def _ruled(above: list[str], rows: list[str], headings: list[str]) -> list[Span]:
    """A query's output has a run of dashes over each column, and nothing between them."""
    if not above or not re.fullmatch(r"-+( -+){2,}", above[-1].rstrip()):
        return []
    gaps = [match.start() for match in re.finditer(" ", above[-1].rstrip())]
    is_kept = all(line[gap : gap + 1] in ("", " ") for line in (*rows, *headings) for gap in gaps)
    return [match.span() for match in re.finditer("-+", above[-1])] if is_kept else []


def _spans(rows: list[str], headings: list[str]) -> list[Span]:
    filled = np.zeros(max(map(len, (*rows, *headings)), default=0) + 1, bool)
    for match in (match for line in rows for match in _WORD.finditer(line)):
        filled[match.start() : match.end()] = True
    spans = [(int(a), int(b)) for a, b in np.flatnonzero(np.diff(filled, prepend=False)).reshape(-1, 2)]
    phrases = [match.span() for line in headings for match in _PHRASE.finditer(line)]
    # A heading over no cell at all is a column that is empty in this file, such as one of flags.
    for phrase in phrases:
        headed = [span for span in spans if any(_overlap(span, other) > 0 for other in phrases)]
        is_beside_bare = any(_overlap(phrase, span) > -4 for span in spans if span not in headed)
        if all(_overlap(phrase, span) <= 0 for span in spans) and not is_beside_bare:
            spans = sorted([*spans, phrase])
    # What has no heading of its own, such as a time after its date or a flag after its value, joins the cell before.
    words = [match.span() for line in headings for match in _WORD.finditer(line)]
    named = {_nearest(word, spans) for word in words}
    joined: list[Span] = []
    for place, span in enumerate(spans):
        is_time_after_date = (
            any(
                re.search(r"\d[-/]\w+[-/]\d+ \d\d?:\d\d$", line[joined[-1][0] : span[1]])
                for line in rows[:3]
                if joined
            )
            and not {place - 1, place} <= named
        )
        is_next_stamp = joined and any(
            ":" in line[slice(*joined[-1])] and pattern("reports.whole_date").fullmatch(line[slice(*span)])
            for line in rows[:3]
        )
        if joined and (
            is_time_after_date or (place not in named and span[0] - joined[-1][1] < 4 and not is_next_stamp)
        ):
            joined[-1] = (joined[-1][0], span[1])
        else:
            joined.append(span)
    return joined


def _overlap(one: Span, other: Span) -> int:
    return min(one[1], other[1]) - max(one[0], other[0])


def _nearest(word: Span, spans: list[Span]) -> int:
    return max(range(len(spans)), key=lambda place: _overlap(word, spans[place]), default=0)


def _cut(line: str, spans: list[Span]) -> list[str]:
    """By whole words, so that no number is ever cut in two. A heading's words stay together where they can."""
    cells: list[list[str]] = [[] for _ in spans]
    for phrase in _PHRASE.finditer(line):
        is_over_one = sum(_overlap(phrase.span(), span) > 0 for span in spans) <= 1
        for part in [phrase] if is_over_one else _WORD.finditer(line, *phrase.span()):
            cells[_nearest(part.span(), spans)].append(part[0])
    return [" ".join(words) for words in cells]
