"""Sample autocorrelation and periodograms."""

import numpy as np
import pandas as pd
from scipy import fft

from .._errors import check_count
from .._types import Array
from ..records.record import RecordLike
from .arrays import SeriesOrRows, series_rows, varying


def autocovariance(x: Array, nlags: int) -> Array:
    """Lags 0 to ``nlags`` along the last axis, with divisor n. A pair with a gap in it adds nothing."""
    centred = np.nan_to_num(x - np.nanmean(x, axis=-1, keepdims=True))
    size = fft.next_fast_len(x.shape[-1] + nlags, real=True)
    sums = fft.irfft(np.abs(fft.rfft(centred, size)) ** 2, size)[..., : nlags + 1]
    return sums / np.count_nonzero(~np.isnan(x), axis=-1, keepdims=True)


def observed_pairs(x: Array, nlags: int) -> Array:
    """Count the pairs with no gap in them, at lags 0 to ``nlags`` along the last axis."""
    return fft.irfft(np.abs(fft.rfft(~np.isnan(x), 2 * x.shape[-1])) ** 2)[..., : nlags + 1].round()


def acf(z: SeriesOrRows, nlags: int) -> Array:
    """The sample autocorrelation at lags 0 to ``nlags``. Takes rows, and gaps.

    With gaps, each lag is scaled by the share of its pairs that are observed.

    Parameters
    ----------
    z
        A Series, array or list.
    nlags
        The last lag.

    Returns
    -------
    numpy.ndarray
        A value a lag, starting with 1 at lag 0.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> correlations = nm.statistics.acf(flow, 10)
    """
    x = varying(series_rows(z, "the ACF", gaps=True), "the ACF")
    n = x.shape[-1]
    gamma = autocovariance(x, check_count(nlags, "the lag", n - 1, least=0))
    if np.isnan(x).any():
        pairs = observed_pairs(x, nlags)
        gamma *= (n - np.arange(nlags + 1)) / np.where(pairs > 0, pairs, np.nan)
    return gamma / gamma[..., :1]


def partial_autocorrelations(correlations: Array) -> Array:
    """Give those that go with autocorrelations from lag 0, by Durbin's recursion.

    Across gaps, the sample's autocorrelations may be those of no process. The rest is NaN once that shows.
    """
    from statsmodels.tsa.stattools import levinson_durbin

    if len(correlations) < 2:
        return correlations
    with np.errstate(all="ignore"):
        partial = levinson_durbin(correlations, len(correlations) - 1, isacov=True)[2]
    partial[1:][np.logical_or.accumulate(~(np.abs(partial[1:]) < 1))] = np.nan
    return partial


def periodogram(x: Array) -> tuple[Array, Array]:
    """Fourier frequencies strictly between 0 and 1/2, and |sum x_t e^(-2 pi i f t)|^2 / n there."""
    n = x.shape[-1]
    top = (n + 1) // 2
    return np.arange(1, top) / n, np.abs(fft.rfft(x - x.mean(axis=-1, keepdims=True))[..., 1:top]) ** 2 / n


def cumulative_periodogram(z: RecordLike) -> pd.Series:
    """The share of variance up to each frequency. For white noise it stays near a straight line.

    Parameters
    ----------
    z
        A Series, array or list.

    Returns
    -------
    pandas.Series
        By frequency, rising to 1.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> shares = nm.statistics.cumulative_periodogram(flow)
    """
    name = "the cumulative periodogram"
    frequency, power = periodogram(varying(series_rows(z, name, least=5, rows=False), name))
    return pd.Series(np.cumsum(power) / max(power.sum(), 1e-300), pd.Index(frequency, name="frequency"))
