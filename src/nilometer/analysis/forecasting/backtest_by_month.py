"""How good a river's forecasts of the year in progress have been, by the month in which they were issued."""

from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, check_count, check_fraction
from ..._progress import track
from ...inference.rest_of_year import LEAST_YEARS, rest_of_year, totals
from ...records.months import MONTHS
from ...records.record import as_years
from ...records.seasons import Seasons, seasons_of

_LEVELS = (np.arange(20) + 0.5) / 20  # CRPS is twice the mean pinball loss over the quantiles


def backtest_by_month(
    record: Any,
    *,
    year_start: int | str | None = None,
    aggregate: str = "mean",
    initial: int | None = None,
    level: float = 0.9,
) -> pd.DataFrame:
    """Forecast each past year on the first day of each of its months, from what was known by then.

    Parameters
    ----------
    record
        A Series of days or months, indexed by date.
    year_start, aggregate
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
    dated = as_years(record, year_start, aggregate, None).dated
    tail = (1 - check_fraction(level, "level")) / 2
    if dated is None:
        raise InputError("a backtest by month needs a record of days or months")
    seasons = seasons_of(dated)
    count = len(seasons.parts) - 1
    first = (
        max(count // 2, LEAST_YEARS + 1) if initial is None else check_count(initial, "initial", count - 1)
    )
    whole = [row for row in range(first, count) if not np.isnan(seasons.parts[row]).any()]
    scores = []
    for row in track(whole, len(whole), "Backtesting"):
        for month, elapsed in _first_days(seasons).items():
            try:
                scores.append({"issued": month} | _scored(seasons, row, elapsed, tail))
            except InputError:  # too few years before this one
                continue
    if not scores:
        raise InputError(f"no whole year has {LEAST_YEARS} years before it to be forecast from")
    by_month = pd.DataFrame(scores).groupby("issued", sort=False)
    table = by_month.mean().assign(forecasts=by_month.size()).reindex(list(_first_days(seasons))).dropna()
    table["relative_crps"] = table["crps"] / table["history"]
    return table[["forecasts", "crps", "relative_crps", "coverage"]].astype({"forecasts": int})


def _first_days(seasons: Seasons) -> dict[str, int]:
    """The parts of a year that have gone by on the first day of each month."""
    starts = pd.date_range(pd.Timestamp(2001, seasons.first_month, 1), periods=12, freq="MS")
    elapsed = range(12) if seasons.per_month == 1 else (starts - starts[0]).days
    return {MONTHS[start.month - 1].title(): int(parts) for start, parts in zip(starts, elapsed)}


def _scored(seasons: Seasons, row: int, elapsed: int, tail: float) -> dict[str, float]:
    then, actual = seasons.until(row, elapsed), seasons.parts[row].sum()
    passed, law = rest_of_year(then)
    *quantiles, lower, upper = law.quantiles([*_LEVELS, tail, 1 - tail])[:, 0]
    history = passed + np.nanquantile(totals(then.parts[:-1, elapsed:], then.is_flow), _LEVELS)

    def crps(forecast: Any) -> float:
        errors = actual - np.asarray(forecast)
        return float(2 * np.mean(errors * (_LEVELS - (errors < 0))))

    return {"crps": crps(quantiles), "history": crps(history), "coverage": float(lower <= actual <= upper)}
