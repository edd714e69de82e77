"""A record's predictors, the day of its forecast, and what they showed on that day."""

from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from ..._options import command_options, option
from ..._types import Array
from ...dates.months import day_in_words
from ...dates.steps import ONE_DAY, ONE_MONTH
from ..calendar import Calendar
from ..year_rule import YearRule
from .timing import ForecastDay, Kind, Timeline, months_later
from .windows import WINDOWS, has_stopped, in_windows, is_extra_survey

UNNAMED = "the predictor"
_STALE = 62 * ONE_DAY  # a monthly index may be published two months late


class Known(NamedTuple):
    """What the predictors showed on one day, and on the same date in earlier years.

    Attributes
    ----------
    values
        By year, predictor and window; NaN if unknown. The last year is the one to forecast.
    has_windows
        By predictor. A state, or a predictor by year, has the same value in every window.
    may_be_states
        Whether any that has windows may be a state, whose latest value would say most.
    latest, since
        The date of each dated predictor's latest value, and the day from which that was known.
    stopped
        Those that usually have a later value by now.
    left_out
        Why any has no value to give.
    passed_over
        The date of any extra survey that earlier years have nothing to set beside.
    """

    day: ForecastDay
    names: list[str]
    values: Array
    has_windows: Array
    may_be_states: bool
    latest: dict[str, np.datetime64]
    since: dict[str, np.datetime64]
    stopped: list[str]
    left_out: dict[str, str]
    passed_over: dict[str, np.datetime64]


