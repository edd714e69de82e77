"""Future or missing values given the record, with the parameters known or drawn from their posterior."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import groupby, islice

import numpy as np
import pandas as pd

from ..._progress import track
from ..._types import Array
from ...numerics.kriging import Kriging
from ...numerics.sampling import blocks, square_root
from ...records.attached import add_notes
from ...records.record import Record
from ..estimation.dry_years import with_indicators
from ..estimation.posterior import Draw
from ..process import Law
from ..scale.box_cox import Scale
from .distribution import COLUMNS, NO_MOMENT, Predictive, Students
from .trace_checks import negative_note

_MEAN_TRACES = 20_000
_FACTORED_HORIZON = 300  # up to here traces come from the factor of their covariance


@dataclass(frozen=True)
class _Component:
    """Given one draw, the targets are jointly normal or Student, in the units of its transform."""

    draw: Draw
    kriging: Callable[[], Kriging]  # for what is joint, which alone needs it
    location: Array
    variance: Array  # at sigma = 1, were the coefficients and dry years known
    pull: Array  # on each target, at sigma = 1, of independent errors in the coefficients and dry years

    def marginal(self) -> tuple[Array, Array]:
        variance = self.variance + (self.pull**2).sum(axis=1)
        return self.location, self.draw.law.sigma * np.sqrt(variance + 1e-300)

    def average(self) -> tuple[Array, Array]:
        variance = self.kriging().variance_of_mean + (self.pull.mean(axis=0) ** 2).sum()
        return self.location.mean(keepdims=True), self.draw.law.sigma * np.sqrt([variance + 1e-300])

    def driven(self, innovations: Array) -> Callable[[int], Array]:
        """Simulate as `sampler` does, with each year's surprise taken in turn from these rows."""
        rows = iter(innovations @ np.linalg.cholesky(self.kriging().covariance + self.pull @ self.pull.T).T)
        return lambda size: np.array(list(islice(rows, size)))

    def sampler(self, past: int, rng: np.random.Generator) -> Callable[[int], Array]:
        """Draws of the normal errors of the years that follow ``past`` ones, at sigma = 1."""
        law = self.draw.law
        n = len(self.location)
        if n <= _FACTORED_HORIZON:
            root = square_root(self.kriging().covariance + self.pull @ self.pull.T)
            return lambda size: rng.standard_normal((size, n)) @ root.T
        whole = law.noise.sampler(law.shape, past + n)

        def errors(size: int) -> Array:
            # The errors of forecasting a simulated series have the same law, and need no matrix.
            series = whole(rng, size)
            spread = rng.standard_normal((size, self.pull.shape[1])) @ self.pull.T
            return series[:, past:] - self.kriging().predict(series) + spread

        return errors


