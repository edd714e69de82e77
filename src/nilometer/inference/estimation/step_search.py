"""Where a step in the mean fits best, for every year at once."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._errors import InputError
from ..._types import Array
from ...families import Family
from ...numerics.jit import compiled
from ...numerics.solvers import check_definite, factor, tail_sums
from .sample import Sample

_SHORTEST_LEVEL = 5  # values at either end; fewer odd years than this are not taken for a new level
_GRID = 15
_INVERTED_LENGTH = 500  # up to here, many series are multiplied by P faster than they are solved for


class Scan:
    """The gain from one more step in a sample's mean, at each candidate year, under one autocovariance.

    With P the precision of the residuals from the mean and s a step, the sum of squares falls by
    (s'P y)^2 / s'P s, and s'P y is the tail sum of P y.
    """

    def __init__(self, acvf: Array, sample: Sample) -> None:
        seen = ~np.isnan(sample.y)
        self._factor = check_definite(factor(acvf, sample.y))
        self._regressors = np.vstack([np.ones(seen.sum()), sample.basis.rows[:, seen]])
        self._solved = solved = self._factor.solve(self._regressors)
        self._estimator = np.linalg.solve(solved @ self._regressors.T, solved)  # of the mean's coefficients
        whole = self._factor.step_precisions()
        left = whole - (tail_sums(solved) * tail_sums(self._estimator)).sum(axis=0)
        edge = min(_SHORTEST_LEVEL, math.ceil(0.15 * len(whole)))
        self._places = slice(edge, len(whole) - edge + 1)
        # A step that the mean already has can gain nothing.
        open_years = np.zeros(len(whole), bool)
        open_years[self._places] = (left > 1e-9 * whole)[self._places]
        self._weights = np.divide(1, left, out=np.zeros(len(whole)), where=open_years)
        self._times = sample.record.years[seen]
        self.years = self._times[self._places]

    def gains(self, y: Array) -> tuple[float, Array]:
        """The sum of squares of some observed values, and how far each year's step lowers it."""
        solved = self._solve(y)
        return float(solved @ y), (tail_sums(solved) ** 2 * self._weights)[self._places]

    def plain(self, series: Array) -> Array:
        """The sum of squares of each row of observed values."""
        return self._factor.squares(self._residuals(series))

    def best(self, series: Array) -> Array:
        """Give each row's sum of squares without a step and with the best one."""
        return _sums_of_squares(series, self._solve(series), self._weights)

    def trended(self, series: Array) -> Array:
        """The same without a trend and with one."""
        times = self._times - self._times.mean()
        solved = self._solve(times)
        rss = self.plain(series)
        return np.array([rss, rss - (series @ solved) ** 2 / (solved @ times)])

    def _solve(self, series: Array) -> Array:
        """P y, for one series or each row."""
        if series.ndim == 2 and series.shape[1] <= _INVERTED_LENGTH:
            return series @ self._precision
        return self._factor.solve(self._residuals(series))

    def _residuals(self, series: Array) -> Array:
        return series - series @ self._estimator.T @ self._regressors

    @cached_property
    def _precision(self) -> Array:
        return self._factor.solve(np.eye(self._solved.shape[1])) - self._estimator.T @ self._solved

    def loglike(self, rss: Array) -> Array:
        """Give the log-likelihood, up to a constant."""
        n = self._regressors.shape[1]
        return -0.5 * (n * np.log(np.maximum(rss, 1e-300)) + self._factor.logdet)


@compiled
def _sums_of_squares(series: Array, solved: Array, weights: Array) -> Array:
    out = np.empty((2, len(series)))
    for row in range(len(series)):
        rss = 0.0
        tail = 0.0
        gain = 0.0
        for t in range(len(weights) - 1, -1, -1):
            rss += solved[row, t] * series[row, t]
            tail += solved[row, t]
            gain = max(gain, tail**2 * weights[t])
        out[0, row] = rss
        out[1, row] = rss - gain
    return out


def likely_years(acvf: Array, sample: Sample, count: int = 3) -> list[float]:
    """The years at which one more step would gain most."""
    sample = sample.filled
    scan = Scan(acvf, sample)
    gains = scan.gains(sample.y[~np.isnan(sample.y)])[1]
    wet = sample.record.years[sample.record.values > sample.scale.least]
    possible = (gains > 0) & (wet[0] < scan.years) & (scan.years <= wet[-1])  # with a wet year on each side
    best = [i for i in np.argsort(-gains, kind="stable") if possible[i]][:count]
    if not best:
        raise InputError("there is no year left at which to search for a step")
    return scan.years[best].tolist()


class YearProfile(NamedTuple):
    """The log-likelihood of a step at each year, up to a constant."""

    years: Array
    loglike: Array

    @classmethod
    def over(cls, noise: Family, shapes: Array, sample: Sample) -> "YearProfile":
        """Build the profile with the best of these shapes at each year."""
        y = sample.y[~np.isnan(sample.y)]
        profiles = []
        for shape in shapes:
            scan = Scan(noise.autocovariance(shape, len(sample.y)), sample)
            rss, gains = scan.gains(y)
            profiles.append(scan.loglike(rss - gains))
        return cls(scan.years, np.max(profiles, axis=0))

    def interval(self, level: float) -> tuple[float, float]:
        """The first and last years that a likelihood-ratio test accepts.

        On each side of the true year the ratio's logarithm peaks at an exponential height, so the greater
        of the two passes h with probability 1 - (1 - exp(-h))^2.
        """
        accepted = self.years[self.loglike >= self.loglike.max() + math.log(1 - math.sqrt(level))]
        return accepted[0].item(), accepted[-1].item()


def shape_grid(noise: Family, estimates: list[float], n: int) -> Array:
    """Values of a lone parameter that span the estimates of any n values like these, even in logit."""
    low, high = (noise.limit(estimates[0], direction) for direction in (-1, 1))
    shares = np.clip((np.array(estimates) - low) / (high - low), 0.01, 0.99)
    least, most = shares.min(), shares.max()
    reach = 3.5 / math.sqrt(n)  # five standard errors of H, and seven of an AR coefficient
    # Towards a limit the likelihood falls steeply, and estimates seldom go nine tenths of the way.
    first, last = special.logit([max(least - reach, least / 10), min(most + reach, 1 - (1 - most) / 10)])
    logits = np.linspace(first, last, _GRID)
    return (low + (high - low) * special.expit(logits))[:, None]


def greatest_ratios(scans: list[Scan], series: Array) -> Array:
    """Give twice the log-likelihood that each row's best step gains, with the shape refitted.

    The scans are those of an even grid of shapes, between which the peaks are interpolated.
    """
    without, with_step = np.stack([scan.loglike(scan.best(series)) for scan in scans], axis=1)
    return 2 * (_peaks(with_step) - _peaks(without))


def trend_ratios(scans: list[Scan], series: Array) -> Array:
    """The same for a linear trend."""
    without, with_trend = np.stack([scan.loglike(scan.trended(series)) for scan in scans], axis=1)
    return 2 * (_peaks(with_trend) - _peaks(without))


def _peaks(heights: Array) -> Array:
    """The top of the parabola through the highest value of each column and its neighbours."""
    best = heights.argmax(axis=0)
    inner = np.flatnonzero((best > 0) & (best < len(heights) - 1))
    before, middle, after = (heights[best[inner] + offset, inner] for offset in (-1, 0, 1))
    peaks = heights.max(axis=0)
    peaks[inner] += (after - before) ** 2 / (8 * (2 * middle - before - after) + 1e-300)
    return peaks
