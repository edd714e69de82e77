"""A calendar's days or months, a year to a row, so that this year so far can be set beside the others."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import cast

import numpy as np
import pandas as pd

from .._errors import InputError
from .._types import Array
from ..dates.months import MONTHS
from ..dates.steps import ONE_DAY, ONE_MONTH
from ..dates.summer_time import DAY
from .calendar import Calendar
from .model_calendars import is_leap_day, seconds_between

_ALL_YEAR = 0.95  # of the columns: a gauge that usually lacks only the odd day is not seasonal
_KNOWN_SHARE = 0.8  # of a period's usual flow, that a year must have recorded for the rest to be filled in
_STRAY_NEGATIVES = 1e-3  # of all the flow: so much may be the error of a rating or of a water balance
_STRAY_PARTS = 0.01  # of the days or months. In a river that is mostly dry, even one may outweigh that.
_RECORDED = 0.8  # of a day or a month, for it to have a mean


@dataclass(frozen=True, eq=False)
class YearTable:
    """``parts`` has a row a year, and a column for each of its 12 months or 365 days; NaN where unknown.

    The parts that are ``counted`` add up to the year's value, whether that is a sum or a mean. The others
    lie outside the season. ``shares`` is each part's length, over that of the counted ones. The last row is
    the year in progress, or the next if none is, and its first ``elapsed`` parts have gone by.
    """

    parts: Array
    shares: Array
    counted: Array  # by column
    starts: Array  # the first month of each row
    elapsed: int
    year: int  # of the last row
    is_mean: bool
    can_be_negative: bool = False  # by its nature

    @property
    def is_by_day(self) -> bool:
        return self.parts.shape[1] > 12

    @property
    def first_month(self) -> int:
        return int(self.starts[0].astype(np.int64)) % 12 + 1

    @cached_property
    def month_edges(self) -> Array:
        """The column at which each month starts, and then the number of columns."""
        return _month_edges(self.starts[0], self.is_by_day)

    @cached_property
    def is_flow(self) -> bool:
        """Whether next to nothing is negative, as much of a temperature or an anomaly is."""
        if self.can_be_negative:
            return False
        known = self.parts[~np.isnan(self.parts)]
        are_small = -known.clip(max=0).sum() <= _STRAY_NEGATIVES * known.sum()
        return bool(are_small or np.mean(known < 0) <= _STRAY_PARTS)

    @property
    def seen(self) -> Array:
        """The columns that count, and that this year has a value for."""
        return self.counted & ~np.isnan(self.parts[-1])

    @property
    def to_come(self) -> Array:
        """The columns that count, and that are still to be forecast."""
        return self.counted & np.isnan(self.parts[-1])

    @property
    def months_to_wait(self) -> float:
        """Until the first part that counts; 0 once the year or its season has begun."""
        return max(float(self.months_at(int(self.counted.argmax())) - self.months_at(self.elapsed)), 0.0)

    def months_at(self, part: int | Array) -> Array:
        """How many months of a row lie before this column."""
        return cast(Array, np.interp(part, self.month_edges, np.arange(13)))

    def by_month(self, parts: Array) -> Array:
        """Any rows of parts, added up to months."""
        return np.add.reduceat(parts, self.month_edges[:-1], axis=-1)

    def whole_months(self) -> Array:
        """The parts by month, with NaN for one that is not over. The odd missing day is like its month."""
        days = np.diff(self.month_edges)
        known = self.by_month((~np.isnan(self.parts)).astype(int)) / days
        months = self.by_month(np.nan_to_num(self.parts)) / np.where(known >= _RECORDED, known, np.nan)
        months[-1, self.month_edges[1:] > self.elapsed] = np.nan
        return months

    def latest_months(self, count: int) -> list[Array]:
        """Give every year's parts in each of the ``count`` months before today's date, earliest first."""
        width = self.parts.shape[1]
        edges = self.month_edges
        with_year_before = np.hstack([np.vstack([np.full(width, np.nan), self.parts[:-1]]), self.parts])
        month = int(np.searchsorted(edges, self.elapsed, "right")) - 1
        starts = np.append(edges[:-1], width + edges)[12 + month - count : 14 + month]
        same_day = np.minimum(starts[:-1] + self.elapsed - edges[month], starts[1:] - 1)
        return [with_year_before[:, start:end] for start, end in pairwise(same_day)]

    def until(self, row: int, elapsed: int) -> "YearTable":
        """The table as it was in an earlier year, when so many of its parts had gone by."""
        parts = self.parts[: row + 1].copy()
        parts[-1, elapsed:] = np.nan
        year = self.year - (len(self.parts) - len(parts))
        rows = slice(row + 1)
        return replace(
            self, parts=parts, shares=self.shares[rows], starts=self.starts[rows], elapsed=elapsed, year=year
        )

    def in_year(self, year: int, elapsed: int) -> "YearTable":
        """The same, for a year by its name."""
        return self.until(len(self.parts) - 1 + year - self.year, elapsed)

    def name_of(self, part: int) -> str:
        """Name a part, as "April", or "5 May" for a day."""
        if not self.is_by_day:
            return MONTHS[(self.first_month - 1 + part) % 12].title()
        day = pd.Timestamp(2001, self.first_month, 1) + pd.Timedelta(days=int(part))
        return f"{day.day} {MONTHS[day.month - 1].title()}"

    def name_of_period(self, first: int, last: int) -> str:
        """Name a run of parts, as "October to April"."""
        return " to ".join(dict.fromkeys([self.name_of(first), self.name_of(last)]))


def filled(parts: Array, is_flow: bool) -> Array:
    """Make a row's few unknown parts as wet, for their dates, as its known ones. With more, it is NaN."""
    known = ~np.isnan(parts)
    recorded = np.where(known, parts, 0.0)
    usual = recorded.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    if is_flow and usual.sum() > 0:
        share = known @ usual / usual.sum()
        wetness = recorded.sum(axis=1) / (np.maximum(share, _KNOWN_SHARE) * usual.sum())
    else:
        share = known.mean(axis=1)
        wetness = np.ones(len(parts))
    return np.where(share[:, None] >= _KNOWN_SHARE, np.where(known, parts, np.outer(wetness, usual)), np.nan)


