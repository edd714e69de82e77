"""What a sequence of inflows asks of a reservoir. Each function also takes rows."""

from typing import Any

import numpy as np

from .._errors import check_number
from .._types import Array
from ..numerics.jit import compiled
from .arrays import series_rows


def sequent_peak(inflow: Any, demand: float) -> Any:
    """The least storage that meets a constant ``demand``, starting full and spilling any excess.

    It is the largest value of K_t = max(0, K_{t-1} + demand - inflow_t), over one pass of the inflows.

    Parameters
    ----------
    inflow
        Annual inflows: one series, or a row for each.
    demand
        The draft a year, in their units.

    Returns
    -------
    float or numpy.ndarray
        The storage in the inflow's units times years, for the series or for each row.

    Examples
    --------
    >>> round(float(nm.statistics.sequent_peak([5, 2, 1, 6, 2], demand=3)), 2)
    3.0
    """
    rows = series_rows(inflow, "the sequent peak", least=1)
    peaks = _sequent_peaks(np.ascontiguousarray(np.atleast_2d(rows)), check_number(demand, "demand"))
    return peaks if rows.ndim == 2 else peaks[0]


def firm_yield(rows: Array, capacity: float) -> Array:
    """For each row, the greatest constant demand that this capacity meets: the inverse of `sequent_peak`."""
    return _firm_yields(np.ascontiguousarray(rows), float(capacity))


@compiled
def _critical_period(inflow: Array, demand: float) -> tuple[float, int]:
    """The sequent peak, and the years over which the reservoir falls from full to that."""
    deficit, years, peak, period = 0.0, 0, 0.0, 0
    for value in inflow:
        deficit, years = deficit + (demand - value), years + 1
        if deficit <= 0:
            deficit, years = 0.0, 0
        elif deficit > peak:
            peak, period = deficit, years
    return peak, period


@compiled
def _sequent_peaks(rows: Array, demand: float) -> Array:
    peaks = np.empty(len(rows))
    for i in range(len(rows)):
        peaks[i] = _critical_period(rows[i], demand)[0]
    return peaks


@compiled
def _firm_yields(rows: Array, capacity: float) -> Array:
    """The peak is convex in the demand, and its slope is the critical period. So Newton's steps are exact."""
    yields = np.empty(len(rows))
    for i in range(len(rows)):
        demand = np.inf
        for value in rows[i]:
            demand = min(demand, value + capacity)
        for _ in range(rows.shape[1]):
            peak, period = _critical_period(rows[i], demand)
            if peak - capacity <= 1e-12 * peak:
                break
            demand -= (peak - capacity) / period
        yields[i] = demand
    return yields


def longest_drought(inflow: Any, demand: float) -> Any:
    """The longest run of consecutive inflows below ``demand``.

    Parameters
    ----------
    inflow
        Annual inflows: one series, or a row for each.
    demand
        The draft a year, in their units.

    Returns
    -------
    int or numpy.ndarray
        The number of years, for the series or for each row.

    Examples
    --------
    >>> round(float(nm.statistics.longest_drought([5, 2, 1, 6, 2], demand=3)), 2)
    2.0
    """
    dry = series_rows(inflow, "a drought's length", least=1) < check_number(demand, "demand")
    position = np.arange(1, dry.shape[-1] + 1)
    return (position - np.maximum.accumulate(np.where(dry, 0, position), axis=-1)).max(axis=-1)
