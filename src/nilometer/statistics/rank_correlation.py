"""Spearman's correlation between many series that have gaps."""

import numpy as np

from .._types import Array


def rank_correlations(table: Array, least: int) -> Array:
    """Correlate each pair of columns over the rows that it shares; NaN if it shares fewer than ``least``.

    This gives pandas' numbers. But pandas sorts again for each pair, which takes minutes for 2,000 gauges.
    Here a value's rank is found by counting the shared values that were sorted before it.
    """
    series = np.ascontiguousarray(table.T)
    seen = ~np.isnan(series)
    orders = np.argsort(series, axis=1)
    below, up_to = (
        np.array([np.searchsorted(row[order], row, side) for row, order in zip(series, orders)])
        for side in ("left", "right")
    )
    correlations = np.full((len(series), len(series)), np.nan)
    for i in range(len(series)):
        shared = seen[i:] & seen[i]
        own = _centred_ranks(shared, orders[[i]], below[[i]], up_to[[i]])
        others = _centred_ranks(shared, orders[i:], below[i:], up_to[i:])
        with np.errstate(invalid="ignore"):
            found = _dot(own, others) / np.sqrt(_dot(own, own) * _dot(others, others))
        correlations[i, i:] = correlations[i:, i] = np.where(shared.sum(axis=1) >= least, found, np.nan)
    return correlations


def _centred_ranks(shared: Array, orders: Array, below: Array, up_to: Array) -> Array:
    """Give twice each shared value's rank less the mean rank, and 0 for the others. Ties get their mean."""
    counts = np.zeros((len(shared), shared.shape[1] + 1))
    np.cumsum(np.take_along_axis(shared, orders, axis=1), axis=1, out=counts[:, 1:])
    doubled = np.take_along_axis(counts, below, axis=1) + np.take_along_axis(counts, up_to, axis=1)
    return (doubled - counts[:, -1:]) * shared


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("ij,ij->i", first, second)
