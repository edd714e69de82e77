"""Monthly traces and reservoirs on real rivers. Usage: python benchmarks/reservoirs.py [PART ...]

The rivers are in the folder `rivers` beside that named by NILOMETER_DATA. Their years start in October.
"""

import logging
import os
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measure import interleaved, process, run_parts, table
from scipy import stats

import nilometer as nm

RIVERS = Path(os.environ.get("NILOMETER_DATA", "absent/absent")).parent / "rivers"
MONTHLY = {"US": "monthly/united-states.csv", "Brazil": "monthly/brazil.csv"}


def gauges(file: str) -> dict[str, pd.Series]:
    flows = pd.read_csv(RIVERS / file, index_col=0, parse_dates="monthly" in file)
    return {
        name: flow.loc[flow.first_valid_index() : flow.last_valid_index()] for name, flow in flows.items()
    }


def each_gauge(work, file: str) -> list:
    return Parallel(-1)(delayed(work)(flow) for flow in gauges(file).values())


def _likeness(flow: pd.Series) -> list[float]:
    past = flow.set_axis([flow.index.year + (flow.index.month >= 10), (flow.index.month + 2) % 12]).unstack()
    past = past.to_numpy()
    traces = nm.outlook(flow, year_start=10).simulate_months(51, 200, rng=1).to_numpy().T.reshape(200, 51, 12)
    traces = traces[:, 1:]
    turn = stats.spearmanr(past[:-1, -1], past[1:, 0], nan_policy="omit")[0]
    simulated = stats.spearmanr(traces[:, :-1, -1].ravel(), traces[:, 1:, 0].ravel())[0]
    means = traces.mean(axis=(0, 1)) / np.nanmean(past, axis=0)
    spreads = traces.std(axis=(0, 1)) / np.nanstd(past, axis=0)
    return [turn, abs(simulated - turn), means.min(), means.max(), spreads.min(), spreads.max()]


def likeness() -> None:
    rows = [[name, *np.median(each_gauge(_likeness, file), axis=0)] for name, file in MONTHLY.items()]
    header = ["set", "correlation at the turn", "its error", "least mean", "greatest", "least sd", "greatest"]
    table("Monthly traces beside the record, at the median gauge", header, rows)


def _lowest_levels(flow: pd.Series) -> list[tuple[float, bool]]:
    """From half full, on the first of every 29th month once 30 years are known."""
    rows = []
    for now in range(372, len(flow) - 12, 29):
        past, coming = flow.iloc[:now], flow.iloc[now : now + 12].to_numpy()
        if np.isnan(coming).any() or past.iloc[-12:].hasnans or past.count() < 360:
            continue
        outlook = nm.outlook(past, year_start=10)
        capacity = outlook.record.mean()
        for draft in (0.5, 0.8):
            found = nm.storage(outlook, draft, 2, 1000, rng=1, capacity=capacity, start=0.5)
            level, levels = capacity / 2, [0.5]
            for inflow in coming:
                level = np.clip(level + (inflow - found.demand) / 12, 0, capacity)
                levels.append(level / capacity)
            rows.append((draft, found.lowest_level[0] <= min(levels) <= found.lowest_level[1]))
    return rows


