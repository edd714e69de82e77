"""How good a river's forecasts of the year in progress have been, by the month in which they were issued."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, check_count, check_fraction
from ..._progress import track
from ..._repeatable import repeatable
from ...dates.months import MONTHS
from ...dates.steps import ONE_MONTH
from ...inference.first_year.own_flows import constant_mean
from ...inference.first_year.predictor_scores import LEAST_YEARS
from ...inference.today import Today
from ...records.predictors import Known
from ...records.record import Record
from ...records.year_rule import MEAN
from ...records.year_table import YearTable, year_table
from ...statistics.scoring import CRPS_LEVELS, crps
from .with_months import years_to_forecast


@repeatable
def backtest_by_month(
    record: Any,
    *,
    year_start: int | str | None = None,
    season: str | None = None,
    aggregate: str = MEAN,
    initial: int | None = None,
    level: float = 0.9,
    predictors: Any = None,
    every: int = 1,
    each: bool = False,
) -> pd.DataFrame:
    """Forecast each past year on the first day of each of its months, from what was known by then.

    Parameters
    ----------
    record
        A Series of days or months, indexed by date.
    year_start, season, aggregate
        As in `outlook`.
    initial
        The years before the first forecast; half the record by default.
    level
        The coverage of the intervals.
    predictors
        As in `outlook`. A table by year is taken as known in every month, so read only the row for its own.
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
    return forecasts if each else scores_by_month(forecasts)


def _forecasts(record: Record, initial: int | None, every: int, level: float) -> pd.DataFrame:
    """A row for each forecast, by month of issue and then by year."""
    tail = (1 - check_fraction(level, "level")) / 2
    if record.calendar is None:
        raise InputError("a backtest by month needs a record of days or months")
    by_year = year_table(record.calendar)
    actual = record.calendar.years.to_numpy()
    count = len(by_year.parts) - 1
    first = (
        max(count // 2, LEAST_YEARS + 1) if initial is None else check_count(initial, "initial", count - 1)
    )
    whole = [
        row for row in range(first, count, check_count(every, "every", count)) if not np.isnan(actual[row])
    ]
    rows = []
    for month in track(range(12), 12, "Backtesting"):
        known = _known_in(month, record, by_year)
        for row in whole:
            then = by_year.until(row, int(by_year.month_edges[month]))
            with suppress(InputError):  # too few years before this one
                issued = MONTHS[(by_year.first_month - 1 + month) % 12].title()
                scores = _scored(Today.within(record, then), known, actual[row], tail)
                rows.append({"issued": issued, "year": then.year} | scores)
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


def _known_in(month: int, record: Record, by_year: YearTable) -> Known | None:
    """What the predictors showed in every year, when so many of its months had gone by."""
    if record.predictors is None:
        return None
    years = by_year.year - np.arange(len(by_year.parts))[::-1]
    day = (by_year.starts[-2] + month * ONE_MONTH).astype("datetime64[D]")
    return record.predictors.known_on(day, years, by_year.year - 1)


def _scored(then: Today, known: Known | None, actual: float, tail: float) -> dict[str, float]:
    first = then.regression
    assert first is not None
    levels = np.append(CRPS_LEVELS, [0.5, tail, 1 - tail])
    means = constant_mean(first.years)
    quantiles = without = then.law_of_first_year(means, None).quantiles(levels)[:, 0]
    if known is not None and (informed := then.knowing(known)).scores:
        quantiles = informed.law_of_first_year(means, None).quantiles(levels)[:, 0]
    row = dict(zip(("median", "lower", "upper"), quantiles[-3:]))
    row["actual"] = actual
    row["crps"] = crps(quantiles[:-3], actual)
    row["crps_of_history"] = crps(first.passed + np.quantile(first.rest, CRPS_LEVELS), actual)
    if known is not None:
        row["crps_without"] = crps(without[:-3], actual)
    return row
