"""Inner products under a Toeplitz covariance by Durbin's recursion, which stores half as much as Schur's."""

import numpy as np

from .._types import Array
from .jit import compiled, inner
from .regression import inner_products


@compiled
def gram(acvf: Array, rows: Array, depth: int) -> tuple[Array, float]:
    """The Gram matrix of a constant and these complete rows, and ln|C|, in O(n depth).

    Each value is predicted from at most ``depth`` before it, so the result is exact from n - 1 up.
    """
    count, n = rows.shape
    m = min(depth, n - 1)
    errors = np.zeros((count + 1, n))
    forward = np.zeros(m + 1)
    backward = np.zeros(m + 1)
    weights = np.zeros(n)
    forward[0] = 1.0
    backward[m] = 1.0
    variance = acvf[0]
    level = 1.0
    kappa = 0.0
    logdet = 0.0
    determinant = 1.0
    for t in range(n):
        if t <= m:
            weight = 1 / variance
            # The last step has no use for the covariance ahead, so any lags will do there.
            lags = acvf[1:] if t < m else acvf
            errors[count, t], ahead = _step(forward, backward[m - t :], kappa, rows[count - 1], lags)
        for i in range(count - 1 if t <= m else count):
            errors[i + 1, t] = _dot(backward[max(m - t, 0) :], rows[i, max(t - m, 0) :])
        errors[0, t] = level
        weights[t] = weight
        determinant *= variance if variance > 0 else np.nan
        if not 1e-100 < determinant < 1e100:  # a logarithm for every value would be much of the cost
            logdet = logdet + np.log(determinant)
            determinant = 1.0
        if t < m:
            kappa = ahead * weight
            variance = variance * (1 - kappa) * (1 + kappa)
            level = level * (1 - kappa)
    return inner_products(errors, weights), logdet + np.log(determinant)


@inner
def _step(forward: Array, backward: Array, kappa: float, y: Array, lags: Array) -> tuple[float, float]:
    """Raise the error filter and its reverse by one order, and apply the reverse to ``y`` and the lags."""
    error = 0.0
    ahead = 0.0
    for j in range(len(backward)):
        a, b = forward[j], backward[j]
        forward[j] = a - kappa * b
        new = b - kappa * a
        backward[j] = new
        error += new * y[j]
        ahead += new * lags[j]
    return error, ahead


@inner
def _dot(weights: Array, values: Array) -> float:
    total = 0.0
    for j in range(len(weights)):
        total += weights[j] * values[j]
    return total