def simulated_mean(traces: Callable[[int], Array], mean: Array, sd: Array, level: float) -> pd.Series:
    """A table's row for the mean of some years, given their traces and each one's own moments."""
    years = len(mean)
    tail = (1 - level) / 2
    means = traces(min(_MEAN_TRACES, 20_000_000 // years)).mean(axis=1)
    median, lower, upper = np.quantile(means, [0.5, tail, 1 - tail], method="inverted_cdf")
    # A simulated moment is a number even where there is none, so the years' own moments decide.
    spread = np.nan if np.isnan(sd).any() or means.max() > 1e150 else means.std(ddof=1)
    summary = pd.Series([mean.mean(), median, spread, lower, upper], COLUMNS, name=years)
    return add_notes(summary, [NO_MOMENT] if np.isnan(spread) else [])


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
        self.draws = draws
        self.record = record
        self.unseen = unseen
        self._positions = positions
        self._random = rng
        self._scale = draws[0].law.scale
        self._dry = self._scale.dry(record)
        self._scale.check(record)

    @cached_property
    def marginals(self) -> Predictive:
        return self._mix(_Component.marginal)

    def quantiles(self, probabilities: Sequence[float] | Array) -> Array:
        return self.marginals.quantiles(probabilities)

    @property
    def means(self) -> Array:
        return self.marginals.moments()[0]

    def table(self, level: float, law: Predictive | None = None) -> pd.DataFrame:
        """The mean, median, sd and interval of each year, under its own law or a mixture with others."""
        law = law or self.marginals
        table = law.table(level, self.unseen.index, self._scale.floor in self.record.observed)
        if min(part.scale.least for part in law.parts) < 0 and self.record.is_like_a_flow:
            add_notes(table, negative_note(1 - law.exceedance(-1e-300).min()))
        return self._noted(table)

    def table_of_mean(self, level: float) -> pd.Series:
        """The same for the mean of the years: exact with no transform or near floor, else simulated."""
        years = len(self._positions)
        floor = self._scale.floor
        linear = all(draw.law.scale.linear for draw in self.draws)
        if linear and (floor is None or self.marginals.at_most(floor).max() < 1e-3):
            return self._noted(self._mix(_Component.average).table(level, pd.Index([years])).iloc[0])
        return self._noted(simulated_mean(self.traces, *self.marginals.moments(), level))

    def exceedance(self, threshold: float) -> pd.Series:
        return self._noted(
            pd.Series(self.marginals.exceedance(threshold), self.unseen.index, name="exceedance")
        )

    def locations(self) -> list[Array]:
        """The centre of the years under each draw, on its scale."""
        return [component.location for component in self._components(self.draws)]

    def traces(
        self, size: int, innovations: Array | None = None, moved: Callable[[int, Array], Array] | None = None
    ) -> Array:
        """Joint draws of the years that follow the record, in its units; from given innovations, if any.

        ``moved`` gives, for a draw and the numbers of some traces, how far to move their centres.
        """
        random = self._random
        past = len(self.record.values)
        n = len(self._positions)
        drawn = random.choice(len(self.draws), size, p=[draw.weight for draw in self.draws])
        used = np.unique(drawn)
        out = np.empty((size, n))
        shown = track(used, len(used), "Simulating") if n > _FACTORED_HORIZON else used
        for i, component in zip(shown, self._components(self.draws[i] for i in used)):
            _, law, _, df = component.draw
            places = np.flatnonzero(drawn == i)
            done = 0
            errors = (
                component.sampler(past, random)
                if innovations is None
                else component.driven(innovations[places])
            )
            for count in blocks(len(places), n if n <= _FACTORED_HORIZON else past + n):
                z = law.sigma * errors(count)
                if df < np.inf:
                    z *= np.sqrt(df / random.chisquare(df, (count, 1)))
                if moved is not None:
                    z += moved(i, places[done : done + count])
                out[places[done : done + count]] = law.scale.inverse(component.location + z)
                done += count
        return out

    @property
    def assumptions(self) -> list[str]:
        """What a forecast takes for granted of the mean."""
        design = self.draws[0].law.design
        if len({draw.law.design.found for draw in self.draws}) > 1:
            design = replace(design, found=None)
        return design.assumptions if self._positions[0] >= len(self.record.values) else []

    def _noted(self, result: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
        return add_notes(result, self.assumptions)

    def _mix(self, law_of: Callable[[_Component], tuple[Array, Array]]) -> Predictive:
        rows: dict[Scale, list[tuple]] = defaultdict(list)
        long = len(self._positions) * len(self.record.values) > 100_000
        for component in self._components(
            track(self.draws, len(self.draws), "Conditioning") if long else self.draws
        ):
            draw = component.draw
            rows[draw.law.scale].append((draw.weight, float(draw.df), *law_of(component)))
        return Predictive(tuple(Students(scale, *map(np.array, zip(*own))) for scale, own in rows.items()))

    def _components(self, draws: Iterable[Draw]) -> Iterator[_Component]:
        record = self.record
        dry = self._dry
        designs = {}
        transformed = cache(lambda scale: scale.forward(record.values))
        # Neighbours that share their shape and mean, on different scales, share the kriging weights too.
        for (_, design), neighbours in groupby(draws, lambda draw: (id(draw.law.shape), draw.law.design)):
            group = list(neighbours)
            if design not in designs:
                designs[design] = design.rows(record), design.rows(self.unseen)
            past, coming = designs[design]
            noises = [
                ((transformed(law.scale) - law.coefficients @ past) / law.sigma)[None] for _, law, *_ in group
            ]
            rows = np.concatenate([past, *noises])
            rows = with_indicators(rows, dry) if len(dry) else rows
            law = group[0].law
            kriging = cache(partial(self._kriging, group[0].law, rows))
            if self._positions[0] == len(record.values):
                predicted, variance = law.noise.forecast(law.shape, rows, len(self._positions))
            else:
                predicted = kriging().predicted
                variance = kriging().variance
            if len(dry):
                of_dry = np.arange(len(rows) - 1 - len(dry), len(rows) - 1)
                predicted, weights = np.delete(predicted, of_dry, axis=0), predicted[of_dry].T
            unexplained = (coming - predicted[: len(past)]).T
            for draw, noise in zip(group, predicted[len(past) :]):
                pull = unexplained @ draw.root
                if len(dry):
                    depths = draw.law.depths(record)
                    noise = noise + weights @ depths.mean
                    pull += weights @ depths.pull @ draw.root
                    pull = np.hstack([pull, weights @ square_root(depths.covariance)])
                location = draw.law.coefficients @ coming + draw.law.sigma * noise
                yield _Component(draw, kriging, location, variance, pull)

    def _kriging(self, law: Law, rows: Array) -> Kriging:
        return Kriging(law.acvf(max(rows.shape[1], self._positions.max() + 1)), rows, self._positions)
