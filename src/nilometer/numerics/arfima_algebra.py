"""Compiled ARFIMA kernels: the autocovariance, and a likelihood for `descent.descend`."""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array
from . import arma_algebra, levinson
from .jit import compiled
from .objective import objective
from .regression import deviance

MOST_D = 0.4999
_FORGOTTEN = 26  # the filter's weights have then fallen by exp(-26)
MOST_TAIL = 65_000  # lags; beyond this an AR root is within 4e-4 of the unit circle


@compiled
def tail(phi: Array) -> int:
    """A lag by which the AR filter has forgotten its start; -1 if that is past the limit."""
    scaled, lags = phi.copy(), 16
    while len(phi):
        for k in range(len(phi)):
            scaled[k] = phi[k] * np.exp(_FORGOTTEN * (k + 1) / lags)
        stable = True
        for kappa in arma_algebra.to_pacf(scaled):
            stable = stable and abs(kappa) < 1
        if stable or lags == MOST_TAIL:
            return lags + len(phi) if stable else -1
        lags = min(lags + lags // 3, MOST_TAIL)
    return 0


@compiled
def autocovariance(d: float, phi: Array, theta: Array, n: int) -> Array:
    """Fractional noise's (Hosking 1981), filtered by the ARMA part in both directions."""
    reach = max(tail(phi), 0) + len(theta)
    size = n + 2 * reach
    gamma, filtered = np.empty(size), np.empty(size)
    for k in range(1, n + reach):
        filtered[k] = (k - 1 + d) / (k - d)
    gamma[reach] = value = math.gamma(1 - 2 * d) / math.gamma(1 - d) ** 2
    for k in range(1, n + reach):
        value *= filtered[k]
        gamma[reach + k] = value
    for k in range(1, reach + 1):
        gamma[reach - k] = gamma[reach + k]
    for _ in range(2):
        arma_algebra.convolve(theta, 1.0, gamma, filtered)
        arma_algebra.recurse(phi, 1.0, filtered)
        for k in range(size):
            gamma[k] = filtered[size - 1 - k]
    return gamma[reach : reach + n].copy()


class Fractional(NamedTuple):
    """Complete rows, with each value predicted from at most ``depth`` before it."""

    ar_lags: Array
    ma_lags: Array
    rows: Array
    depth: int


@objective(Fractional)
def _deviance(problem: Fractional, x: Array) -> float:
    """At d = MOST_D sin(x[0]), and the ARMA part that `arma_algebra.polynomials` makes of the rest."""
    phi, theta = arma_algebra.polynomials(x[1:], problem.ar_lags, problem.ma_lags)
    if tail(phi) < 0:
        return np.inf
    n = problem.rows.shape[1]
    acvf = autocovariance(MOST_D * np.sin(x[0]), phi, theta, min(n, problem.depth + 1))
    products, logdet = levinson.gram(acvf, problem.rows, problem.depth)
    return deviance(products, logdet, n)
