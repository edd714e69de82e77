"""The law of a forecast's first year: one Bayesian regression on all that is known when it is made.

It is averaged over the scale, over a shifting level in its errors, and over how much any predictors tell.
docs/methods/forecasts.md gives the priors and their reasons.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from ..._types import Array
from ..prediction.distribution import Predictive, Students
from ..scale.box_cox import Scale
from .predictor_scores import Scores
from .predictor_views import View, views_of

_EXPONENTS = (0.2, 0.5)
_EXPONENTS_WITH_PREDICTORS = {0.2: 0.2, 0.5: 0.4, 0.8: 0.4}  # and their chances: melting snow is less skewed
_VAGUE_SD = 10.0  # of the slope on a trend or a step
_LEVELS = {0.0: 0.7, 0.2: 0.2, 0.4: 0.1}  # a shifting level's share of the errors' variance: its prior
_STAYING = 0.98  # the chance that the level lasts another year
_LASTING = 0.95  # of an error's weight in this year's spread, that is left after each further year
_LASTING_WITH_PREDICTORS = 0.98  # they explain some of that drift, and their years are few
_TELLING = 0.6  # the prior chance that the predictors tell anything
_NEGLIGIBLE = 1e-3  # of the heaviest component's weight


class Mean(NamedTuple):
    """One view of the record's mean, and its chance. ``changes`` has a column for any trend and each step."""

    chance: float
    changes: Array


class Slopes(NamedTuple):
    """Standardised predictors by year, with the prior ``mean`` and ``sd`` of their slopes."""

    columns: Array
    mean: Array
    sd: Array


@dataclass(frozen=True, eq=False)
class FirstYear:
    """``rest`` is what was still to come on this date in each of the ``years`` but the last, which is now.

    ``own`` are the river's latest months, and ``passed`` is this year's value so far.
    """

    years: Array
    rest: Array
    own: Slopes
    passed: float
    is_flow: bool
    has_predictors: bool = False

    def law(self, means: Sequence[Mean], floor: float | None, scores: Scores | None = None) -> Predictive:
        """Give the law of the year's value.

        Predictors are judged, and then used, in the years that have them. With the chance that they tell
        nothing, the law is that of all the years.
        """
        plain = self._plain(means, floor)
        if scores is None or (shorter := self._in_years(scores.rows)).is_constant:
            return plain
        means = [mean._replace(changes=mean.changes[scores.rows]) for mean in means]
        views = views_of(scores)
        weights, locations, widths = shorter.posterior(means, views)
        untold = weights[:, 0].sum()
        told = shorter.parts(weights[:, 1:], locations[:, 1:], widths[:, 1:], floor)
        if untold < _NEGLIGIBLE:
            return Predictive(told)
        shares = [(untold, part) for part in plain.parts] + [(1 - untold, part) for part in told]
        return Predictive(tuple(replace(part, weights=share * part.weights) for share, part in shares))

    def _plain(self, means: Sequence[Mean], floor: float | None) -> Predictive:
        if not self.is_constant:
            weights, locations, widths = self.posterior(means, [])
            return Predictive(self.parts(weights, locations, widths, floor))
        location = self._values.mean(axis=0)[:1] - 1e-9
        return Predictive(self.parts(np.ones(1), location, np.full(1, 1e-12), floor))

    def _in_years(self, rows: Array) -> "FirstYear":
        own = self.own._replace(columns=self.own.columns[rows])
        return replace(self, years=self.years[rows], rest=self.rest[rows[:-1]], own=own, has_predictors=True)

    def posterior(self, means: Sequence[Mean], views: list[View]) -> Array:
        """Give weights, locations and widths, each by mean, prior of the slopes, level and scale."""
        centre, spread = self._values.mean(axis=0), self._values.std(axis=0)
        jacobians = self._log_jacobians - (len(self.rest) - 1) * np.log(spread)
        if self.has_predictors and len(self._scales) > 1:
            jacobians = jacobians + np.log(list(_EXPONENTS_WITH_PREDICTORS.values()))
        apart = np.abs(self.years[:, None] - self.years)
        of_errors = np.array([share * _STAYING**apart + (1 - share) * (apart == 0) for share in _LEVELS])
        of_levels = np.log(list(_LEVELS.values()))[:, None]
        found = []
        for mean in means:
            components = []
            for chance, expected, of_slopes in self._priors(mean.changes, views):
                errors = (self._values - centre) / spread - expected[:-1, None]
                location, width, evidence = regression(errors, of_errors + of_slopes, self._recency)
                log_weight = np.log(chance) + of_levels + evidence + jacobians
                components.append([log_weight, centre + spread * (expected[-1] + location), spread * width])
            log_weights, locations, widths = np.stack(components, axis=1)
            found.append([mean.chance * special.softmax(log_weights), locations, widths])
        return np.stack(found, axis=1)

    def _priors(self, changes: Array, views: list[View]) -> Iterator[tuple[float, Array, Array]]:
        """Each prior's chance, the years' expected values, and the covariance that the slopes give them.

        In the first, the predictors tell nothing.
        """
        expected = self.own.columns @ self.own.mean
        of_own = self.own.columns * self.own.sd**2 @ self.own.columns.T + _VAGUE_SD**2 * changes @ changes.T
        yield 1 - _TELLING, expected, of_own
        for view in views:
            # The other priors are in units of the errors, which shrink as predictors explain more.
            covariance = (1 + view.signal) * of_own + view.covariance
            yield _TELLING * view.chance, expected + view.expected, covariance

    @property
    def _recency(self) -> Array:
        """A river's spread drifts over the decades, so recent years say more of it."""
        lasting = _LASTING_WITH_PREDICTORS if self.has_predictors else _LASTING
        return lasting ** np.arange(len(self.rest))[::-1]

    @cached_property
    def _values(self) -> Array:
        return np.column_stack([scale.forward(self.rest) for scale in self._scales])

    @property
    def is_constant(self) -> bool:
        """It is so when these months have always been dry."""
        return bool((self._values.std(axis=0) <= 1e-9 * np.abs(self._values.mean(axis=0))).any())

    @cached_property
    def _scales(self) -> list[Scale]:
        """A dry rest has no density to judge exponents by, and values below zero have no transform."""
        usual = tuple(_EXPONENTS_WITH_PREDICTORS) if self.has_predictors else _EXPONENTS
        exponents = (1.0,) if not self.is_flow else usual if self.rest.min() > 0 else (0.5,)
        return [Scale(exponent, unit=float(np.abs(self.rest).mean()) or 1.0) for exponent in exponents]

    @property
    def _log_jacobians(self) -> Array:
        if len(self._scales) == 1:
            return np.zeros(1)
        return np.array([scale.log_jacobian(self.rest) for scale in self._scales]) * (1 - 1 / len(self.rest))

    def parts(
        self, weights: Array, locations: Array, widths: Array, floor: float | None
    ) -> tuple[Students, ...]:
        """Build a law from arrays whose last axis is the scale. A flow cannot end below what has passed."""
        floors = [least for least in (floor, self.passed if self.is_flow else None) if least is not None]
        weights = np.where(weights >= _NEGLIGIBLE * weights.max(), weights, 0.0)
        by_scale = (
            each.reshape(-1, each.shape[-1]).T for each in (weights / weights.sum(), locations, widths)
        )
        parts = []
        for scale, weight, location, width in zip(self._scales, *by_scale):
            if (kept := weight > 0).any():
                of_year = Scale(scale.exponent, -self.passed, max(floors, default=None), unit=scale.unit)
                df = np.full(kept.sum(), self._recency.sum() * (1 - 1 / len(self.rest)))
                parts.append(Students(of_year, weight[kept], df, location[kept, None], width[kept, None]))
        return tuple(parts)


