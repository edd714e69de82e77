"""Find the columns that tell a table's time."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._types import Array
from ..clocks import is_clock
from ..dates import TIME_NAME, Times, from_parts, is_stamp, is_time, parse_times
from ..months import month_number
from ..numbers import is_number
from ..options import Options
from .grid import Column, Table
from .headings import DAY, DAY_OF_YEAR, HOUR, MINUTE, MONTH, STATION
from .time_checks import (
    no_year,
    refuse_other_units,
    refuse_unknown_months,
    refuse_unused_times,
    unknown_month,
)

_PACKED_TIME = re.compile(r"([01]\d|2[0-4])[0-5]\d(00)?")
_RATE = re.compile(r"(/|per ) ?(year|yr|a[nñ]o|jahr)")


@dataclass(frozen=True)
class Clock:
    """``parse`` gives the times of some rows. ``parts`` tell the time, and ``used`` tell nothing else."""

    parse: Callable[[Array], Times]
    parts: list[Column]
    used: list[Column]

    @classmethod
    def of_cells(cls, cells: list[str], lines: Array, options: Options, parts: list[Column]) -> "Clock":
        return cls(partial(_parse_cells, cells, lines, options), parts, parts)

    def keys(self) -> Array:
        """A number for each row, the same where the time is."""
        keys = np.zeros(len(self.parts[0].cells), np.int64)
        for part in self.parts:
            codes, distinct = pd.factorize(np.array(part.cells, dtype=object))
            keys = pd.factorize(keys * len(distinct) + codes)[0]
        return keys


def find_time(table: Table, options: Options) -> Clock | None:
    columns = table.columns
    dated = [column for column in columns if _holds_dates(column)]
    dated.sort(key=lambda column: "representativ" not in column.label)  # SMHI's, beside a from and a to
    clocks = [column for column in columns if column.sample and all(map(is_clock, column.sample))]
    titled = [column for column in columns if column not in clocks and _is_titled(column, len(columns) == 1)]
    months = [column for column in columns if MONTH.fullmatch(column.label) and _holds_months(column)]
    days = [
        column
        for column in columns
        if DAY.fullmatch(column.label) and column.lies_within(1, 31) and not column.is_constant
    ]
    used = [*dated, *clocks, *titled, *months, *days]

    def of_cells(cells: list[str], *parts: Column) -> Clock:
        return replace(Clock.of_cells(cells, table.lines, options, list(parts)), used=[*used, *parts])

    if dated and (named := _years_of_events(titled, dated)):
        return of_cells(named.cells, named)
    if len(dated) > 1 and (ends := _years_ended(dated[0], dated[1], table.lines, options)):
        return of_cells(ends, dated[1])
    if dated and (clock := clocks[0] if clocks else _packed_clock(columns, dated[0])):
        times = clock.cells if clocks else map(_unpacked, clock.cells)
        return of_cells(
            [f"{day} {time}".strip() for day, time in zip(dated[0].cells, times)], dated[0], clock
        )
    if dated:
        return of_cells(dated[0].cells, dated[0])
    years = year_columns(columns) or [c for c in columns[:2] if len(columns) > 1 and _holds_decimal_years(c)]
    if not years or (years[0].is_counter and not titled):
        refuse_unused_times([column for column in columns if column not in years[:1]], table.lines)
    if not years and len(columns) > 12 and (months or days):
        raise no_year((months or days)[0])
    if not years:
        return None
    year = years[0]
    if _holds_serial_dates(year) and year.integers is not None:
        return of_cells((np.datetime64("1899-12-30") + year.integers).astype(str).tolist(), year)
    if year in (*months, *days) and len(columns) > 12:
        raise no_year(year)
    if parts := _parts_beside(year, columns, months, days):
        used += [year, *parts.values()]
        return Clock(partial(_parse_parts, year, parts, table.lines, options), [year, *parts.values()], used)
    refuse_other_units(year, options)
    refuse_unknown_months(year, columns, table.lines)
    return of_cells(year.cells, year)


def _parse_cells(cells: list[str], lines: Array, options: Options, rows: Array) -> Times:
    chosen = cells if len(rows) == len(cells) else [cells[i] for i in rows]
    return parse_times(chosen, lines[rows], options)


def _parse_parts(
    year: Column, parts: dict[str, Column], lines: Array, options: Options, rows: Array
) -> Times:
    years = (
        _parse_cells(year.cells, lines, options, rows).when if year.integers is None else year.integers[rows]
    )
    if years.dtype.kind == "M":  # decimal years beside their months
        years = years.astype("datetime64[Y]").astype(np.int64) + 1970
    numbers = {name: _numbers(column, lines, rows) for name, column in parts.items()}
    two_digits = all(len(cell) <= 2 for cell in year.sample) and options.first_year is not None
    return from_parts(years, lines[rows], options.first_year if two_digits else None, **numbers)


def _numbers(part: Column, lines: Array, rows: Array) -> Array:
    """Only months may be spelt out."""
    if part.integers is not None:
        return part.integers[rows]
    numbers = np.array([month_number(part.cells[row]) or 0 for row in rows])
    for row in rows[numbers == 0][:1]:
        raise unknown_month(part.cells[row], lines[row])
    return numbers


def year_columns(columns: list[Column]) -> list[Column]:
    """Those that could be the years, the likeliest first: titled so, then of our era, and counters last.

    Of a start year and an end year, the end names the water year.
    """
    titled = [column for column in columns if _is_titled(column, len(columns) == 1)]
    guessed = [column for column in columns if looks_like_years(column, len(columns) == 1)]
    found = titled or sorted(guessed, key=lambda c: (not c.lies_within(1000, 2200), c.is_counter))
    ends = [column for column in guessed if found and is_year_before(found[0], column)]
    return list(dict.fromkeys([*ends[:1], *found]))


def is_year_before(start: Column, end: Column) -> bool:
    if not (start.lies_within(1000, 2200) and end.lies_within(1000, 2200)):
        return False
    return bool(np.all(np.asarray(end.integers) - np.asarray(start.integers) == 1))


def _years_ended(starts: Column, ends: Column, lines: Array, options: Options) -> list[str] | None:
    """Where each row runs for a year from one date to another, the year of its last day."""
    if len(lines) > 5000:
        return None
    try:
        first, last = (parse_times(column.cells, lines, options).when for column in (starts, ends))
    except InputError:
        return None
    if first.dtype.kind != "M" or last.dtype.kind != "M":
        return None
    days = (last - first) / np.timedelta64(1, "D")
    if not np.all((days > 330) & (days < 367)):
        return None
    return (first + np.timedelta64(363, "D")).astype("datetime64[Y]").astype(str).tolist()


def looks_like_years(column: Column, alone: bool) -> bool:
    years = column.integers
    if years is None or len(years) < 3:
        return False
    steps, distinct = np.diff(years), np.unique(years)
    if max(np.mean(steps == 1), np.mean(steps == -1)) > (0.9 if alone else 0.5):
        months_or_days = len(years) > 24 and len(distinct) <= len(years) / 2 and distinct[-1] <= 366
        return not months_or_days
    if alone or len(distinct) < 2:
        return False
    if distinct[0] >= 1000 and distinct[-1] <= 2200 and np.median(np.diff(distinct)) == 1:
        return len(distinct) > max(2, 0.9 * len(years)) or bool(np.isin(steps, (0, 1, -1)).mean() > 0.9)
    return bool(((steps > 0).all() or (steps < 0).all()) and np.abs(years).max() < 10**8)


def _is_titled(column: Column, alone: bool) -> bool:
    """'Water year mean' names values, and 'YEAR' may head annual means, so the cells must agree."""
    labels = [text.lower() for text in (column.name, *column.aliases) if not _RATE.search(text.lower())]
    if not any(map(TIME_NAME.search, labels)):
        return False
    if not alone and any(TIME_NAME.fullmatch(label.removesuffix("_nu")) for label in labels):
        return sum(map(is_time, column.sample)) > 0.7 * len(column.sample) or _holds_decimal_years(column)
    return looks_like_years(column, alone)


def _holds_dates(column: Column) -> bool:
    cells = column.sample
    spelt = sum(is_time(cell) and not is_number(cell) for cell in cells)
    return spelt > 0.5 * len(cells) or (all(map(is_stamp, cells)) and len(set(cells)) > 2)


def _holds_months(column: Column) -> bool:
    return (column.lies_within(1, 12) and not column.is_constant) or any(map(month_number, column.sample))


def _holds_decimal_years(column: Column) -> bool:
    if not all(
        re.fullmatch(r"[0-9]{3,4}([.,][0-9]+)?|[0-9]\.[0-9]+[eE]\+0[23]", cell)
        for cell in column.cells[:2000]
    ):
        return False
    steps = np.abs(np.diff([float(cell.replace(",", ".")) for cell in column.cells[:2000]]))
    even = len(steps) > 2 and np.mean(np.abs(steps - np.median(steps)) <= 0.4 * np.median(steps)) > 0.9
    return bool(even and 0 < np.median(steps) <= 1.01 and column.integers is None)


def _holds_serial_dates(column: Column) -> bool:
    """A spreadsheet's dates, saved without their format."""
    return bool(re.search("dat|fecha", column.label)) and column.lies_within(10_000, 69_999)


