"""The one rule of when a predictor's value is known.

A state, such as snow water or a running total, is known on its date. An amount, such as a month's rain, is
known on the last day of its period. Where it is unclear which of the two a predictor is, the later day holds.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple, cast

import numpy as np

from ..._types import Array
from ...dates.steps import ONE_DAY, ONE_MONTH
from ..description import Description
from ..readings import Readings
from ..spans import commonest, dated_by_their_starts, spans_of

Kind = Literal["state", "amount"]
KINDS = ("state", "amount")

_YEARLY = 200  # days between readings
_DAILY = 3  # days between readings: a gauge may pass over weekends, or list only the days with rain
_FIRST_DAYS = (1, 6, 11, 14, 15, 16, 17, 21, 26)  # of the month, by which its parts and its middle are dated
_NEARLY_ALL = 0.9
_EVEN = 0.7  # of the waits, that are equal at an even step with gaps
YEAR_STARTS = (1, 10)  # the usual months
_READ_ON_ITS_DATE = (
    "each value is taken as read on its date. If it is a month's total or mean, date it by the month's end"
)
_OF_A_YEAR = "each amount is taken as that of the 12 months from its date. Date a shorter period by its end"


class ForecastDay(NamedTuple):
    """The day of a forecast. In its morning, the day's states have been read but its amounts are to come."""

    date: np.datetime64
    is_morning: bool = False

    def years_later(self, years: int) -> "ForecastDay":
        return self._replace(date=cast(np.datetime64, months_later(self.date, 12 * years)))


@dataclass(frozen=True, eq=False)
class Timeline:
    """A dated predictor's values in order of time, with no gaps among them.

    Attributes
    ----------
    dates, known
        The day by which each value is dated, and the day on which it is known.
    seconds
        The time that each amount stands for. None for a state.
    may_be_state
        It is taken as an amount only because nothing says, and that is the later day.
    is_by_row
        It came as one value or one row a year.
    guesses
        What was assumed of its values, and the user should be told.
    """

    values: Array
    dates: Array
    known: Array
    seconds: Array | None = None
    may_be_state: bool = False
    is_by_row: bool = False
    guesses: tuple[str, ...] = ()

    @property
    def is_in_doubt(self) -> bool:
        """Whether its values may have been known sooner."""
        return self.may_be_state and bool((self.known > self.dates).any())

    def count_on(self, day: ForecastDay) -> int:
        """How many of the values are known on this day."""
        last = day.date - ONE_DAY if day.is_morning and self.seconds is not None else day.date
        return int(np.searchsorted(self.known, last, "right"))

    def withheld_on(self, day: ForecastDay) -> np.datetime64 | None:
        """The date of a value that would be known on this day, if the predictor were called a state."""
        dated = int(np.searchsorted(self.dates, day.date, "right"))
        return self.dates[dated - 1] if self.is_in_doubt and dated > self.count_on(day) else None

    @cached_property
    def running_sums(self) -> Array:
        """Two rows, which start at 0: the amounts weighed by their times, and those times."""
        assert self.seconds is not None
        return np.pad(np.cumsum([self.values * self.seconds, self.seconds], axis=1), ((0, 0), (1, 0)))


def timeline_of(readings: Readings, kind: Kind | None) -> Timeline:
    """Say when each of some dated readings is known. They are in order, with no gaps and no repeats."""
    assert readings.when is not None
    own = readings.description
    blank = _of_instants(
        readings.when.astype("datetime64[s]").tobytes(), kind, _is_an_amount(own), own.days_a_year
    )
    return replace(blank, values=readings.values)


@lru_cache(maxsize=1)  # a table's columns mostly share their dates
def _of_instants(instants: bytes, kind: Kind | None, is_an_amount: bool, days_a_year: int | None) -> Timeline:
    when = np.frombuffer(instants, "datetime64[s]")
    values = np.zeros(len(when))
    dates = when.astype("datetime64[D]")
    is_yearly = are_yearly(dates)
    if kind == "state" or (kind is None and not is_yearly and _are_surveys(dates)):
        return Timeline(values, dates, dates, is_by_row=is_yearly)
    if is_yearly:
        return _yearly_amounts(values, dates) if kind or is_an_amount else _yearly_states(values, dates)
    starts = dated_by_their_starts(when)
    spans = spans_of(when if starts is None else starts, days_a_year)
    known = (spans.ends - np.timedelta64(1, "s")).astype("datetime64[D]")
    may_be_state = kind is None and not is_an_amount
    known = np.maximum.accumulate(known)
    return Timeline(values, np.minimum(dates, known), known, spans.seconds.astype(float), may_be_state)


def _yearly_states(values: Array, dates: Array) -> Timeline:
    """One reading a year is most likely a survey. But the 1st may be no more than the name of its month."""
    may_name_months = _ends_a_month(dates - ONE_DAY).all()
    return Timeline(
        values, dates, dates, is_by_row=True, guesses=(_READ_ON_ITS_DATE,) if may_name_months else ()
    )


def _yearly_amounts(values: Array, dates: Array) -> Timeline:
    """Nothing says how long their period is, so it may be the year that starts on their date."""
    are_ends = _ends_a_month(dates)
    known = np.where(are_ends, dates, months_later(dates, 12) - ONE_DAY)
    timeline = of_amounts(values, dates, months_later(known + ONE_DAY, -12), known)
    starts_years = dates[-1].astype("datetime64[M]").astype(np.int64) % 12 + 1 in YEAR_STARTS
    return timeline if are_ends.all() or starts_years else replace(timeline, guesses=(_OF_A_YEAR,))


def of_amounts(
    values: Array, dates: Array, first: Array, last: Array, may_be_state: bool = False
) -> Timeline:
    """Amounts from a table by year, whose periods run from these ``first`` days to these ``last`` ones."""
    seconds = (last + ONE_DAY - first) / np.timedelta64(1, "s")
    return Timeline(values, dates, last, seconds, may_be_state, is_by_row=True)


def months_later(days: Array | np.datetime64, months: Array | int) -> Array:
    """The same day of another month, or that month's last day if it is shorter."""
    month = days.astype("datetime64[M]")
    later = month + months * ONE_MONTH
    return np.minimum(later + (days - month), later + ONE_MONTH - ONE_DAY)


def are_yearly(dates: Array) -> bool:
    waits = np.diff(dates).astype(np.int64)
    return bool(np.count_nonzero(waits > _YEARLY) >= _NEARLY_ALL * len(waits))


def _are_surveys(dates: Array) -> bool:
    """Whether the dates keep to no step and to no day of the month, as visits to a snow course do."""
    waits = np.diff(dates).astype(np.int64)
    if np.median(waits) <= _DAILY or np.mean(waits == commonest(waits)) >= _EVEN:
        return False
    days = (dates - dates.astype("datetime64[M]")).astype(np.int64) + 1
    are_labels = np.isin(days, _FIRST_DAYS) | _ends_a_month(dates)
    return bool(max(are_labels.mean(), np.mean(days == commonest(days))) < _NEARLY_ALL)


def _is_an_amount(description: Description) -> bool:
    """Whether it is known to be a mean, a total or a rate, such as a flow in m3/s."""
    unit = description.known_unit
    return description.kind is not None or (unit is not None and unit.per is not None)


def _ends_a_month(dates: Array) -> Array:
    return (dates + ONE_DAY).astype("datetime64[M]") > dates.astype("datetime64[M]")
