"""The exact likelihood of an ARMA of any order in O(n), and its forecasts. `arma` describes the model."""

from typing import NamedTuple

import numpy as np

from .._types import Array
from .arma_algebra import admissible, convolve, dot, polynomials, presample_covariance, recurse
from .descent import objective
from .jit import compiled, inlined, inner


@inlined
def _gains(a: Array, b: Array, y: Array, omega: Array, gains: Array) -> float:
    """The half of the Kalman filter that does not depend on the values; returns ln|C|.

    Each row of ``gains`` gets the precision of that step's error, 0 at a gap, and then the error's gains.
    A gap's variance goes in the last column.
    """
    r = len(omega) + 1
    cov, logdet, determinant, settled = np.zeros((r + 1, r + 1)), 0.0, 1.0, False
    for i in range(r):
        for j in range(r):
            cov[i, j] = b[i] * b[j] + (omega[i, j] if max(i, j) < r - 1 else 0.0)
    for t in range(len(y)):
        variance = cov[0, 0]
        if np.isnan(y[t]):
            settled, gains[t, -1] = False, variance
            for i in range(r):
                gains[t, i] = cov[0, i + 1]
            for i in range(r):
                for j in range(i, r):
                    carried = a[i] * (a[j] * variance + gains[t, j]) + a[j] * gains[t, i]
                    cov[i, j] = cov[i + 1, j + 1] + carried + b[i] * b[j]
            for i in range(r):
                gains[t, i] = 0.0
        elif settled:  # the past is known exactly, so the error is the innovation itself
            for i in range(r):
                gains[t, i] = b[i]
        else:
            gains[t, 0] = 1 / variance
            determinant *= variance if variance > 0 else np.nan
            if determinant > 1e100:  # a logarithm for every value would be a third of the cost
                logdet, determinant = logdet + np.log(determinant), 1.0
            for i in range(1, r):
                gains[t, i] = cov[0, i] * gains[t, 0]
            unknown = 0.0
            for i in range(r - 1):
                for j in range(i, r - 1):
                    cov[i, j] = cov[i + 1, j + 1] - gains[t, i + 1] * gains[t, j + 1] * variance + b[i] * b[j]
                cov[i, r - 1] = b[i] * b[r - 1]
                unknown += cov[i, i] - b[i] ** 2
            cov[r - 1, r - 1] = b[r - 1] ** 2
            settled = unknown < 1e-14
    return logdet + np.log(determinant)


@inner
def _kalman(phi: Array, theta: Array, rows: Array, omega: Array) -> tuple[Array, Array, float]:
    """The errors of a constant and of each row, the gains, and ln|C|, by a filter that steps over gaps."""
    r, (count, n) = len(omega) + 1, rows.shape
    a, b, gains = np.zeros(max(r, 4)), np.zeros(r), np.zeros((n, max(r, 4) + 1))
    for i in range(r):
        a[i] = phi[i] if i < len(phi) else 0.0
        b[i] = 1.0 if i == 0 else theta[i - 1] if i <= len(theta) else 0.0
    logdet, errors = _gains(a, b, rows[count - 1], omega, gains), np.empty((count + 1, n))
    for k in range(count + 1):
        for t in range(n):
            errors[k, t] = rows[k - 1, t] if k else 1.0
        _predict(a, gains, errors[k])
    return errors, gains, logdet


@inlined
def _predict(a: Array, gains: Array, x: Array) -> None:
    """In place, the errors of predicting a series one step ahead; at a gap, the prediction itself."""
    if len(a) == 4:  # the usual orders keep their state in registers
        s0, s1, s2 = 0.0, 0.0, 0.0
        for t in range(len(x)):
            value = x[t] if gains[t, 0] else s0
            e = value - s0
            x[t] = e if gains[t, 0] else value
            s0 = a[0] * value + s1 + gains[t, 1] * e
            s1 = a[1] * value + s2 + gains[t, 2] * e
            s2 = a[2] * value + gains[t, 3] * e
        return
    state = np.zeros(len(a))
    for t in range(len(x)):
        value = x[t] if gains[t, 0] else state[0]
        e = value - state[0]
        x[t] = e if gains[t, 0] else value
        for i in range(len(a) - 1):
            state[i] = a[i] * value + state[i + 1] + gains[t, i + 1] * e


