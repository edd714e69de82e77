"""The year in progress: what has been seen of it, and what the rest may bring."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._result import Result
from ..inference.first_year.own_flows import RestOfYear
from ..records.year_rule import Season
from ..records.year_table import YearTable, totals

EXCEEDED = (90, 70, 50, 30, 10)  # per cent, as water-supply forecasts give them


@dataclass(frozen=True, eq=False, repr=False)
class YearSoFar(Result):
    """An outlook's first year, when it was forecast from days or months."""

    seasons: YearTable
    rest: RestOfYear

    @property
    def year(self) -> int:
        """The name of the year."""
        return self.seasons.year

    @property
    def passed(self) -> float:
        """The part of the year's value that has already been recorded."""
        return self.rest.passed

    @property
    def season(self) -> str:
        """The months that make the year's value, such as "April to July". It is empty if all twelve do."""
        counted = self.seasons.counted
        if counted.all():
            return ""
        into_year = self.seasons.months_at(np.flatnonzero(counted)[[0, -1]]).astype(int)
        return str(Season(*((self.seasons.first_month - 1 + into_year) % 12 + 1)))

    @property
    def seen(self) -> str:
        """The time that has passed, such as "October to April". It is empty if none of the season has."""
        first = int(self.seasons.counted.argmax())
        elapsed = self.seasons.elapsed
        return self.seasons.name_of_period(first, elapsed - 1) if elapsed > first else ""

    @property
    def missing(self) -> int:
        """The days or months gone by that have no value. They count with the remainder."""
        return int(self.seasons.to_come[: self.seasons.elapsed].sum())

    @cached_property
    def share_of_usual(self) -> float:
        """What has passed, over the mean for the same dates; NaN if nothing has, or values are negative."""
        parts = self.seasons.parts
        seen = self.seasons.seen
        if not seen.any() or not self.seasons.is_flow:
            return np.nan
        earlier = totals(parts[:-1, seen], is_flow=True)
        return float(self.passed / np.nanmean(earlier)) if np.nansum(earlier) > 0 else np.nan

    @cached_property
    def table(self) -> pd.DataFrame:
        """The values of the ``year`` and of its ``remainder``, by their chance of being exceeded in per cent.

        For a record of means, the remainder is the mean over the rest of the year.
        """
        year = self.rest.law.quantiles([1 - chance / 100 for chance in EXCEEDED])[:, 0]
        remainder = year - self.passed
        if self.seasons.is_mean:
            remainder /= self.seasons.shares[-1, self.seasons.to_come].sum()
        return pd.DataFrame({"year": year, "remainder": remainder}, pd.Index(EXCEEDED, name="exceeded"))

    @property
    def headline(self) -> str:
        """The year so far in a few words, such as "October to April: 60% of the usual"."""
        if not self.seen and self.season:
            latest = self.seasons.name_of((self.seasons.elapsed - 1) % len(self.seasons.counted))
            return (
                f"{self.season} of {self.year} has not begun, and is forecast from the record up to {latest}"
            )
        if not self.seen:
            return f"{self.year} has not begun, and is forecast from the last months of {self.year - 1}"
        if np.isnan(self.share_of_usual):
            return f"{self.seen} has been seen"
        return f"{self.seen}: {self.share_of_usual:.0%} of the usual"
