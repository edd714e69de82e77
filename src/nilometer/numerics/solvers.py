"""Factor the covariance C = M M' of the observed values of a stationary series.

`factor` is all that likelihood, residuals and forecasts need. A complete series keeps its Toeplitz
structure; gaps destroy it, and the observed rows are then factored densely.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from .._types import Array
from . import schur
from .jit import compiled


class GLS(NamedTuple):
    """Generalised least squares of a series on a constant, at unit scale."""

    mean: float
    rss: float
    logdet: float
    precision: float  # 1' C^-1 1; NaN from a route that does not need it

    def loglike(self, n: int) -> float:
        """Log-likelihood at the best mean and scale (Hipel and McLeod 1994, eq. 10.4.14, with constants)."""
        if not (0 < self.rss < math.inf and math.isfinite(self.logdet)):
            return -math.inf
        return -0.5 * (n * (math.log(2 * math.pi * self.rss / n) + 1) + self.logdet)


class Factor(ABC):
    """M^-1 y, M^-1 1 and ln|C| over the observed values, and solves with C."""

    white: Array
    white_ones: Array
    logdet: float

    @abstractmethod
    def solve(self, rows: Array) -> Array:
        """C^-1 applied to each row."""

    def gls(self) -> GLS:
        mean, rss, precision = _regress(self.white, self.white_ones)
        return GLS(mean, rss, self.logdet, precision)


def factor(acvf: Array, y: Array) -> Factor:
    """Factor the covariance of ``y``, where NaN is a gap. Results are NaN unless it is positive definite."""
    return Dense(acvf, y) if _has_gap(y) else Toeplitz(acvf[: len(y)], y)


class Toeplitz(Factor):
    def __init__(self, acvf: Array, y: Array) -> None:
        errors, self._pacf = schur.innovations(acvf, y)
        self.white, self.white_ones, self.logdet, self._variance = _standardise(errors, self._pacf, acvf[0])

    @cached_property
    def _generators(self) -> tuple[Array, Array, int]:
        a = schur.predictor(self._pacf)
        size = fft.next_fast_len(2 * len(a), real=True)
        return fft.rfft(a, size), fft.rfft(np.append(0.0, a[:0:-1]), size), size

    def solve(self, rows: Array) -> Array:
        # Gohberg and Semencul: C^-1 = (A A' - B B') / v, with A and B triangular Toeplitz.
        a, b, size = self._generators
        n, spectrum = len(self.white), fft.rfft(rows, size)
        first = fft.rfft(fft.irfft(a.conj() * spectrum, size)[..., :n], size)
        second = fft.rfft(fft.irfft(b.conj() * spectrum, size)[..., :n], size)
        return fft.irfft(a * first - b * second, size)[..., :n] / self._variance


class Dense(Factor):
    def __init__(self, acvf: Array, y: Array) -> None:
        seen = np.flatnonzero(~np.isnan(y))
        # The transpose is the same matrix in Fortran order, which LAPACK factors without a copy.
        self._lower, failed = linalg.lapack.dpotrf(covariance(acvf, seen, seen).T, lower=1, overwrite_a=1)
        if failed:
            self._lower[:] = np.nan
        columns = np.column_stack([y[seen], np.ones(len(seen))])
        white = linalg.solve_triangular(self._lower, columns, lower=True, check_finite=False)
        self.white, self.white_ones = np.ascontiguousarray(white.T)
        self.logdet = 2 * float(np.log(self._lower.diagonal()).sum())

    def solve(self, rows: Array) -> Array:
        return linalg.cho_solve((self._lower, True), rows.T, check_finite=False).T


@compiled
def covariance(acvf: Array, rows: Array, columns: Array) -> Array:
    """Covariances between the values at two sets of positions."""
    out = np.empty((len(rows), len(columns)))
    for i in range(len(rows)):
        for j in range(len(columns)):
            out[i, j] = acvf[abs(rows[i] - columns[j])]
    return out


@compiled
def _has_gap(y: Array) -> bool:
    total = 0.0
    for value in y:
        total += value
    return total != total


@compiled
def _standardise(errors: Array, pacf: Array, variance: float) -> tuple[Array, Array, float, float]:
    white, ones = np.empty(len(errors)), np.empty(len(errors))
    logdet, ones_error = 0.0, 1.0
    for t in range(len(errors)):
        if t:
            variance *= 1 - pacf[t - 1] ** 2
            ones_error *= 1 - pacf[t - 1]
        sd = np.sqrt(variance)
        white[t], ones[t] = errors[t] / sd, ones_error / sd
        logdet += np.log(variance)
    return white, ones, logdet, variance


@compiled
def _regress(white: Array, ones: Array) -> tuple[float, float, float]:
    precision, cross, rss = 0.0, 0.0, 0.0
    for t in range(len(white)):
        precision += ones[t] ** 2
        cross += ones[t] * white[t]
    mean = cross / precision
    for t in range(len(white)):
        rss += (white[t] - mean * ones[t]) ** 2
    return mean, rss, precision