def levels() -> None:
    rows = []
    for name, file in MONTHLY.items():
        trials = pd.DataFrame([row for rows in each_gauge(_lowest_levels, file) for row in rows])
        covered = trials.groupby(0)[1].mean()
        rows.append([name, len(trials) // 2, *(f"{share:.1%}" for share in covered)])
    header = ["set", "trials", "cover at a draft of 0.5", "at 0.8"]
    table("The 90% range for the lowest level in 12 months, of a reservoir of one year's flow", header, rows)


def _scores(label: str, tried: nm.StorageBacktest) -> list:
    scores = tried.scores
    failed = [f"{row.failed:.0%} ({row.lower:.0%} to {row.upper:.0%})" for row in scores.itertuples()]
    return [label, f"{len(tried.trials) // len(scores)} ({tried.independent_trials:.0f})", *failed]


def _tables(title: str, results: dict[str, nm.StorageBacktest]) -> None:
    methods = list(next(iter(results.values())).scores.index)
    table(title, ["records", "trials (independent)", *methods], [_scores(*item) for item in results.items()])
    rows = [
        [label, *(f"{size:.2f} / {loss:.3f}" for size, loss in tried.scores[["size", "loss"]].to_numpy())]
        for label, tried in results.items()
    ]
    table("Size / loss", ["records", *methods], rows)
    rows = [[label, *_size_over_best(tried)] for label, tried in results.items()]
    table("The outlook's storage over that of AIC's best", ["records", "25%", "median", "75%"], rows)


def _size_over_best(tried: nm.StorageBacktest) -> list[float]:
    """The quartiles, over the trials in which AIC's best model builds anything."""
    built = tried.trials.pivot(index=["record", "year"], columns="method", values="built").query("best > 0")
    return (built["outlook"] / built["best"]).quantile([0.25, 0.5, 0.75]).tolist()


def held() -> None:
    book = nm.datasets.catalogue().query("group in ['rivers', 'miscellaneous', 'tree rings']").index
    results = {
        "the book's 23": nm.backtest_storage([nm.datasets.load(name) for name in book]),
        "US": nm.backtest_storage(gauges("united-states.csv")),
        "Victoria": nm.backtest_storage(gauges("victoria.csv")),
    }
    for name, file in MONTHLY.items():
        for draft in (0.4, 0.7):
            results[f"{name} by month, draft {draft}"] = nm.backtest_storage(
                gauges(file), draft, year_start=10
            )
    _tables("Reservoirs for 95% reliability that failed", results)


def simulated() -> None:
    """Independent records of 70 years, with a mean of 100 and a standard deviation of 25."""
    truths = {
        "AR(1), 0.3": nm.ARMA(1, 0).fix(ar=[0.3], mean=100, sigma2=25**2 * (1 - 0.3**2)),
        "fGn, H = 0.7": nm.FGN().fix(H=0.7, mean=100, sigma=25),
        "fGn, H = 0.85": nm.FGN().fix(H=0.85, mean=100, sigma=25),
    }
    results = {
        name: nm.backtest_storage(list(truth.simulate(70, 500, rng=1))) for name, truth in truths.items()
    }
    _tables("The same on simulated records", results)
    records = truths["AR(1), 0.3"].simulate(70, 500, rng=1)
    failed = np.mean(Parallel(-1)(delayed(_fails_with_known_order)(record) for record in records))
    print(
        f"\nGiven the true order and scale, AR(1) with parameter uncertainty fails {failed:.1%} of the time."
    )


def _fails_with_known_order(record: np.ndarray) -> bool:
    warnings.simplefilter("ignore")
    past, future = record[:40], record[40:]
    demand = past.mean() - past.std(ddof=1) / 2
    traces = nm.ARMA(1, 0).fit(past).simulate(30, 1000, rng=1, conditional=True, uncertainty="parameters")
    needs = nm.statistics.sequent_peak(np.vstack([future, traces]), demand)
    return needs[0] > np.quantile(needs[1:], 0.95)


def speed() -> None:
    flow = next(iter(gauges(MONTHLY["Brazil"]).values()))[:"2024-09"]
    outlook = nm.outlook(flow, year_start=10)
    rows = []
    try:
        from synhydro import KirschGenerator
    except ImportError:
        print("SynHydro is not installed, so it is left out.")
    else:
        logging.disable(logging.WARNING)
        peer = KirschGenerator()
        peer.fit(flow[:"2023"].to_frame())
        works = [partial(peer.generate, 1000, 50, seed=1), partial(outlook.simulate_months, 50, 1000, rng=1)]
        rows.append(["1,000 traces of 50 years: SynHydro's Kirsch generator / ours", *interleaved(works, 3)])
    works = [partial(nm.storage, outlook, 0.7, rng=1, annual=annual) for annual in (False, True)]
    rows.append(["storage from 10,000 traces of 100 years: by month / by year", *interleaved(works, 25)])
    table("Speed", ["work", "first, s", "second, s", "ratio"], [[*row, row[1] / row[2]] for row in rows])
    command = ["storage", RIVERS / MONTHLY["Brazil"], "--column", 1, "--draft", 0.7]
    print(f"\nThe command peaks at {process('-m', 'nilometer', *command)[1]:.0f} MB.")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts([likeness, levels, held, simulated, speed])
