"""What the lines around a table say of its unit and its station."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from ..records.units import looks_like_a_unit, parse_unit

_BEFORE = r"^[\W_]*(?:data ?type[,;\t] *)?"
_AFTER = r"""[ "']*(?::+|=|[,;\t])[\s:;,"']*([^\t;"]{1,80})"""
WORD_FOR_UNIT = r"(?:units?(?:[ _]?of[ _]?measure(?:ment)?)?|einheit|enhet|unit[ée]s?|unidad(?:es)?)"
_UNIT = re.compile(_BEFORE + WORD_FOR_UNIT + _AFTER, re.IGNORECASE)
_UNIT_IN_A_TITLE = re.compile(r"\bunits?: *([^,;\t]{1,30})", re.IGNORECASE)
_STATION = re.compile(
    _BEFORE
    + r"(?:(?:station|site|gauge|gage)(?:[ _,]name)?|messstelle|stationsname|pegel|estaci[oó]n)"
    + _AFTER,
    re.IGNORECASE,
)
# What a heading or a title calls its values, and the quantities that their unit may then be of.
_SUBJECTS = {
    r"flow|discharge|runoff|volume|caudal|vaz[aã]o|d[eé]bit|abfluss|portata|vattenf": ("volume", "depth"),
    r"rain|pre?cip|prcp|ppt|snow|swe\b|niederschlag|nederb|pluie|lluvia|chuva|evap": ("depth",),
    r"level|stage|height|wasserstand|niveau|nivel": ("length", "depth"),
    r"temp|\bt ?(mean|avg|min|max)|\bsst\b": ("temperature",),
}
_BRACKETS = re.compile(r"[(\[](?:in )?([^()\[\]]+)[)\]]", re.IGNORECASE)
# The words after "in", as far as a stop or a word such as "at".
_AFTER_IN = re.compile(r"\bin (.+?)(?=$|[,;:.]\s|\.$|\s\s|\t| \(| (?:at|for|from|near)\b)", re.IGNORECASE)
_WORD_STARTS = re.compile(r"^|(?<=[\s_,:])(?=[^\s_])")
# Beside any of these, a unit is only part of the truth: "log flow (cfs)", "Flow (m3) x 1000".
_CHANGES_THE_UNIT = re.compile(
    r"\b(log|log10|ln|sqrt|standardi[sz]ed|normali[sz]ed|percent|per(?! (day|month|year))|"
    r"thousands?|millions?|billions?|hundreds?|tenths?|mio|mil|miles|mill[oi]\w+|milh\w+|tausend|tusen)\b|"
    r"[x*\u00d7/] ?10|\b10(\^|\*\*|[²³⁴-⁹])|\b1e\d|\b1?,?000+\b",
    re.IGNORECASE,
)
# What may be the first part of a unit, or of a multiple, that was not understood.
_PART_OF_A_UNIT = re.compile(
    r"(^|\s)(10\d\d?|[\d.]*[.e^]\d+|[kmg]|mn|bn|mill?\.?|mrd\.?|of|de|per|x|/)$", re.I
)
# With no brackets, these are units only after a fitting quantity: "rain_in", but not "flow_in".
_ALSO_WORDS = re.compile(r"[a-z]|in|ml|gl|pa", re.IGNORECASE)
_EXTREME = r"(?P<which>peak|max|highest|min|lowest)(imum|ima|s)?"
_OF_FLOW = r"(annual|yearly|monthly|daily|instantaneous|(stream)?flows?|discharges?|q)"
_EXTREMES = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"\b{_EXTREME} ?{_OF_FLOW}\b",
        rf"\b{_OF_FLOW} ?{_EXTREME}\b",
        rf"^a?{_EXTREME}( ?[(\[].*)?$",
    )
]


def unit_in(lines: Sequence[str]) -> str:
    """Find the unit in such as "Einheit: ;m³/s", "dataType,units,m3/s" or "Nile flow, units: 10^8 m^3"."""
    for line in lines:
        if match := _UNIT.match(line) or _UNIT_IN_A_TITLE.search(line):
            return match[1].strip(" ,'")
    return next(filter(None, (_unit_below_its_heading(*pair) for pair in pairwise(lines))), "")


