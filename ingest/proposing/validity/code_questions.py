"""The questions about a column that may say which hours are valid."""

from collections import Counter

from config.parameters import OPERATING_TIME, is_pollutant
from config.question import Edit
from config.wording import listed, quoted
from ingest.proposing.proposal import Proposal
from ingest.reading.shapes import without_count

# What a whole hour comes to in each unit of operating time.
WHOLE_HOUR = {1: "fraction", 60: "min", 100: "%", 3600: "s"}
# The share of an hour that must have good data, where nothing else vouches for it. With less, a quarter may have none.
ENOUGH = 0.75
HARMLESS = "It has no bearing on validity"


def spoken_of(proposal: Proposal, name: str) -> list[str]:
    """The parameters, or in a file of several units the channels, that a column would speak of. Empty for all."""
    heading, channels, columns = proposal.heading(name), proposal.profile.channel, proposal.header.columns
    pollutants = {one.parameter for one in channels if is_pollutant(one.parameter)}
    # A heading that is repeated, such as "MC", goes with the value before it.
    is_repeated = list(map(without_count, columns)).count(without_count(name)) > 1
    before = proposal.heading(columns[columns.index(name) - 1])
    substance = heading.substance or (before.substance if is_repeated else None)
    named = [substance or ""] if substance in pollutants - {"CO2"} else []
    if heading.unit and len({one.unit for one in channels}) > 1:
        return [
            one.label
            for one in channels
            if one.unit == heading.unit and one.parameter in (named or pollutants)
        ]
    return named


def ask_about_codes(
    proposal: Proposal,
    name: str,
    counts: Counter[str],
    of: list[str],
    telling: list[str] | None = None,
    *,
    markings_of: str = "",
) -> None:
    """`of` names the channels that it would speak of, and `telling` the cells that raised the question."""
    usual = "" if counts[""] * 3 > counts.total() else counts.most_common(1)[0][0]
    others = telling or [cell for cell, _ in counts.most_common() if cell and cell != usual] or [usual]

    def valid_only(cell: str, *more: str) -> Edit:
        own = {"valid": [cell, *more], "blank": "invalid"} if cell else {"blank": "valid"}
        edit: Edit = {"codes": [{"column": name, "of": of, "other": "invalid"} | own]}
        return edit | {"shape": {"markings": True}} if markings_of else edit

    choices = {
        f"Only rows with {quoted(cell) if cell else 'nothing'} there are valid": valid_only(cell)
        for cell in ([usual, others[0]] if len(counts) == 2 else [usual])
    }
    if (
        len(counts) > 2
        and usual
        and counts[second := counts.most_common(2)[1][0]] * 4 > counts.total()
        and second not in ("", usual)
    ):
        choices[f"Only rows with {quoted(usual)} or {quoted(second)} there are valid"] = valid_only(
            usual, second
        )
    if len(counts) == 1:
        choices["None of these rows is valid"] = valid_only("")
    what = (
        f"Cells of {quoted(markings_of)} have markings"
        if markings_of
        else f"Column {quoted(name)} holds flags"
    )
    beside = f" beside the usual {quoted(usual)}" if usual and len(counts) > 1 else ""
    message = f"{what} such as {listed(map(quoted, others), 3)}{beside}, and it is not clear whether those hours are valid."
    choices[HARMLESS] = {"ignore": [name]}
    proposal.ask("unknown_codes", message, choices, name, others, dict(counts.most_common(60)))


def ask_about_minutes(proposal: Proposal, name: str, whole: int, of: list[str], dips: list[str]) -> None:
    choices: dict[str, Edit] = {}
    if all(channel.parameter != OPERATING_TIME for channel in proposal.profile.channel):
        key = "tag" if name in proposal.profile.shape.tags_beside else "column"
        channel = {key: [name], "parameter": OPERATING_TIME, "measure": WHOLE_HOUR[whole]}
        choices["It is the time that the unit ran"] = {"channel": [channel]}
    for least in (whole, ENOUGH * whole):
        codes = {"column": name, "of": of, "valid_from": least, "other": "insufficient_data"}
        choices[f"It is the time with good data, and an hour needs {least:g}"] = {"codes": [codes]}
    message = (
        f"Column {quoted(name)} sits at {whole} and dips, as operating time or the time with good data does."
    )
    proposal.ask("minutes", message, choices | {HARMLESS: {"ignore": [name]}}, name, dips)