@compiled
def forecast(phi: Array, theta: Array, rows: Array, steps: int) -> tuple[Array, Array]:
    """Each row's next values, and the variances of their errors. NaN in the last row is a gap in all."""
    count, n = rows.shape
    longer = np.empty((count, n + steps))
    for k in range(count):
        for t in range(n + steps):
            longer[k, t] = rows[k, t] if t < n else np.nan
    errors, gains, _ = _kalman(phi, theta, longer, presample_covariance(phi, theta))
    return errors[1:, n:], gains[n:, -1]


@inlined
def _eliminate(system: Array) -> float:
    """Gauss-Jordan on an augmented matrix, in place; returns ln|det|. LAPACK's call costs more than this."""
    r, width = system.shape
    determinant = 1.0
    for k in range(r):
        best = k
        for i in range(k + 1, r):
            if abs(system[i, k]) > abs(system[best, k]):
                best = i
        pivot = system[best, k]
        determinant *= abs(pivot)
        for j in range(k, width):
            value = system[best, j] / pivot
            system[best, j] = system[k, j]
            system[k, j] = value
        for i in range(r):
            multiple = system[i, k] if i != k else 0.0
            for j in range(k, width):
                system[i, j] -= multiple * system[k, j]
    return np.log(determinant)


@inlined
def _filtered(phi: Array, theta: Array, rows: Array, omega: Array, products: Array) -> float:
    """Fill in the Gram matrix of complete rows and return ln|C|, faster than `_kalman`; NaN if it cannot.

    Residuals filtered from rest are e = a + P u, where the columns of P are the delayed impulse response
    of 1/theta(B). So cov(e) = I + P Omega P', and Woodbury's identity leaves a system of order max(p, q).
    """
    n, r, count = rows.shape[1], len(omega), len(products)
    e = np.empty((count, n))  # the constant's residuals, and then each row's
    for k in range(count - 1, 0, -1):
        convolve(phi, -1.0, rows[k - 1], e[k])
        recurse(theta, -1.0, e[k])
        for j in range(k, count):
            products[k, j] = products[j, k] = dot(e[k], e[j])
        if np.isnan(products[k, k]) or n <= r:
            return np.nan
    # The impulse response is followed until it has died away; the filtered constant has then settled.
    m = min(n, 2 * r + (64 if len(theta) else 1))
    while True:
        pulse = np.zeros(m)
        pulse[0] = 1.0
        recurse(theta, -1.0, pulse)
        left = dot(pulse[m - r :], pulse[m - r :])
        if m == n or left < 1e-26:
            break
        m = min(n, int(m * min(16.0, 0.2 + 60 / max(-np.log(left), 1.0))) + r)
    c, level = e[0, :m], 1.0
    for t in range(m):
        c[t] = level
        if t < len(phi):
            level -= phi[t]
    recurse(theta, -1.0, c)
    products[0, 0] = dot(c, c) + (n - m) * c[m - 1] ** 2
    for k in range(1, count):
        rest = 0.0
        for t in range(m, n):
            rest += e[k, t]
        products[0, k] = products[k, 0] = dot(e[k], c) + c[m - 1] * rest

    inner, system = np.empty((r, r + count)), np.zeros((r, r + count))  # P'[P e], and [I 0] + Omega inner
    for i in range(r):
        inner[0, i] = inner[i, 0] = dot(pulse[i:], pulse)
        for k in range(count):
            inner[i, r + k] = dot(e[k, i:m], pulse)
    for i in range(1, r):
        for j in range(1, r):
            inner[i, j] = inner[i - 1, j - 1] - pulse[m - i] * pulse[m - j]
    for i in range(r):
        system[i, i] = 1.0
        for k in range(r):
            for j in range(r + count):
                system[i, j] += omega[i, k] * inner[k, j]
    logdet = _eliminate(system)
    for k in range(count):
        before = products[k, k]
        for j in range(k + 1):
            for i in range(r):
                products[k, j] -= inner[i, r + k] * system[i, r + j]
            products[j, k] = products[k, j]
        # Digits cancel, as with repeated MA roots near the circle. The series' own matter most.
        if not before < (1e3 if k == count - 1 else 1e5) * products[k, k]:
            return np.nan
    return logdet


