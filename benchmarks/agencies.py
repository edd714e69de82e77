"""Forecasts of a season's volume, beside the US agencies' own. Usage: python benchmarks/agencies.py FOLDER

The folder holds sites of the Bureau of Reclamation's Water Supply Forecast Rodeo:

    sites.csv      site, first_month, last_month of its season
    volumes.csv    year, and each site's volume in that season
    flows.csv      month, and each site's volume in it
    snow/SITE.csv  date, and each station's snow water or precipitation since October
    agencies.csv   site, month, and the skill of nrcs and rfc, from Sturtevant et al. (2026)

Skill is theirs: three quantiles are scored as an ensemble, against the other seasons of 1994 to 2023.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measure import table

import nilometer as nm

LEVELS = np.array([0.1, 0.5, 0.9])
MONTHS = {1: "1 January", 2: "1 February", 3: "1 March", 4: "1 April"}
AGENCIES = {"nrcs": "NRCS", "rfc": "River Forecast Centers"}


def _losses(quantiles: np.ndarray, came: float) -> tuple[float, float]:
    """The ensemble's CRPS, which rewards ranges that are too narrow; and the pinball loss, which does not."""
    errors = came - quantiles
    ensemble = np.abs(errors).mean() - np.abs(quantiles[:, None] - quantiles).mean() / 2
    return ensemble, np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean()


def _forecasts(folder: Path, site: str, season: str) -> pd.DataFrame:
    """Each forecast is handed the whole of every file, and the day alone keeps it from the future."""
    warnings.simplefilter("ignore")
    volumes = pd.read_csv(folder / "volumes.csv", index_col=0)[site]
    flows = pd.read_csv(folder / "flows.csv", index_col=0, parse_dates=True)[site]
    snow = pd.read_csv(folder / "snow" / f"{site}.csv", index_col=0, parse_dates=True)
    predictors = [nm.Predictor(snow, "state"), nm.Predictor(flows, "amount")]
    rows = []
    for year in range(2004, 2024):
        came = volumes[year]
        usual = _losses(volumes.loc[1994:2023].drop(year).quantile(LEVELS).to_numpy(), came)
        for month in MONTHS:
            outlook = nm.outlook(volumes, season=season, as_of=f"{year}-{month:02}-01", predictors=predictors)
            ours = outlook.forecast(1, 0.8).loc[year, ["lower", "median", "upper"]].to_numpy()
            rows.append(
                [site, month, year, *_losses(ours, came), *usual, ours[0] <= came <= ours[2], came < ours[1]]
            )
    names = ["site", "month", "year", "crps", "pinball", "usual_crps", "usual_pinball", "cover", "below"]
    return pd.DataFrame(rows, columns=names)


def _row(label: str, scores: pd.Series) -> list[str]:
    by_month = scores.groupby("month").mean()
    return [label, *(f"{score:.3f}" for score in [*by_month, by_month.mean()])]


def main(folder: Path) -> None:
    sites = pd.read_csv(folder / "sites.csv", index_col=0)
    jobs = (
        delayed(_forecasts)(folder, own.Index, f"{own.first_month}-{own.last_month}")
        for own in sites.itertuples()
    )
    forecasts = pd.concat(Parallel(-1)(jobs))
    means = forecasts.groupby(["site", "month"]).mean()
    skill = 1 - means["crps"] / means["usual_crps"]
    rows = [_row(f"nilometer, at {len(sites)} sites", skill)]
    rows.append(_row("the same, by pinball loss", 1 - means["pinball"] / means["usual_pinball"]))
    published = pd.read_csv(folder / "agencies.csv", index_col=[0, 1])
    for key, name in AGENCIES.items():
        lead = (skill - published[key]).dropna()
        rows.append(_row(f"lead over the {name}, at {len(lead.groupby('site'))}", lead))
    table("Skill", ["", *MONTHS.values(), "mean"], rows)
    print()
    # The sites share their weather, so the trials are the years.
    for key, words in (("cover", "within the 80% range"), ("below", "below the median")):
        by_year = forecasts.groupby("year")[key].mean()
        print(f"{by_year.mean():.1%} of the seasons fell {words}; the standard error is {by_year.sem():.1%}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
