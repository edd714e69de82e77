"""A record's days or months, a year to a row, so that this year so far can be set beside the others."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import InputError
from .._types import Array
from .months import MONTHS
from .options import Options

DAY = 86_400
_COVERED = 0.8  # of the readings that a day or month should have, for it to have a value


class Dated(NamedTuple):
    """Readings at a step shorter than a year, in order, and the options that make years of them."""

    values: Array
    when: Array
    step: np.timedelta64
    options: Options


@dataclass(frozen=True, eq=False)
class Seasons:
    """``parts`` has a row a year, and a column for each of its 12 months or 365 days; NaN where unknown.

    A row adds up to the year's value, whether that is a sum or a mean. ``shares`` is each part's share of
    its year's length. The last row is the year in progress, or the next if none is, and its first
    ``elapsed`` parts have gone by.
    """

    parts: Array
    shares: Array
    elapsed: int
    year: int
    first_month: int
    is_mean: bool

    @property
    def per_month(self) -> float:
        return self.parts.shape[1] / 12

    @property
    def is_flow(self) -> bool:
        """No value is negative, as a temperature's or an anomaly's may be."""
        return bool(np.nanmin(self.parts) >= 0)

    def until(self, row: int, elapsed: int) -> "Seasons":
        """As they were known in an earlier year, when so many of its parts had gone by."""
        parts = self.parts[: row + 1].copy()
        parts[-1, elapsed:] = np.nan
        year = self.year - (len(self.parts) - len(parts))
        return Seasons(parts, self.shares[: row + 1], elapsed, year, self.first_month, self.is_mean)

    def name_of(self, part: int) -> str:
        """Such as "April", or "5 May" for a day."""
        if self.per_month == 1:
            return MONTHS[(self.first_month - 1 + part) % 12].title()
        day = pd.Timestamp(2001, self.first_month, 1) + pd.Timedelta(days=part)
        return f"{day.day} {MONTHS[day.month - 1].title()}"


def seasons_of(dated: Dated) -> Seasons:
    """Daily and shorter steps give days. Longer ones, up to a month, give months."""
    values, when, step, options = dated
    if options.aggregate not in ("mean", "sum"):
        raise InputError(f"a year's {options.aggregate}imum does not add up from its months")
    in_months = is_in_months(step)
    seconds = int(step.astype(np.int64))
    if seconds > (1 if in_months else 16 * DAY):
        raise InputError("the readings are more than a month apart")
    unit = "M" if in_months or seconds > DAY else "D"

    first_month = options.year_start or 1
    years = years_of_dates(when[[0, -1]], first_month)
    # The calendar runs a year further, in case the last is complete.
    starts = first_day(np.arange(years[0], years[1] + 3), first_month).astype(f"datetime64[{unit}]")
    calendar = np.arange(starts[0], starts[-1])
    seen = ~np.isnan(values)
    places = (when[seen].astype(calendar.dtype) - starts[0]).astype(np.int64)
    counts = np.bincount(places, minlength=len(calendar))
    lengths = (calendar + 1).astype("datetime64[s]") - calendar.astype("datetime64[s]")
    expected = np.ones(len(calendar)) if in_months else lengths.astype(np.int64) / seconds
    in_year = np.diff(starts).astype(np.int64)
    shares: Array = 1 / np.repeat(in_year, in_year)
    with np.errstate(invalid="ignore"):
        totals = np.bincount(places, values[seen], len(calendar))
        parts: Array = totals / counts * shares if options.aggregate == "mean" else totals
    least = np.floor(expected) if options.aggregate == "sum" else _COVERED * np.floor(expected)
    parts[counts < least] = np.nan

    if unit == "D":  # 29 February joins the 28th, so that every row is as long
        leap = np.flatnonzero(is_leap_day(calendar))
        for array in (parts, shares):
            array[leap - 1] += array[leap]
        parts, shares = np.delete(parts, leap), np.delete(shares, leap)
    known = np.flatnonzero(~np.isnan(parts))
    if not len(known):
        raise InputError("no day or month has enough readings")
    width = 365 if unit == "D" else 12
    row, elapsed = divmod(int(known[-1]) + 1, width)
    parts, shares = (array.reshape(-1, width)[: row + 1] for array in (parts, shares))
    return Seasons(parts, shares, elapsed, int(years[0]) + row, first_month, options.aggregate == "mean")


def is_in_months(step: np.timedelta64) -> bool:
    return np.datetime_data(step.dtype)[0] == "M"


def years_of_dates(when: Array, first_month: int) -> Array:
    """A year that does not start in January is named for the calendar year in which it ends."""
    return (when.astype("datetime64[M]").astype(np.int64) + (13 - first_month) % 12) // 12 + 1970


def first_day(years: Any, first_month: int) -> Array:
    return ((np.asarray(years) - 1970) * 12 - (13 - first_month) % 12).astype("datetime64[M]")


def is_leap_day(days: Array) -> Array:
    months = days.astype("datetime64[M]")
    return (months.astype(np.int64) % 12 == 1) & ((days - months).astype(np.int64) == 28)