@dataclass(frozen=True, eq=False)
class Predictors:
    """Each one is dated, or is a Series by year. ``rule`` is that of the record that they predict.

    A row by year has no day of its own: the user gives it as known on the day of that year's forecast.
    """

    by_name: dict[str, pd.Series | Timeline]
    rule: YearRule

    @property
    def dated(self) -> dict[str, Timeline]:
        return {name: own for name, own in self.by_name.items() if isinstance(own, Timeline)}

    @property
    def undated(self) -> list[str]:
        return [name for name, own in self.by_name.items() if isinstance(own, pd.Series) and len(own)]

    @property
    def first_year(self) -> int | None:
        """The first year for which any has a value."""
        dated = [self.rule.year_of(own.known[0]) for own in self.dated.values()]
        undated = [own.first_valid_index() for own in self.by_name.values() if isinstance(own, pd.Series)]
        return min((int(year) for year in dated + undated if year is not None), default=None)

    def without_undated(self) -> "Predictors":
        return replace(self, by_name=dict(self.dated))

    def year_of_forecast(self, following: int) -> int:
        """The year that follows an annual record, or a later one if ``as_of`` lies in that."""
        if self.rule.as_of is None or not self.dated:
            return following
        return max(following, int(self.rule.year_of(self.rule.as_of)))

    def day_of_forecast(self, year: int, flow: Calendar | None) -> ForecastDay:
        """This is ``as_of``, or else the last day of the record and its predictors.

        Predictors that run on far past the record do not move the day, since the record was probably cut.
        """
        first, last = self._first_and_last_day(year)
        if self.rule.as_of is not None:
            return ForecastDay(min(self.rule.as_of, last))
        recorded = (first if flow is None else flow.end.astype("datetime64[D]")) - ONE_DAY
        too_late = last if recorded < first else months_later(recorded + ONE_DAY, 1) - ONE_DAY
        if (latest := self._last_day(recorded)) < too_late:
            return ForecastDay(latest)
        return self._usual_day(year) if flow is None else ForecastDay(recorded)

    def day_of_backtest(self, year: int, flow: Calendar | None) -> ForecastDay:
        """The day in this year, which follows the record, on whose date each earlier year is forecast."""
        first, _ = self._first_and_last_day(year)
        if flow is not None:  # the other forecasters know nothing of the year's own months
            return ForecastDay(first, is_morning=True)
        day = self.day_of_forecast(year, None)
        return (
            day
            if day.date >= first or self.rule.as_of is not None
            else self._usual_day(year - 1).years_later(1)
        )

    def known_on(self, day: ForecastDay, years: Array) -> Known:
        """Read the predictors on this day, for the last of these years, and on its date in the others."""
        values = np.full((len(years), len(self.by_name), len(WINDOWS)), np.nan)
        has_windows = [isinstance(own, Timeline) and own.seconds is not None for own in self.by_name.values()]
        may_be_states = any(own.may_be_state for own in self.dated.values())
        known = Known(
            day, list(self.by_name), values, np.array(has_windows), may_be_states, {}, {}, [], {}, {}
        )
        for j, (name, own) in enumerate(self.by_name.items()):
            if isinstance(own, pd.Series):
                values[:, j] = own.reindex(years).to_numpy()[:, None]
            elif count := own.count_on(day):
                if is_extra_survey(own, count, years[-1] - years):
                    count -= 1
                    known.passed_over[name] = own.dates[count]
                known.latest[name] = own.dates[count - 1]
                known.since[name] = own.known[count - 1]
                is_late = has_stopped(own, count, day)
                if is_late:
                    known.stopped.append(name)
                if self._is_current(own, count, day, years[-1], is_late):
                    values[:, j] = in_windows(own, count, years[-1] - years)
                else:
                    why = "it stopped on" if is_late else "its latest value is of"
                    known.left_out[name] = f"{why} {day_in_words(own.dates[count - 1])}"
        return known

    def notes_on(self, day: ForecastDay) -> list[str]:
        """Say where the user may expect a later value to have been used, or an undated one not to be."""
        notes = self._guesses()
        dates = {name: own.withheld_on(day) for name, own in self.dated.items()}
        withheld = {name: date for name, date in dates.items() if date is not None}
        if withheld:
            latest = day_in_words(max(withheld.values()))
            notes.append(
                f"the value of {latest} is not used for {listed(list(withheld))}, since it may be a total or "
                f"mean of a period that is not over. {_how_to_say()}"
            )
        if self.rule.as_of is not None and self.undated:
            notes.append(self._on_rows_by_year(f"this year's is taken as known on {day_in_words(day.date)}"))
        if self.rule.as_of is None and self._last_day(day.date) > day.date:
            notes.append(
                f"the predictors are read up to {day_in_words(day.date)}, although they have later values; "
                f"{option('as_of')} sets another day"
            )
        return notes

    def notes_on_years(self) -> list[str]:
        """The same for a backtest by year."""
        notes = self._guesses()
        if self.undated:
            notes.append(self._on_rows_by_year("each is taken as known when its year is forecast"))
        return notes

    def notes_on_months(self) -> list[str]:
        """The same for a backtest by month."""
        notes = self._guesses()
        if in_doubt := [name for name, own in self.dated.items() if own.is_in_doubt]:
            notes.append(
                f"each value of {listed(in_doubt)} is taken as a total or mean, which is known when its "
                f"period is over. {_how_to_say()}"
            )
        if self.undated:
            notes.append(
                f"the backtest leaves out {listed(self.undated)}, since nothing says in which month a row by "
                "year was known. Give each value its date, or head the column with its month"
            )
        return notes

    def _guesses(self) -> list[str]:
        names: dict[str, list[str]] = {}
        for name, own in self.dated.items():
            for guess in own.guesses:
                names.setdefault(guess, []).append(name)
        return [f"in {listed(those)}, {guess}" for guess, those in names.items()]

    def _on_rows_by_year(self, taken: str) -> str:
        return (
            f"there is one value a year of {listed(self.undated)}, so {taken}. If it is that year's total or "
            f"mean, this uses the future; give it as {_given_as('amount')}"
        )

    def _first_and_last_day(self, year: int) -> tuple[np.datetime64, np.datetime64]:
        start, end = self.rule.start_of([year, year + 1]).astype("datetime64[D]")
        return start, end - ONE_DAY

    def _last_day(self, at_least: np.datetime64) -> np.datetime64:
        return max([at_least, *(own.known[-1] for own in self.dated.values())])

    def _usual_day(self, year: int) -> ForecastDay:
        """A season or a year is forecast as it begins. But tables by year are read to their row's end."""
        first, last = self._first_and_last_day(year)
        dated = self.dated.values()
        if self.rule.season is None and all(own.is_by_row for own in dated):
            ends = (np.append(own.known[own.known <= last], first).max() for own in dated)
            return ForecastDay(max([first, *ends]))
        begins = self.rule.start_of(year + 1) - self.rule.months * ONE_MONTH
        return ForecastDay(cast(np.datetime64, begins.astype("datetime64[D]")), is_morning=True)

    def _is_current(self, own: Timeline, count: int, day: ForecastDay, year: int, is_late: bool) -> bool:
        """An old value still counts if it is of this year and no later one is due, as after a last survey."""
        last = own.known[count - 1]
        period = 0 if own.seconds is None else int(own.seconds[count - 1])
        if day.date - last <= max(_STALE, np.timedelta64(period, "s")):
            return True
        return not is_late and last >= self._first_and_last_day(year)[0]


def the_predictor(name: str) -> str:
    return name if name == UNNAMED else f"the predictor {name}"


def listed(names: list[str]) -> str:
    """Name the predictors, as "snow", "snow and rain" or "snow and 23 more"."""
    return " and ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} more"


def _how_to_say() -> str:
    return f"If it was read on its date, as snow water is, give it as {_given_as('state')}"


def _given_as(kind: Kind) -> str:
    return (
        f"nilometer.Predictor(values, kind={kind!r})" if command_options.get() is None else f"--{kind} FILE"
    )