def totals(parts: Array, is_flow: bool) -> Array:
    """Each row's sum, once it is `filled`."""
    return filled(parts, is_flow).sum(axis=1)


def year_table(calendar: Calendar) -> YearTable:
    """Lay the years out by day if every day has a value of its own, and otherwise by month."""
    rule = calendar.rule
    if rule.aggregate not in ("mean", "sum"):
        raise InputError(f"a year's {rule.aggregate}imum does not add up from its months")
    if not calendar.is_by_month:
        raise InputError("the readings are more than a month apart")
    by_day = calendar.is_by_day
    first, last = rule.year_of(calendar.when[[0, -1]]).tolist()
    years = np.arange(first, last + 2)  # a year further, in case the last is over
    starts = rule.start_of(years)
    values, seconds = _days_or_months(calendar, starts, by_day)
    counted = _counted(calendar, values, starts[0], by_day)

    # The rows end with the last month that counts. What follows it belongs to the next year's past.
    columns = _month_edges(starts[0], by_day)
    idle = 12 - int(np.searchsorted(columns, np.flatnonzero(counted)[-1], "right"))
    if idle:
        counted = np.roll(counted, columns[12] - columns[12 - idle])
        starts = starts - idle * ONE_MONTH
        values, seconds = _days_or_months(calendar, starts, by_day)

    known = np.flatnonzero(~np.isnan(values))
    row, elapsed = divmod(int(known[-1]) + 1, values.shape[1])
    if not counted[elapsed:].any():
        row = row + 1
        elapsed = 0
    shares = seconds / seconds[:, counted].sum(axis=1, keepdims=True)
    is_mean = rule.aggregate == "mean"
    parts = values * shares if is_mean else values
    is_signed = calendar.description.can_be_negative
    return YearTable(parts, shares, counted, starts, 0, int(years[-1]), is_mean, is_signed).until(
        row, elapsed
    )


def _month_edges(start: np.datetime64, by_day: bool) -> Array:
    if not by_day:
        return np.arange(13)
    return np.append(0, np.cumsum(seconds_between(start + np.arange(13) * ONE_MONTH, 365) // DAY))


def _days_or_months(calendar: Calendar, starts: Array, by_day: bool) -> tuple[Array, Array]:
    """Each part's value and its length in seconds, a row for each year that starts in these months."""
    edges = np.arange(starts[0], starts[-1] + 13 * ONE_MONTH, ONE_MONTH)
    if by_day:  # 29 February joins the 28th, so that every row is as long
        edges = np.arange(edges[0], edges[-1] + ONE_DAY, ONE_DAY)
        edges = edges[~is_leap_day(edges)]
    periods = calendar.periods(edges)
    values = periods.with_at_least(1.0 if calendar.rule.aggregate == "sum" else _RECORDED)
    if not by_day:  # a month that is not over is left to the forecast
        values[edges[1:] > calendar.end] = np.nan
    # The 31st has no length in a calendar of 360 days. It is known once the 30th is.
    empty = np.flatnonzero(periods.seconds == 0)
    values[empty] = 0 * values[empty - 1]
    if np.isnan(values).all():
        raise InputError("no day or month has enough readings")
    return values.reshape(len(starts), -1), periods.seconds.reshape(len(starts), -1)


def _counted(calendar: Calendar, values: Array, start: np.datetime64, by_day: bool) -> Array:
    """The columns that the record's years are made of: those in the season, and usually measured."""
    in_season = np.arange(values.shape[1]) >= _month_edges(start, by_day)[12 - calendar.rule.months]
    recorded = ~np.isnan(values[:-1][calendar.years.notna()])
    # A gauge that is shut each winter has years that are only of the other months.
    measured = recorded.sum(axis=0) > len(recorded) / 2
    is_seasonal = np.mean(measured[in_season]) < _ALL_YEAR
    return in_season & measured if is_seasonal and (in_season & measured).any() else in_season
