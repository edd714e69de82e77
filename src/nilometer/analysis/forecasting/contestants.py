"""Everything that a backtest forecasts at one origin, from the past alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ..._types import Array
from ...families import FAMILIES
from ...inference.fitted_process import Mixture, State
from ...inference.mean import Terms
from ...inference.scale.request import ScaleRequest
from ...inference.today import Today
from ...models import Model
from ...records.predictors.known import Predictors
from ...records.predictors.timing import ForecastDay
from ...records.record import Record, as_record
from ...statistics.scoring import CRPS_LEVELS
from ..selection.candidates import gather
from ..selection.ranking import rank
from .model_averaging import average_models

CAP = 100  # times the largest value known: where a forecast with no upper bound is cut off, to be scored


class Forecasts(NamedTuple):
    """One forecaster's, by lead. ``quantiles`` are at `CRPS_LEVELS`, the median, and the interval's ends."""

    model: str
    origin: int
    means: Array
    quantiles: Array
    chosen: str = ""
    boxcox: float | None = None
    capped: bool = False


class Issue(NamedTuple):
    """Some predictors, and the ``day`` on which they are read for the forecast of one ``year``."""

    predictors: Predictors
    day: ForecastDay
    year: int

    def on_its_date(self, then: Today) -> Today:
        """Add what they showed on that date to the forecast of another year."""
        return then.knowing(self.predictors, self.day.years_later(then.year - self.year))


@dataclass(frozen=True)
class Task:
    candidates: tuple[Model, ...] | None
    families: Sequence[str] | None
    criterion: str
    request: ScaleRequest
    terms: Terms
    level: float
    uncertainty: str
    seed: int
    issue: Issue | None = None

    def __call__(self, job: tuple[Record, Record]) -> list[Forecasts] | str:
        """Forecast the coming years from the past, or say why that cannot be done."""
        past, coming = job
        terms = _so_far(self.terms, past)
        named = self.candidates and [
            model.with_terms(_so_far(model.terms, past)) for model in self.candidates
        ]
        try:
            models = gather(named, self.families, len(as_record(past).observed), terms)
            leaders = rank(past, models, self.request, self.criterion, terms).leaders
            made = [
                self._from(family, fit.state, past, coming)._replace(chosen=fit.model.name, boxcox=fit.boxcox)
                for family, fit in sorted(leaders.items(), key=lambda item: list(FAMILIES).index(item[0]))
            ]
            outlook = average_models(past, self.request, terms)
            averaged = [self._from("outlook", outlook.state, past, coming)]
            if self.issue is not None:
                informed = self.issue.on_its_date(outlook.state.today).ahead(outlook.state.draws)
                averaged.append(self._from("outlook with predictors", informed, past, coming))
        except InputError as error:
            return str(error)
        return [*made, *self._baselines(past, len(coming.values)), *averaged]

    @property
    def _levels(self) -> Array:
        return np.append(CRPS_LEVELS, [0.5, (1 - self.level) / 2, (1 + self.level) / 2])

    def _from(self, name: str, state: State | Mixture, past: Record, coming: Record) -> Forecasts:
        rng = np.random.default_rng([self.seed, len(past.values)])
        future = state.future(len(coming.values), self.uncertainty, rng, coming.covariates)
        quantiles = future.quantiles(self._levels).T
        cap = CAP * np.abs(past.observed).max()
        capped = bool((quantiles > cap).any())
        return Forecasts(name, len(past.values) - 1, future.means, np.minimum(quantiles, cap), capped=capped)

    def _baselines(self, past: Record, horizon: int) -> Iterator[Forecasts]:
        """They take their spread from the record's own values, and from its changes over each lead."""
        seen = past.observed
        origin = len(past.values) - 1
        histogram = np.tile(np.quantile(seen, self._levels), (horizon, 1))
        yield Forecasts("running mean", origin, np.full(horizon, seen.mean()), histogram)
        changes = [seen[lag:] - seen[:-lag] for lag in np.minimum(np.arange(1, horizon + 1), len(seen) - 1)]
        spread = np.array([np.quantile(np.append(change, -change), self._levels) for change in changes])
        yield Forecasts("persistence", origin, np.full(horizon, seen[-1]), seen[-1] + spread)


def _so_far(terms: Terms, past: Record) -> Terms:
    """Drop the steps that no value has shown yet."""
    last = past.years[~np.isnan(past.values)].max(initial=past.years[0])
    return terms._replace(steps=tuple(year for year in terms.steps if year <= last))
