"""The Mann-Kendall test, plain and under long memory."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from ... import _limits
from ..._errors import check_count
from ..._result import Result
from ...inference.estimation.sample import Sample
from ...models import FGN
from ...records.record import Record, RecordLike, as_record
from ...statistics import kendall


@dataclass(frozen=True)
class MannKendall(Result):
    """The result of `mann_kendall`.

    Attributes
    ----------
    S
        The number of rising pairs of values, less the number of falling ones.
    slope
        Sen's slope, in the record's units a year.
    variance, pvalue
        The variance of S and its two-sided p-value, if the years are independent.
    variance_ltp, pvalue_ltp
        The same under long-term persistence; NaN if that cannot be allowed for.
    H
        The Hurst exponent of that persistence.
    record
        The annual values.
    """

    S: int
    slope: float
    variance: float
    pvalue: float
    H: float
    variance_ltp: float
    pvalue_ltp: float
    record: pd.Series = field(repr=False, compare=False)


def mann_kendall(record: RecordLike) -> MannKendall:
    """Mann and Kendall's rank test for a monotonic trend, plain and with Hamed's (2008) variance.

    H is the ML estimate from the normal scores of the record less Sen's slope. Pairs are taken at their
    true distance, so the record may have gaps.

    Parameters
    ----------
    record
        A Series, array or list, with NaN for a gap.

    Returns
    -------
    MannKendall
        Sen's ``slope``, the plain ``pvalue``, and ``pvalue_ltp``, which allows for long memory.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> round(nm.mann_kendall(flow).slope, 1)
    -2.6
    """
    checked = as_record(record)
    x = checked.values
    n = len(checked.observed)
    check_count(len(x), "the length of a record for Mann-Kendall's test", _limits.RANKED_LENGTH)
    score, slope = kendall.score_and_slope(x, checked.years)
    variance = kendall.independent_variance(x)
    detrended = x - slope * (checked.years - checked.years[0])
    H = persistent = np.nan
    if np.nanstd(detrended) > 1e-11 * np.nanstd(x):
        scores = special.ndtri(pd.Series(detrended).rank().to_numpy() / (n + 1))
        fit = FGN().fit_sample(Sample.of(Record(scores)))
        H = float(fit.params["H"])
        if (bias := kendall.bias_factor(H, n)) > 0:  # the polynomial fails on the shortest records
            persistent = bias * kendall.correlated_variance(fit.acf(len(x) - 1), ~np.isnan(x))
    return MannKendall(
        score,
        slope,
        variance,
        kendall.pvalue(score, variance),
        H,
        persistent,
        kendall.pvalue(score, persistent),
        checked.series(),
    )
