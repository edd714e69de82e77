"""Predictors as comparable scores, and how alike they make any two years."""

from typing import NamedTuple

import numpy as np

from .._types import Array
from ..records.predictors import Known

LEAST_YEARS = 10
_FURTHEST = 2.0  # standard deviations beyond all earlier years, that this year's score can reach
_OWN_NOISE = 0.1  # of a score's variance, that the other predictors are never taken to explain
# The weight of each window in a predictor's score: as for snow on the ground, for rain, or for a slow store.
_BLENDS = np.array([[1, 0, 0, 0], [0, 1, 1, 1], [0, 0, 0, 1]])
_POWERS = (1, 2)


class Scores(NamedTuple):
    """The predictors that can be used, by year, predictor and window; and why any others cannot."""

    names: list[str]
    values: Array
    raw: Array
    is_dated: Array
    left_out: dict[str, str]


def scores_of(known: Known, years: Array) -> Scores:
    """For these years. The last is the one to forecast, and the others have flows."""
    raw = known.values[np.searchsorted(known.years, years)]
    has_years = (~np.isnan(raw[:-1])).sum(axis=0) >= LEAST_YEARS
    raw = np.where(has_years & ~np.isnan(raw[-1]), raw, np.nan)
    values = _standardised_roots(raw)
    left_out = {}
    for j, name in enumerate(known.names):
        if np.isnan(known.values[known.years == years[-1], j]).all():
            left_out[name] = f"it has no value for {years[-1]}"
        elif np.isnan(raw[-1, j]).all():
            left_out[name] = f"it shares fewer than {LEAST_YEARS} years with the record"
        elif np.isnan(values[-1, j]).all():
            left_out[name] = "it has been the same in every year"
    used = np.array([name not in left_out for name in known.names])
    names = [name for name in known.names if name not in left_out]
    return Scores(names, values[:, used], raw[:, used], known.is_dated[used], left_out)


def _standardised_roots(raw: Array) -> Array:
    """Amounts count by their square roots, so that one flood or blizzard does not fix the slope.

    A value past all earlier ones still counts for more than they do, but for less the further out it lies.
    """
    past = np.ma.masked_invalid(raw[:-1])
    is_amount = (past.min(axis=0) >= 0).filled(False)
    roots = np.where(is_amount, np.sqrt(np.maximum(raw, 0)), raw)
    past = np.ma.masked_invalid(roots[:-1])
    spread = np.ma.masked_less_equal(past.std(axis=0), 1e-9 * np.abs(past).max(axis=0).filled(0))
    scores = ((np.ma.masked_invalid(roots) - past.mean(axis=0)) / spread).filled(np.nan)
    within = np.clip(scores[-1], np.fmin.reduce(scores[:-1]), np.fmax.reduce(scores[:-1]))
    scores[-1] = within + _FURTHEST * np.tanh((scores[-1] - within) / _FURTHEST)
    return scores


def likenesses(scores: Scores) -> list[Array]:
    """The covariance between years that the predictors give, under each view of how they act.

    Each has a variance of 1 in an ordinary year. With slopes whose prior covariance is a power of the
    predictors' own correlation, what many of them share counts for most, as in principal components.
    """
    found = []
    for blend in _BLENDS if scores.is_dated.any() else _BLENDS[:1]:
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
    """By year and predictor, at a variance of 1. Only the windows that this year has take part."""
    weights = np.where(np.isnan(values), 0.0, blend)
    with np.errstate(invalid="ignore"):
        columns = (weights * np.nan_to_num(values)).sum(axis=2) / weights.sum(axis=2)
    columns = columns[:, ~np.isnan(columns[-1])]
    return columns / np.sqrt(np.nanmean(columns[:-1] ** 2, axis=0))


def _filled(columns: Array, correlation: Array) -> tuple[Array, list[tuple[Array, Array, Array]]]:
    """Each gap gets what the year's other predictors suggest. The doubt that is left widens that year's error.

    Each doubt has some rows, the columns that they lack, and the covariance of what was filled in.
    """
    filled, doubts = columns.copy(), []
    gaps = np.isnan(columns)
    for missing in np.unique(gaps[gaps.any(axis=1)], axis=0):
        rows, seen = (gaps == missing).all(axis=1), ~missing
        among_seen = correlation[np.ix_(seen, seen)] + _OWN_NOISE * np.eye(seen.sum())
        across = correlation[np.ix_(seen, missing)]
        weights = np.linalg.solve(among_seen, across)
        filled[np.ix_(rows, missing)] = columns[np.ix_(rows, seen)] @ weights
        doubts.append((rows, missing, correlation[np.ix_(missing, missing)] - across.T @ weights))
    return filled, doubts
