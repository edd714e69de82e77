"""Forecasts of a year's mean flow, made before and during it. Usage: python benchmarks/months.py CSV ...

Each file has a column of dates and then a column for each gauge, in monthly flows. Years start in October.
"""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measure import table

import nilometer as nm

SHORTEST_PAST, EVERY, MOST_GAUGES, TRACES = 30, 6, 40, 2000
MONTHS_SEEN = (0, 3, 6, 9)
LEVELS = np.arange(1, 20) / 20
NAMES = ("annual outlook", "periodic AR(1)", "seasonal ARIMA", "outlook from the months")


def periodic_ar(logs: np.ndarray, ahead: int, rng: np.random.Generator) -> np.ndarray:
    """Traces of the coming months' logarithms, with each month regressed on the one before."""
    traces, last = [], np.full(TRACES, logs[-1])
    for month in (len(logs) + np.arange(ahead)) % 12:
        later = np.arange(month or 12, len(logs), 12)
        later = later[np.isfinite(logs[later] + logs[later - 1])]
        line = np.polyfit(logs[later - 1], logs[later], 1)
        spread = np.std(logs[later] - np.polyval(line, logs[later - 1]), ddof=2)
        last = np.polyval(line, last) + spread * rng.standard_normal(TRACES)
        traces.append(last)
    return np.transpose(traces)


def seasonal_arima(logs: np.ndarray, trained: int) -> Callable[[int, int, np.random.Generator], np.ndarray]:
    """statsmodels' (1,0,1)(0,1,1) with a period of 12, estimated once, on the months before any forecast."""
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    orders = {"order": (1, 0, 1), "seasonal_order": (0, 1, 1, 12)}
    params = SARIMAX(logs[:trained], simple_differencing=True, **orders).fit(disp=False, return_params=True)
    filtered = SARIMAX(logs, **orders).filter(params, cov_type="none")
    weights = filtered.impulse_responses(11) * np.sqrt(params[-1])

    def traces(origin: int, ahead: int, rng: np.random.Generator) -> np.ndarray:
        mean = filtered.predict(origin, origin + ahead - 1, dynamic=True)
        lags = np.arange(ahead) - np.arange(ahead)[:, None]
        return mean + rng.standard_normal((TRACES, ahead)) @ np.where(lags >= 0, weights[lags], 0.0)

    return traces


def judged(draws: np.ndarray, actual: float) -> list[float]:
    errors = actual - np.quantile(draws, LEVELS)
    return [2 * np.mean(errors * (LEVELS - (errors < 0))), errors[0] >= 0 >= errors[-1]]


def scores(place: int, flow: pd.Series) -> list[list[float]]:
    """A row a forecast: the months seen, the baseline's CRPS, and then each method's CRPS and cover."""
    warnings.simplefilter("ignore")
    flow = flow.loc[flow.first_valid_index() :]
    flow = flow.iloc[int(np.argmax(flow.index.month == 10)) :]
    years = flow.to_numpy()[: len(flow) // 12 * 12].reshape(-1, 12)
    whole = np.isfinite(years).all(axis=1)
    usable = [
        row
        for row in range(1, len(years))
        if whole[:row].sum() >= SHORTEST_PAST and whole[row - 1 : row + 1].all()
    ]
    if not usable:
        return []
    offset = np.nanmean(years[: usable[0]]) / 100  # so that a dry month has a logarithm
    logs, rng, rows = np.log(years.ravel() + offset), np.random.default_rng(place), []
    arima = seasonal_arima(logs, 12 * usable[0])
    for turn, seen in enumerate(MONTHS_SEEN):
        for row in usable[(place + turn) % EVERY :: EVERY]:
            origin, passed, earlier = 12 * row + seen, years[row, :seen].sum(), years[:row][whole[:row]]
            classical = [periodic_ar(logs[:origin], 12 - seen, rng), arima(origin, 12 - seen, rng)]
            annual, monthly = (
                nm.outlook(flow.iloc[:origin], year_start=10, annual=choice).simulate(1, TRACES, rng)
                for choice in (True, False)
            )
            ours = [
                annual,
                *((passed + (np.exp(each) - offset).sum(axis=1)) / 12 for each in classical),
                monthly,
            ]
            actual, spread = years[row].mean(), earlier.mean(axis=1).std()
            baseline = judged((passed + earlier[:, seen:].sum(axis=1)) / 12, actual)[0]
            results = np.array([judged(draws, actual) for draws in ours]) / [spread, 1]
            rows.append([seen, baseline / spread, *results.ravel()])
    return rows


def main(paths: list[str]) -> None:
    for path in paths:
        gauges = pd.read_csv(path, index_col=0, parse_dates=True)
        gauges = gauges.iloc[:, :: -(-gauges.shape[1] // MOST_GAUGES)]
        found = Parallel(n_jobs=-1)(delayed(scores)(i, gauges[name]) for i, name in enumerate(gauges))
        cases = pd.DataFrame([row for rows in found for row in rows])
        means, rows = cases.groupby(0).mean(), []
        for i, name in enumerate(NAMES):
            skill = means[2 + 2 * i] / means[1]
            rows.append(
                [
                    name,
                    *(f"{ratio:.3f}" for ratio in (*skill, skill.mean())),
                    f"{cases[3 + 2 * i].mean():.0%}",
                ]
            )
        header = ["forecast", *(f"{seen} seen" for seen in MONTHS_SEEN), "mean", "cover"]
        table(f"{Path(path).stem}: {len(cases)} forecasts of {gauges.shape[1]} gauges", header, rows)


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))
