"""What a column's heading, or a historian's tag, says about it.

The pollutant and the measure are taken, and the plant's area, a path or a repeated unit let go. Any other word,
as in "NOx Limit" or "Inlet SO2", stays in the way, because a guess could turn a limit into a measurement.
"""

import re
import unicodedata
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache

from config import parameters
from config.measures import MEASURES, Kind, Measure, find_measure
from config.status import Status
from config.vocabulary import entry, pattern, patterns, regex, words


class Role(Enum):
    VALUE = auto()
    FLAG = auto()
    POINTS = auto()
    UNIT_STATE = auto()
    TIME = auto()
    FACILITY = auto()
    UNIT = auto()
    TAG = auto()
    TAG_VALUE = auto()
    MEASURE = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Heading:
    role: Role
    substance: str | None = None
    measure: Measure | None = None
    unit: str | None = None
    words: frozenset[str] = frozenset()
    unknown_words: tuple[str, ...] = ()
    is_multi_hour: bool = False
    # The word that makes it another quantity, such as a limit or an inlet value.
    other_quantity: str = ""
    # The words that were let go as the name of a place. Of two rivals, the one with fewer liberties is read.
    area: frozenset[str] = frozenset()
    liberties: int = 0
    is_measure_assumed: bool = False

    @property
    def casts_doubt(self) -> bool:
        return bool(words("headings.doubt") & self.words) or self.sign not in (None, Status.VALID)

    @property
    def sign(self) -> Status | None:
        """What a yes means, if it is a column of yes and no."""
        signs = patterns("headings.signs").items()
        return next((Status(status) for status, own in signs if any(map(own.fullmatch, self.words))), None)

    @property
    def is_clear(self) -> bool:
        return self.role == Role.VALUE and self.measure is not None and not self.unknown_words


@lru_cache(4096)
def read_heading(text: str, measure_text: str = "") -> Heading:
    """`measure_text` is the unit of measure where a file gives it in a cell of its own."""
    written = re.sub(r" #\d+$", "", unicodedata.normalize("NFKC", text[:300]).replace("\u2093", "x"))
    # A form numbers its columns.
    written = re.sub(r"^\(\d\d?\) ", "", written)
    unit, text = _take_unit(written)
    plain = " ".join(_tokens(text))
    for role, whole in patterns("headings.roles").items():
        if whole.fullmatch(plain):
            return Heading(Role[role], unit=unit, words=frozenset(plain.split()))
    bare = re.fullmatch(rf"{regex('headings.roles.TAG_VALUE')} (?P<measure>.+)", plain)
    if bare and (stated := _measure_spelt(bare["measure"])) and stated.name != "h":
        return Heading(Role.TAG_VALUE, measure=stated)
    unit, text = _take_unit(unjoined := re.sub(r"[A-Za-z\d]+(?:/[A-Za-z]+)?", _unjoined, _spaced(written)))
    tokens = _tokens(pattern("headings.citation").sub(" ", pattern("headings.own_period").sub(" ", text)))
    substance, before, after = _take_substance(" ".join(tokens))
    if substance is None:
        # NOXM is a mass. Anything else that follows the formula is a word like any other.
        substance, before, after = _take_substance(
            re.sub(
                r"\b(nox|so2|co2|nh3|hcl)\B(m\b)?",
                lambda it: f"{it[1]} {'val' * bool(it[2])}",
                " ".join(tokens),
            )
        )
    if substance != parameters.OPERATING_TIME and _is_time(own := re.findall(r"[^\s/+]+", plain)):
        return Heading(Role.TIME, words=frozenset(own))
    measure, rest = _take_measure([*before, *after], substance)
    if substance is None and measure and measure.kind == Kind.POWER:
        substance, before = parameters.LOAD, tokens[: max(len(rest) - 1, 0)]
    if measure_text and (stated := _measure_spelt(measure_text)) != measure:
        # The cell and the name disagree, or the cell is unknown: neither can be trusted.
        measure = stated if measure is None or (stated and _agree(stated, measure)) else None
    area = _area(text, before, rest, has_substance=substance is not None)
    left = [word for word in rest if word not in area and word not in words("headings.filler")]
    spare = words("headings.more_filler") | set(entry("headings.filler_of").get(substance, "").split())
    other_quantity = _other_quantity(text, left, substance, measure)
    if measure and before[:1] == ["valid"]:
        left.remove("valid")
    heading = Heading(
        Role.OTHER,
        substance,
        measure,
        unit,
        frozenset(rest) - area,
        is_multi_hour=bool(pattern("headings.multi_hour").search(text)),
        other_quantity=other_quantity,
        area=area,
        liberties=len(area) + len(spare.intersection(left)) + (unjoined != _spaced(written)),
    )
    return _with_role(
        heading,
        [word for word in left if word not in spare] or [other_quantity] * bool(other_quantity),
        plain,
    )


