"""What the predictors show this year, and what they do to its forecast."""

import datetime
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from .._result import Result
from .._types import Array
from ..inference.prediction.distribution import Predictive
from ..inference.today import Today
from ..records.predictors.windows import WINDOWS

_RANGE = (0.05, 0.95)


@dataclass(frozen=True, eq=False, repr=False)
class PredictorEffect(Result):
    """What an outlook's predictors show.

    Attributes
    ----------
    table
        A row for each that was used, the one most closely tied to the flow first. Its ``share_of_usual`` is
        NaN for one that can be negative, and its ``anomaly`` is in standard deviations. Both are over the
        ``window`` that has the highest ``correlation``. ``latest`` is the date of the latest value used,
        and ``known`` is the day on which that was known: for an amount, the last of its period.
    range_with, range_without
        The first year's 90% range, with the predictors and without them.
    stopped
        The last date of each that usually has a later value by now, whether or not it was used.
    """

    table: pd.DataFrame
    range_with: tuple[float, float]
    range_without: tuple[float, float]
    stopped: dict[str, datetime.date]


def effect_of(today: Today, with_them: Predictive, without: Predictive) -> PredictorEffect:
    scores = today.scores
    assert scores and today.known and today.regression
    latest = {name: cast(datetime.date, date.item()) for name, date in today.known.latest.items()}
    known = {name: date.item() for name, date in today.known.since.items()}
    correlations = _correlations(scores.values[:-1], today.regression.rest[scores.rows[:-1]])
    windows = (np.nan_to_num(np.abs(correlations)) - np.isnan(scores.values[-1])).argmax(axis=1)
    each = np.arange(len(windows))
    past = scores.raw[:-1, each, windows]
    now = scores.raw[-1, each, windows]
    usual = np.nanmean(past, axis=0)
    columns = {
        "share_of_usual": now / np.where(np.nanmin(past, axis=0) >= 0, usual, np.nan),
        "anomaly": (now - usual) / np.nanstd(past, axis=0),
        "window": np.where(scores.has_windows, np.take(WINDOWS, windows), ""),
        "correlation": correlations[each, windows],
        "latest": [latest.get(name) for name in scores.names],
        "known": [known.get(name) for name in scores.names],
    }
    table = pd.DataFrame(columns, pd.Index(scores.names, name="predictor"))
    table = table.sort_values("correlation", key=abs, ascending=False, kind="stable")
    range_with, range_without = (tuple(law.quantiles(_RANGE)[:, 0].tolist()) for law in (with_them, without))
    return PredictorEffect(
        table, range_with, range_without, {name: latest[name] for name in today.known.stopped}
    )


def _correlations(scores: Array, flows: Array) -> Array:
    """Correlate the flow with each window of each predictor, in the years that have it."""
    is_known = ~np.isnan(scores)
    with np.errstate(invalid="ignore", divide="ignore"):
        x, y = (
            np.where(is_known, each - np.sum(each * is_known, axis=0) / is_known.sum(axis=0), 0.0)
            for each in (np.nan_to_num(scores), flows[:, None, None])
        )
        return (x * y).sum(axis=0) / np.sqrt((x**2).sum(axis=0) * (y**2).sum(axis=0))
