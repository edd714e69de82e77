"""How good a river's forecasts of the year in progress have been, by the month in which they were issued."""

from contextlib import suppress

import numpy as np
import pandas as pd

from ..._errors import ForecastWarning, InputError, check_count, check_fraction, warn
from ..._progress import track
from ..._repeatable import repeatable
from ...dates.months import MONTHS
from ...dates.steps import ONE_MONTH
from ...inference.first_year.own_flows import constant_mean, from_years
from ...inference.first_year.predictor_scores import LEAST_YEARS
from ...inference.today import Today
from ...records.attached import attach_subject, description_of
from ...records.predictors.given import Given
from ...records.predictors.timing import ForecastDay
from ...records.record import Record, RecordLike
from ...records.year_rule import MEAN
from ...records.year_table import YearTable, year_table
from ...statistics.scoring import CRPS_LEVELS, crps
from .first_origin import initial_for_predictors, notes_on_initial
from .with_months import years_to_forecast


@repeatable
def backtest_by_month(
    record: RecordLike,
    *,
    year_start: int | str | None = None,
    season: str | None = None,
    aggregate: str = MEAN,
    initial: int | None = None,
    level: float = 0.9,
    predictors: Given = None,
    every: int = 1,
    each: bool = False,
) -> pd.DataFrame:
    """Forecast each past year on the first day of each of its months, from what was known by then.

    Parameters
    ----------
    record
        A Series of days or months, indexed by date. With dated predictors, it may be by year.
    year_start, season, aggregate
        As in `outlook`.
    initial
        The years before the first forecast. By default, half the record, or more until the predictors
        have 10 years.
    level
        The coverage of the intervals.
    predictors
        As in `outlook`. A state that is dated the 1st counts on that day. A table by year is left out, unless
        its columns are headed by their months.
    every
        The years between those that are forecast.
    each
        Give a row for each forecast, with its year and the ``actual`` value, in place of the scores.

    Returns
    -------
    pandas.DataFrame
        By month of issue: the number of ``forecasts``, their ``crps`` and ``coverage``. ``relative_crps`` is
        over that of completing the year as each earlier year went on, so under 1 is skill. With
        predictors, ``crps_without`` and ``relative_crps_without`` are the same without them.

    Examples
    --------
    >>> import pandas as pd
    >>> months = pd.date_range("1990-10", periods=360, freq="MS")
    >>> flow = pd.Series(nm.ARMA(1, 0, boxcox=0).fix(ar=[0.8], sigma2=0.1).simulate(360, rng=1), months)
    >>> nm.backtest_by_month(flow, year_start=10, initial=27).index[:2].tolist()
    ['October', 'November']
    """
    checked = years_to_forecast(record, predictors, year_start, season, aggregate, None)
    forecasts = _forecasts(checked, initial, every, level)
    table = forecasts if each else scores_by_month(forecasts)
    attach_subject(table, subject_of(checked.series(), forecasts))
    return table


def subject_of(record: pd.Series, forecasts: pd.DataFrame) -> str:
    """Say what was forecast, such as "April to July, 1991 to 2023"."""
    years = forecasts["year"]
    return f"{description_of(record).season or 'the year in progress'}, {years.min()} to {years.max()}"


def _forecasts(record: Record, initial: int | None, every: int, level: float) -> pd.DataFrame:
    """A row for each forecast, by month of issue and then by year."""
    tail = (1 - check_fraction(level, "level")) / 2
    if record.calendar is not None:
        actual = record.calendar.years
        table = year_table(record.calendar)
        starts = table.starts
    elif record.predictors is not None and record.predictors.dated:
        actual = record.series()
        table = None
        starts = record.predictors.rule.start_of(record.years)
    else:
        raise InputError("a backtest by month needs a record of days or months, or dated predictors")
    count = len(actual) if table is None else len(table.parts) - 1
    if initial is None:
        first = initial_for_predictors(record, max(count // 2, LEAST_YEARS + 1))
    else:
        first = check_count(initial, "initial", count - 1)
    whole = actual.iloc[first : count : check_count(every, "every", count)].dropna()
    if record.predictors:
        for note in record.predictors.notes_on_months() + notes_on_initial(record, max(first, LEAST_YEARS)):
            warn(note, ForecastWarning)
    rows = []
    for month in track(range(12), 12, "Backtesting"):
        for year, value in whole.items():
            start = starts[year - actual.index[0]]
            day = ForecastDay((start + month * ONE_MONTH).astype("datetime64[D]"), is_morning=True)
            with suppress(InputError):  # too few years before this one
                then = _before(record, year, table, month)
                issued = MONTHS[day.date.astype("datetime64[M]").astype(int) % 12].title()
                rows.append({"issued": issued, "year": year} | _scored(then, day, value, tail))
    if not rows:
        raise InputError(f"no whole year has {LEAST_YEARS} years before it to be forecast from")
    return pd.DataFrame(rows)


def scores_by_month(forecasts: pd.DataFrame) -> pd.DataFrame:
    covered = forecasts["actual"].between(forecasts["lower"], forecasts["upper"])
    by_month = forecasts.assign(coverage=covered).groupby("issued", sort=False)
    means = by_month.mean()
    table = pd.DataFrame({"forecasts": by_month.size(), "crps": means["crps"]})
    table["relative_crps"] = means["crps"] / means["crps_of_history"]
    table["coverage"] = means["coverage"]
    if "crps_without" in means:
        table["crps_without"] = means["crps_without"]
        table["relative_crps_without"] = means["crps_without"] / means["crps_of_history"]
    return table


def _before(record: Record, year: int, table: YearTable | None, month: int) -> Today:
    """What the record showed when so many months of this year had gone by."""
    if table is None:
        return Today(record, year, regression=from_years(record, year))
    return Today.within(record, table.in_year(year, int(table.month_edges[month])))


def _scored(then: Today, day: ForecastDay, actual: float, tail: float) -> dict[str, float]:
    predictors = then.record.predictors
    first = then.regression
    assert first is not None
    levels = np.append(CRPS_LEVELS, [0.5, tail, 1 - tail])
    means = constant_mean(first.years)
    quantiles = without = then.law_of_first_year(means, None).quantiles(levels)[:, 0]
    if predictors and (informed := then.knowing(predictors.without_undated(), day)).scores:
        quantiles = informed.law_of_first_year(means, None).quantiles(levels)[:, 0]
    row = dict(zip(("median", "lower", "upper"), quantiles[-3:]))
    row["actual"] = actual
    row["crps"] = crps(quantiles[:-3], actual)
    row["crps_of_history"] = crps(first.passed + np.quantile(first.rest, CRPS_LEVELS), actual)
    if predictors:
        row["crps_without"] = crps(without[:-3], actual)
    return row