def _years_of_events(titled: list[Column], dated: list[Column]) -> Column | None:
    """Such as annual peaks have: the year, and the day on which each fell."""
    first = titled[0] if titled else None
    return first if first and first not in dated[:1] and len(first.distinct) == len(first.cells) else None


def _packed_clock(columns: list[Column], dates: Column) -> Column | None:
    """The 0600 in "19211001 0600", or an hour on its own, between the dates and the values."""
    place = columns.index(dates) + 1
    if place >= len(columns) - 1 or (column := columns[place]).integers is None:
        return None
    packed = is_stamp(dates.cells[0]) and all(map(_PACKED_TIME.fullmatch, column.sample))
    if packed and (column.is_constant or len(dates.distinct) < len(dates.cells)):
        return column
    return column if HOUR.fullmatch(column.label) and column.lies_within(0, 24) else None


def _unpacked(time: str) -> str:
    return f"{time[:2]}:{time[2:4] or '00'}"


def _parts_beside(
    year: Column, columns: list[Column], months: list[Column], days: list[Column]
) -> dict[str, Column]:
    """The month, day, hour and minute that go with the years: by their names, or else by their values."""
    place, repeats = columns.index(year), len(year.distinct) <= len(year.cells) / 2
    spare = [column for column in columns[:-1] if repeats and not STATION.fullmatch(column.label)]

    def near(offsets: tuple[int, ...], low: int, high: int, least: int) -> list[Column]:
        """At these offsets from the years, with at least so many distinct values from low to high."""
        found = (columns[place + offset] for offset in offsets if 0 <= place + offset < len(columns))
        return [c for c in found if c in spare and c.lies_within(low, high) and len(c.distinct) >= least]

    next_is_named = any(column.name for column in columns[place + 1 : place + 2])
    spelt = [c for c in spare if abs(columns.index(c) - place) == 1 and all(map(month_number, c.sample))]
    months = months or near((1,), 1, 12, 12 if next_is_named else 2) or near((-1, -2), 1, 12, 12) or spelt
    if months:
        beside = near((2, -2, -1), 1, 31, 28 if len(year.cells) > 60 else 2)
        days = days or [column for column in beside if column is not months[0]]
        if not days:
            return {"month": months[0]}
        parts, day = {"month": months[0], "day": days[0]}, days[0]
    else:
        named = [c for c in columns if DAY_OF_YEAR.fullmatch(c.label) and c.lies_within(1, 366)]
        if not (named := [column for column in named if column not in days] or near((1,), 1, 366, 300)):
            return {}
        parts, day = {"day_of_year": named[0]}, named[0]
    # An unnamed column is the hour only where a day has several rows.
    unnamed = [c for c in near((3,), 0, 24, 2) if not c.name and day.cells[1] in day.cells[:3:2]]
    return parts | _time_of_day(columns, unnamed)


def _time_of_day(columns: list[Column], unnamed: list[Column]) -> dict[str, Column]:
    hours = [c for c in columns if HOUR.fullmatch(c.label) and c.lies_within(0, 24)] or unnamed
    if not hours:
        return {}
    for column in columns[columns.index(hours[0]) + 1 :][:1]:
        if MINUTE.fullmatch(column.label) and column.lies_within(0, 59):
            return {"hour": hours[0], "minute": column}
    return {"hour": hours[0]}
