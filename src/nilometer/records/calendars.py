"""Calendars that are not the real one: climate models', and tables that give every month 31 days."""

from typing import Any

import numpy as np

from .._types import Array
from .seasons import DAY, is_in_months, is_leap_day

DAYS_A_YEAR = {"360_day": 360, "noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366}


def real_instants(dates: Any) -> Array:
    """For cftime's dates. Each keeps its month, and so its year and its water year.

    A day that does not exist, such as 30 February, stands on the month's last, a second later for each day.
    """
    months = np.array([12 * (date.year - 1970) + date.month - 1 for date in dates]).astype("datetime64[M]")
    if len(np.unique(months)) == len(months):
        return months.astype("datetime64[s]")
    days = np.array([date.day for date in dates])
    lengths = ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(np.int64)
    clocks = np.array([3600 * date.hour + 60 * date.minute for date in dates])
    seconds = DAY * (np.minimum(days, lengths) - 1) + clocks + np.maximum(days - lengths, 0)
    return months.astype("datetime64[s]") + seconds


def padded_days(months: Array) -> tuple[Array, Array]:
    """31 days from the start of each month, a row a month; and which of them lie within it."""
    dates = months.astype("datetime64[D]")[:, None] + np.arange(31)
    return dates, dates.astype("datetime64[M]") == months[:, None]


def on_real_days(instants: Array) -> Array:
    """Which of `real_instants` are of days that exist."""
    return instants.astype(np.int64) % 60 == 0


def days_without_leap(when: Array, step: np.timedelta64) -> int | None:
    """365 for days that run from 28 February to 1 March in every leap year, as in a model's CSV."""
    if is_in_months(step) or step != np.timedelta64(DAY, "s"):
        return None
    days = when.astype("datetime64[D]")
    skipped = is_leap_day(days[:-1] + 1) & (np.diff(days) == np.timedelta64(2, "D"))
    return 365 if skipped.sum() > 1 and not is_leap_day(days).any() else None
