"""Columns that give each row's unit, as "unit_of_measure" does in the USGS's tables."""

import re
from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ..._types import Array
from ...records.readings import Readings
from ...records.units import conversion, looks_like_a_unit
from ..metadata import WORD_FOR_UNIT, is_of_another_quantity
from .grid import Column

_HEADING = re.compile(rf"(?:(?P<of>.+?)[ _.-])??(?:{WORD_FOR_UNIT}|uom)(?:[ _.-](?:name|code|symbol))?")


def is_headed_as_units(heading: str) -> bool:
    return bool(_HEADING.fullmatch(heading.lower()))


def holds_units(column: Column) -> bool:
    """A power station's "Unit" holds such as 1 and 2, and does not count."""
    return is_headed_as_units(column.name) and any(map(looks_like_a_unit, column.distinct))


def units_of(values: Column, units: list[Column]) -> Column | None:
    """Of the columns of units, find the one that is named for these values, or the only one, or the next."""
    for column in units:
        match = _HEADING.fullmatch(column.label)
        if match and match["of"] and match["of"] in values.label:
            return column
    following = [column for column in units if column.place == values.place + 1]
    return next(iter(units if len(units) == 1 else following), None)


def in_one_unit(readings: Readings, units: Array, heading: str, wanted: str | None) -> Readings:
    """Describe readings by their ``units``, one to a row. Several are converted to one, or else refused.

    That one is the unit that the user has ``wanted``, if it is of their kind, or else the last row's.
    """
    has_value = ~np.isnan(readings.values)
    spelt = list(dict.fromkeys(units[has_value][::-1].tolist()))
    named = [unit for unit in spelt if unit]
    if not named or all(is_of_another_quantity(unit, heading) for unit in named):
        return readings
    unit = named[0]
    if any(conversion(other, unit) != 1 for other in named):
        unit = wanted if wanted and conversion(unit, wanted) else unit
        values = readings.values.copy()
        for own in spelt:
            rows = has_value & (units == own)
            if (factor := conversion(own, unit)) is None:
                raise InputError(
                    f"the value on line {readings.lines[rows.argmax()]} is in {own or 'no stated unit'}, and "
                    f"cannot be converted to the {unit} of others; give them all one unit"
                )
            values[rows] *= factor
        others = " and ".join(own for own in named if own != unit)
        readings = replace(readings, values=values).noting(f"values in {others} converted to {unit}")
    return replace(readings, description=replace(readings.description, unit=unit))
