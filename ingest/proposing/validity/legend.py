"""What a file's flags mean: by its own legend first, and else by their words."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from config.default_flags import DEFAULT_FLAGS
from config.profile import Flags
from config.status import Status
from config.vocabulary import entry, pattern, patterns, regex
from config.wording import counted, listed, quoted
from ingest.proposing.proposal import Proposal
from ingest.proposing.survey import Survey
from ingest.reading.columns import locate
from ingest.reading.flags import FlagMap
from ingest.reading.header import is_number, text_of
from ingest.reading.numbers import PATTERNS

# The key under [flags] for each code.
Legend = dict[str, str]

_CODE = r"[^\s=,;:()\[\]]{1,12}"
_ENTRY = re.compile(
    rf"(?:^|(?<=[\s,;:(]))(?:(?P<equals>{_CODE})\s*=|(?P<dash>[^\s,;:a-z]{{1,5}})\s+[-–]\s|(?P<colon>[A-Z\d<>]{{1,3}}):\s"
    r"|(?P<angled><[A-Z]{1,3}>)\s"
    rf"|\[(?P<bracket>[A-Z\d]{{1,3}})\]\s|(?P<mark>{regex('flags.footnote')})\s*(?=[A-Za-z]{{3}}))"
)
# As in "V valid   C calibration" or "Codes: 00 Data valid, 14 Calibration".
_BARE_ENTRY = r"\b([A-Z]{1,3}|\d{1,3}|(?<=  )[b-z]) ([A-Z]?[a-z]{2,}(?:[ -][a-z]+)*)\b"
_FLAG_IN_CELL = re.compile(re.sub(r"\\x\{(\w+)\}", lambda code: chr(int(code[1], 16)), PATTERNS["."]))


def find_legend(proposal: Proposal) -> Legend:
    sheets = [sheet.head for sheet in proposal.grid.beside]
    rows = [row.cells for own in (proposal.header.titles, *sheets) for row in own] + [
        row.own for row in proposal.scan.odd[-200:]
    ]
    # It may also stand in a heading, or beside the first rows.
    beside = (
        cell
        for name in proposal.not_read
        if name in proposal.names
        for cell in proposal.header.sample_of(name)
    )
    rows += [[cell] for cell in (*proposal.names, *beside) if re.search("= ?[A-Za-z]", cell)]
    meanings: dict[str, set[str | None]] = {}
    says_if_valid = False
    for cells in ([cell for cell in row if cell] for row in rows):
        # A table of code, meaning and "Valid?".
        last = cells[2].casefold() if len(cells) == 3 else ""
        says_if_valid = last in ("valid", "valid?") or (says_if_valid and last in ("yes", "y", "no", "n"))
        if says_if_valid and not last.startswith("valid"):
            key, is_valid = explained(cells[1]), last.startswith("y")
            agrees = key and (key in ("valid", "noted")) == is_valid
            meanings.setdefault(cells[0], set()).add(key if agrees else "noted" if is_valid else "invalid")
        elif cells and (len(cells) < 4 or not any(map(is_number, cells))):
            for code, text in _entries(cells):
                meanings.setdefault(code, set()).add(explained(text))
                code, text = (text, code) if re.fullmatch(r"-?9{3,}(\.9+)?", code) else (code, text)
                if (
                    is_number(text)
                    and explained(code) in (Status.MISSING, Status.INVALID)
                    and re.fullmatch(r"-?\d+(\.\d+)?", text)
                ):
                    proposal.set(
                        "file", missing=tuple(dict.fromkeys((*proposal.profile.file.missing, float(text))))
                    )
    # Two lists may give one code different meanings, which matters only if one of them may be valid.
    meanings |= {
        code: {"invalid"}
        for code, keys in meanings.items()
        if len(keys) > 1 and not keys & {None, "valid", "noted"}
    }
    return {code: key for code, keys in meanings.items() if len(keys) == 1 and (key := keys.pop())}


def explained(text: str) -> str | None:
    """None if it is unclear, as in "calibration ran, and the hour is valid"."""
    text = text.strip(" ,;.)")
    key = next((key for key, its in patterns("flags.explained").items() if its.search(text)), None)
    is_vouched_for = re.search(
        r"(?i)(?<!not )(?<!no )(?<!not a )\bvalid\b|\bsome\b|\bstill\b|(?<!not )\bincluded\b", text
    )
    return None if is_vouched_for and key not in ("valid", "noted") else key


def in_legend(code: str, legend: Legend) -> str | None:
    same = (
        key for own, key in legend.items() if own.isdecimal() and code.isdecimal() and int(own) == int(code)
    )
    return legend.get(code) or next(same, None)


def by_meaning(keys: Iterable[tuple[str, str]]) -> dict[str, tuple[str, ...]]:
    found: dict[str, tuple[str, ...]] = {}
    for flag, key in keys:
        found[key] = (*found.get(key, ()), flag)
    return found


def give_meanings(proposal: Proposal, survey: Survey, legend: Legend) -> None:
    """List every flag in use whose meaning is not the default's, and ask about marks that nothing explains."""
    profile, header = proposal.profile, proposal.header
    if not profile.flags.use_defaults:
        return
    columns = locate(profile, header)
    in_columns = {
        header.columns[index]
        for group in columns.groups
        for index in group.flags
        if index not in columns.codes
    }
    in_values: Counter[str] = Counter()
    for channel in profile.channel:
        for cell, rows in survey.counts_of(channel, worded=True).items():
            in_values[parts["flag"] if (parts := _FLAG_IN_CELL.match(cell.replace(",", ""))) else cell] += (
                rows
            )
    counts = {name: survey.counts(name) for name in sorted(in_columns)}
    seen = {flag for own in (in_values, *counts.values()) for flag in list(own)[:200] if flag}
    said = {flag for key in (*Status, "calculated", "noted") for flag in getattr(profile.flags, key)}
    known = FlagMap(profile.flags)
    found = {
        code: key
        for code, key in legend.items()
        if any(code in flag and not flag.isdecimal() and len(flag) < 8 for flag in seen)
    }
    for flag in seen:
        key = in_legend(flag, legend) or (None if known.is_known(flag) else by_its_words(flag))
        found |= {flag: key} if key else {}
    # Some reports print a dash where there is no flag.
    found |= (
        {"-": "valid"}
        if any(own["-"] * 2 > own.total() for own in counts.values()) and "-" not in legend
        else {}
    )
    for key, flags in by_meaning(sorted(item for item in found.items() if item[0] not in said)).items():
        proposal.set("flags", **{key: (*getattr(proposal.profile.flags, key), *flags)})
    known = FlagMap(proposal.profile.flags)
    for mark in (
        mark
        for mark in in_values
        if pattern("flags.footnote").fullmatch(mark) and not known.is_known(mark) and mark not in said
    ):
        notes = [
            line
            for line in proposal.scan.remarks
            if line.startswith(mark) and not line.startswith(mark + mark[0])
        ]
        choices = {
            "Those values are not valid": {"flags": {"invalid": [mark]}},
            "Those values are valid": {"flags": {"noted": [mark]}},
        }
        message = f"The mark {quoted(mark)} on {counted(in_values[mark], 'value')} may mean that they are not valid."
        proposal.ask(f"footnote {mark}", message, choices, samples=notes or [mark])
    if used := [code for code in found if code in legend and code not in said]:
        proposal.evidence["flags"] = f"its legend explains {listed(map(quoted, used))}"


