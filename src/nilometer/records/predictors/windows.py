"""A dated predictor's latest value, and what it showed on the same date in earlier years."""

import numpy as np

from ..._types import Array
from ...dates.steps import ONE_DAY
from ...dates.summer_time import DAY
from .timing import ForecastDay, Timeline, months_later

# An amount is averaged over each of these periods. A state has its latest value in them all.
WINDOWS = ("its latest value", "the last month", "the last 3 months", "the last 6 months")
_MONTHS_BACK = np.array([0, 0, 1, 3, 6])  # to the windows' end, and then to the start of each
_DAYS_BACK = np.array([0, 3, 0, 0, 0]) * ONE_DAY
_RECORDED = 0.7  # of the time that a window usually has values for, for it to have a mean
_SAME_SURVEY = 14 * ONE_DAY  # so that one of 28 March is set beside one of 4 April, and none of 1 March
_NEXT_SURVEY = 45 * ONE_DAY
_USUALLY = 0.8  # of the earlier years


def in_windows(own: Timeline, count: int, years_back: Array) -> Array:
    """Give values by year and window, from the first ``count`` readings alone. The windows end with those."""
    if own.seconds is None:
        return _nearest(own, count, months_later(own.known[count - 1], -12 * years_back))[:, None]
    end = own.known[count - 1] + ONE_DAY
    edges = months_later(end, -12 * years_back[:, None] - _MONTHS_BACK) - _DAYS_BACK
    sums = own.running_sums[:, np.searchsorted(own.known[:count], edges)]
    totals, recorded = sums[..., :1] - sums[..., 1:]
    # A gauge that is read only in winter has its windows all the same.
    usual = np.median(recorded[recorded[:, -1] > 0], axis=0)
    means = totals / np.where((recorded > 0) & (recorded >= _RECORDED * usual), recorded, np.nan)
    has_days = own.seconds[count - 1] <= DAY
    means[:, 0] = np.where(has_days & ~np.isnan(means[:, 0]), means[:, 0], means[:, 1])
    return means


def is_extra_survey(own: Timeline, count: int, years_back: Array) -> bool:
    """Whether most years have no state on the latest one's date, though they have the one before."""
    if own.seconds is not None or count < 2 or own.known[count - 1] - own.known[count - 2] > _NEXT_SURVEY:
        return False
    latest, before = (np.isfinite(in_windows(own, each, years_back)).sum() for each in (count, count - 1))
    return bool(latest < before / 2)


def has_stopped(own: Timeline, count: int, day: ForecastDay) -> bool:
    """Whether nearly all earlier years had a later value by this day than this year has."""
    last = own.known[count - 1]
    if last + _SAME_SURVEY >= day.date:
        return False
    if last < day.years_later(-1).date:
        return True
    months = -12 * np.arange(1, (last - own.known[0]) // (365 * ONE_DAY) + 1)
    since, until = (
        np.searchsorted(own.known, months_later(edge, months), "right")
        for edge in (last + _SAME_SURVEY, day.date)
    )
    return bool(np.count_nonzero(until > since) >= _USUALLY * len(months))


def _nearest(own: Timeline, count: int, dates: Array) -> Array:
    """The reading nearest to each date, or NaN if none is near. Of one day's readings, the last counts."""
    known = own.known[:count]
    after = np.searchsorted(known, dates, "right")
    before = np.maximum(after - 1, 0)
    after = np.minimum(after, count - 1)
    nearest = np.where(np.abs(known[after] - dates) < np.abs(known[before] - dates), after, before)
    return np.where(np.abs(known[nearest] - dates) <= _SAME_SURVEY, own.values[nearest], np.nan)
