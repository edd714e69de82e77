"""The law of a forecast's first year: one Bayesian regression on all that is known when it is made.

It is averaged over the scale, over a shifting level in its errors, and over how much any predictors tell.
docs/methods/forecasts.md gives the priors and their reasons.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from ..._types import Array
from ..prediction.distribution import Predictive, Students
from ..scale.box_cox import Scale

_EXPONENTS = (0.2, 0.5)
_VAGUE_SD = 10.0  # of the slope on a trend or a step
_LEVELS = {0.0: 0.7, 0.2: 0.2, 0.4: 0.1}  # a shifting level's share of the errors' variance: its prior
_STAYING = 0.98  # the chance that the level lasts another year
_LASTING = 0.95  # of an error's weight in this year's spread, that is left after each further year
_TELLING = 0.6  # the prior chance that the predictors tell anything
_SIGNALS = (0.3, 1.0, 3.0, 10.0)  # the variance that they then explain, over the errors'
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

    def law(self, means: Sequence[Mean], floor: float | None, likenesses: Sequence[Array] = ()) -> Predictive:
        """Give the law of the year's value. Predictors enter as ``likenesses``: covariances between years."""
        values = np.column_stack([scale.forward(self.rest) for scale in self._scales])
        centre, spread = values.mean(axis=0), values.std(axis=0)
        if (spread <= 1e-9 * np.abs(centre)).any():  # as when these months have always been dry
            return self._mixed(np.ones((1, 1)), centre[None, :1] - 1e-9, np.full((1, 1), 1e-12), floor)
        expected = self.own.columns @ self.own.mean
        errors = (values - centre) / spread - expected[:-1, None]
        jacobians = self._log_jacobians - (len(self.rest) - 1) * np.log(spread)

        weights = []
        locations = []
        widths = []
        for chance, changes in means:
            priors, covariances = zip(*self._covariances(changes, likenesses))
            location, width, evidence = regression(errors, np.array(covariances), self._recency)
            weights.append(chance * special.softmax(np.log(priors)[:, None] + evidence + jacobians))
            locations.append(centre + spread * (expected[-1] + location))
            widths.append(spread * width)
        return self._mixed(np.vstack(weights), np.vstack(locations), np.vstack(widths), floor)

    @property
    def _recency(self) -> Array:
        """A river's spread drifts over the decades, so recent years say more of it."""
        return _LASTING ** np.arange(len(self.rest))[::-1]

    @cached_property
    def _scales(self) -> list[Scale]:
        """A dry rest has no density to judge exponents by, and values below zero have no transform."""
        exponents = (1.0,) if not self.is_flow else _EXPONENTS if self.rest.min() > 0 else (0.5,)
        return [Scale(exponent, unit=float(np.abs(self.rest).mean()) or 1.0) for exponent in exponents]

    @property
    def _log_jacobians(self) -> Array:
        if len(self._scales) == 1:
            return np.zeros(1)
        return np.array([scale.log_jacobian(self.rest) for scale in self._scales]) * (1 - 1 / len(self.rest))

    def _covariances(self, changes: Array, likenesses: Sequence[Array]) -> Iterator[tuple[float, Array]]:
        """Each prior chance, and the covariance between years once the slopes are integrated out."""
        of_changes = _VAGUE_SD**2 * changes @ changes.T
        of_own = self.own.columns * self.own.sd**2 @ self.own.columns.T
        apart = np.abs(self.years[:, None] - self.years)
        for share, chance in _LEVELS.items():
            of_errors = share * _STAYING**apart + (1 - share) * (apart == 0)
            yield chance * (1 - _TELLING), of_errors + of_own + of_changes
            for likeness in likenesses:
                for signal in _SIGNALS:
                    # The other priors are in units of the errors, which shrink as predictors explain more.
                    covariance = of_errors + (1 + signal) * (of_own + of_changes) + signal * likeness
                    yield chance * _TELLING / (len(likenesses) * len(_SIGNALS)), covariance

    def _mixed(self, weights: Array, locations: Array, widths: Array, floor: float | None) -> Predictive:
        """Build the law from arrays by component and scale. A flow cannot end below what has passed."""
        floors = [least for least in (floor, self.passed if self.is_flow else None) if least is not None]
        weights = np.where(weights >= _NEGLIGIBLE * weights.max(), weights, 0.0)
        parts = []
        for scale, weight, location, width in zip(
            self._scales, weights.T / weights.sum(), locations.T, widths.T
        ):
            if (kept := weight > 0).any():
                of_year = Scale(scale.exponent, -self.passed, max(floors, default=None), unit=scale.unit)
                df = np.full(kept.sum(), self._recency.sum() * (1 - 1 / len(self.rest)))
                parts.append(Students(of_year, weight[kept], df, location[kept, None], width[kept, None]))
        return Predictive(tuple(parts))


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
