"""Tables with a row a year and a column for each day of it."""

import re
from calendar import isleap
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._types import Array
from ...dates.days_of_year import is_day_of_a_year, months_and_days
from ...dates.water_years import DAY_OF_WATER_YEAR
from ..numbers import is_number
from ..options import Options
from .grid import Column, Table
from .headings import DAY, DAY_OF_YEAR
from .stated_time import named_column
from .stations import names_a_series
from .years import year_columns

_NUMBERED = re.compile(r"(\D*?)[ _]?(\d{1,3})")
_WHOLE_YEAR = (365, 366)
_LONGEST_MONTH = 31  # fewer days than this are series of their own, as the snow on 1 March and 1 April is
_LAST_THIRD = 21  # of a month, which days reach and the parts of a code such as 3-7 seldom do


class Days(NamedTuple):
    """The columns of the days, and their numbers by heading: a month and a day, or a day of the year."""

    columns: list[Column]
    numbers: dict[str, Array]


def with_whole_years_down(table: Table, options: Options) -> Table | None:
    """Unfold it into a row a day; None if it is no such table."""
    if (
        options.layout == "columns"
        or len(options.time_column) > 1
        or not (days := days_among(table.columns[1:]))
    ):
        return None
    leading = table.columns[: table.columns.index(days.columns[0])]
    years = [named_column(leading, name) for name in options.time_column] or year_columns(
        [*leading, days.columns[0]]
    )
    if not years or years[0] not in leading:
        return None
    year = years[0]
    days = _with_leap_day_in_place(days) or days
    count = len(days.columns)
    labels = [column for column in leading if column not in years and names_a_series(column)]
    values = np.array([day.cells for day in days.columns], dtype=object).T.ravel().tolist()
    columns = [
        *(label.repeated(count) for label in labels),
        replace(year.repeated(count), name=_heading_of_years(year, days)),
        *(Column(list(map(str, own)) * len(year.cells), 0, name) for name, own in days.numbers.items()),
        Column(values, 0, "value", unit=days.columns[0].unit),
    ]
    lines = table.lines_of(days.columns).ravel()
    return replace(
        table, columns=columns, lines=lines, notes=[*table.notes, "a value for each day of the year"]
    )


def days_among(columns: list[Column]) -> Days | None:
    """Find columns that are headed 1 to 366 or "10-01" to "09-30", or as many with no heading."""
    if len(columns) <= _LONGEST_MONTH:
        return None
    return _numbered(columns) or _spelt(columns) or _unnamed(columns)


def _numbered(columns: list[Column]) -> Days | None:
    """Bare numbers must count a whole year, from 0 or 1. "Day 91" to "Day 304" may be a summer."""
    matches = {column: match for column in columns if (match := _NUMBERED.fullmatch(column.label))}
    words = {match[1] for match in matches.values()}
    numbers = np.array([int(match[2]) for match in matches.values()])
    if len(words) != 1 or len(set(numbers)) != len(numbers) or len(numbers) <= _LONGEST_MONTH:
        return None
    word = words.pop()
    numbers += numbers.min() == 0
    is_named = bool(DAY_OF_YEAR.fullmatch(word) or DAY_OF_WATER_YEAR.fullmatch(word))
    is_whole_year = numbers.max() == len(numbers) and len(numbers) in _WHOLE_YEAR
    if numbers.max() <= 366 and (
        is_named or DAY.fullmatch(word) or (word in ("", "d", "x") and is_whole_year)
    ):
        return Days(list(matches), {word if is_named else "day": numbers})
    return None


def _spelt(columns: list[Column]) -> Days | None:
    """Headings such as 0131 are more often gauges' numbers, unless they fill the year."""
    days = [column for column in columns if is_day_of_a_year(column.name)]
    if len(days) <= _LONGEST_MONTH or (days[0].name.isdecimal() and len(days) not in _WHOLE_YEAR):
        return None
    found = months_and_days([column.name for column in days])
    if found is None or found[1].max() < _LAST_THIRD:
        return None
    return Days(days, {"month": found[0], "day": found[1]})


def _unnamed(columns: list[Column]) -> Days | None:
    if len(columns) not in _WHOLE_YEAR or any(column.name for column in columns):
        return None
    return Days(columns, {"day": np.arange(1, len(columns) + 1)})


def _with_leap_day_in_place(days: Days) -> Days | None:
    """Date 366 counted days that keep a place for 29 February. That place shows when the year starts."""
    if len(days.columns) != 366 or "month" in days.numbers or _is_of_leap_years(days.columns[-1]):
        return None
    for month in range(1, 13):
        dates = pd.date_range(f"{2000 - (month > 2)}-{month}-01", periods=366)
        if _is_of_leap_years(days.columns[dates.get_loc("2000-02-29")]):
            return Days(days.columns, {"month": dates.month.to_numpy(), "day": dates.day.to_numpy()})
    return None


def _is_of_leap_years(day: Column) -> bool:
    return bool(_has_values(day).mean() < 0.5)


def _has_values(day: Column) -> Array:
    """Mark the cells that are neither empty nor a code such as -999."""
    return np.array([is_number(cell) and not cell.startswith("-99") for cell in day.cells])


def _heading_of_years(year: Column, days: Days) -> str:
    """Years from October with a 29 February under 1991, and none under 1992, are named for their start."""
    if "month" in days.numbers and year.integers is not None:
        leap_days = np.flatnonzero((days.numbers["month"] == 2) & (days.numbers["day"] == 29))
        for place in leap_days:
            named = year.integers[_has_values(days.columns[place])]
            if len(named) and all(map(isleap, named + 1)):
                return "start year"
    return year.name or "year"