def regression(values: Array, covariances: Array, recency: Array) -> tuple[Array, Array, Array]:
    """Give the centre and width of the next value's Student law, and the log evidence.

    Each has a row for each of the ``covariances``, and a column for each column of ``values``. A covariance
    is of those values and the next, up to a factor. The constant and the logarithm of that factor have flat
    priors. The width weighs each value's error by its ``recency``.
    """
    n = len(values)
    triangles = np.linalg.cholesky(covariances)
    diagonals = np.diagonal(triangles, axis1=1, axis2=2)
    with_next = np.column_stack([np.ones(n + 1), np.vstack([values, np.zeros(values.shape[1])])])
    whitened = np.array([linalg.blas.dtrsm(1.0, triangle.T, with_next, trans_a=1) for triangle in triangles])
    ones = whitened[:, :-1, :1]
    series = whitened[:, :-1, 1:]
    precision = (ones**2).sum(axis=1)  # of the constant
    constant = (ones * series).sum(axis=1) / precision
    squared = np.maximum((series - ones * constant[:, None]) ** 2, 1e-12)
    variance = recency @ squared / recency.sum() * n / (n - 1)
    # The last row says how far a value of 0 lies from its prediction, and how much of the constant is left.
    left = whitened[:, -1, :1]
    centre = diagonals[:, -1:] * (left * constant - whitened[:, -1, 1:])
    width = diagonals[:, -1:] * np.sqrt(variance * (1 + left**2 / precision))
    log_determinant = 2 * np.log(diagonals[:, :-1]).sum(axis=1, keepdims=True)
    evidence = -(log_determinant + np.log(precision) + (n - 1) * np.log(squared.sum(axis=1))) / 2
    return centre, width, evidence
