"""Simulated distributions, and the combination of their p-values."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from .._errors import InputError, check_fraction
from .._result import Result
from .._types import Array, Numbers


@dataclass(frozen=True, eq=False)
class ECDF:
    """The empirical distribution of a sample (Hipel and McLeod 1994, eq. 10.6.2). Call it for P(X <= x).

    Parameters
    ----------
    values
        The sample, with no NaN.

    Examples
    --------
    >>> float(nm.statistics.ECDF([3, 1, 2, 4])(2))
    0.5
    """

    values: Array = field(repr=False)

    def __post_init__(self) -> None:
        values = np.sort(np.asarray(self.values, dtype=float), axis=None)
        if not len(values) or np.isnan(values[-1]):
            raise InputError("an ECDF needs at least one value, and no NaN")
        object.__setattr__(self, "values", values)

    def __call__(self, x: float | Numbers) -> float | Array:
        return np.searchsorted(self.values, x, side="right") / len(self.values)

    def quantile(self, q: float | Numbers) -> float | Array:
        """The least value that this share of the sample does not exceed.

        Parameters
        ----------
        q
            A probability, or several.

        Returns
        -------
        float or numpy.ndarray
            A value for each probability.

        Examples
        --------
        >>> ecdf = nm.statistics.ECDF([3, 1, 2, 4])
        >>> float(ecdf.quantile(0.5))
        2.0
        """
        return np.quantile(self.values, q, method="inverted_cdf")

    def accuracy(self, level: float = 0.99) -> float:
        """With probability ``level`` the true CDF is nowhere farther away than this (eq. 10.6.3).

        Parameters
        ----------
        level
            The confidence of the bound.

        Returns
        -------
        float
            A difference in probability.

        Examples
        --------
        >>> ecdf = nm.statistics.ECDF([3, 1, 2, 4])
        >>> round(ecdf.accuracy(), 2)
        0.81
        """
        return float(special.kolmogi(1 - check_fraction(level, "level")) / np.sqrt(len(self.values)))

    def upper_pvalue(self, observed: float) -> float:
        """P(X >= observed), counting the observation as one more draw so that it is never 0.

        Parameters
        ----------
        observed
            The value to place in the sample.

        Returns
        -------
        float
            The p-value.

        Examples
        --------
        >>> ecdf = nm.statistics.ECDF([3, 1, 2, 4])
        >>> ecdf.upper_pvalue(4)
        0.4
        """
        return float(1 + len(self.values) - np.searchsorted(self.values, observed)) / (1 + len(self.values))

    def lower_pvalue(self, observed: float) -> float:
        """P(X <= observed), counted in the same way.

        Parameters
        ----------
        observed
            The value to place in the sample.

        Returns
        -------
        float
            The p-value.

        Examples
        --------
        >>> ecdf = nm.statistics.ECDF([3, 1, 2, 4])
        >>> ecdf.lower_pvalue(0)
        0.2
        """
        return float(1 + np.searchsorted(self.values, observed, side="right")) / (1 + len(self.values))


@dataclass(frozen=True)
class Fisher(Result):
    """The result of `fisher`.

    Attributes
    ----------
    statistic
        -2 times the sum of the logarithms of the p-values.
    df
        Its degrees of freedom, which are twice the number of p-values.
    pvalue
        The chance of a statistic as large.
    """

    statistic: float
    df: int
    pvalue: float


def fisher(pvalues: Iterable[float]) -> Fisher:
    """Combine k independent p-values: -2 sum ln p is chi-squared on 2k df (Hipel and McLeod, eq. 10.6.7).

    Parameters
    ----------
    pvalues
        Each above 0 and at most 1. For gauges that share their weather, use `region`.

    Returns
    -------
    Fisher
        The ``statistic``, its ``df`` and its ``pvalue``.

    Examples
    --------
    >>> round(nm.fisher([0.2, 0.04, 0.5]).pvalue, 3)
    0.087
    """
    try:
        p = np.array(list(pvalues), dtype=float)
    except (TypeError, ValueError):
        raise InputError("Fisher's test takes a sequence of p-values") from None
    if p.ndim != 1 or not len(p) or not ((p > 0) & (p <= 1)).all():
        raise InputError("Fisher's test needs one or more p-values, each above 0 and at most 1")
    statistic = float(-2 * np.log(p).sum())
    return Fisher(statistic, 2 * len(p), float(special.chdtrc(2 * len(p), statistic)))


def false_discovery_rates(pvalues: Array) -> Array:
    """Benjamini and Hochberg's (1995) adjusted p-values, which hold for positively related tests too."""
    order = np.argsort(pvalues)[::-1]
    rates = np.empty(len(pvalues))
    rates[order] = np.minimum.accumulate(pvalues[order] * len(order) / np.arange(len(order), 0, -1))
    return rates
