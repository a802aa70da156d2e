"""How an element of a web page, or of a workbook saved as XML, stands out: by its tag, attributes or style sheet."""

import re

from ingest.opening.grid import HIDDEN, STRUCK

# Each as a style sheet would say it.
_TAGS = {"s": "line-through", "strike": "line-through", "del": "line-through", "i": "italic", "em": "italic"}
_TAGS |= {"b": "bold", "strong": "bold", "u": "underline", "mark": "background:yellow"}
_ATTRIBUTES = {"bgcolor": "background:", "color": "color:", "style": "", "hidden": "display:none;"}
_IN_A_WORKBOOK = {
    "background:": r'Interior[^>]*?\bColor="(.*?)"',
    "color:": r'Font[^>]*?\bColor="(.*?)"',
    "line-through": 'StrikeThrough="1"()',
    "italic": 'Italic="1"()',
}
_LOOKS = {
    "fill": r"background(?:-color)?: *+(?!white|#?fff(?:fff)?\b|none|transparent|auto)([^;]+)",
    "text colour": r"(?<![-\w])color: *+(?!black|windowtext|#?000(?:000)?\b)([^;]+)",
    STRUCK: r"line-through(?![-:])()",
    "italic": r"italic()",
    "underlined": r"(?<!-)underline(?!-)()",
    "bold": r"bold()|font-weight: *[6-9]00",
    HIDDEN: r"display: *none()",
}
# As programs name cells by their place.
_BY_POSITION = re.compile(r"(xl|row|col|level)\d+|data|first|last|odd|even|alt\w*", re.IGNORECASE)


def rules_of(style_id: str, text: str) -> dict[str, str]:
    """What a page's style sheet says of each class, or what one style of a workbook says."""
    said = (css + match[1] for css, its in _IN_A_WORKBOOK.items() if (match := re.search(its, text)))
    rules = dict.fromkeys(re.findall(r"\.([\w-]+)", text), "") | {style_id: ";".join(said)}
    for selectors, _, body in (rule.rpartition("{") for rule in text.split("}")):
        for name in re.findall(r"\.([\w-]+)[ >]*(?:td)?\s*(?=,|$)", selectors.strip()):
            rules[name] = f"{rules.get(name, '')};{body}"[:2000]
    return rules


def looks_of(tag: str, given: dict[str, str], rules: dict[str, str]) -> list[str]:
    """A class that no style sheet in the file explains may mean anything, so it is named."""
    classes = [*given.get("class", "").split(), *given.get("styleid", "").split()]
    own = (css + given[name] for name, css in _ATTRIBUTES.items() if given.get(name, "0") != "0")
    style = ";".join([_TAGS.get(tag, ""), *own, *(rules.get(name, "") for name in classes)])
    found = ((look, re.search(pattern, style, re.IGNORECASE)) for look, pattern in _LOOKS.items())
    return [
        *(f"{look} {match[1] or ''}".strip() for look, match in found if match),
        *(f"class {name}" for name in classes if name not in rules and not _BY_POSITION.fullmatch(name)),
        *[f"picture {given.get('alt') or given.get('src', '')[-40:]}"] * (tag == "img"),
        *["ticked"] * ("checked" in given),
        *[f"tooltip: {given.get('title')}"] * bool(given.get("title") and tag in ("td", "th")),
    ]
