"""Predictors as comparable scores, and how alike they make any two years."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._types import Array
from ...records.predictors.known import Known

LEAST_YEARS = 10
# The flow's scale is curved, so a straight line past the record would make it soar. An excess over the
# record counts half, and adds at most one standard deviation to the score.
_EXCESS_COUNTS = 0.5
_OWN_NOISE = 0.1  # of a score's variance, that the other predictors are never taken to explain
# The weight of each window in a predictor's score: as for snow on the ground, for rain, or for a slow store.
_BLENDS = np.array([[1, 0, 0, 0], [0, 1, 1, 1], [0, 0, 0, 1]])
_POWERS = (1, 2)


class Scores(NamedTuple):
    """The predictors that can be used, by year, predictor and window; and why any others cannot."""

    names: list[str]
    values: Array
    raw: Array
    has_windows: Array
    left_out: dict[str, str]


def scores_of(known: Known, year: int) -> Scores:
    """Score the predictors in this ``year``, which is their last, and in the earlier ones that have flows."""
    raw = known.values
    has_years = (~np.isnan(raw[:-1])).sum(axis=0) >= LEAST_YEARS
    raw = np.where(has_years & ~np.isnan(raw[-1]), raw, np.nan)
    values = np.apply_along_axis(_normal_scores, 0, raw) if raw.size else raw
    left_out = {}
    for j, name in enumerate(known.names):
        if np.isnan(known.values[-1, j]).all():
            left_out[name] = known.left_out.get(name, f"it has no value for {year}")
        elif np.isnan(raw[-1, j]).all():
            left_out[name] = f"it shares fewer than {LEAST_YEARS} years with the record"
        elif np.isnan(values[-1, j]).all():
            left_out[name] = "it has been the same in every year"
    used = np.array([name not in left_out for name in known.names], bool)
    names = [name for name in known.names if name not in left_out]
    return Scores(names, values[:, used], raw[:, used], known.has_windows[used], left_out)


def _normal_scores(by_year: Array) -> Array:
    """A value counts by its rank among the earlier years, so that one blizzard does not fix the slope.

    A rank cannot say by how much this year breaks a record, so the excess is added to its score.
    """
    past = by_year[:-1][~np.isnan(by_year[:-1])]
    levels, counts = np.unique(past, return_counts=True)
    if len(levels) < 2 or np.ptp(levels) <= 1e-9 * np.abs(levels).max():
        return np.full(len(by_year), np.nan)
    middle_ranks = counts.cumsum() - (counts - 1) / 2
    scores = np.interp(by_year, levels, special.ndtri(middle_ranks / (len(past) + 1)))
    excess = (by_year - by_year.clip(levels[0], levels[-1])) / past.std()
    return scores - np.nanmean(scores[:-1]) + np.tanh(_EXCESS_COUNTS * excess)


def likenesses(scores: Scores) -> list[Array]:
    """The covariance between years that the predictors give, under each view of how they act.

    Each has a variance of 1 in an ordinary year. With slopes whose prior covariance is a power of the
    predictors' own correlation, what many of them share counts for most, as in principal components.
    """
    found = []
    for blend in _BLENDS if scores.has_windows.any() else _BLENDS[:1]:
        columns = _blended(scores.values, blend)
        if not columns.size:
            continue
        recorded = np.nan_to_num(columns[:-1])
        recorded /= np.linalg.norm(recorded, axis=0)
        correlation = recorded.T @ recorded
        filled, doubts = _filled(columns, correlation)
        for power in _POWERS if len(correlation) > 1 else _POWERS[:1]:
            slopes = np.linalg.matrix_power(correlation, power)
            unknown = np.zeros(len(filled))
            for rows, missing, covariance in doubts:
                unknown[rows] = (slopes[np.ix_(missing, missing)] * covariance).sum()
            found.append((filled @ slopes @ filled.T + np.diag(unknown)) / (slopes * correlation).sum())
    return found


def _blended(values: Array, blend: Array) -> Array:
    """Blend each predictor's windows, to a variance of 1. Only those that this year has take part."""
    weights = np.where(np.isnan(values), 0.0, blend)
    with np.errstate(invalid="ignore"):
        columns = (weights * np.nan_to_num(values)).sum(axis=2) / weights.sum(axis=2)
    columns = columns[:, ~np.isnan(columns[-1])]
    return columns / np.sqrt(np.nanmean(columns[:-1] ** 2, axis=0))


def _filled(columns: Array, correlation: Array) -> tuple[Array, list[tuple[Array, Array, Array]]]:
    """Each gap gets what the year's other predictors suggest. The doubt that is left widens its error.

    Each doubt has some rows, the columns that they lack, and the covariance of what was filled in.
    """
    filled = columns.copy()
    doubts = []
    gaps = np.isnan(columns)
    for missing in np.unique(gaps[gaps.any(axis=1)], axis=0):
        rows = (gaps == missing).all(axis=1)
        seen = ~missing
        among_seen = correlation[np.ix_(seen, seen)] + _OWN_NOISE * np.eye(seen.sum())
        across = correlation[np.ix_(seen, missing)]
        weights = np.linalg.solve(among_seen, across)
        filled[np.ix_(rows, missing)] = columns[np.ix_(rows, seen)] @ weights
        doubts.append((rows, missing, correlation[np.ix_(missing, missing)] - across.T @ weights))
    return filled, doubts
