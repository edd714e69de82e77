"""Autoregressive moving-average models."""

import warnings
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._types import Array
from ..inference.sample import Sample
from ..numerics import arma, sampling
from ..numerics.arma_search import climb
from .lags import LagModel


@dataclass(frozen=True)
class ARMA(LagModel):
    """ARMA(p, q), with the parameter names and MA signs of statsmodels.

    An order is a number or a list of lags: ``ARMA(2, 1)``, ``ARMA([1, 2, 9], 0)``.
    """

    family = "arma"
    label = "ARMA"

    @property
    def name(self) -> str:
        return "ARMA({},{})".format(*self._orders)

    @classmethod
    def _candidates(cls, n: int) -> list["ARMA"]:
        """Orders up to (3, 3), with ten values or more for each coefficient."""
        return [cls(p, q) for p in range(4) for q in range(4) if 10 * (p + q) <= n]

    def _acvf(self, shape: Array, n: int) -> Array:
        return arma.autocovariance(*self._polynomials(shape), n)

    def _gram(self, shape: Array, rows: Array) -> tuple[Array, float]:
        return arma.gram(*self._polynomials(shape), rows)

    def _search(self, sample: Sample, near: Array | None = None) -> Array:
        best = (
            self._best_arma(sample)
            if near is None
            else climb(sample.rows, self._ar, self._ma, [self._polynomials(near)])
        )
        return self._coefficients(best.phi, best.theta)

    def _sampler(self, shape: Array, n: int) -> sampling.Sampler:
        """The recursion, started from an exact draw of everything before it."""
        phi, theta = self._polynomials(shape)
        root = sampling.square_root(arma.presample_covariance(phi, theta))

        def draw(rng: Any, size: int) -> Array:
            noise = sampling.normals(rng, size, len(root) + n)
            return arma.simulate(phi, theta, noise, noise[:, : len(root)] @ root.T)

        return draw

    def _to_statsmodels(self, z: Array, params: pd.Series) -> Any:
        from statsmodels.tsa.arima.model import ARIMA

        p, q = (order if isinstance(order, int) else list(order) for order in (self.p, self.q))
        model = ARIMA(pd.Series(z), order=(p, 0, q), trend="c")
        # Two of its shortcuts have absolute thresholds, which a record in small units trips at once.
        model.ssm.tolerance, model.ssm.invert_univariate = 0, False
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return model.smooth(params.to_numpy())
