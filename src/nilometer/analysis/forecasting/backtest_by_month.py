"""How good a river's forecasts of the year in progress have been, by the month in which they were issued."""

from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, check_count, check_fraction
from ..._progress import track
from ...dates.months import MONTHS
from ...inference.rest_of_year import LEAST_YEARS, rest_of_year
from ...records.record import as_years
from ...records.year_rule import MEAN
from ...records.year_table import YearTable, totals, year_table

_LEVELS = (np.arange(20) + 0.5) / 20  # CRPS is twice the mean pinball loss over the quantiles


def backtest_by_month(
    record: Any,
    *,
    year_start: int | str | None = None,
    season: str | None = None,
    aggregate: str = MEAN,
    initial: int | None = None,
    level: float = 0.9,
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

    Returns
    -------
    pandas.DataFrame
        By month of issue: the number of ``forecasts``, their ``crps`` and ``coverage``. ``relative_crps`` is
        over that of completing the year as each earlier year went on, so under 1 is skill.

    Examples
    --------
    >>> import pandas as pd
    >>> months = pd.date_range("1990-10", periods=360, freq="MS")
    >>> flow = pd.Series(nm.ARMA(1, 0, boxcox=0).fix(ar=[0.8], sigma2=0.1).simulate(360, rng=1), months)
    >>> nm.backtest_by_month(flow, year_start=10, initial=27).index[:2].tolist()
    ['October', 'November']
    """
    calendar = as_years(record, year_start=year_start, season=season, aggregate=aggregate).calendar
    tail = (1 - check_fraction(level, "level")) / 2
    if calendar is None:
        raise InputError("a backtest by month needs a record of days or months")
    by_year = year_table(calendar)
    count = len(by_year.parts) - 1
    first = (
        max(count // 2, LEAST_YEARS + 1) if initial is None else check_count(initial, "initial", count - 1)
    )
    actual = calendar.years.to_numpy()
    whole = [row for row in range(first, count) if not np.isnan(actual[row])]
    scores = []
    for row in track(whole, len(whole), "Backtesting"):
        for month, elapsed in _first_days(by_year).items():
            try:
                scores.append({"issued": month} | _scored(by_year.until(row, elapsed), actual[row], tail))
            except InputError:  # too few years before this one
                continue
    if not scores:
        raise InputError(f"no whole year has {LEAST_YEARS} years before it to be forecast from")
    by_month = pd.DataFrame(scores).groupby("issued", sort=False)
    table = by_month.mean().assign(forecasts=by_month.size()).reindex(list(_first_days(by_year))).dropna()
    table["relative_crps"] = table["crps"] / table["history"]
    return table[["forecasts", "crps", "relative_crps", "coverage"]].astype({"forecasts": int})


def _first_days(by_year: YearTable) -> dict[str, int]:
    """The parts of a year that have gone by on the first day of each month."""
    return {
        MONTHS[(by_year.first_month - 1 + month) % 12].title(): int(elapsed)
        for month, elapsed in enumerate(by_year.month_edges[:-1])
    }


def _scored(then: YearTable, actual: float, tail: float) -> dict[str, float]:
    passed, law = rest_of_year(then)
    *quantiles, lower, upper = law.quantiles([*_LEVELS, tail, 1 - tail])[:, 0]
    history = passed + np.nanquantile(totals(then.parts[:-1, then.to_come], then.is_flow), _LEVELS)

    def crps(forecast: Any) -> float:
        errors = actual - np.asarray(forecast)
        return float(2 * np.mean(errors * (_LEVELS - (errors < 0))))

    return {"crps": crps(quantiles), "history": crps(history), "coverage": float(lower <= actual <= upper)}
