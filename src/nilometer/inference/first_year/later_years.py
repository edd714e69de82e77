"""The coming years when the first has been forecast from months or predictors: the rest follow from it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..._types import Array
from ...records.attached import add_notes, notes_of
from ...records.record import Record, span
from ..estimation.posterior import Draw
from ..prediction.conditional import Conditional, simulated_mean
from ..prediction.distribution import NO_MOMENT, NOTABLE, Predictive

_ONE_SD = (0.1587, 0.8413)


class FromNow:
    """As `Conditional`, for the years ``unseen``.

    On each draw's scale, a later year's centre is a straight line in the first year's value. Two forecasts,
    after a low first year and after a high one, fix that line.
    """

    def __init__(
        self, draws: Sequence[Draw], past: Record, unseen: Record, first: Predictive, rng: np.random.Generator
    ) -> None:
        self.draws = draws
        self.past = past
        self.unseen = unseen
        self.first = first
        self._random = rng

    def table(self, level: float) -> pd.DataFrame:
        floor = self.draws[0].law.scale.floor
        index = self.unseen.index
        # Its own floor is what has passed, which says nothing of a dry year.
        table = self.first.table(level, index[:1]).drop(columns="dry", errors="ignore")
        notes = [NO_MOMENT] if table["sd"].hasnans else []
        if len(index) > 1:
            later = self._after[0].table(level, self._later)
            table = pd.concat([table, later])
            notes = [*notes, *notes_of(later)]
        if floor is not None:
            dry = self.first.at_most(floor)[0]
            if "dry" in table or floor in self.past.observed or dry >= NOTABLE:
                table.loc[index[0], "dry"] = dry
            if "dry" in table and len(index) > 1:
                table.loc[index[1:], "dry"] = self._later.at_most(floor)
        return add_notes(table, notes)

    def quantiles(self, probabilities: Sequence[float] | Array) -> Array:
        return np.hstack([law.quantiles(probabilities) for law in self._laws])

    @property
    def means(self) -> Array:
        return np.concatenate([law.moments()[0] for law in self._laws])

    def exceedance(self, threshold: float) -> pd.Series:
        chances = np.concatenate([law.exceedance(threshold) for law in self._laws])
        return add_notes(pd.Series(chances, self.unseen.index, name="exceedance"))

    def table_of_mean(self, level: float) -> pd.Series:
        mean, sd = np.hstack([law.moments() for law in self._laws])
        return simulated_mean(self.traces, mean, sd, level)

    def traces(self, size: int) -> Array:
        first = self.first.draw(size, self._random)
        if len(self.unseen.values) == 1:
            return first[:, None]
        credible = self._credible(first)

        def moved(draw: int, traces: Array) -> Array:
            forward = self.draws[draw].law.scale.forward
            return np.outer(forward(credible[traces]) - forward(self._anchors[0]), self._slopes[draw])

        return np.column_stack([first, self._after[0].traces(size, moved=moved)])

    @property
    def assumptions(self) -> list[str]:
        return self.draws[0].law.design.assumptions

    @property
    def _laws(self) -> list[Predictive]:
        return [self.first] if len(self.unseen.values) == 1 else [self.first, self._later]

    def _credible(self, values: Array) -> Array:
        """First years that every draw's scale can take. Logarithms cannot take one that is dry."""
        least = max(draw.law.scale.least for draw in self.draws)
        lowest = self.past.observed.min()
        return values if least == -np.inf else np.maximum(values, least + (lowest - least) / 10)

    @cached_property
    def _anchors(self) -> Array:
        """A low first year and a high one."""
        return self._credible(self.first.quantiles(_ONE_SD)[:, 0])

    @cached_property
    def _after(self) -> list[Conditional]:
        """The later years, after each of those."""
        past = self.past
        later = self.unseen.part(slice(1, None))
        index = span(past.index, 0, len(past.values) + 1)
        positions = len(index) + np.arange(len(later.values))
        records = [Record(np.append(past.values, value), index) for value in self._anchors]
        return [Conditional(self.draws, record, later, positions, self._random) for record in records]

    @cached_property
    def _slopes(self) -> list[Array]:
        slopes = []
        for draw, low, high in zip(self.draws, self._after[0].locations(), self._after[1].locations()):
            run = float(np.ptp(draw.law.scale.forward(self._anchors)))
            slopes.append((high - low) / run if run > 0 else np.zeros(len(low)))
        return slopes

    @cached_property
    def _later(self) -> Predictive:
        """Each component lies midway between the two, and is widened by half the distance between them."""
        pairs = zip(self._after[0].marginals.parts, self._after[1].marginals.parts)
        return Predictive(
            tuple(
                replace(
                    low,
                    location=(low.location + high.location) / 2,
                    width=np.hypot(low.width, (high.location - low.location) / 2),
                )
                for low, high in pairs
            )
        )
