"""The posterior of a model's shape, with the mean and scale integrated out.

Priors are flat on the mean, on ln(scale), and on the shape over its parameter space.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._types import Array
from ..numerics.solvers import GLS

if TYPE_CHECKING:
    from .fit import Fit

_DRAWS, _THINNING, _WARM_UP = 150, 16, (150, 250, 400)


class Posterior(NamedTuple):
    shapes: Array  # one a row
    weights: Array


def log_marginal(gls: GLS, n: int) -> float:
    """ln of 1 / (gamma |C|^(1/2) R^(n-1)), Benmehdi et al. (2011), eq. 13."""
    if not (gls.precision > 0 and gls.rss > 0 and math.isfinite(gls.logdet)):
        return -math.inf
    return -0.5 * (math.log(gls.precision) + gls.logdet + (n - 1) * math.log(gls.rss))


def sample_posterior(fit: "Fit", rng: np.random.Generator) -> Posterior:
    """Random-walk Metropolis from the estimate, with the proposal tuned during a warm-up.

    Unlike a normal approximation it respects stationarity, and needs no Hessian, which a fit with nearly
    cancelling roots does not have.
    """
    model, shape, n = fit.model, fit.process._shape, fit.nobs
    k = len(shape)
    if not k:
        return Posterior(shape[None], np.ones(1))

    def density(point: Array) -> float:
        return log_marginal(model._gls(point, fit._y), n) if model._allows(point) else -math.inf

    value, covariance = density(shape), np.eye(k) / (4 * n)
    for length in (*_WARM_UP, _DRAWS * _THINNING):
        moves = rng.standard_normal((length, k)) @ np.linalg.cholesky(covariance).T * 2.38 / math.sqrt(k)
        chain = np.empty((length, k))
        for i, threshold in enumerate(-rng.standard_exponential(length)):
            proposed = density(shape + moves[i])
            if proposed - value > threshold:
                shape, value = shape + moves[i], proposed
            chain[i] = shape
        covariance = 0.05 * covariance + 0.95 * np.atleast_2d(np.cov(chain.T))
    return Posterior(chain[::_THINNING], np.full(_DRAWS, 1 / _DRAWS))
