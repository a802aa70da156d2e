"""Notice numbers that tell of bad hours: a monitor's gauge that jumps, an hour meter that stops, a value that is held."""

import numpy as np

from config.parameters import OPERATING_TIME, is_pollutant_mass
from config.profile import Channel
from config.question import Edit
from config.wording import quoted
from ingest.proposing.bearing import is_gauge, is_harmless_by_name
from ingest.proposing.proposal import Proposal
from ingest.proposing.survey import Survey
from ingest.proposing.validity.code_questions import HARMLESS, spoken_of

_ENOUGH_ROWS = 12
_REPEATS = 3
_UNLIKELY = 0.01


def ask_about_gauges(proposal: Proposal, survey: Survey) -> None:
    held = np.zeros(len(survey.read_rows), bool)
    for channel in (one for one in proposal.profile.channel if is_pollutant_mass(one.stored_as)):
        rows = np.flatnonzero(survey.rows_of([channel]))
        is_held = _held_among(survey, channel, rows)
        held[rows] |= is_held
        _note_held_value(proposal, survey, channel, rows, is_held)
    answered = {*proposal.profile.ignore, *(question.column for question in proposal.questions)}
    for name in proposal.not_read:
        if name in proposal.names and name not in answered and not is_harmless_by_name(proposal, name):
            numbers = survey.numbers(name)
            if np.count_nonzero(~np.isnan(numbers)) > _ENOUGH_ROWS:
                _ask_about_jumps(proposal, survey, name, numbers, held)
                _ask_about_hour_meter(proposal, survey, name, numbers)


def _ask_about_jumps(
    proposal: Proposal, survey: Survey, name: str, numbers: np.ndarray, held: np.ndarray
) -> None:
    """A process value may jump with the emissions. It is the monitor's by its name, or if they stand still then."""
    middle = np.nanmedian(numbers)
    gaps = np.abs(numbers - middle)
    is_far = gaps > max(8 * np.nanmedian(gaps), 0.4 * abs(middle))
    is_monitors = is_gauge(proposal, name) or (is_far & held).sum() > max(is_far.sum() / 2, 1)
    if not is_monitors or not 0 < 3 * is_far.sum() <= np.count_nonzero(~np.isnan(numbers)):
        return
    if not (rows := is_far & survey.usable_rows()).any():
        return
    usual, far = numbers[~is_far], numbers[is_far]
    codes: Edit = {"column": name, "of": spoken_of(proposal, name), "blank": "valid", "other": "invalid"}
    bounds = []
    if len(below := far[far < middle]):
        codes["valid_from"] = least = round(float(below.max() + np.nanmin(usual)) / 2, 6)
        bounds.append(f"at least {least:g}")
    if len(above := far[far > middle]):
        codes["valid_to"] = most = round(float(above.min() + np.nanmax(usual)) / 2, 6)
        bounds.append(f"at most {most:g}")
    choices: dict[str, Edit] = {
        f"Only rows with {' and '.join(bounds)} there are valid": {"codes": [codes]},
        HARMLESS: {"ignore": [name]},
    }
    message = (
        f"Column {quoted(name)} is near {middle:g} in most rows and far from it in others, "
        "which may show that the monitor was not working then."
    )
    proposal.ask("unknown_codes", message, choices, name, survey.counts(name, rows))


def _held_among(survey: Survey, channel: Channel, rows: np.ndarray) -> np.ndarray:
    """Which of the channel's rows repeat the value before them, if it mostly moves."""
    name = survey.column_of(channel)
    values = survey.numbers(name)[rows] if name else np.zeros(len(rows))
    repeats = (np.diff(values, prepend=np.nan) == 0) & (values > 0)
    return repeats & (repeats.sum() * 4 < np.count_nonzero(values > 0))


def _note_held_value(
    proposal: Proposal, survey: Survey, channel: Channel, rows: np.ndarray, is_held: np.ndarray
) -> None:
    def is_too_long(repeats: int) -> bool:
        by_chance = len(rows) * ((is_held.sum() - repeats) / max(len(rows), 1)) ** repeats
        return repeats >= _REPEATS and by_chance < _UNLIKELY

    # The first look spares most files a trial reading.
    if is_too_long(_longest_run(is_held)[1]):
        first, repeats = _longest_run(is_held & survey.usable_rows(channel.parameter)[rows])
        if is_too_long(repeats):
            proposal.notes.append(
                f"{quoted(channel.label)} has the same value in {repeats + 1} rows from "
                f"{proposal.scan.stamp_text(rows[first - 1])}. If its monitor was stuck, leave them out of a test."
            )


def _longest_run(marked: np.ndarray) -> tuple[int, int]:
    """Its start and its length."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2).tolist()
    return max(((start, end - start) for start, end in edges), key=lambda run: run[1], default=(0, 0))


def _ask_about_hour_meter(proposal: Proposal, survey: Survey, name: str, numbers: np.ndarray) -> None:
    steps = np.diff(numbers[survey.read_rows], prepend=np.nan).round(3)
    is_meter = np.mean(steps == 1) > 0.5 and not (steps < 0).any()
    if not is_meter or any(one.parameter == OPERATING_TIME for one in proposal.profile.channel):
        return
    slow = steps[(steps < 1) & survey.usable_rows()[survey.read_rows]] if (steps < 1).any() else steps[:0]
    # One step of 0 may be a row that is there twice.
    if len(slow) > 1 or slow.any():
        message = (
            f"Column {quoted(name)} counts up by 1 and at times by less, as an hour meter does when the unit "
            "stops. If it is one, export each hour's operating time too."
        )
        proposal.ask("minutes", message, {HARMLESS: {"ignore": [name]}}, name)
