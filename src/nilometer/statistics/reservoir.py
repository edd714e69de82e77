"""What a sequence of inflows asks of a reservoir. Both functions also take rows."""

from typing import Any

import numpy as np

from .._errors import check_number
from .arrays import series_rows


def sequent_peak(inflow: Any, demand: float) -> Any:
    """The least storage that meets a constant ``demand``, starting full and spilling any excess.

    It is the largest value of K_t = max(0, K_{t-1} + demand - inflow_t), over one pass of the inflows.
    """
    shortfall = check_number(demand, "demand") - series_rows(inflow, "the sequent peak", least=1)
    deficit = largest = np.zeros(shortfall.shape[:-1])
    for step in shortfall.T:
        deficit = np.maximum(deficit + step, 0)
        largest = np.maximum(largest, deficit)
    return largest[()]


def longest_drought(inflow: Any, demand: float) -> Any:
    """The longest run of consecutive inflows below ``demand``."""
    dry = series_rows(inflow, "a drought's length", least=1) < check_number(demand, "demand")
    position = np.arange(1, dry.shape[-1] + 1)
    return (position - np.maximum.accumulate(np.where(dry, 0, position), axis=-1)).max(axis=-1)