def unit_mentioned_in(text: str) -> str | None:
    """As in a title or a sheet's name: "Unit: 2", or "Boiler 1 Hourly"."""
    return _take_unit(text[:300].replace(":", " "))[0]


def unit_named_by(text: str) -> str | None:
    """The unit, if `text` is nothing but the name of one, such as "Unit 2"."""
    unit, rest = _take_unit(text[:300])
    return None if rest.strip() else unit


def _with_role(heading: Heading, left: list[str], plain: str) -> Heading:
    counting, is_operating_time = words("headings.counting"), heading.substance == parameters.OPERATING_TIME
    counts_others = {*words("headings.minutes"), "readings"}.intersection(left) and counting.intersection(
        left
    )
    for role, own, allowed in (
        (Role.POINTS, words("headings.points"), {*counting, *words("headings.minutes"), "readings", "used"}),
        (Role.FLAG, words("headings.flag"), words("headings.with_flag")),
    ):
        if own.intersection(left) or (role == Role.POINTS and counts_others):
            return replace(
                heading, role=role, unknown_words=tuple(word for word in left if word not in own | allowed)
            )
    if (heading.casts_doubt or heading.sign) and (heading.measure is None or "modc" in left):
        return replace(heading, role=Role.FLAG, unknown_words=tuple(left))
    if is_operating_time and heading.measure is None and not left:
        is_state = not re.search(r"time|hour|hr|frac", plain)
        heading = replace(
            heading, measure=MEASURES["on/off" if is_state else "fraction"], is_measure_assumed=True
        )
    return replace(heading, role=Role.VALUE if heading.substance else Role.OTHER, unknown_words=tuple(left))


def _take_unit(text: str) -> tuple[str | None, str]:
    """The first that it names. A tag and its description may both do so."""
    hint = pattern("headings.unit_hint")
    if not (match := hint.search(text)):
        return None, text
    before = text[: match.start()]
    # In PLANT.U2.NOX the part before the unit is the site.
    if re.fullmatch(r"[\w-]+[.:\\/|]", before) and not read_heading(before).substance:
        before = "." * bool(before)
    name = match["number"] or match["letter"] or re.sub(r"[ _#-]", "", match["name"])
    return name.upper(), f"{before}_{hint.sub('_', text[match.end() :])}".strip("_.")


def _spaced(text: str) -> str:
    """With a mark between the words of CamelCase, and a bar for each slash that only parts a path."""
    for word, spelling in patterns("headings.same_as").items():
        text = spelling.sub(word, text)
    text = re.sub(r"(?<=[a-z\d])(?=(?!Btu|Wh?\b)[A-Z][a-z]|ID\b)", "_", re.sub(r"\s*/\s*", "/", text))
    side = rf"(?i)(lbs?|kg|#|(?<![a-z]){regex('headings.measure_side')})$"
    return re.sub("/", lambda slash: "/" if re.search(side, text[: slash.start()]) else "|", text).replace(
        "#/", "_lb/"
    )


def _tokens(text: str) -> list[str]:
    found = re.findall(r"[^\s_.,()\[\]{}:|;\\*=?-]+", _spaced(text).replace("%", " % ").lower())
    return re.sub(r"\bmass flow\b", "mass", " ".join(found)).split()


def _unjoined(run: re.Match[str]) -> str:
    """NOXLBHR is NOX_LBHR, but only if every letter belongs to a known piece or to an area such as B2."""
    text = run[0].lower()
    if len(text) > 40 or text in words("headings.places") or _measure_spelt(text) or _take_substance(text)[0]:
        return run[0]
    areas = [cut for cut in range(2, 9) if re.fullmatch(r"[a-z]{1,4}\d{1,3}[a-z]?", text[:cut])]
    pieces = next(
        ((*filter(None, [text[:cut]]), *found) for cut in (0, *areas) if (found := _pieces(text[cut:]))), ()
    )
    return "_".join(pieces) if len(pieces) > 1 else run[0]


@lru_cache(4096)
def _pieces(text: str) -> tuple[str, ...]:
    for cut in range(len(text), 0, -1):
        is_piece = text[:cut] in words("headings.pieces") or re.fullmatch(r"\d+(hr?|d|day|min)", text[:cut])
        if is_piece and (cut == len(text) or _pieces(text[cut:])):
            return (text[:cut], *_pieces(text[cut:]))
    return ()


