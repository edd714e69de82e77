"""Predictors of the first year of a forecast, such as snow and rain, as they were known on its day."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import _limits
from .._errors import InputError, check_count
from .._options import option
from .._types import Array
from ..dates.steps import ONE_DAY, ONE_MONTH
from .annual import untrimmed
from .calendar import Calendar
from .readings import Readings
from .year_rule import YearRule

# A dated predictor is averaged over each of these periods before the forecast.
WINDOWS = ("its latest value", "the last month", "the last 3 months", "the last 6 months")
_MONTHS_BACK = np.array([6, 3, 1, 0, 0])
_DAYS_BACK = np.array([0, 0, 0, 3, 0])
_RECORDED = 0.7  # of a window, for it to have a mean
_NOTABLY_LATER = np.timedelta64(7, "D")
_STALE = np.timedelta64(62, "D")  # a monthly index may be published two months late


class Known(NamedTuple):
    """What the predictors showed in each of some ``years``: by year, predictor and window; NaN if unknown.

    A predictor by year has the same value in every window.
    """

    names: list[str]
    years: Array
    values: Array
    is_dated: Array  # by predictor


@dataclass(frozen=True, eq=False)
class Predictors:
    """Each one is a Series by year, or a calendar. ``rule`` is that of the record that they predict."""

    by_name: dict[str, pd.Series | Calendar]
    rule: YearRule

    @classmethod
    def of(cls, readings: Mapping[str, Readings], rule: YearRule) -> "Predictors":
        check_count(len(readings), "the number of predictors", _limits.PREDICTORS)
        by_name = {}
        for name, own in readings.items():
            try:
                by_name[name] = _checked(own, rule.first_month, rule.as_of)
            except InputError as error:
                raise InputError(f"the predictor {name}: {error}") from None
        return cls(by_name, rule)

    def day_of_forecast(self, year: int, flow: Calendar | None) -> np.datetime64:
        """The first day of this year's forecast that nothing is known of.

        It follows ``as_of``, or else the flow's last day. If the flow has nothing of the year yet, and the
        predictors stop within it, it follows their last day.
        """
        start, end = self.rule.start_of([year, year + 1]).astype("datetime64[D]")
        if self.rule.as_of is not None:
            return min(self.rule.as_of + ONE_DAY, end)
        day = start if flow is None else flow.end.astype("datetime64[D]")
        ends = [own.end.astype("datetime64[D]") for own in self.by_name.values() if isinstance(own, Calendar)]
        return max(day, *ends) if ends and day <= start and max(ends) < end else day

    def notes_on(self, day: np.datetime64) -> list[str]:
        """A user who gave no day may not know that later values went unused."""
        ends = [own.end for own in self.by_name.values() if isinstance(own, Calendar)]
        if self.rule.as_of is not None or not ends or max(ends) <= day + _NOTABLY_LATER:
            return []
        advice = f"{option('as_of')} sets another day"
        return [f"the predictors are read up to {day - ONE_DAY}, where the record ends; {advice}"]

    def known_on(self, day: np.datetime64, years: Array, year: int) -> Known:
        """Read the predictors in each of these years, on the date that this day is of that ``year``."""
        values = np.full((len(years), len(self.by_name), len(WINDOWS)), np.nan)
        for j, own in enumerate(self.by_name.values()):
            if isinstance(own, Calendar):
                values[:, j] = _in_windows(own, day, years - year)
            else:
                values[:, j] = own.reindex(years).to_numpy()[:, None]
        is_dated = np.array([isinstance(own, Calendar) for own in self.by_name.values()])
        return Known(list(self.by_name), years, values, is_dated)


def _checked(readings: Readings, first_month: int, as_of: np.datetime64 | None) -> pd.Series | Calendar:
    if readings.when is None:
        raise InputError("it has no years or dates, and predictors are never matched by position")
    if as_of is not None and readings.when.dtype.kind == "M":
        readings = readings.at(readings.when < as_of + ONE_DAY)
    if np.isnan(readings.values).all():
        return pd.Series(dtype=float)
    rule = YearRule(year_start=first_month, trusts_values=readings.are_real)
    regular = untrimmed(replace(readings, year_start=None), rule, from_file=False)
    return regular.series if regular.calendar is None else regular.calendar


def _in_windows(calendar: Calendar, day: np.datetime64, years_ahead: Array) -> Array:
    """Give means by year and window. They end with the last value before that day, if that is recent."""
    ends = calendar.spans.ends[~np.isnan(calendar.values)]
    recent = ends[(day - _STALE <= ends) & (ends <= day)]
    last = recent.max().astype("datetime64[D]") if len(recent) else day
    if not len(recent) and not calendar.is_by_day:
        last = day.astype("datetime64[M]").astype("datetime64[D]")
    month = last.astype("datetime64[M]")
    months = month + (12 * years_ahead[:, None] - _MONTHS_BACK) * ONE_MONTH
    edges = months + (last - month) - _DAYS_BACK * ONE_DAY
    if not calendar.is_by_day:  # its latest value is then its last month's
        edges[:, -2] = edges[:, -1]
    periods = calendar.periods(edges.ravel())

    def added_up(each: Array) -> Array:
        """Add from the latest period back. What lies between one year's periods and the next is dropped."""
        return np.append(each, 0).reshape(edges.shape)[:, -2::-1].cumsum(axis=1)

    recorded = periods.recorded * periods.seconds
    with np.errstate(invalid="ignore"):
        means = added_up(np.nan_to_num(periods.values) * recorded) / added_up(recorded)
    means[added_up(recorded) < _RECORDED * added_up(periods.seconds)] = np.nan
    means[:, 0] = np.where(np.isnan(means[:, 0]), means[:, 1], means[:, 0])
    return means
