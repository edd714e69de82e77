"""The volume of water that a record's flows stand for."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from .units import split_rate
from .year_rule import YearRule

_A_YEAR = {"second": 365.25 * 86_400, "hour": 365.25 * 24, "day": 365.25, "month": 12.0, "year": 1.0}
_ACRE_FOOT = 1233.48183754752  # m3
_CUBIC_FOOT = 0.028316846592  # m3
# The units that volumes are given in, and their sizes in m3. A depth has none.
_CUBIC_METRES = {"million m3": 1e6, "acre-feet": _ACRE_FOOT, "ML": 1e3}
# Amounts of water as they are spelt. Case matters only where it tells a million from a thousandth.
_AMOUNTS = (
    (r"m3|cubic met(er|re)s?", "million m3", 1e-6),
    (r"(?-i:Mm3)|hm3|mcm", "million m3", 1.0),
    (r"km3|bcm", "million m3", 1e3),
    (r"l|lit(er|re)s?", "million m3", 1e-9),
    (r"ml|megalit(er|re)s?", "ML", 1.0),
    (r"gl|gigalit(er|re)s?", "ML", 1e3),
    (r"ft3|cubic f(oo|ee)t", "acre-feet", _CUBIC_FOOT / _ACRE_FOOT),
    (r"af|ac(re)?[- .]?f(oo|ee)?t", "acre-feet", 1.0),
    (r"[kt]af|kac-?ft", "acre-feet", 1e3),
    (r"maf", "acre-feet", 1e6),
    (r"mm", "mm", 1.0),
    (r"cm", "mm", 10.0),
    (r"in|inch(es)?", "mm", 25.4),
)
_MULTIPLE = re.compile(
    r"(?:10\^(?P<power>\d+)|(?P<number>\d*\.?\d+(?:e\+?\d+)?)|(?P<word>thousand|million|billion)) ?", re.I
)
_WORDS = {"thousand": 1e3, "million": 1e6, "billion": 1e9}
_SUMMED = re.compile(r"(?P<rate>.+) x (?P<step>hour|day|month)s")


class Volume(NamedTuple):
    """So many of a unit: million m3, acre-feet, ML or mm."""

    amount: float
    unit: str

    def to(self, unit: str) -> float | None:
        """The amount in another of those units; None between a depth and a volume."""
        if unit == self.unit:
            return self.amount
        if unit not in _CUBIC_METRES or self.unit not in _CUBIC_METRES:
            return None
        return self.amount * _CUBIC_METRES[self.unit] / _CUBIC_METRES[unit]


def volume_named(unit: str) -> Volume | None:
    """One of such as "GL", "kaf" or "1e8 m3"; None if it is no amount of water."""
    text = unit.replace("³", "3").replace("m^3", "m3").replace("ft^3", "ft3").strip()
    times = 1.0
    if multiple := _MULTIPLE.match(text):
        text = text[multiple.end() :]
        if multiple["word"]:
            times = _WORDS[multiple["word"].lower()]
        else:
            times = 10.0 ** int(multiple["power"]) if multiple["power"] else float(multiple["number"])
    for spellings, name, size in _AMOUNTS:
        if re.fullmatch(spellings, text, re.IGNORECASE):
            return Volume(times * size, name)
    return None


def volume_in_a_year(rate: str) -> Volume | None:
    """What one of such as "m3/s" brings in a year; None if it is no rate of flow."""
    amount, time = split_rate(rate)
    volume = volume_named(amount)
    return Volume(volume.amount * _A_YEAR[time], volume.unit) if volume and time else None


def volume_of_record(attrs: Mapping[Any, Any]) -> Volume | None:
    """What a value of 1 brings in its year, or in its season; None if the record's unit does not say."""
    unit = attrs.get("unit", "")
    made_of = attrs.get("made_of")
    if attrs.get("native") or made_of == "extremes":
        return None
    if (summed := _SUMMED.fullmatch(unit)) and (yearly := volume_in_a_year(summed["rate"])):
        return Volume(yearly.amount / _A_YEAR[summed["step"]], yearly.unit)
    if volume_named(unit) and made_of is None:
        return volume_named(unit)
    # A mean of monthly totals in mm is so many mm a month.
    yearly = volume_in_a_year(unit) or volume_in_a_year(f"{unit}/{made_of}")
    share = YearRule(season=attrs.get("season")).months / 12
    return yearly and Volume(yearly.amount * share, yearly.unit)
