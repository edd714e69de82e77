"""The record's critical drought: the one that draws a reservoir down the furthest."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..._types import Array

Step: TypeAlias = int | pd.Timestamp  # a year, or a month by its first day
_ROUNDING = 1e-9  # of the demand: a smaller drawdown is none
_NOTABLE = 0.5  # of the critical drought's depth, from which a drought at the record's end may yet outdo it


@dataclass(frozen=True, eq=False)
class Drought:
    """A drawdown of a reservoir that starts the record full. Each date is that of a step's end.

    Attributes
    ----------
    demand, depth
        What is drawn, and the storage that this takes at the lowest.
    full, lowest, full_again
        The last month or year to end full, the one that ends lowest, and the next to end full. ``full`` is
        None if the drought starts with the record, and ``full_again`` if it is still open at the end.
    chance
        That of a drought as severe within the design life, by the model that the verdict is by.
    open_since
        The first step of another deep drought that is still open at the record's end; else None.
    drawdown
        How far the reservoir is below full, at the end of every step of the record.
    """

    demand: float
    depth: float
    full: Step | None
    lowest: Step
    full_again: Step | None
    chance: float
    open_since: Step | None
    drawdown: pd.Series = field(repr=False)


def critical_drought(inflows: pd.Series, demand: float, pattern: Array, chance: float) -> Drought | None:
    """``pattern`` is the share of the demand in each step of a year. None if no storage is ever needed."""
    excess = np.cumsum(demand * np.resize(pattern, len(inflows)) - inflows.to_numpy())
    drawdown = excess - np.minimum.accumulate(np.minimum(excess, 0))
    lowest = int(drawdown.argmax())
    depth = float(drawdown[lowest])
    if depth <= _ROUNDING * demand or demand <= 0:
        return None
    full = np.flatnonzero(drawdown <= _ROUNDING * demand)
    before = full[full < lowest]
    after = full[full > lowest]
    dates = inflows.index.tolist()
    # A reservoir may end the record low every year, in the dry season. A drought lasts longer.
    is_another_open = len(after) > 0 and len(dates) - 1 - after[-1] > len(pattern)
    is_deep = drawdown[-1] >= _NOTABLE * depth
    return Drought(
        demand=demand,
        depth=depth,
        full=dates[before[-1]] if len(before) else None,
        lowest=dates[lowest],
        full_again=dates[after[0]] if len(after) else None,
        chance=chance,
        open_since=dates[after[-1] + 1] if is_another_open and is_deep else None,
        drawdown=pd.Series(drawdown, inflows.index, name="drawdown"),
    )
