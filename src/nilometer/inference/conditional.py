"""Future or missing values given the record, with the parameters known or drawn from their posterior."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from .._types import Array
from ..numerics.kriging import Kriging
from ..numerics.sampling import blocks, square_root
from ..records.record import Record
from .posterior import Draw
from .predictive import Predictive

_MEAN_TRACES = 20_000


@dataclass(frozen=True)
class _Component:
    """Given one draw, the targets are jointly normal or Student, in the units of its transform."""

    draw: Draw
    kriging: Kriging
    location: Array
    pull: Array  # of each independent error in the mean's coefficients on each target, at unit scale

    def sd(self) -> Array:
        return self.draw.law.scale * np.sqrt(self.kriging.variance + (self.pull**2).sum(axis=1) + 1e-300)

    def covariance(self) -> Array:
        return self.draw.law.scale**2 * (self.kriging.covariance + self.pull @ self.pull.T)


class Conditional:
    """The values of the years ``unseen``, which lie at ``positions`` of a record or beyond its end."""

    def __init__(
        self,
        draws: Sequence[Draw],
        record: Record,
        unseen: Record,
        positions: Array,
        rng: np.random.Generator,
    ) -> None:
        self.draws, self.record, self.unseen = draws, record, unseen
        self._positions, self._random = positions, rng
        self._weights = np.array([draw.weight for draw in draws])

    @property
    def assumptions(self) -> list[str]:
        ahead = self._positions[0] >= len(self.record.values)
        return self.draws[0].law.design.assumptions if ahead else []

    def marginals(self) -> Predictive:
        return self._mix([(c.location, c.sd()) for c in self._components(self.draws)])

    def table(self, level: float) -> pd.DataFrame:
        """The mean, median, sd and interval of each year."""
        return self._noted(self.marginals().table(level, self.unseen.index))

    def table_of_mean(self, level: float) -> pd.Series:
        """The same for the mean of the years: exact without a transform, else simulated."""
        years, tail = len(self._positions), (1 - level) / 2
        if self.draws[0].law.transform.linear:
            parts = [
                ([c.location.mean()], [np.sqrt(c.covariance().mean())]) for c in self._components(self.draws)
            ]
            return self._noted(self._mix(parts).table(level, pd.Index([years])).iloc[0])
        means = self.traces(min(_MEAN_TRACES, 20_000_000 // years)).mean(axis=1)
        median, lower, upper = np.quantile(means, [0.5, tail, 1 - tail], method="inverted_cdf")
        mean, sd = (means.mean(), means.std(ddof=1)) if means.max() < 1e150 else (np.nan, np.nan)
        summary = {"mean": mean, "median": median, "sd": sd, "lower": lower, "upper": upper}
        return self._noted(pd.Series(summary, name=years))

    def exceedance(self, threshold: float) -> pd.Series:
        return self._noted(
            pd.Series(self.marginals().exceedance(threshold), self.unseen.index, name="exceedance")
        )

    def traces(self, size: int) -> Array:
        """Joint draws of the targets, in the record's units."""
        out = np.empty((size, len(self._positions)))
        for rows, traces in self.portions(size):
            out[rows] = traces
        return out

    def portions(self, size: int) -> Iterator[tuple[Array, Array]]:
        """The rows of `traces` a few at a time, with their places."""
        random, n = self._random, len(self._positions)
        drawn = random.choice(len(self.draws), size, p=self._weights)
        used = np.unique(drawn)
        for i, component in zip(used, self._components(self.draws[i] for i in used)):
            root, df = square_root(component.covariance()), component.draw.df
            places = np.flatnonzero(drawn == i)
            for rows in np.split(places, np.cumsum(list(blocks(len(places), n)))[:-1]):
                z = random.standard_normal((len(rows), n)) @ root.T
                if df < np.inf:
                    z *= np.sqrt(df / random.chisquare(df, (len(rows), 1)))
                yield rows, component.draw.law.transform.inverse(component.location + z)

    def _noted(self, result: Any) -> Any:
        result.attrs["notes"] = [*result.attrs.get("notes", []), *self.assumptions]
        return result

    def _mix(self, parts: list[tuple]) -> Predictive:
        df = np.array([draw.df for draw in self.draws], dtype=float)
        return Predictive(self.draws[0].law.transform, self._weights, df, *map(np.array, zip(*parts)))

    def _components(self, draws: Iterable[Draw]) -> Iterator[_Component]:
        length = max(len(self.record.values), self._positions.max() + 1)
        # Neighbours that share their shape, on different scales, share the kriging weights too.
        for _, neighbours in groupby(draws, lambda draw: id(draw.law.shape)):
            group = list(neighbours)
            past, coming = (group[0].law.design.rows(years) for years in (self.record, self.unseen))
            noise = [draw.law.standardised(self.record) for draw in group]
            kriging = Kriging(group[0].law.acvf(length), np.vstack([past, *noise]), self._positions)
            unexplained = (coming - kriging.predicted[: len(past)]).T
            for draw, predicted in zip(group, kriging.predicted[len(past) :]):
                location = draw.law.coefficients @ coming + draw.law.scale * predicted
                yield _Component(draw, kriging, location, unexplained @ draw.root)
