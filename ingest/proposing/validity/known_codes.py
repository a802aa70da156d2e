"""Columns whose codes need no question: those of a standard, yes or no under a telling heading, and plain words.

A meaning that only the heading gives is taken only if it leaves most rows valid.
"""

import re
from collections import Counter
from collections.abc import Mapping

from config.profile import Codes
from config.status import Status
from config.vocabulary import entry, pattern, patterns, words
from config.wording import quoted
from ingest.proposing.headings import Role
from ingest.proposing.proposal import Proposal
from ingest.proposing.validity.legend import by_its_words, by_meaning, in_legend
from ingest.reading.flags import FlagMap

_OF_A_MONITOR = {Status.CALIBRATION, Status.SUBSTITUTE, Status.OUT_OF_CONTROL}


def known_codes(proposal: Proposal, name: str, counts: Counter[str], *, may_be_tick: bool) -> Codes | None:
    """`may_be_tick` is false where the table has flags of its own, which a tick might contradict."""
    for codes in proposal.earlier.profile.codes if proposal.earlier else ():
        if codes.column == name:
            return codes.model_copy(update={"of": ()})
    meanings = _by_standard(name, counts) or _as_yes_and_no(proposal, name, counts, may_be_tick)
    if meanings:
        proposal.evidence[name] = "its heading says what its codes are, and its cells agree"
    return Codes.model_validate({"column": name} | meanings) if meanings else None


def codes_in_words(proposal: Proposal, name: str, counts: Counter[str]) -> Codes | None:
    """Such as "Measured" and "Substituted", or any reason under "Reason not valid". Not a mere remark."""
    heading, known = proposal.heading(name), FlagMap(proposal.profile.flags)
    keys = {
        cell: known.meaning(cell).status if known.is_known(cell) and len(cell) > 1 else by_its_words(cell)
        for cell in counts
        if cell
    }
    said, (usual, most) = set(keys.values()), counts.most_common(1)[0]
    is_a_reason = heading.words & words("headings.reason") and (
        heading.sign == Status.INVALID or "downtime" in heading.words
    )
    says_so = all(
        pattern("reports.says_invalid").fullmatch(cell) or key == Status.MISSING for cell, key in keys.items()
    ) or (heading.sign == Status.INVALID and None not in said)
    if said - {Status.MISSING} and (is_a_reason or says_so) and counts[""] * 2 > counts.total():
        own = {"blank": Status.VALID, "other": Status.INVALID}
        return None if said & {"valid", "noted"} else _worded(name, keys, own)
    # "Mode" and "NOx Status" are about the row. "Bypass Status" is about something else.
    is_of_the_data = (
        pattern("reports.monitor").search(name)
        or said & _OF_A_MONITOR
        or heading.words & {"quality", usual.casefold()}
        or (
            heading.role in (Role.FLAG, Role.UNIT_STATE)
            and (heading.substance or set(heading.unknown_words) <= {"mode"})
        )
    )
    is_a_switch = heading.sign and usual.casefold() not in heading.words
    if not is_of_the_data or is_a_switch or pattern("reports.remarks").search(name):
        return None
    if most * 2 > counts.total() and _is_the_good_state(usual, keys):
        proposal.notes.append(
            f"In {quoted(name)}, {quoted(usual)} is read as valid: each other word there marks a bad hour."
        )
        return _worded(name, keys | {usual: "noted"}, {})
    valid = sum(counts[cell] for cell, key in keys.items() if key in ("valid", Status.OFFLINE))
    return (
        _worded(name, keys, {})
        if valid * 2 > counts.total() and {"valid"} < said and None not in said
        else None
    )


def _is_the_good_state(usual: str, keys: Mapping[str, str | None]) -> bool:
    """As "Firing" is among "Startup" and "Offline". It must be a word, and not a site's code."""
    others = {key for cell, key in keys.items() if cell != usual}
    is_a_word = re.search(r"[A-Z][a-z]{3}|\b[a-z]{4}|ING\b", usual) and not pattern(
        "flags.never_good"
    ).search(usual)
    return bool(is_a_word and others) and keys[usual] is None and not others & {None, "valid", "noted"}


def _worded(name: str, keys: Mapping[str, str | None], own: Mapping[str, object]) -> Codes:
    meanings = by_meaning((cell, str(key)) for cell, key in keys.items() if key)
    return Codes.model_validate({"column": name, "use_defaults": True, **meanings, **own})


def _by_standard(name: str, counts: Counter[str]) -> dict[str, object]:
    cells = counts.keys() - {""}
    for standard in entry("flags.standards").values():
        meanings = {code: key for key, own in standard.items() if key != "heading" for code in own.split()}
        valid = sum(counts[cell] for cell in cells if in_legend(cell, meanings) in ("valid", "noted"))
        is_named = re.search(standard["heading"], name, re.IGNORECASE)
        if is_named and all(map(str.isdecimal, cells)) and valid * 2 > counts.total() - counts[""]:
            return {"blank": Status.INVALID, **by_meaning(meanings.items())}
    return {}


def _as_yes_and_no(
    proposal: Proposal, name: str, counts: Counter[str], may_be_tick: bool
) -> dict[str, object]:
    heading, signs = proposal.heading(name), patterns("headings.signs")
    yes, no = entry("flags.yes").split(), entry("flags.no").split()
    cells: Counter[str] = Counter()
    for cell, rows in counts.items():
        cells[cell.casefold().removesuffix(".0")] += rows
    # Minutes of downtime are plain only where each hour has none or all.
    if heading.words & words("headings.minutes"):
        yes = ["60"]
    said = {status for status, sign in signs.items() if any(map(sign.fullmatch, heading.words))}
    others = [
        word for word in heading.unknown_words if not any(sign.fullmatch(word) for sign in signs.values())
    ]
    # "Cal OK" could be set either way round.
    is_plain = words("headings.with_sign").issuperset(others) and not (Status.VALID in said and len(said) > 1)
    if not heading.sign or not is_plain or not cells.keys() <= {"", *yes, *no}:
        return {}
    if heading.sign == Status.VALID:
        return {"valid": yes, "invalid": no} if cells.keys() - {"", "x"} else {}
    is_mostly_unset = sum(cells[cell] for cell in ("", *no)) * 2 > cells.total()
    return {"valid": no, "blank": Status.VALID, heading.sign: yes} if may_be_tick and is_mostly_unset else {}
