"""Autoregressive moving-average noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._types import Array
from ..numerics import arma_algebra, kalman, sampling
from ..numerics.arma_lanes import SmallPosterior, new_table, suits
from ..numerics.arma_search import refine, white_loglike
from .family import Standardised
from .lags import LagFamily, up_to


@dataclass(frozen=True)
class ArmaNoise(LagFamily):
    """Its sigma is that of the innovations, and its MA signs are those of statsmodels."""

    key = "arma"
    label = "ARMA"

    @property
    def name(self) -> str:
        return "ARMA({},{})".format(*self.orders)

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return self.lag_names

    @classmethod
    def members(cls, n: int) -> list["ArmaNoise"]:
        """Orders up to (3, 3), with ten values or more for each coefficient."""
        return [cls(up_to(p), up_to(q)) for p in range(4) for q in range(4) if 10 * (p + q) <= n]

    def autocovariance(self, shape: Array, n: int) -> Array:
        return arma_algebra.autocovariance(*self.polynomials(shape), n)

    def search(self, series: Standardised, near: Array | None = None) -> Array:
        if near is None:
            best = self.best_arma(series)
        else:
            best = refine(series.rows, self.ar, self.ma, *self.polynomials(near))
        return self.shape_of(best.phi, best.theta)

    def gram(self, shape: Array, rows: Array) -> tuple[Array, float]:
        return kalman.gram(*self.polynomials(shape), rows)

    def highest_loglike(self, series: Standardised) -> float:
        return white_loglike(series.n) - self.best_arma(series).deviance

    def compiled_posterior(self, series: Standardised) -> SmallPosterior | None:
        if not suits(self.ar, self.ma, series.rows):
            return None
        return SmallPosterior(len(self.ar), len(self.ma), series.rows[0], series.n, new_table())

    def forecast(self, shape: Array, rows: Array, steps: int) -> tuple[Array, Array]:
        return kalman.forecast(*self.polynomials(shape), rows, steps)

    def sampler(self, shape: Array, n: int) -> sampling.Sampler:
        """The recursion, started from an exact draw of everything before it."""
        phi, theta = self.polynomials(shape)
        root = sampling.square_root(arma_algebra.presample_covariance(phi, theta))

        def draw(rng: np.random.Generator, size: int) -> Array:
            noise = sampling.normals(rng, size, len(root) + n)
            return arma_algebra.simulate(phi, theta, noise, noise[:, : len(root)] @ root.T)

        return draw
