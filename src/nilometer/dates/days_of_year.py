"""Days that are written without their year, such as 10-01, 1 Oct or 01.10."""

import re
from collections.abc import Sequence

import numpy as np

from .._errors import InputError
from .._types import Array
from .months import month_number
from .parsing import parse_times
from .style import DateStyle

_TWO_PARTS = re.compile(r"(\d\d?|[^\W\d_]{3,10})[-/._ ]{1,2}(\d\d?|[^\W\d_]{3,10})\.?")
_PACKED = re.compile(r"(\d\d)(\d\d)|(\d\d?)([^\W\d_]{3,10})|([^\W\d_]{3,10})(\d\d?)")


def months_and_days(cells: Sequence[str]) -> tuple[Array, Array] | None:
    """Give None unless the cells are different days of one year, in either order of month and day."""
    pairs = [_two_parts(cell) for cell in cells]
    if not all(pairs):
        return _of_any_one_year(cells)
    readings = []
    for month_at in (0, 1):
        months = np.array([_number(pair[month_at]) or month_number(pair[month_at]) or 0 for pair in pairs])
        days = np.array([_number(pair[1 - month_at]) for pair in pairs])
        if months.min() >= 1 and months.max() <= 12 and days.min() >= 1 and days.max() <= 31:
            readings.append((months, days))
    # Both orders fit a value a month, such as 01-01 to 12-01. The month is then the part that changes.
    readings.sort(key=lambda reading: -len(set(reading[0])))
    return _if_distinct(*readings[0]) if readings else None


def is_day_of_a_year(cell: str) -> bool:
    """Tell a day from the heading of a total."""
    return any(map(str.isdecimal, _two_parts(cell))) or bool(re.fullmatch(r"[-/.\d :T]+", cell))


def _two_parts(cell: str) -> list[str]:
    match = _TWO_PARTS.fullmatch(cell) or _PACKED.fullmatch(cell)
    parts = [part for part in match.groups() if part] if match else []
    return parts if all(part.isdecimal() or month_number(part) for part in parts) else []


def _number(part: str) -> int:
    return int(part) if part.isdecimal() else 0


def _of_any_one_year(cells: Sequence[str]) -> tuple[Array, Array] | None:
    """A spreadsheet gives 1 Oct the year in which it was typed, which means nothing."""
    try:
        when = parse_times(cells, np.arange(len(cells)), DateStyle()).when
    except InputError:
        return None
    if when.dtype.kind != "M":
        return None
    months = when.astype("datetime64[M]")
    days = (when.astype("datetime64[D]") - months).astype(np.int64)
    return _if_distinct(months.astype(np.int64) % 12 + 1, days + 1)


def _if_distinct(months: Array, days: Array) -> tuple[Array, Array] | None:
    return (months, days) if len(set(zip(months, days))) == len(days) else None
