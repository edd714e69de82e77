"""The columns that tell a table's time, once they are found."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ..._types import Array
from ...dates.date_format import with_centuries
from ...dates.months import month_number
from ...dates.parsing import Times, parse_times
from ...dates.water_years import DAY_OF_WATER_YEAR, Years, naming_of, place_of_calendar_years
from ..options import Options
from .grid import Column, Table
from .time_checks import unknown_month
from .years import naming_of_years


@dataclass(frozen=True)
class Clock:
    """``parse`` gives the times of some rows. ``parts`` tell the time, and ``used`` tell nothing else."""

    parse: Callable[[Array], Times]
    parts: list[Column]
    used: list[Column]
    year_start: int | None = None  # the month, if the columns show it

    @classmethod
    def of_cells(cls, cells: list[str], lines: Array, options: Options, parts: list[Column]) -> "Clock":
        return cls(partial(_parse_cells, cells, lines, options), parts, parts)

    def keys(self) -> Array:
        """A number for each row, the same where the time is."""
        keys = np.zeros(len(self.parts[0].cells), np.int64)
        for part in self.parts:
            keys = pd.factorize(keys * (part.codes.max() + 1) + part.codes)[0]
        return keys


def _parse_cells(cells: list[str], lines: Array, options: Options, rows: Array) -> Times:
    chosen = cells if len(rows) == len(cells) else [cells[i] for i in rows]
    return parse_times(chosen, lines[rows], options)


def clock_of_parts(years: list[Column], parts: dict[str, Column], table: Table, options: Options) -> Clock:
    """Build the times from ``parts`` such as a month and a day, named as in `from_parts`, and their year."""
    part = next(iter(parts.values()))
    water_years = [year for year in years if naming_of(year.name) and DAY_OF_WATER_YEAR.fullmatch(part.label)]
    year = water_years[0] if water_years else _calendar_year_among(years, part) or years[0]
    columns = [year, *parts.values()]
    return Clock(
        partial(_parse_parts, year, parts, table, options),
        columns,
        [*columns, *filter(_is_of_our_era, years)],
    )


def _is_of_our_era(year: Column) -> bool:
    return year.lies_within(1000, 2200)


def _calendar_year_among(years: list[Column], part: Column) -> Column | None:
    """Choose between such as "WY" and "year", beside this month or day of the year."""
    numbered = list(filter(_is_of_our_era, years))
    if len(numbered) < 2:
        return None
    within = _months_by_name(part.cells) if part.integers is None else part.integers
    headings = [year.name for year in numbered]
    return numbered[place_of_calendar_years(headings, [np.asarray(y.integers) for y in numbered], within)]


def _parse_parts(
    year: Column, parts: dict[str, Column], table: Table, options: Options, rows: Array
) -> Times:
    lines = table.lines
    named = (
        _parse_cells(year.cells, lines, options, rows).when if year.integers is None else year.integers[rows]
    )
    if named.dtype.kind == "M":  # decimal years beside their months
        named = named.astype("datetime64[Y]").astype(np.int64) + 1970
    if options.first_year is not None and named.max() < 100 and all(len(cell) <= 2 for cell in year.sample):
        named = with_centuries(named, options.first_year)
    years = Years(named, year.name or "year", naming_of_years(year, table.columns), options.year_start)
    numbers = {name: _numbers(column, lines, rows) for name, column in parts.items()}
    return years.dates(lines[rows], numbers, parts.get("day_of_year", year).name)


def _months_by_name(cells: list[str]) -> Array:
    return np.array([month_number(cell) or 0 for cell in cells])


def _numbers(part: Column, lines: Array, rows: Array) -> Array:
    """Only months may be spelt out."""
    if part.integers is not None:
        return part.integers[rows]
    numbers = _months_by_name([part.cells[row] for row in rows])
    for row in rows[numbers == 0][:1]:
        raise unknown_month(part.cells[row], lines[row])
    return numbers
