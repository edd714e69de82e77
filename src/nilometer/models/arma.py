"""Autoregressive moving-average models."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from .._errors import InputError, check_choice
from .._options import option
from .._types import Array
from ..inference.law import Law
from ..inference.noise import Posterior
from ..inference.posterior import metropolis
from ..inference.sample import Sample
from ..numerics import arma_algebra, kalman, sampling
from ..numerics.arma_search import refine, white_loglike
from ..records.record import Record
from . import to_statsmodels
from .fit import Fit, Outside
from .lags import LagModel
from .model import ENGINES


@dataclass(frozen=True)
class ARMA(LagModel):
    """ARMA(p, q), with the parameter names and MA signs of statsmodels.

    Parameters
    ----------
    p, q
        The AR and MA orders: each a number, or a list of lags such as ``[1, 2, 9]``.
    engine : {"nilometer", "statsmodels"}
        The latter estimates from the optimum found here, and gives its likelihood and standard errors.
    boxcox, shift
        None, an exponent (0 for logarithms) or "mle"; and what is added to the record first.
    lower
        A floor, at which values are censored: a number, None, or "auto" for 0 if no value is negative.
    trend, step
        "linear" for a slope; and the first year at a new level, a list of such years, or "search".

    Examples
    --------
    >>> nm.ARMA(1, 1).fit(nm.datasets.load("aswan")).params.index.tolist()
    ['mean', 'ar.L1', 'ma.L1', 'sigma2']
    """

    engine: str = field(default=ENGINES[0], kw_only=True)

    family = "arma"
    label = "ARMA"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice(self.engine, "engine", ENGINES)

    @property
    def name(self) -> str:
        return "ARMA({},{})".format(*self._orders)

    @classmethod
    def _candidates(cls, n: int) -> list["ARMA"]:
        """Orders up to (3, 3), with ten values or more for each coefficient."""
        return [cls(p, q) for p in range(4) for q in range(4) if 10 * (p + q) <= n]

    def _acvf(self, shape: Array, n: int) -> Array:
        return arma_algebra.autocovariance(*self._polynomials(shape), n)

    def _gram(self, shape: Array, rows: Array) -> tuple[Array, float]:
        return kalman.gram(*self._polynomials(shape), rows)

    def _search(self, sample: Sample, near: Array | None = None) -> Array:
        best = (
            self._best_arma(sample)
            if near is None
            else refine(sample.rows, self._ar, self._ma, *self._polynomials(near))
        )
        return self._coefficients(best.phi, best.theta)

    def _height(self, sample: Sample) -> tuple[Sample, Array, float]:
        if not sample.quick or len(sample.dry) or sample.design.terms.search:
            return super()._height(sample)
        best = self._best_arma(sample)  # the search's own figure has digits enough
        loglike = white_loglike(sample.n) - best.deviance
        return sample, self._coefficients(best.phi, best.theta), loglike

    def _posterior(self, estimate: Array, sample: Sample, rng: np.random.Generator) -> Posterior:
        if len(sample.dry):
            return super()._posterior(estimate, sample, rng)
        return metropolis(
            partial(kalman.walk, *self._lag_arrays, sample.rows, sample.n), estimate, sample.n, rng
        )

    def _forecast(self, shape: Array, rows: Array, steps: int) -> tuple[Array, Array]:
        return kalman.forecast(*self._polynomials(shape), rows, steps)

    def _sampler(self, shape: Array, n: int) -> sampling.Sampler:
        """The recursion, started from an exact draw of everything before it."""
        phi, theta = self._polynomials(shape)
        root = sampling.square_root(arma_algebra.presample_covariance(phi, theta))

        def draw(rng: Any, size: int) -> Array:
            noise = sampling.normals(rng, size, len(root) + n)
            return arma_algebra.simulate(phi, theta, noise, noise[:, : len(root)] @ root.T)

        return draw

    def _with_engine(self, engine: str) -> Self:
        return replace(self, engine=engine)

    @property
    def _arima_order(self) -> to_statsmodels.Order:
        p, q = (order if isinstance(order, int) else list(order) for order in (self.p, self.q))
        return p, 0, q

    def _to_statsmodels(self, law: Law, record: Record, covariance: Array | None) -> Any:
        _refuse_dry_years(law, record)
        return to_statsmodels.results_at(self._arima_order, law, record, covariance)

    def _fit(self, sample: Sample, exponent_estimated: bool = False) -> Fit:
        fit = super()._fit(sample, exponent_estimated)
        if self.engine != "statsmodels":
            return fit
        _refuse_dry_years(fit._state.law, sample.record)
        state = fit._state
        law, llf, covariance, searched = to_statsmodels.estimate(self._arima_order, state.law, state.record)
        if exponent_estimated:  # statsmodels takes the exponent as known
            covariance = np.pad(covariance, (0, 1), constant_values=np.nan)
            covariance[-1, -1] = state.covariance[-1, -1]
        note = f"statsmodels' search could not start from the optimum of {self.name}, which is kept"
        outside = Outside(covariance, fit.df_model, notes=() if searched else (note,))
        return Fit(self, llf, replace(state, law=law), outside)


def _refuse_dry_years(law: Law, record: Record) -> None:
    if count := len(law.transform.dry(record)):
        raise InputError(
            f"statsmodels cannot censor the record's {count} dry year(s); use no floor "
            f"({option('lower', None)})"
        )
