"""Whether a point or a comma is the decimal mark, from all of a table's numbers."""

from collections import Counter

import pyarrow.compute as pc

from config.errors import UnreadableFileError
from config.question import Choice, Question, QuestionsError
from config.wording import quoted
from ingest.proposing.habits import Habit, Habits
from ingest.reading.cells import holds
from ingest.reading.numbers import PATTERNS, is_plain
from ingest.reading.spool import Spool

_AMBIGUOUS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}(?:[^\d.,eE]|$)"


def settle_decimals(
    cells: Spool, columns: dict[int, str], delimiter: str | None, habits: Habits | None = None
) -> dict[int, str]:
    """Each value column's decimal mark, from the cells that can be read in only one way."""
    has_comma = any(holds(batch[str(index)], ",") for batch in cells for index in columns)
    if not has_comma and delimiter in (",", None):
        return dict.fromkeys(columns, ".")
    votes: dict[int, Counter[str]] = {index: Counter() for index in columns}
    unclear: dict[int, str] = {}
    has_hundreds: set[int] = set()
    for batch in cells:
        for index in columns:
            column = batch[str(index)]
            if delimiter is None:
                column = column.filter(pc.invert(is_plain(column)))
            fits = {mark: pc.match_substring_regex(column, pattern) for mark, pattern in PATTERNS.items()}
            for mark, other in (".,", ",."):
                votes[index][mark] += pc.sum(pc.and_not(fits[mark], fits[other])).as_py() or 0
            if pc.any(pc.match_substring_regex(column, r"^[1-9]\d\d$")).as_py():
                has_hundreds.add(index)
            if len(either := column.filter(pc.match_substring_regex(column, _AMBIGUOUS))):
                with_comma = either.filter(pc.match_substring(either, ","))
                unclear[index] = (
                    with_comma[0].as_py() if len(with_comma) else unclear.get(index, either[0].as_py())
                )
    overall = sum(votes.values(), Counter[str]())
    key, habits = Habit.DECIMAL.of(f"under {delimiter!r}"), habits or Habits()
    if delimiter != "," and overall["."] != overall[","]:
        habits.show(key, overall.most_common(1)[0][0])
    elif delimiter != "," and unclear and not overall.total():
        # Beside 987, the cell 1.234 may well be a thousand and more.
        is_open = any("," in cell or index in has_hundreds for index, cell in unclear.items())
        try:
            known = habits.recall(key)
        except UnreadableFileError as error:
            raise _question(str(error), min(unclear.values())) from None
        if known:
            overall[known] = 1
        elif delimiter not in (";", None) and not is_open:
            overall[habits.guess(key, ".")] = 1
    return {
        index: _mark(votes[index], overall, unclear.get(index), name, delimiter)
        for index, name in columns.items()
    }


def _mark(
    own: Counter[str], overall: Counter[str], unclear: str | None, name: str, delimiter: str | None
) -> str:
    # One stray cell must not turn a column's "1,234" from a thousand into one, nor be read against the file.
    is_outvoted = own.total() * 20 < overall.total() and own.total() < 3
    shown = [votes for votes in ((overall,) if is_outvoted else (own, overall)) if votes["."] != votes[","]]
    mark = shown[0].most_common(1)[0][0] if shown else None
    if unclear is None or delimiter == ",":
        return mark or "."
    # Semicolons come with decimal commas, so there a comma is not taken for thousands on others' word.
    is_doubtful = min(own["."], own[","]) * 10 > own.total() or (delimiter, mark, "," in unclear) == (
        ";",
        ".",
        True,
    )
    if mark and not is_doubtful:
        return mark
    raise _question(
        f"In column {quoted(name)}, the mark in {quoted(unclear)} could be a decimal or a thousands separator.",
        unclear,
    )


def _question(message: str, sample: str) -> QuestionsError:
    choices = (
        Choice(label=f"The decimal mark is a {name}", edit={"file": {"decimal": mark}})
        for mark, name in ((".", "point"), (",", "comma"))
    )
    return QuestionsError(
        message, [Question(code="decimal_mark", message=message, samples=(sample,), choices=tuple(choices))]
    )
