"""What the lines around a table say of its unit and its station."""

import re
from collections.abc import Iterable

_BEFORE = r"^[\W_]*(?:data ?type[,;\t] *)?"
_AFTER = r"""[ "']*(?::+|=|[,;\t])[\s:;,"']*([^\t;"]{1,80})"""
_UNIT = re.compile(
    _BEFORE + r"(?:units?(?: of measure(?:ment)?)?|einheit|unit[ée]s?|unidad(?:es)?)" + _AFTER, re.I
)
_UNIT_IN_A_TITLE = re.compile(r"\bunits?: *([^,;\t]{1,30})", re.IGNORECASE)
_STATION = re.compile(
    _BEFORE
    + r"(?:(?:station|site|gauge|gage)(?:[ _,]name)?|messstelle|stationsname|pegel|estaci[oó]n)"
    + _AFTER,
    re.IGNORECASE,
)
_KNOWN_UNIT = re.compile(
    r"(?:\S*[/³^°]\S*|mm|cm|m|in|ft|cfs|cms|cumecs|k?m3|m3 s-1|[km]?af|acre-f(?:ee)?t|[MG]L|hPa|Pa|K|C|F|s|%|"
    r"deg(?:rees)? ?(?:[CF]|celsius))",
    re.IGNORECASE,
)


def unit_in(lines: Iterable[str]) -> str:
    """Find the unit in such as "Einheit: ;m³/s", "dataType,units,m3/s" or "Nile flow, units: 10^8 m^3"."""
    for line in lines:
        if match := _UNIT.match(line) or _UNIT_IN_A_TITLE.search(line):
            return match[1].strip(" ,'")
    return ""


def station_in(lines: Iterable[str]) -> str:
    """Find the name in "# Station: LOBITH" or "station,name,Thame at Wheatley", not "station,id,39105"."""
    for line in lines:
        if (match := _STATION.match(line)) and not re.match(r"\w+,\S", match[1]):
            name = match[1].strip(" ,'")
            if re.search(r"[^\W\d]{3}", name):
                return name
    return ""


def unit_of_name(name: str) -> str:
    """Find the unit in "flow (m3/s)" or "Q [cfs]", but not in "Lower limit (2.5%)"."""
    match = re.search(r"[(\[]([^()\[\]]+)[)\]]$", name)
    return match[1] if match and is_unit(match[1]) else ""


def is_unit(text: str) -> bool:
    return bool(_KNOWN_UNIT.fullmatch(text.strip()))
