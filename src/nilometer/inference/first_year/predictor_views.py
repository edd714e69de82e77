"""The ways in which predictors may act on the flow. The regression weighs them by their evidence."""

from typing import NamedTuple

import numpy as np

from ..._types import Array
from .predictor_scores import Scores

# The weight of each window in a predictor's score: as for snow on the ground, for rain, or for a slow store.
_BLENDS = np.array([[1, 0, 0, 0], [0, 1, 1, 1], [0, 0, 0, 1]])
_OWN_NOISE = 0.1  # of a score's variance, that the other predictors are never taken to explain
_GROUPS = (1, 2, 3, 4)  # the numbers of groups into which the predictors are sorted
_DEPARTURES = 0.25  # the variance that the groups' own slopes add, over the errors'
_USUAL_SLOPE = 0.7  # of the flow on stored water, in standard deviations
_SIGNALS = (0.3, 1.0, 3.0, 10.0)  # the variance that other predictors may explain, over the errors'
_AS_WATER = 0.75  # the prior chance that predictors which tell anything act as stored water does


class View(NamedTuple):
    """One prior of the slopes, as what it implies for the years.

    Attributes
    ----------
    chance
        Its share of the prior.
    signal
        The variance that the predictors are expected to explain, over the errors'.
    expected, covariance
        What they add to the years' standardised flows, and to their covariance in units of the errors.
    """

    chance: float
    signal: float
    expected: Array
    covariance: Array


class Table(NamedTuple):
    """Scores by year and predictor, with their gaps ``filled``.

    Each of the ``doubts`` has some rows, the columns that they lack, and the covariance of their filling.
    """

    filled: Array
    correlation: Array
    doubts: list[tuple[Array, Array, Array]]

    def covariance(self, slopes: Array) -> Array:
        """The covariance between years, for this covariance of the slopes."""
        return self.filled @ slopes @ self.filled.T + self.doubt(slopes)

    def doubt(self, slopes: Array) -> Array:
        """The part of it that comes of the gaps."""
        variances = np.zeros(len(self.filled))
        for rows, missing, covariance in self.doubts:
            variances[rows] = (slopes[missing][:, missing] * covariance).sum()
        return np.diag(variances)

    def of_unit_variance(self, weights: Array) -> Array:
        """Scale some weights, so that the predictors' weighted sum has a variance of 1."""
        return weights / np.sqrt(max(weights @ self.correlation @ weights, _OWN_NOISE * weights @ weights))


def views_of(scores: Scores) -> list[View]:
    blends = _BLENDS if scores.may_be_states else _BLENDS[1:]
    if not scores.has_windows.any():
        blends = _BLENDS[:1]
    tables = [_filled(columns) for blend in blends if (columns := _blended(scores.values, blend)).size]
    views = [view for table in tables for view in (_as_water(table), *_as_anything(table))]
    return [view._replace(chance=view.chance / len(tables)) for view in views]


def _as_water(table: Table) -> View:
    """More of each brings more flow. Those that move together, such as all the snow pillows, share a slope.

    A group counts by the square root of its size, so that one gauge of flow is heard beside twenty of snow.
    """
    groupings = _groupings(table.correlation)
    usual = np.zeros(len(table.correlation))
    slopes = np.zeros(table.correlation.shape)
    for labels in groupings:
        members = labels == np.unique(labels)[:, None]
        shares = np.sqrt(members.sum(axis=1))
        for share, group in zip(shares / shares.sum(), members):
            mean = table.of_unit_variance(group.astype(float))
            usual += share * mean
            slopes += share * np.outer(mean, mean) * _DEPARTURES / len(groupings)
    usual = _USUAL_SLOPE * table.of_unit_variance(usual)
    unexplained = 1 - _USUAL_SLOPE**2
    covariance = table.covariance(slopes) + table.doubt(np.outer(usual, usual)) / unexplained
    return View(_AS_WATER, _USUAL_SLOPE**2 / unexplained, table.filled @ usual, covariance)


def _as_anything(table: Table) -> list[View]:
    """The slopes may have either sign. What many predictors share counts most, as in principal components."""
    likeness = table.covariance(table.correlation / (table.correlation**2).sum())
    chance = (1 - _AS_WATER) / len(_SIGNALS)
    return [View(chance, signal, np.zeros(len(likeness)), signal * likeness) for signal in _SIGNALS]


def _groupings(correlation: Array) -> list[Array]:
    """Label the predictors by group, for each number of groups, by Ward's (1963) method."""
    if len(correlation) == 1:
        return [np.zeros(1)]
    from scipy.cluster import hierarchy

    distances = np.maximum(1 - correlation[np.triu_indices(len(correlation), 1)], 0).round(12)
    count = len(correlation)
    labels = [np.arange(count)]
    for joined, (one, other) in enumerate(hierarchy.linkage(distances, "ward")[:, :2], count):
        labels.append(np.where((labels[-1] == one) | (labels[-1] == other), joined, labels[-1]))
    return [labels[-min(groups, count)] for groups in _GROUPS]


def _blended(values: Array, blend: Array) -> Array:
    """Blend each predictor's windows, to a variance of 1. Only those that this year has take part."""
    weights = np.where(np.isnan(values), 0.0, blend)
    with np.errstate(invalid="ignore"):
        columns = (weights * np.nan_to_num(values)).sum(axis=2) / weights.sum(axis=2)
    columns = columns[:, ~np.isnan(columns[-1])]
    return columns / np.sqrt(np.nanmean(columns[:-1] ** 2, axis=0))


def _filled(columns: Array) -> Table:
    """Each gap gets what the year's other predictors suggest. The doubt that is left widens its error."""
    recorded = np.nan_to_num(columns[:-1])
    recorded /= np.linalg.norm(recorded, axis=0)
    correlation = recorded.T @ recorded
    filled = columns.copy()
    doubts = []
    gaps = np.isnan(columns)
    for missing in {row.tobytes(): row for row in gaps if row.any()}.values():
        rows = (gaps == missing).all(axis=1)
        seen = ~missing
        among_seen = correlation[seen][:, seen] + _OWN_NOISE * np.eye(seen.sum())
        across = correlation[seen][:, missing]
        weights = np.linalg.solve(among_seen, across)
        filled[np.ix_(rows, missing)] = columns[rows][:, seen] @ weights
        doubts.append((rows, missing, correlation[missing][:, missing] - across.T @ weights))
    return Table(filled, correlation, doubts)
