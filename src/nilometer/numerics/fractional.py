"""Closed forms for fractional Gaussian noise of unit variance."""

import math

import numpy as np
from scipy import fft, special

from .._types import Array
from . import schur
from .jit import compiled
from .optimise import maximise

_EXACT_ORDER = 512
LEAST_EXTRAPOLATED_H = 0.04  # below it the expansion in `log_determinant` sets in too late

# Gauss-Legendre on (0, 1) after x = u^4, which smooths the integrand's cusp at frequency zero.
_u, _w = np.polynomial.legendre.leggauss(40)
_NODES, _WEIGHTS = ((_u + 1) / 2) ** 4, 2 * _w * ((_u + 1) / 2) ** 3


@compiled
def autocorrelation(H: float, n: int) -> Array:
    """rho_k for k < n (Hipel and McLeod 1994, eq. 10.4.6).

    The printed second difference cancels at long lags. Its binomial series,
    k^2H sum_j C(2H, 2j) k^-2j, has terms of one sign and keeps every digit.
    """
    rho, binomials = np.ones(n), np.empty(28)
    binomials[0] = H * (2 * H - 1)
    for j in range(1, len(binomials)):
        binomials[j] = binomials[j - 1] * (2 * H - 2 * j) * (2 * H - 2 * j - 1) / ((2 * j + 1) * (2 * j + 2))
    if n > 1:
        rho[1] = math.expm1((2 * H - 1) * math.log(2.0))
    for k in range(2, n):
        terms = 28 if k < 8 else 10 if k < 128 else 4
        total, x = 0.0, 1.0 / k**2
        for j in range(terms - 1, -1, -1):
            total = total * x + binomials[j]
        rho[k] = total * math.exp((2 * H - 2) * math.log(k))
    return rho


def spectral_density(H: float | Array, frequency: Array) -> Array:
    """The density at frequencies in cycles per step, scaled so that white noise has density 1."""
    s = 2 * H + 1
    aliases = special.zeta(s, frequency) + special.zeta(s, 1 - frequency)
    return (
        4
        * np.sin(np.pi * H)
        * special.gamma(s)
        * (2 * np.pi) ** -s
        * np.sin(np.pi * frequency) ** 2
        * aliases
    )


def log_determinant(H: float, n: int) -> float:
    """ln|C_n(H)| in constant time, for n in the thousands or more.

    It is the sum of the log prediction variances ln v_k. The first few hundred come from the recursion.
    The rest follow c + d^2/k + a/k^2 + b/k^(2+2H) + e/k^3, where c is Szego's limit, d = H - 1/2, and a, b
    and e are matched to the exact values.
    """
    m, d, s = _EXACT_ORDER, H - 0.5, 2 * H + 1
    rho = autocorrelation(H, m + 1)
    log_variance = np.cumsum(np.log1p(-(schur.direct_innovations(rho, rho)[1] ** 2)))
    # The density's power law is integrated in closed form, and what is left by quadrature.
    x = _NODES / 2
    smooth = np.log1p(x**s * (special.zeta(s, 1 + x) + special.zeta(s, 1 - x))) @ _WEIGHTS
    limit = math.log(math.sin(math.pi * H) * math.gamma(s)) + s * (1 - math.log(math.pi)) + smooth

    orders = np.array([m // 4, m // 2, m])
    # At H = 1/2 two powers would coincide. Any nearby pair spans the same functions.
    powers = np.array([2, 2 + 2 * H, 3 + 1e-3 * (abs(d) < 1e-4)])
    excess = log_variance[orders - 1] - limit - d**2 / orders
    coefficients = np.linalg.solve((m / orders[:, None]) ** powers, excess) * m**powers
    tail = d**2 * (special.digamma(n) - special.digamma(m + 1))
    tail += coefficients @ (special.zeta(powers, m + 1) - special.zeta(powers, n))
    return float(log_variance.sum() + (n - 1 - m) * limit + tail)


def whittle_logit(y: Array) -> float:
    """logit(H) by Whittle's method on a binned periodogram: a close, cheap start for exact ML."""
    n = len(y)
    power = np.abs(fft.rfft(y)[1 : (n + 1) // 2]) ** 2
    edges = np.unique(np.geomspace(1, len(power) + 1, 120).round().astype(int)) - 1
    counts, sums = np.diff(edges), np.add.reduceat(power, edges[:-1])
    frequency = (edges[1:] + edges[:-1] + 1) / (2 * n)

    def loglike(logit: float) -> float:
        density = spectral_density(special.expit(logit), frequency)
        return float(-len(power) * np.log((sums / density).sum() + 1e-300) - counts @ np.log(density))

    return maximise(loglike, 0.5, 0.5, -5.0, 5.0)
