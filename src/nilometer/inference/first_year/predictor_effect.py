"""What the predictors show this year, and what they do to its forecast."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._types import Array
from ...records.predictors.windows import WINDOWS
from ..prediction.distribution import Predictive
from .predictor_scores import Scores

_RANGE = (0.05, 0.95)


class PredictorEffect(NamedTuple):
    """``table`` has a row for each predictor that was used, the one most closely tied to the flow first.

    Its ``share_of_usual`` is NaN for one that can be negative, and its ``anomaly`` is in standard deviations.
    Both are over the ``window`` that has the highest ``correlation``. The first year's 90% range is given
    with the predictors and without them.
    """

    table: pd.DataFrame
    range_with: tuple[float, float]
    range_without: tuple[float, float]


def effect_of(scores: Scores, flows: Array, with_them: Predictive, without: Predictive) -> PredictorEffect:
    rows = {}
    for j, name in enumerate(scores.names):
        correlations = [_correlation(column, flows) for column in scores.values[:-1, j].T]
        window = int(np.nanargmax(np.nan_to_num(np.abs(correlations)) - np.isnan(scores.values[-1, j])))
        past = scores.raw[:-1, j, window]
        now = scores.raw[-1, j, window]
        rows[name] = {
            "share_of_usual": now / np.nanmean(past) if np.nanmin(past) >= 0 else np.nan,
            "anomaly": (now - np.nanmean(past)) / np.nanstd(past),
            "window": WINDOWS[window] if scores.has_windows[j] else "",
            "correlation": correlations[window],
        }
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("predictor")
    table = table.sort_values("correlation", key=abs, ascending=False, kind="stable")
    ranges = [tuple(law.quantiles(_RANGE)[:, 0].tolist()) for law in (with_them, without)]
    return PredictorEffect(table, *ranges)


def _correlation(column: Array, flows: Array) -> float:
    known = ~np.isnan(column)
    if not known.any() or np.ptp(flows[known]) == 0:
        return float("nan")
    x = column[known] - column[known].mean()
    y = flows[known] - flows[known].mean()
    return float(x @ y / np.sqrt((x @ x) * (y @ y)))
