"""Tests that residuals are independent, normal and of one variance. Each gives (statistic, df, p-value)."""

import numpy as np
from scipy import special

from .._types import Array
from .correlation import acf, cumulative_periodogram

Test = tuple[float, float, float]


def _standard_acf(e: Array, lags: int) -> Array:
    n = len(e)
    return acf(e, lags)[1:] * np.sqrt(n * (n + 2) / (n - np.arange(1, lags + 1)))


def ljung_box(e: Array, lags: int, fitted: int) -> Test:
    """Ljung and Box's (1978) Q, on one degree of freedom fewer for each fitted correlation parameter."""
    q, df = float((_standard_acf(e, lags) ** 2).sum()), lags - fitted
    return q, df, float(special.chdtrc(df, q)) if df > 0 else np.nan


def largest_autocorrelation(e: Array, lags: int) -> Test:
    """The largest of the first autocorrelations in standard errors, with Sidak's allowance for the search."""
    z = float(np.abs(_standard_acf(e, lags)).max())
    return z, np.nan, float(-np.expm1(lags * np.log1p(-2 * special.ndtr(-z))))


def _stephens(count: int) -> float:
    return float(np.sqrt(count - 1) + 0.2 + 0.68 / np.sqrt(count - 1))


def periodogram_band(count: int, alpha: float) -> float:
    """How far white noise's cumulative periodogram of ``count`` points strays with probability ``alpha``."""
    return float(special.kolmogi(alpha) / _stephens(count) - 0.4 / (count - 1))


def bartlett(e: Array) -> Test:
    """Bartlett's test of the cumulative periodogram, with Stephens's correction for small samples."""
    curve = cumulative_periodogram(e).to_numpy()
    count = len(curve)
    distance = float(np.abs(curve - np.arange(1, count + 1) / count).max())
    return distance, np.nan, float(special.kolmogorov((distance + 0.4 / (count - 1)) * _stephens(count)))


def normality(e: Array) -> Test:
    """Shapiro and Wilk's W; past 5,000 values, where its p-value is not known, Jarque and Bera's test."""
    from scipy import stats

    statistic, pvalue = stats.shapiro(e) if len(e) <= 5000 else stats.jarque_bera(e)
    return float(statistic), np.nan if len(e) <= 5000 else 2, float(pvalue)


def constant_variance(e: Array) -> Test:
    """The last third's sum of squares over the first third's, against the F distribution on both sides."""
    third = round(len(e) / 3)
    ratio = float(e[-third:] @ e[-third:]) / max(float(e[:third] @ e[:third]), 1e-300)
    return ratio, third, 2 * float(min(special.fdtr(third, third, ratio), special.fdtrc(third, third, ratio)))
