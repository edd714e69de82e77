"""Mann and Kendall's score of a series against time, its variances, and Sen's slope. NaN is a gap."""

import numpy as np
from scipy import fft, special

from .._types import Array

_MOST_LAGS = 300  # of each pair, in the variance under correlation; past this an even sample of them serves

# Hamed (2008), eq. 24: the coefficient of H^k in the bias factor is (a n + b) / (n + c).
_BIAS = (
    (1.0024, -2.5681, 18.6693),
    (-2.2510, 157.2075, 9.2245),
    (15.3402, -188.6140, 5.8917),
    (-31.4258, 549.8599, -1.1040),
    (20.7988, -419.0402, -1.9248),
)


def score_and_slope(x: Array, years: Array) -> tuple[int, float]:
    """S, the rising pairs less the falling ones; and the median of all the pairs' slopes."""
    x, years = x[~np.isnan(x)], years[~np.isnan(x)]
    slopes = np.concatenate([(x[k:] - x[:-k]) / (years[k:] - years[:-k]) for k in range(1, len(x))])
    return int(np.sign(slopes).sum()), float(np.median(slopes))


def independent_variance(x: Array) -> float:
    """The variance of S for independent values, less what their ties take away."""
    ties = np.unique(x[~np.isnan(x)], return_counts=True)[1].astype(float)
    n = ties.sum()
    return float(n * (n - 1) * (2 * n + 5) - (ties * (ties - 1) * (2 * ties + 5)).sum()) / 18


def correlated_variance(acf: Array, seen: Array) -> float:
    """The variance of S for a Gaussian series with this autocorrelation, observed where ``seen``.

    Two differences with correlation r have signs with covariance (2 / pi) asin(r). That depends only on
    the lag of each and the distance between them, so it is weighted by the count of such pairs of pairs.
    """
    n = len(seen)
    stride = -(-(n - 1) // _MOST_LAGS)
    size = fft.next_fast_len(2 * n, real=True)
    # Sampled lags are staggered, since equal ones are special and would be overcounted.
    first, second = np.arange(1 + stride // 4, n, stride), np.arange(stride - stride // 4, n, stride)
    padded = np.append(seen, np.zeros(n, bool))
    rho = np.append(acf[:n], np.zeros(2 * n))
    distance = np.arange(1 - n, n)
    to_start = np.abs(distance)
    to_end = np.abs(distance + second[:, None])
    pairs = fft.rfft([seen & padded[lag : lag + n] for lag in second], size)
    near = rho[to_start] - rho[to_end]
    total = 0.0
    for lag in first:
        counts = fft.irfft(pairs * fft.rfft(seen & padded[lag : lag + n], size).conj(), size)[:, distance]
        covariance = near - rho[np.abs(distance - lag)] + rho[np.abs(distance + second[:, None] - lag)]
        r = covariance / (2 * np.sqrt((1 - rho[lag]) * (1 - rho[second])))[:, None]
        total += (counts.round() * np.arcsin(np.clip(r, -1, 1))).sum()
    return float(2 / np.pi * total * _width(first, n) * _width(second, n))


def _width(lags: Array, n: int) -> float:
    """How many lags each sampled one stands for, so that the pairs of values add up to their number."""
    return n * (n - 1) / 2 / float((n - lags).sum())


def bias_factor(H: float, n: int) -> float:
    """Hamed's allowance for the low estimate of H that a short, detrended record gives."""
    return sum((a * n + b) / (n + c) * H**k for k, (a, b, c) in enumerate(_BIAS))


def pvalue(score: int, variance: float) -> float:
    """Two-sided, with the correction for continuity."""
    return float(2 * special.ndtr(-max(abs(score) - 1, 0) / np.sqrt(variance)))