def is_understood(counts: Counter[str], flags: Flags, legend: Legend) -> bool:
    """Whether a column of flags can be read with no question: most of its cells have a known meaning."""
    known = FlagMap(flags)
    unknown = [flag for flag in counts if known.meaning(flag).status == Status.UNKNOWN_FLAG]
    unknown = [flag for flag in unknown if not (in_legend(flag, legend) or by_its_words(flag))]
    # Flags that never repeat are no site's code for a good hour. Like any unknown flag, they are not valid.
    rows = [counts[flag] for flag in unknown]
    return sum(rows) * 2 <= counts.total() or max(rows) == 1


def by_its_words(flag: str) -> str | None:
    """For a flag beyond the default ones. Only a listed word, or one that begins with "valid", can be valid."""
    if (bare := flag.strip("{}<> ")) != flag and DEFAULT_FLAGS.get(bare.casefold()) and len(bare) > 1:
        return DEFAULT_FLAGS[bare.casefold()]
    for listed_as, own in entry("flags.more").items():
        if flag.casefold() in own.split(", "):
            return listed_as
    # A code with its meaning, as in "14 - Calibration".
    if spelt_out := re.fullmatch(r"\d{1,3} ?[-–:=] ?([A-Za-z].{2,})", flag):
        return explained(spelt_out[1])
    if remark := re.match(r"(?i)valid ?[-–:(](.+)", flag):
        return (
            "noted"
            if explained(remark[1]) in ("noted", "calibration") and "fail" not in flag.lower()
            else None
        )
    key = explained(flag) if len(flag) > 3 else None
    return None if key in ("valid", "noted") else key


def _entries(cells: list[str]) -> Iterator[tuple[str, str]]:
    line = text_of(cells)
    parts = re.split(r"\s{2,}|[,;] ", "  ".join(cells).rpartition(": ")[2].strip())
    cells = re.split(r"\s{2,}|(?<=^\d\d) ", cells[0]) if len(cells) == 1 else cells
    if (
        re.fullmatch(rf"(?:{_BARE_ENTRY}\W*){{2,}}", bare := pattern("reports.legend_label").sub("", line))
        and "=" not in bare
    ):
        yield from re.findall(_BARE_ENTRY, bare)
    elif len(parts) > 2 and all(re.fullmatch(r"\S [A-Za-z]{2}[^=]+", part) for part in parts):
        yield from ((part[0], part[2:]) for part in parts)
    elif starts := list(_ENTRY.finditer(line)):
        for start, end in zip(starts, [*(one.start() for one in starts[1:]), None], strict=True):
            yield start[start.lastgroup or 0], line[start.end() : end].strip()
    elif len(cells) in (2, 3) and len(cells[0]) <= 12:
        yield cells[0], cells[1]
