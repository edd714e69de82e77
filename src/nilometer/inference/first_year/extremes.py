"""The coming years of a record of maxima or minima, when part of the first has been seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._types import Array
from ...records.calendar import Calendar
from ...records.record import Record
from ..prediction.conditional import Conditional, simulated_mean
from ..prediction.distribution import Predictive
from .later_years import FromNow

_EVEN_CHANCES = (np.arange(400) + 0.5) / 400


class Extreme(NamedTuple):
    """The greatest or least reading of a year so far. The year's own can only be more extreme."""

    year: int
    value: float
    is_maximum: bool

    @classmethod
    def so_far(cls, calendar: Calendar, year: int) -> "Extreme | None":
        if calendar.rule.aggregate not in ("min", "max") or np.isnan(value := calendar.so_far(year)):
            return None
        return cls(year, value, calendar.rule.aggregate == "max")

    def bounding(self, values: Array) -> Array:
        return np.maximum(values, self.value) if self.is_maximum else np.minimum(values, self.value)

    def __str__(self) -> str:
        kind, bound = ("maximum", "at least") if self.is_maximum else ("minimum", "at most")
        return f"the {kind} of {self.year} is {bound} {self.value:g}, which has been seen already"


@dataclass(frozen=True, eq=False)
class Bounded:
    """As `Conditional`, with the ``first`` year no less extreme than what has been ``seen``."""

    future: Conditional | FromNow
    first: Predictive
    seen: Extreme

    @property
    def unseen(self) -> Record:
        return self.future.unseen

    @property
    def assumptions(self) -> list[str]:
        return self.future.assumptions

    @property
    def means(self) -> Array:
        return self.table(0.9)["mean"].to_numpy()

    def quantiles(self, probabilities: Sequence[float] | Array) -> Array:
        return self._bounded(self.future.quantiles(probabilities))

    def traces(self, size: int) -> Array:
        return self._bounded(self.future.traces(size))

    def table(self, level: float) -> pd.DataFrame:
        table = self.future.table(level)
        year = table.index[0]
        ends = ["median", "lower", "upper"]
        table.loc[year, ends] = self.seen.bounding(table.loc[year, ends].to_numpy())
        values = self.seen.bounding(self.first.quantiles(_EVEN_CHANCES))
        for name, moment in (("mean", values.mean()), ("sd", values.std())):
            if not np.isnan(table.loc[year, name]):
                table.loc[year, name] = moment
        floor = self.first.floor
        if floor is not None and "dry" in table:
            table.loc[year, "dry"] = np.mean(values <= floor)
        return table

    def table_of_mean(self, level: float) -> pd.Series:
        table = self.table(level)
        return simulated_mean(self.traces, table["mean"].to_numpy(), table["sd"].to_numpy(), level)

    def exceedance(self, threshold: float) -> pd.Series:
        chances = self.future.exceedance(threshold)
        if (self.seen.value > threshold) == self.seen.is_maximum:
            chances.iloc[0] = float(self.seen.is_maximum)
        return chances

    def _bounded(self, by_year: Array) -> Array:
        return np.column_stack([self.seen.bounding(by_year[:, 0]), by_year[:, 1:]])
