"""Which of a table's columns could be its years."""

import re

import numpy as np

from ...dates.parsing import TIME_NAME, is_time
from ...dates.water_years import Naming, is_plainly_calendar, naming_of
from .grid import Column

_RATE = re.compile(r"(/|per ) ?(year|yr|a[nñ]o|jahr)")
# Such as 1990, WY1990, 1990/91, or the X1990 that R makes of a number.
YEAR_HEADING = re.compile(
    r"(?:[xyq]|year|yr|cy)?[ _]?((?:wy ?)?(1[6-9]\d\d|2[012]\d\d)(?:[-/\u2013]\d\d(?:\d\d)?)?)(?:\.0)?", re.I
)
MOST_ROWS_UNDER_YEARS = 500  # the days of a year, with titles and totals
_MOST_LABELS = 4  # columns before the years


def year_columns(columns: list[Column]) -> list[Column]:
    """List the columns that could be the years: those so titled, then those of our era, then counters.

    Of a start year and an end year, the end names the water year.
    """
    titled = [column for column in columns if is_titled_as_time(column, len(columns) == 1)]
    guessed = [column for column in columns if looks_like_years(column, len(columns) == 1)]
    found = titled or sorted(guessed, key=lambda c: (not c.lies_within(1000, 2200), c.is_counter))
    ends = [column for column in guessed if found and is_year_before(found[0], column)]
    return list(dict.fromkeys([*ends[:1], *found]))


def naming_of_years(year: Column, columns: list[Column]) -> Naming | None:
    """Recognise water years by their heading, by 1965/66, or as the second of a start and an end year."""
    if naming := naming_of(year.name, year.sample):
        return naming
    is_second = not is_plainly_calendar(year.name) and any(is_year_before(other, year) for other in columns)
    return "end" if is_second else None


def is_year_before(start: Column, end: Column) -> bool:
    if not (start.lies_within(1000, 2200) and end.lies_within(1000, 2200)):
        return False
    return bool(np.all(np.asarray(end.integers) - np.asarray(start.integers) == 1))


def looks_like_years(column: Column, alone: bool) -> bool:
    years = column.integers
    if years is None or len(years) < 3:
        return False
    steps = np.diff(years)
    distinct = np.unique(years)
    if max(np.mean(steps == 1), np.mean(steps == -1)) > (0.9 if alone else 0.5):
        months_or_days = len(years) > 24 and len(distinct) <= len(years) / 2 and distinct[-1] <= 366
        return not months_or_days
    if alone or len(distinct) < 2:
        return False
    if distinct[0] >= 1000 and distinct[-1] <= 2200 and np.median(np.diff(distinct)) == 1:
        return len(distinct) > max(2, 0.9 * len(years)) or bool(np.isin(steps, (0, 1, -1)).mean() > 0.9)
    return bool(((steps > 0).all() or (steps < 0).all()) and np.abs(years).max() < 10**8)


def are_headings_of_years(headings: list[str]) -> bool:
    """Whether these are a few labels and then years, mostly one after another."""
    if not any(map(YEAR_HEADING.fullmatch, headings[: _MOST_LABELS + 1])):
        return False
    steps = np.diff([int(match[2]) for heading in headings if (match := YEAR_HEADING.fullmatch(heading))])
    return len(steps) > 1 and max(np.mean(steps == 1), np.mean(steps == -1)) > 0.7


def is_titled_as_time(column: Column, alone: bool) -> bool:
    """'Water year mean' names values, and 'YEAR' may head annual means, so the cells must agree."""
    labels = [text.lower() for text in (column.name, *column.aliases) if not _RATE.search(text.lower())]
    if not any(map(TIME_NAME.search, labels)):
        return False
    if not alone and any(TIME_NAME.fullmatch(label.removesuffix("_nu")) for label in labels):
        return sum(map(is_time, column.sample)) > 0.7 * len(column.sample) or holds_decimal_years(column)
    return looks_like_years(column, alone)


def holds_decimal_years(column: Column) -> bool:
    if not all(
        re.fullmatch(r"[0-9]{3,4}([.,][0-9]+)?|[0-9]\.[0-9]+[eE]\+0[23]", cell)
        for cell in column.cells[:2000]
    ):
        return False
    steps = np.abs(np.diff([float(cell.replace(",", ".")) for cell in column.cells[:2000]]))
    even = len(steps) > 2 and np.mean(np.abs(steps - np.median(steps)) <= 0.4 * np.median(steps)) > 0.9
    return bool(even and 0 < np.median(steps) <= 1.01 and column.integers is None)
