"""H and sigma together, by fitting the climacogram with its bias (Tyralis and Koutsoyiannis 2011).

Series come standardised. LSV's error has units and its penalty has none, so as printed it would depend on
the units of the record.
"""

from collections.abc import Callable

import numpy as np

from .._errors import InputError, check_count, check_number
from .._types import Array
from ..numerics.jit import compiled
from ..numerics.optimise import minimise_rows
from ..statistics.corrected import std_bias, variance_bias
from .estimate import ROUNDED_ZERO, Estimates, Line

RANGE = (0.001, 0.999)


def lssd(x: Array, p: float = 2, q: float | None = 50, max_scale: int | None = None) -> Estimates:
    """Least squares on the log standard deviation of sums over k values (eq. 13), weighted by k^-p."""
    k, variance, weight = _climacogram(x, p, max_scale)
    weight = weight * (variance > ROUNDED_ZERO)
    log_sd = np.log(np.maximum(variance, ROUNDED_ZERO)) / 2

    def fit(H: Array) -> tuple[Array, Array, Array]:
        shape = H[:, None] * np.log(k) + np.log(std_bias(x.shape[1] / k, H[:, None]))
        log_sigma = np.average(log_sd - shape, -1, weight, keepdims=True)
        error = (weight * (log_sigma + shape - log_sd) ** 2).sum(axis=-1)
        return error, np.exp(log_sigma[:, 0]), np.exp(log_sigma + shape)

    H, sigma, fitted = _solve(fit, len(x), q)
    return Estimates(H, sigma, Line(k, np.sqrt(variance), fitted, "scale", "standard deviation of the sum"))


def lsv(x: Array, p: float = 6, q: float | None = 50, max_scale: int | None = None) -> Estimates:
    """Least squares on the variance of sums over k values (eq. 21 and 23), weighted by k^-p."""
    k, variance, weight = _climacogram(x, p, max_scale)

    def fit(H: Array) -> tuple[Array, Array, Array]:
        shape = variance_bias(x.shape[1] / k, H[:, None]) * k ** (2 * H[:, None])
        sigma2 = (shape * variance) @ weight / (shape**2 @ weight)
        fitted = sigma2[:, None] * shape
        return (fitted - variance) ** 2 @ weight, np.sqrt(sigma2), fitted

    H, sigma, fitted = _solve(fit, len(x), q)
    return Estimates(H, sigma, Line(k, variance, fitted, "scale", "variance of the sum"))


def _solve(
    fit: Callable[[Array], tuple[Array, Array, Array]], size: int, q: float | None
) -> tuple[Array, Array, Array]:
    """The penalty H^(q+1) / (q+1) keeps H from 1, where sigma would be infinite."""
    if q is not None and check_number(q, "q") <= 0:
        raise InputError(f"q must be positive, or None for no penalty; not {q:g}")
    H = minimise_rows(lambda H: fit(H)[0] + (0 if q is None else H ** (q + 1) / (q + 1)), size, *RANGE)
    return H, *fit(H)[1:]


def _climacogram(x: Array, p: float, max_scale: int | None) -> tuple[Array, Array, Array]:
    n = x.shape[1]
    top = n // 10 if max_scale is None else check_count(max_scale, "max_scale", n // 2, least=2)
    if not 0 <= check_number(p, "p") <= 50:
        raise InputError(f"p must lie from 0 to 50, not {p:g}")
    k = np.arange(1.0, top + 1)
    return k, _variances_of_sums(np.pad(x.cumsum(axis=-1), ((0, 0), (1, 0))), top), k**-p


@compiled
def _variances_of_sums(paths: Array, top: int) -> Array:
    """The sample variance of the whole blocks' sums at every scale up to ``top``, from cumulated series."""
    out = np.zeros((len(paths), top))
    for row, path in enumerate(paths):
        for k in range(1, top + 1):
            count = (len(path) - 1) // k
            mean = path[count * k] / count
            for i in range(count):
                out[row, k - 1] += (path[(i + 1) * k] - path[i * k] - mean) ** 2 / (count - 1)
    return out
