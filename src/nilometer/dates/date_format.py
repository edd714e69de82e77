"""Dates in a format that the user has stated."""

import re
from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from .._errors import InputError
from .._options import option
from .._types import Array
from .months import month_number
from .steps import ONE_YEAR
from .style import DateStyle

_WORD = re.compile(r"[^\W\d_]{3,}")


def parse_as_stated(cells: Sequence[str], lines: Array, style: DateStyle) -> Array:
    """Whole years if the format has nothing else, and otherwise instants."""
    form = style.date_format or ""
    places, distinct = pd.factorize(np.array(cells, dtype=object))
    parsed = [parsed_or_none(cell, form) for cell in distinct]
    if None in parsed:
        row = int((places == parsed.index(None)).argmax())
        raise InputError(
            f"{cells[row][:40]!r} on line {lines[row]} does not fit {option('date_format', form)}; correct "
            f"that, or name the columns that it is for with {option('time_column')}"
        )
    when = np.array(parsed, dtype="datetime64[s]")[places]
    if "%y" in form:
        when = _in_their_century(when, style)
    if set(re.findall("%(.)", form)) <= set("Yy%"):
        return when.astype("datetime64[Y]").astype(np.int64) + 1970
    return when


def parsed_or_none(cell: str, form: str) -> datetime | None:
    """A month's name may be in any language that is known, whatever the computer's own."""
    if "%b" in form.lower():
        cell = _WORD.sub(lambda word: f"<{n}>" if (n := month_number(word[0])) else word[0], cell)
        form = re.sub("%[bB]", "<%m>", form)
    try:
        return datetime.strptime(cell, form).replace(tzinfo=None)
    except (ValueError, re.error):
        return None


def _in_their_century(when: Array, style: DateStyle) -> Array:
    """Python takes 68 for 2068 and 69 for 1969, which would tear most records in two."""
    if style.first_year is None:
        raise InputError(
            f"%y does not give the century; give the year of the first row with {option('first_year')}"
        )
    months = when.astype("datetime64[M]")
    years = months.astype(np.int64) // 12 + 1970
    moved = (with_centuries(years % 100, style.first_year) - years) * ONE_YEAR
    return (months + moved).astype("datetime64[s]") + (when - months)


def with_centuries(years: Array, first_year: int) -> Array:
    """Two-digit years, each taken as the nearest to the one before."""
    if (first_year - years[0]) % 100:
        raise InputError(f"{option('first_year', first_year)} does not match the year of the first row")
    return first_year + np.append(0, np.cumsum((np.diff(years) + 50) % 100 - 50))
