"""The one calendar of a dated record. Its years, months and days all take their values from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._errors import InputError
from .._options import option
from .._types import Array
from ..dates.steps import ONE_MONTH
from ..dates.summer_time import DAY
from .description import Description
from .model_calendars import seconds_between
from .spans import Spans
from .year_rule import USUAL_DAYS, Season, YearRule

_LONGEST_MONTH = 31 * DAY
_ROUNDING = 1e-9


class Periods(NamedTuple):
    """Consecutive periods: each one's value, the share of it that was recorded, and its length in seconds."""

    values: Array
    recorded: Array
    seconds: Array

    def with_at_least(self, share: float) -> Array:
        """The values, with NaN where less than this share was recorded."""
        return np.where((self.recorded > 0) & (self.recorded >= share - _ROUNDING), self.values, np.nan)


@dataclass(frozen=True, eq=False)
class Calendar:
    """Readings in order of time, the time that each stands for, and the rule that makes years of them.

    A reading counts in the day, month and year of its date.
    """

    values: Array
    when: Array
    spans: Spans
    rule: YearRule
    description: Description  # of the readings

    def periods(self, edges: Array) -> Periods:
        """The periods between these days or months. A mean weighs each reading by its time."""
        values, when, seconds = self._recorded
        lengths = seconds_between(edges, self.spans.days_a_year)
        places = np.searchsorted(when, edges.astype("datetime64[s]"))
        has_readings = np.diff(places) > 0

        def over_periods(reduce: np.ufunc, each: Array) -> Array:
            reduced = np.full(len(lengths), np.nan)
            reduced[has_readings] = reduce.reduceat(each[: places[-1]], places[:-1][has_readings])
            return reduced

        covered = over_periods(np.add, seconds)
        if self.rule.aggregate == "mean":
            combined = over_periods(np.add, values * self._weights) / over_periods(np.add, self._weights)
        else:
            reduce = {"sum": np.add, "min": np.minimum, "max": np.maximum}[self.rule.aggregate]
            combined = over_periods(reduce, values)
        # A year has only 52 whole weeks, and lacks nothing if it has those.
        needed = lengths - lengths % self.spans.slack if self.spans.slack else lengths
        return Periods(combined, np.nan_to_num(covered) / np.maximum(needed, 1), lengths)

    @cached_property
    def years(self) -> pd.Series:
        """Each year's value, with NaN where too little of it was recorded."""
        first = int(self.rule.year_of(self.when[0]))
        values = self._years.with_at_least(self.rule.least_share)
        return pd.Series(values, pd.RangeIndex(first, first + len(values), name="year"))

    def so_far(self, year: int) -> float:
        """A year's value from as much of it as was recorded; NaN if none was."""
        return float(pd.Series(self._years.values, self.years.index).get(year, np.nan))

    @cached_property
    def _years(self) -> Periods:
        first, last = self.rule.year_of(self.when[[0, -1]]).tolist()
        ends = self.rule.start_of(np.arange(first, last + 1) + 1)
        self._check_season()
        # Between each season and the next lies a period that does not count.
        edges = np.column_stack([ends - self.rule.months * ONE_MONTH, ends]).ravel()
        return Periods(*(each[::2] for each in self.periods(edges)))

    @property
    def end(self) -> np.datetime64:
        """The instant up to which the record has values."""
        return self.spans.ends[~np.isnan(self.values)].max()

    @property
    def is_by_day(self) -> bool:
        """Whether each day has a value of its own."""
        return bool(self.spans.seconds.max() < 2 * DAY)

    @property
    def is_by_month(self) -> bool:
        """Whether each month has a value of its own."""
        return bool(self.spans.seconds.max() <= _LONGEST_MONTH)

    @property
    def months_measured(self) -> Season | None:
        """The months in which a seasonal gauge runs; None for a gauge that runs all year."""
        months = np.unique(self._recorded[1].astype("datetime64[M]")).astype(np.int64) % 12
        counts = np.bincount(months, minlength=12)
        usual = counts > counts.max() / 2
        starts, ends = (np.flatnonzero(usual & ~np.roll(usual, side)) + 1 for side in (1, -1))
        return Season(int(starts[0]), int(ends[0])) if len(starts) == 1 and counts.max() > 1 else None

    @property
    def days_measured(self) -> float | None:
        """The days of a year, or of its season, on which the gauge usually runs. None if it runs on all.

        Days that are missing here and there do not count against it, but only a time for which it is shut.
        """
        has_value = ~np.isnan(self.years.to_numpy())
        is_complete = self._years.recorded[has_value] >= 1 - _ROUNDING
        if not has_value.any() or is_complete.mean() > 0.5 or not self.is_by_month:
            return None
        edges = self.rule.start_of(self.years.index[0]) + np.arange(12 * len(has_value) + 1) * ONE_MONTH
        recorded = self.periods(edges).recorded.reshape(-1, 12)[has_value]
        usual = np.median(recorded, axis=0)
        is_shut = usual == 0
        # It may open and shut in the middle of a month.
        is_edge = np.roll(is_shut, 1) | np.roll(is_shut, -1)
        shares = np.where(is_shut | is_edge, usual / max(usual.max(), _ROUNDING), 1.0)[-self.rule.months :]
        days = np.roll(USUAL_DAYS, 1 - self.rule.first_month)[-self.rule.months :]
        return float(shares @ days) if 0 < shares.sum() < len(shares) - _ROUNDING else None

    def at(self, rows: Array) -> "Calendar":
        """Keep only these readings."""
        spans = self.spans._replace(seconds=self.spans.seconds[rows], ends=self.spans.ends[rows])
        return replace(self, values=self.values[rows], when=self.when[rows], spans=spans)

    @cached_property
    def _recorded(self) -> tuple[Array, Array, Array]:
        """The values, dates and seconds of the readings that are not gaps."""
        seen = ~np.isnan(self.values)
        return self.values[seen], self.when[seen], self.spans.seconds[seen].astype(float)

    @cached_property
    def _weights(self) -> Array:
        """They are exactly 1 at one even step, so that the mean is the plain one."""
        seconds = self._recorded[2]
        return seconds / seconds.min(initial=np.inf)

    def _check_season(self) -> None:
        season = self.rule.season
        if season is None or self.is_by_month:
            return
        month_after = set((self.spans.ends.astype("datetime64[M]").astype(np.int64) % 12 + 1).tolist())
        if not {season.first, season.last % 12 + 1} <= month_after:
            raise InputError(
                f"{' and '.join(self.spans.steps)} values do not add up to {season}; "
                f"give a {option('season')} that they fill"
            )
