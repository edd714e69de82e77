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
    if not len(phi):
        return 0
    # The slowest inverse root is no smaller than their geometric mean.
    rate = -np.log(abs(phi[-1]) + 1e-300) / len(phi)
    if not rate * MOST_TAIL > _FORGOTTEN:
        return -1
    scaled = phi.copy()
    lags = 16 + int(_FORGOTTEN / rate)
    while True:
        for k in range(len(phi)):
            scaled[k] = phi[k] * np.exp(_FORGOTTEN * (k + 1) / lags)
        stable = True
        for kappa in arma_algebra.to_pacf(scaled):
            stable = stable and abs(kappa) < 1
        if stable or lags >= MOST_TAIL:
            return lags + len(phi) if stable else -1
        lags = min(2 * lags, MOST_TAIL)


@compiled
def autocovariance(d: float, phi: Array, theta: Array, n: int) -> Array:
    """Fractional noise's (Hosking 1981), filtered by the ARMA part in both directions."""
    reach = max(tail(phi), 0) + len(theta)
    size = n + 2 * reach
    gamma = np.empty(size)
    filtered = np.empty(size)
    for k in range(1, n + reach):
        filtered[k] = (k - 1 + d) / (k - d)
    gamma[reach] = value = math.gamma(1 - 2 * d) / math.gamma(1 - d) ** 2
    for k in range(1, n + reach):
        value *= filtered[k]
        gamma[reach + k] = value
    for k in range(1, reach + 1):
        gamma[reach - k] = gamma[reach + k]
    for length in (size, n + reach):  # backwards, the filter can stop at lag 0
        arma_algebra.convolve(theta, 1.0, gamma[:length], filtered[:length])
        arma_algebra.recurse(phi, 1.0, filtered[:length])
        for k in range(length):
            gamma[k] = filtered[length - 1 - k]
    return gamma[:n].copy()


class Fractional(NamedTuple):
    """Complete rows, with each value predicted from at most ``depth`` before it."""

    ar_lags: Array
    ma_lags: Array
    rows: Array
    depth: int


@objective(Fractional)
def _deviance(problem: Fractional, x: Array) -> float:
    """Give the deviance at d = MOST_D sin(x[0]). `arma_algebra.polynomials` reads the rest of x."""
    phi, theta = arma_algebra.polynomials(x[1:], problem.ar_lags, problem.ma_lags)
    if tail(phi) < 0:
        return np.inf
    n = problem.rows.shape[1]
    acvf = autocovariance(MOST_D * np.sin(x[0]), phi, theta, min(n, problem.depth + 1))
    products, logdet = levinson.gram(acvf, problem.rows, problem.depth)
    return deviance(products, logdet, n)