def _unit_below_its_heading(above: str, below: str) -> str:
    """Find it in a small table of metadata: "Parameter;Enhet" over "Nederbördsmängd;millimetre"."""
    if match := re.search(rf"([,;\t]){WORD_FOR_UNIT}\W*$", above, re.IGNORECASE):
        place = above.count(match[1], 0, match.end(1))
        cells = below.split(match[1])
        if place < len(cells) and parse_unit(cells[place].strip()):
            return cells[place].strip()
    return ""


def unit_of_title(title: str, heading: str) -> str:
    """Find the unit in "Annual rainfall (mm) at Fortaleza", or in "Flow in cfs, 1950 to 2020".

    The title must name one quantity and one unit that fits it, and the values' ``heading`` no other quantity.
    """
    title = title[:200].strip(" #,;\t")
    spelt = _BRACKETS.findall(title) + _AFTER_IN.findall(_BRACKETS.sub("  ", title))
    units = {words.strip() for words in spelt if looks_like_a_unit(words)}
    subjects = [words for words in _SUBJECTS if re.search(words, f"{title} {heading}", re.IGNORECASE)]
    if len(subjects) != 1 or len(units) != 1:
        return ""
    unit = units.pop()
    rest = f"{title.replace(unit, ' ')} {heading.replace('_', ' ')}"
    return unit if _fits(unit, title) and not _CHANGES_THE_UNIT.search(rest) else ""


def station_in(lines: Iterable[str]) -> str:
    """Find the name in "# Station: LOBITH" or "station,name,Thame at Wheatley", not "station,id,39105"."""
    for line in lines:
        if (match := _STATION.match(line)) and not re.match(r"\w+,\S", match[1]):
            name = match[1].strip(" ,'")
            if re.search(r"[^\W\d]{3}", name):
                return name
    return ""


def unit_of_name(name: str) -> str:
    """Find the unit in "flow (m3/s)", "Q in cfs" or "rain_mm_day", but not in "Lower limit (2.5%)"."""
    name = name[:200].strip()
    for brackets in reversed(list(_BRACKETS.finditer(name))):
        if looks_like_a_unit(brackets[1]):
            rest = f"{name[: brackets.start()]} {name[brackets.end() :]}".replace("_", " ")
            is_last = brackets.end() == len(name)
            is_sure = is_last or _fits(brackets[1], rest)
            return brackets[1].strip() if is_sure and not _CHANGES_THE_UNIT.search(rest) else ""
    return _unit_at_the_end(name)


def _unit_at_the_end(name: str) -> str:
    """Take the longest run of last words that is a unit, so that "1000 m3" is never read as "m3"."""
    for start in _WORD_STARTS.finditer(name):
        words = name[start.start() :]
        before = name[: start.start()].replace("_", " ").strip()
        # The last underscore may stand for a slash, as in "m3_s".
        spellings = (words.replace("_", " "), "/".join(words.rsplit("_", 1)).replace("_", " "))
        if unit := next(filter(parse_unit, spellings), ""):
            is_whole = not _PART_OF_A_UNIT.search(before) and not _CHANGES_THE_UNIT.search(before)
            return unit if is_whole and _is_meant_as_a_unit(unit, before) else ""
    return ""


def _is_meant_as_a_unit(unit: str, before: str) -> bool:
    if unit in ("ML", "GL") or not _ALSO_WORDS.fullmatch(unit):
        return bool(before) or len(unit) > 2  # "mm" alone is as likely a month
    return _fits(unit, before) and not re.search("flow|discharge|volume", before, re.IGNORECASE)


def _quantities_named(text: str) -> set[str]:
    return {own for words, fitting in _SUBJECTS.items() if re.search(words, text, re.I) for own in fitting}


def _fits(unit: str, text: str) -> bool:
    """Whether the text names something that is measured in this unit."""
    known = parse_unit(unit)
    return known is not None and known.quantity in _quantities_named(text)


def is_of_another_quantity(unit: str, heading: str) -> bool:
    """Whether a unit cannot be that of the values under this heading, as cfs cannot be that of a "stage"."""
    return bool(parse_unit(unit) and _quantities_named(heading)) and not _fits(unit, heading)


def extreme_in(name: str) -> str | None:
    """Give "max" for such as "Peak flow" or "AMAX", and "min" for "Qmin". "Signal Peak" is neither."""
    for form in _EXTREMES:
        if match := form.search(name[:200].replace("_", " ")):
            return "min" if match["which"].lower() in ("min", "lowest") else "max"
    return None
