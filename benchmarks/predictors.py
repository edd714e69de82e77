"""What predictors gain, and what useless ones cost. Usage: python benchmarks/predictors.py [PART ...]

The rivers are in the folder `rivers` beside that named by NILOMETER_DATA.
"""

import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measure import run_parts, table
from reservoirs import MONTHLY, RIVERS, gauges

import nilometer as nm


def _by_month(flow: pd.Series, predictors: pd.DataFrame) -> pd.DataFrame:
    warnings.simplefilter("ignore")
    return nm.backtest_by_month(flow, year_start=10, initial=30, predictors=predictors)


def _rows(label: str, cases: list[tuple[pd.Series, pd.DataFrame]]) -> list[list]:
    """Each gauge counts the same."""
    scores = pd.concat(Parallel(-1)(delayed(_by_month)(*case) for case in cases)).groupby("issued").mean()
    scores = scores.loc[["October", "January", "April", "July"]]
    skills = [f"{row.relative_crps:.2f} / {row.relative_crps_without:.2f}" for row in scores.itertuples()]
    change = scores["relative_crps"].mean() / scores["relative_crps_without"].mean() - 1
    return [[label, len(cases), *skills, f"{change:+.1%}", f"{scores['coverage'].mean():.0%}"]]


def months() -> None:
    flows = gauges(MONTHLY["US"])
    rain = pd.read_csv(RIVERS / "predictors/united-states-precipitation.csv", index_col=0, parse_dates=True)
    snow_fed = [
        name
        for name, flow in flows.items()
        if flow[flow.index.month.isin(range(4, 8))].sum() > 0.55 * flow.sum()
    ]
    others = [name for name in flows if name not in snow_fed][::4]
    rng = np.random.default_rng(1)
    noise = {name: pd.DataFrame(rng.standard_normal((len(rain), 12)), rain.index) for name in others}
    rows = _rows("snow-fed, with precipitation", [(flows[name], rain[[name]]) for name in snow_fed])
    rows += _rows("others, with precipitation", [(flows[name], rain[[name]]) for name in others])
    rows += _rows("others, with 12 of pure noise", [(flows[name], noise[name]) for name in others])
    header = ["US gauges", "number", "1 October", "1 January", "1 April", "1 July", "change", "cover"]
    table("Relative CRPS, with / without predictors", header, rows)


def _cost_of_noise(seed: int, flow: pd.Series) -> float:
    warnings.simplefilter("ignore")
    noise = pd.DataFrame(np.random.default_rng(seed).standard_normal((len(flow), 12)), flow.index)
    scores = nm.backtest(flow, 1, initial=30, every=2, candidates=["fgn"], predictors=noise, workers=1).scores
    return scores.loc[("outlook with predictors", 1), "crps"] / scores.loc[("outlook", 1), "crps"]


def years() -> None:
    flows = list(gauges("united-states.csv").values())[::3]
    cost = np.mean(Parallel(-1)(delayed(_cost_of_noise)(*case) for case in enumerate(flows))) - 1
    print(f"\nOn {len(flows)} annual records, 12 predictors of pure noise change the CRPS by {cost:+.1%}.")


if __name__ == "__main__":
    run_parts([months, years])
