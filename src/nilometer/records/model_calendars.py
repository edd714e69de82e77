"""Climate models' calendars, in which every year is as long."""

import numpy as np

from .._types import Array
from ..dates.steps import ONE_DAY, ONE_MONTH, ONE_SECOND
from ..dates.summer_time import DAY

DAYS_A_YEAR = {"360_day": 360, "noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366}
_DAYS_A_MONTH = {
    360: np.full(12, 30),
    365: np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]),
    366: np.array([31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]),
}


def seconds_between(edges: Array, days_a_year: int | None) -> Array:
    """The lengths of the periods between these days or months, in the real calendar or in a model's."""
    days = edges.astype("datetime64[D]")
    if days_a_year is None:
        return DAY * np.diff(days).astype(np.int64)
    months = days.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    lengths = _DAYS_A_MONTH[days_a_year]
    into_month = np.minimum((days - months).astype(np.int64), lengths[month])
    return DAY * np.diff(days_a_year * year + (lengths.cumsum() - lengths)[month] + into_month)


def real_instants(dates: Array) -> Array:
    """cftime's dates as real ones. Each keeps its month, and so its year and its water year.

    A day that does not exist, such as 30 February, stands on the month's last, a second later for each day.
    """
    months = np.array([12 * (date.year - 1970) + date.month - 1 for date in dates]).astype("datetime64[M]")
    if len(np.unique(months)) == len(months):
        return months.astype("datetime64[s]")
    days = np.array([date.day for date in dates])
    lengths = ((months + ONE_MONTH).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(np.int64)
    clocks = np.array([3600 * date.hour + 60 * date.minute for date in dates])
    seconds = DAY * (np.minimum(days, lengths) - 1) + clocks + np.maximum(days - lengths, 0)
    return months.astype("datetime64[s]") + seconds * ONE_SECOND


def on_real_days(instants: Array) -> Array:
    """Which of `real_instants` are of days that exist."""
    return instants.astype(np.int64) % 60 == 0


def has_no_leap_days(when: Array) -> bool:
    """Whether these days run from 28 February to 1 March in every leap year, as in a model's CSV."""
    waits = np.diff(when).astype(np.int64)
    if np.count_nonzero(waits == DAY) <= len(waits) / 2:
        return False
    days = when.astype("datetime64[D]")
    skipped = is_leap_day(days[:-1][waits == 2 * DAY] + ONE_DAY)
    return bool(skipped.sum() > 1 and not is_leap_day(days).any())


def is_leap_day(days: Array) -> Array:
    months = days.astype("datetime64[M]")
    return (months.astype(np.int64) % 12 == 1) & ((days - months).astype(np.int64) == 28)
