"""Today: which year comes first, what has been seen of it, and so where every forecast and trace starts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._errors import InputError
from .._options import option
from .._random import generator
from .._types import Array, Seed
from ..dates.months import day_in_words
from ..dates.steps import ONE_DAY, ONE_MONTH
from ..records.predictors.known import Known, Predictors, listed, the_predictor
from ..records.predictors.timing import ForecastDay
from ..records.record import Record, as_record, span
from ..records.year_rule import YearRule
from ..records.year_table import YearTable, year_table
from .estimation.posterior import Draw
from .first_year.extremes import Bounded, Extreme
from .first_year.later_years import FromNow
from .first_year.own_flows import from_months, from_years, means_of
from .first_year.predictor_scores import Scores, scores_of
from .first_year.regression import FirstYear, Mean
from .fitted_process import Mixture, coming
from .months.monthly_traces import Months, Start, monthly_frame
from .prediction.conditional import Conditional
from .prediction.distribution import Predictive

Future = Conditional | FromNow | Bounded  # the law of the coming years
_PASSED_FLOW = (
    "the season has begun, but a record by year does not say how much has passed, so the forecast may fall "
    "short of that. To count it, give the river's days or months as the record"
)


@dataclass(frozen=True, eq=False)
class Today:
    """What is known on the day of a forecast. It is the same for every model.

    Attributes
    ----------
    record
        The years that are over.
    year
        The first one to come. Any years between the record and this one are gaps.
    table
        The days or months, if the record has them and they add up to its years.
    counts_passed
        Whether the first year is forecast from those, and so counts the flow that has passed.
    regression
        The regression that forecasts the first year. Without one, it is left to the annual model.
    known, scores
        What any predictors show; and the same as scores, if any can be used for the first year.
    extreme
        For a record of maxima or minima, the first year's so far.
    why_annual
        The warning that the days or months could not be used, or else empty.
    on_predictors
        Warnings of predictors that went unused, or are in doubt.
    """

    record: Record
    year: int
    table: YearTable | None = None
    counts_passed: bool = False
    regression: FirstYear | None = None
    known: Known | None = None
    scores: Scores | None = None
    extreme: Extreme | None = None
    why_annual: str = ""
    on_predictors: tuple[str, ...] = ()

    @classmethod
    def of(cls, record: Record, annual: bool = False) -> "Today":
        """The day on which a record ends, with its predictors. ``annual`` passes over its latest months."""
        refuse_covariates_with_predictors(record)
        today = cls.by_the_calendar(record)
        if annual:
            today = replace(cls.after(today.record), table=today.table)
        elif today.table is not None:
            try:
                today = cls.within(today.record, today.table)
            except InputError as reason:
                today = replace(today, why_annual=_from_whole_years(reason))
        return today.with_own_predictors()

    @classmethod
    def after(cls, record: Record) -> "Today":
        """The end of a record's last year, with nothing seen of the next."""
        return cls(record, int(record.years[-1]) + 1)

    @classmethod
    def by_the_calendar(cls, record: Record) -> "Today":
        """The day on which a record ends, for a model that forecasts from whole years."""
        if record.calendar is None:
            return cls.after(record)
        try:
            table = year_table(record.calendar)
        except InputError as reason:
            today = cls.after(record)
            extreme = Extreme.so_far(record.calendar, today.year)
            why = _from_whole_years(reason)
            if extreme:
                why = f"{extreme}. Otherwise, {why}"
            return replace(today, extreme=extreme, why_annual=why)
        return cls(_before(record, table.year), table.year, table)

    @classmethod
    def within(cls, record: Record, table: YearTable) -> "Today":
        """The day on which this table ends. An error says why its months cannot be forecast from."""
        if record.covariates is not None:
            raise InputError("the forecast from months takes predictors, but no covariates")
        return cls(record, table.year, table, counts_passed=True, regression=from_months(table))

    def with_own_predictors(self) -> "Today":
        """Add what the record's predictors showed on this day, and on the same date in earlier years."""
        predictors = self.record.predictors
        if predictors is None:
            return self
        calendar = self.record.calendar
        today = self if calendar else replace(self, year=predictors.year_of_forecast(self.year))
        day = predictors.day_of_forecast(today.year, calendar)
        informed = today.knowing(predictors, day)
        notes = (*informed.on_predictors, *predictors.notes_on(day))
        if self.record.description.season and not calendar and day.date >= today.first_month + ONE_MONTH:
            notes += (_PASSED_FLOW,)
        return replace(informed, on_predictors=notes)

    def knowing(self, predictors: Predictors, day: ForecastDay) -> "Today":
        """Add what some predictors showed on this day. Every forecast and backtest reads them here."""
        regression = self.regression or from_years(self.record, self.year)
        known = predictors.known_on(day, regression.years)
        scores = scores_of(known, self.year)
        today = replace(self, known=known, on_predictors=(*_left_out(scores), *_doubts(known, scores)))
        return replace(today, regression=regression, scores=scores) if scores.names else today

    def in_earlier_year(self, year: int) -> "Today":
        """The same date in an earlier year, with what was known then. An error says that it is too early."""
        if self.table is not None and self.counts_passed:
            then = Today.within(self.record, self.table.in_year(year, self.table.elapsed))
        else:
            then = Today(self.record, year, regression=from_years(self.record, year))
        if self.known is None or self.record.predictors is None:
            return then
        return then.knowing(self.record.predictors, self.known.day.years_later(year - self.year))

    @property
    def date(self) -> np.datetime64:
        """The last day that the forecast knows of."""
        if self.known is not None:
            return self.known.day.date
        calendar = self.record.calendar
        if self.record.as_of is not None:
            return self.record.as_of
        end = self._rule.start_of([self.year])[0] if calendar is None else calendar.end
        return end.astype("datetime64[D]") - ONE_DAY

    @property
    def _rule(self) -> YearRule:
        """When the record's years start and end, by its description."""
        own = self.record.description
        return YearRule(year_start=own.year_start, season=own.season)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was known and could not be used."""
        return (self.why_annual, *self.on_predictors) if self.why_annual else self.on_predictors

    @property
    def is_late(self) -> bool:
        """Whether some of the first year's flow has passed already."""
        table = self.table
        if table is not None:
            return table.year > self.year or bool(table.seen.any())
        return bool(self.date > self.first_month)

    @property
    def first_month(self) -> np.datetime64:
        """The first month that counts in the first year's value."""
        return self._rule.start_of([self.year + 1])[0] - self._rule.months * ONE_MONTH

    def law_of_first_year(self, means: Sequence[Mean], floor: float | None) -> Predictive:
        """The regression's forecast, for an annual model that has these means and this floor."""
        assert self.regression is not None
        return self.regression.law(means, floor, self.scores)

    def ahead(self, draws: Sequence[Draw], record: Record | None = None) -> "FromToday":
        """A model's future from today. ``record`` is the one that it was fitted to, if that is another."""
        return FromToday(draws, record or self.record, self)

    def start_in(self, months: Months) -> Start:
        """How monthly traces go on from the months that have passed."""
        return months.start_of(self.year, self.counts_passed)

    @property
    def months_gone(self) -> float:
        """How many months of the first year have gone by, with the days of any more."""
        table = self.table
        return float(table.months_at(table.elapsed)) if table and table.year == self.year else 0.0

    def by_month(self, months: Months, traces: Array, rng: np.random.Generator) -> pd.DataFrame:
        """Annual traces from today, as a table with a row a month. The months that have passed are kept."""
        return monthly_frame(months, traces, self.year, self.start_in(months), rng)


