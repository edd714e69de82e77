"""H as the slope of a statistic against the time scale (Taqqu, Teverovsky and Willinger 1995).

Each takes standardised series, a row each. Default scales depend on the length alone, never on H.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from .._errors import InputError, check_count
from .._types import Array
from ..statistics import ranges
from ..statistics.corrected import block_means, whole_blocks
from .estimate import Estimates, fit_line

Scales = Sequence[int] | Array | None


def _scales(given: Scales, n: int, low: int, high: float, least: int = 1, count: int = 20) -> Array:
    if given is None:
        return np.unique(np.geomspace(low, max(high, low + 3), count).round().astype(int))
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"scales is a list of block lengths, such as [4, 8, 16]; not {given!r}")
    scales = np.unique([check_count(scale, "a scale", n // 2, least) for scale in given])
    if len(scales) < 3:
        raise InputError("a line needs at least three different scales")
    return scales


def _variances(x: Array, scales: Array) -> Array:
    return np.column_stack([means.var(axis=-1, ddof=1) for means in block_means(x, scales)])


def aggregated_variance(x: Array, scales: Scales = None) -> Estimates:
    """The variance of the mean over k values falls as k^(2H-2)."""
    k = _scales(scales, x.shape[1], 1, np.sqrt(x.shape[1]))
    slope, line = fit_line(k, _variances(x, k), ("scale", "variance of the mean"))
    return Estimates(1 + slope / 2, line=line)


def differenced_variance(x: Array, scales: Scales = None) -> Estimates:
    """So does its fall from one scale to the next, from which a shift or slow trend has cancelled."""
    n = x.shape[1]
    k = _scales(2 ** np.arange(max(4, int(np.log2(n) / 2) + 1)) if scales is None else scales, n, 1, n)
    fall = -np.diff(_variances(x, k)) / np.diff(np.log(k))
    slope, line = fit_line(np.sqrt(k[1:] * k[:-1]), fall, ("scale", "fall in variance"))
    return Estimates(1 + slope / 2, line=line)


def absolute_values(x: Array, scales: Scales = None) -> Estimates:
    """The mean absolute departure of the mean over k values falls as k^(H-1)."""
    k = _scales(scales, x.shape[1], 1, np.sqrt(x.shape[1]))
    departures = np.column_stack([np.abs(means).mean(axis=-1) for means in block_means(x, k)])
    slope, line = fit_line(k, departures, ("scale", "mean absolute departure"))
    return Estimates(1 + slope, line=line)


def higuchi(x: Array, scales: Scales = None) -> Estimates:
    """The length of the cumulated series, walked in strides of k, falls as k^(H-2).

    The mean is removed first, so that the estimate does not depend on the record's offset.
    """
    n = x.shape[1]
    k = _scales(scales, n, 1, n**0.4)
    path = x.cumsum(axis=-1)
    lengths = np.column_stack([np.abs(path[:, m:] - path[:, :-m]).mean(axis=-1) * (n - 1) / m**2 for m in k])
    slope, line = fit_line(k, lengths, ("stride", "curve length"))
    return Estimates(2 + slope, line=line)


def dfa(x: Array, scales: Scales = None) -> Estimates:
    """Detrended fluctuation: within blocks of k, the cumulated series departs from a line by k^H."""
    n = x.shape[1]
    k = _scales(scales, n, 10 if n >= 400 else 5, n / 4 if n < 400 else max(100, n / 20), least=3)
    path = x.cumsum(axis=-1)
    squares = []
    for m in k:
        blocks = whole_blocks(path, m)
        t = np.arange(m) - (m - 1) / 2
        squares.append((blocks.var(axis=-1) - (blocks @ t) ** 2 / (m * t @ t)).mean(axis=-1))
    slope, line = fit_line(
        k, np.sqrt(np.maximum(np.column_stack(squares), 0)), ("block length", "fluctuation")
    )
    return Estimates(slope, line=line)


def rescaled_range(x: Array, scales: Scales = None, correction: bool = False) -> Estimates:
    """The mean RAR of blocks of k grows as k^H.

    ``correction`` replaces the small-sample growth of independent values (Anis and Lloyd 1976) by k^(1/2).
    That centres white noise on 1/2, and biases strong persistence further down.
    """
    n = x.shape[1]
    k = _scales(scales, n, 10 if n >= 100 else 5, n / 2 if n < 2000 else max(1000, n / 8), least=3)
    rar = np.column_stack([ranges.mean_defined(ranges.cumulative_range(whole_blocks(x, m))) for m in k])
    if correction:
        rar *= [ranges.feller_rar(m) / ranges.expected_rar(m) for m in k]
    slope, line = fit_line(k, rar, ("block length", "corrected RAR" if correction else "RAR"))
    return Estimates(slope, line=line)


def hurst_k(x: Array) -> Estimates:
    """Hurst's own coefficient, from the RAR of the whole record."""
    return Estimates(np.asarray(ranges.hurst_k(x)))


def hurst_gh(x: Array) -> Estimates:
    """GH(10), the slope of the pox diagram."""
    lengths, rar = ranges.pox_means(x)
    slope, line = fit_line(lengths, rar, ("subseries length", "RAR"))
    return Estimates(slope, line=line)