@compiled
def gram(phi: Array, theta: Array, rows: Array) -> tuple[Array, float]:
    """The Gram matrix of a constant and these rows, and ln|C|, in O(n). NaN in the last row is a gap."""
    omega, products = presample_covariance(phi, theta), np.empty((len(rows) + 1, len(rows) + 1))
    if len(omega) and np.isnan(omega[0, 0]):
        products.fill(np.nan)
        return products, np.nan
    logdet = _filtered(phi, theta, rows, omega, products)
    if np.isnan(logdet):
        errors, gains, logdet = _kalman(phi, theta, rows, omega)
        for k in range(len(products)):
            for j in range(k + 1):
                total = 0.0
                for t in range(len(gains)):
                    total += errors[k, t] * errors[j, t] * gains[t, 0]
                products[k, j] = products[j, k] = total
    return products, logdet


@inner
def profiled(products: Array, logdet: float, n: int) -> float:
    """The deviance: minus the profile log-likelihood, up to a constant; infinite where undefined.

    The Gram matrix is left with the regression's pivots on its diagonal.
    """
    last = len(products) - 1
    for k in range(last):  # regress out the constant and the other rows, one by one
        for i in range(k + 1, last + 1):
            for j in range(k + 1, i + 1):
                products[i, j] -= products[i, k] * products[j, k] / products[k, k]
    value = 0.5 * (n * np.log(products[last, last] / n) + logdet)
    return value if abs(value) < np.inf else np.inf


class AnyOrders(NamedTuple):
    ar_lags: Array
    ma_lags: Array
    rows: Array
    n: int


@objective(AnyOrders)
def _objective(problem: AnyOrders, x: Array) -> float:
    phi, theta = polynomials(x, problem.ar_lags, problem.ma_lags)
    products, logdet = gram(phi, theta, problem.rows)
    return profiled(products, logdet, problem.n)


@inlined
def _log_marginal(shape: Array, ar_lags: Array, ma_lags: Array, rows: Array, n: int) -> float:
    """`GLS.log_marginal` at these coefficients; minus infinity outside the parameter space."""
    p, q = len(ar_lags), len(ma_lags)
    phi, theta = np.zeros(ar_lags[-1] if p else 0), np.zeros(ma_lags[-1] if q else 0)
    for k in range(p):
        phi[ar_lags[k] - 1] = shape[k]
    for k in range(q):
        theta[ma_lags[k] - 1] = shape[p + k]
    if not admissible(phi, theta):
        return -np.inf
    products, total = gram(phi, theta, rows)
    profiled(products, total, n)
    for k in range(len(products)):
        total += np.log(products[k, k]) * (n - k if k == len(rows) else 1)
    return -0.5 * total if abs(total) < np.inf else -np.inf


@compiled
def walk(
    ar_lags: Array, ma_lags: Array, rows: Array, n: int, start: Array, moves: Array, bars: Array
) -> Array:
    """`posterior.walk` on the restricted likelihood."""
    chain, shape, trial = np.empty(moves.shape), start.copy(), start.copy()
    value = _log_marginal(shape, ar_lags, ma_lags, rows, n)
    for i in range(len(moves)):
        for k in range(len(shape)):
            trial[k] = shape[k] + moves[i, k]
        proposed = _log_marginal(trial, ar_lags, ma_lags, rows, n)
        if proposed - value > bars[i]:
            shape, trial, value = trial, shape, proposed
        for k in range(len(shape)):
            chain[i, k] = shape[k]
    return chain