@dataclass(frozen=True, eq=False)
class FromToday(Mixture):
    """A model's draws, whose future starts ``today``."""

    today: Today

    @cached_property
    def first(self) -> Predictive | None:
        """The law of the first year; None if the annual model gives it, like those that follow."""
        regression = self.today.regression
        if regression is None:
            return None
        means = means_of(self.draws, regression.years)
        return self.today.law_of_first_year(means, self.draws[0].law.scale.floor)

    @cached_property
    def past(self) -> Record:
        """The record up to the first year: without that year, and with gaps for any that it lacks."""
        record = self.record
        count = self.today.year - int(record.years[0])
        if record.native or count == len(record.values):
            return record
        years = span(record.index, 0, count)
        covariates = None if record.covariates is None else record.covariates.reindex(years)
        values = record.series().reindex(years).to_numpy()
        return replace(record, values=values, labels=years, covariates=covariates)

    def future(  # type: ignore[override]
        self, steps: int, uncertainty: str, rng: Seed, exog: object = None
    ) -> Future:
        by_years = Mixture(self.draws, self.past)
        future: Conditional | FromNow
        if self.first is None:
            future = by_years.future(steps, uncertainty, rng, exog)
        else:
            years = coming(self.draws[0].law.design, self.past, steps, exog)
            future = FromNow(self.draws, self.past, years, self.first, generator(rng))
        if self.today.extreme is None:
            return future
        first = self.first or by_years.future(1, uncertainty, 0, exog).marginals
        return Bounded(future, first, self.today.extreme)


def refuse_covariates_with_predictors(record: Record) -> None:
    if record.predictors is not None and record.covariates is not None:
        raise InputError(
            f"give {option('exog')} or predictors, not both; a covariate can be one more predictor"
        )


def _before(record: Record, year: int) -> Record:
    """A year that is nearly over may count as complete in the record, but here it is still to be forecast."""
    if record.years[-1] < year:
        return record
    whole = as_record(record.part(slice(0, int(np.searchsorted(record.years, year)))))
    return replace(whole, calendar=record.calendar, predictors=record.predictors)


def _from_whole_years(reason: InputError) -> str:
    return f"the forecast is from whole years alone, because {reason}"


def _doubts(known: Known, scores: Scores) -> Iterator[str]:
    if known.passed_over:
        yield (
            f"the reading of {day_in_words(max(known.passed_over.values()))} is not used for "
            f"{listed(list(known.passed_over))}, because most earlier years have none near that date"
        )
    if scores.outlying:
        yield (
            f"check the latest value of {listed(scores.outlying)}, which is far beyond every earlier year's. "
            "If it is right, no year shows what follows, and the forecast may be too sure"
        )


def _left_out(scores: Scores) -> tuple[str, ...]:
    left_out = scores.left_out
    notes = []
    for reason in dict.fromkeys(left_out.values()):
        first, *others = (name for name in left_out if left_out[name] == reason)
        note = f"{the_predictor(first)} is left out, because {reason}"
        if others:
            note += f"; so is {others[0]}" if len(others) == 1 else f"; so are {len(others)} more"
        notes.append(note)
    return tuple(notes)
