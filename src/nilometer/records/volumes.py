"""The volume of water that a record's flows stand for."""

from typing import NamedTuple

from .._options import option
from .description import Description
from .units import ACRE_FOOT, SECONDS, Unit

# The units that volumes are given in, and their sizes in m3. A depth is given in mm.
_CUBIC_METRES = {"million m3": 1e6, "acre-feet": ACRE_FOOT, "ML": 1e3}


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


def volume_of(unit: Unit, description: Description) -> Volume:
    """Give one of a unit of water as a volume. A rate runs for the time that the record's values cover."""
    assert unit.size is not None and unit.shown_in is not None
    amount = unit.size / _CUBIC_METRES.get(unit.shown_in, 1.0)
    if unit.per == "month":
        amount *= description.months
    elif unit.per is not None:
        amount *= description.days * SECONDS["day"] / SECONDS[unit.per]
    return Volume(amount, unit.shown_in)


def volume_of_record(description: Description) -> Volume | None:
    """Give the water that a value of 1 stands for, or None if there is a reason in `why_no_volume`."""
    unit = description.known_unit
    if unit is None or why_no_volume(description):
        return None
    return volume_of(unit._replace(per=unit.per or description.mean_over), description)


def why_no_volume(description: Description) -> str:
    """Say why the record's values stand for no volume of water. Give "" if they do."""
    unit = description.known_unit
    if description.is_extreme:
        return "the record's values are peaks or lows, which say nothing of a year's volume"
    if description.is_anomaly:
        return "the record's values are anomalies"
    if description.native:
        return "the record is not made into years"
    if not description.unit and description.former_unit:
        return f"the record's values have been rescaled since they were read in {description.former_unit}"
    if not description.unit:
        return "the record's unit is not known"
    if unit is None or not unit.is_water:
        return f"the record's unit is {description.unit!r}, which gives no volume"
    if unit.per is None and description.mean_over not in (None, *SECONDS):
        how = f"{option('aggregate', 'sum')} adds them up"
        return f"the record's values are means of totals in {description.unit} ({how})"
    if unit.per == "year" and description.season and description.kind is None:
        return f"a season's values in {description.unit} may be its totals or its rates"
    return ""