def _take_substance(plain: str) -> tuple[str | None, list[str], list[str]]:
    """With the words before it and after it. It may be named twice, by a tag and by its description."""
    for name in entry("headings.substances"):
        whole = re.compile(rf"(?<![a-z\d]){regex(f'headings.substances.{name}')}(?![a-z\d])")
        if matches := list(whole.finditer(plain)):
            cut = matches[-1]
            return (
                name.replace("PM2_5", "PM2.5"),
                whole.sub(" ", plain[: cut.start()]).split(),
                plain[cut.end() :].split(),
            )
    return (parameters.OPERATING_TIME if plain == "on/off" else None), [], plain.split()


def _measure_spelt(text: str) -> Measure | None:
    return find_measure(entry("headings.measures").get(text.lower().replace("#", "lb").strip("()"), text))


def _agree(one: Measure, other: Measure) -> bool:
    return (one.kind, one.factor, one.is_total) == (
        other.kind,
        other.factor,
        other.is_total,
    ) and one.kind != Kind.TIME


def _take_measure(tokens: list[str], substance: str | None) -> tuple[Measure | None, list[str]]:
    for length in (4, 3, 2, 1):
        for start in range(len(tokens) - length, -1, -1):
            *first, last = tokens[start : start + length]
            # A tag has no slash, as in FLOW_NM3_H.
            measure = _measure_spelt(" ".join([*first, last])) or _measure_spelt(f"{' '.join(first)}/{last}")
            if measure and parameters.parameter_for(substance or parameters.LOAD, measure):
                rest = tokens[:start] + tokens[start + length :]
                again, without = _take_measure(rest, substance)
                if again and (again == measure or _agree(again, measure)):
                    return (again if again.basis else measure), without
                # A tag such as SO2_LB over the unit lb/hr.
                if again and again.is_total and measure.name == f"{again.name}/hr":
                    return measure, without
                return measure, rest
    return None, tokens


def _other_quantity(text: str, left: list[str], substance: str | None, measure: Measure | None) -> str:
    # With no unit of measure beside it, "min" is one. In a tag or after a control device, "in" is the inlet.
    other = re.search(rf"\b{regex('headings.other_quantity')}\b", " ".join(left))
    if other and (measure or other[0] != "min"):
        return other[0]
    if substance == parameters.FLOW and pattern("headings.sample_flow").search(text):
        return "sample"
    inlet = rf"(?i)([._]|\b{regex('headings.devices')} )in(?![a-z]|.?(cal|maint|serv|prog))"
    return "in" if measure and substance != parameters.HEAT_INPUT and re.search(inlet, text) else ""


def _area(text: str, before: list[str], rest: list[str], *, has_substance: bool) -> frozenset[str]:
    """The words that only say where in the plant it is: those of a tag's path, numbers, initials and places."""
    telling = {
        word
        for key in ("flag", "doubt", "points", "reworked", "filler", "with_sign")
        for word in words(f"headings.{key}")
    }
    if not has_substance:
        first = next((at for at, word in enumerate(rest) if word in telling - words("headings.filler")), 0)
        before = rest[:first]
    chunks = (chunk for chunk in text.split() if re.search(r"\d|\w[._\\:|\]]\w|^[A-Z]{2,5}$", chunk))
    path = re.sub(r"[^|\\]*$", "", text)
    of_tags = {word for chunk in (*chunks, path) for word in _tokens(chunk)} | words("headings.places")
    is_at_outlet = bool(words("headings.outlet").intersection(rest))

    def is_place(word: str) -> bool:
        if pattern("headings.devices").fullmatch(word):
            return is_at_outlet
        is_telling = (
            word in telling
            or pattern("headings.other_quantity").fullmatch(word)
            or pattern("headings.stems").search(word)
            or "/" in word
        )
        is_instrument = re.fullmatch(r"\d*[a-z]+\d{3,}[a-z]?", word)
        return (
            not is_telling
            and not _measure_spelt(word * (len(word) > 1))
            and bool(is_instrument or (word in before and word in of_tags))
        )

    return frozenset(filter(is_place, rest))


def _is_time(found: list[str]) -> bool:
    is_edge = len(found) == 1 and found[0] in words("headings.ending") | words("headings.beginning")
    return (
        is_edge
        or found == ["t", "stamp"]
        or (
            bool(words("headings.time").intersection(found))
            and all(
                word in words("headings.time") or pattern("headings.time_filler").fullmatch(word)
                for word in found
            )
        )
    )
