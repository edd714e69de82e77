"""Find the highest peak of an ARMA likelihood, which often has several.

Each order starts from the optima of the orders nested in it, so it can never fit worse than they do.
The other peaks come from an AR and an MA root that nearly cancel, making a narrow feature in the
spectrum. So each order also starts from a smaller optimum times such a pair, real or complex.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import fft

from .._types import Array
from . import arma

Lags: TypeAlias = tuple[int, ...]

_ROUGH, _FINE = 1e-4, 1e-9
_REAL_PAIRS = ((0.9, 0.8), (0.9, 0.99), (-0.9, -0.8), (-0.9, -0.99))  # inverse roots (AR, MA)
_COMPLEX_PAIRS = ((0.92, 0.995), (0.97, 0.9), (0.8, 0.92))  # their moduli
_FREQUENCIES_EACH = 2


class Optimum(NamedTuple):
    deviance: float
    phi: Array
    theta: Array


def climb(
    rows: Array, ar: Lags, ma: Lags, starts: list[tuple[Array, Array]], tolerance: float = _FINE
) -> Optimum:
    """The best local optimum reached from these (phi, theta), for the rows of a sample."""
    lags = np.array(ar, dtype=np.int64), np.array(ma, dtype=np.int64)
    n = int(np.count_nonzero(~np.isnan(rows[-1])))
    points = [arma.search_point(phi, theta, *lags) for phi, theta in starts]
    values = [arma.descend(x, *lags, rows, n, tolerance) for x in points]
    return Optimum(min(values), *arma.polynomials(points[values.index(min(values))], *lags))


class Search:
    """The optima of one standardised series, remembered by order.

    Which peak a start reaches can turn on the last bit of the data, and so on the record's units. Peaks
    are therefore found on the series rounded to about four decimals, and then refined on the series itself.
    A climb along the boundary is as fickle, so it stays on the rounded series, if that has digits enough.
    """

    def __init__(self, rows: Array) -> None:
        self._rows, self._rounded = rows, np.round(rows * 4096) / 4096
        self._n = int(np.count_nonzero(~np.isnan(rows[-1])))
        self._peaks: dict[tuple[Lags, Lags], Optimum] = {}
        self._optima: dict[tuple[Lags, Lags], Optimum] = {}

    def best(self, ar: Lags, ma: Lags) -> Optimum:
        if (ar, ma) not in self._optima:
            rough, phi, theta = self._peak(ar, ma)
            predictable = rough < self._n * math.log(0.1)  # innovations with a tenth of the series' spread
            if not (predictable or (np.abs(arma.to_pacf(-theta)) < 0.99).all()):
                _, phi, theta = climb(self._rounded, ar, ma, [(phi, theta)])
                found = [Optimum(arma.deviance(phi, theta, self._rows, self._n), phi, theta)]
            else:
                found = [climb(self._rows, ar, ma, [(phi, theta)])]
            found += [self.best(*lags) for lags in nested(ar, ma)]
            self._optima[ar, ma] = min(found, key=lambda optimum: optimum.deviance)
        return self._optima[ar, ma]

    def _peak(self, ar: Lags, ma: Lags) -> Optimum:
        if (ar, ma) not in self._peaks:
            starts = [self._peak(*lags)[1:] for lags in nested(ar, ma)]
            if ma or not ar:
                starts += [(np.zeros(0), np.zeros(0)), *self._paired_starts(ar, ma)]
            self._peaks[ar, ma] = climb(self._rounded, ar, ma, starts, _ROUGH)
        return self._peaks[ar, ma]

    def _paired_starts(self, ar: Lags, ma: Lags) -> Iterator[tuple[Array, Array]]:
        if not ar or not ma or ar[-1] > len(ar) or ma[-1] > len(ma):
            return
        base = self._peak(ar[:-1], ma[:-1])
        for a, b in _REAL_PAIRS:
            yield _times(base, [1, -a], [1, -b])
        if len(ar) > 1 and len(ma) > 1:
            base = self._peak(ar[:-2], ma[:-2])
            for a, b in _COMPLEX_PAIRS:
                for cosine in self._promising(base, a, b):
                    yield _times(base, [1, -2 * a * cosine, a * a], [1, -2 * b * cosine, b * b])

    def _promising(self, base: Optimum, a: float, b: float) -> Array:
        """Cosines of the frequencies at which a pair of moduli a and b most lowers the residual variance."""
        size = 2 * fft.next_fast_len(self._rounded.shape[1], real=True)
        power = np.abs(fft.rfft(np.nan_to_num(self._rounded[-1]), size)) ** 2
        power *= np.abs(fft.rfft(np.append(1, -base.phi), size)) ** 2
        power /= np.abs(fft.rfft(np.append(1, base.theta), size)) ** 2 + 1e-4
        # The gain |1 - a z|^2 / |1 - b z|^2 has Fourier coefficients proportional to (b - a) b^k.
        acvf = fft.irfft(power)[: size // 2]
        variance = (b - a) * fft.rfft(acvf * b ** np.arange(len(acvf)), size).real
        dips = 1 + np.flatnonzero((variance[1:-1] < variance[:-2]) & (variance[1:-1] <= variance[2:]))
        return np.cos(2 * np.pi / size * dips[np.argsort(variance[dips])[:_FREQUENCIES_EACH]])


def nested(ar: Lags, ma: Lags) -> list[tuple[Lags, Lags]]:
    """The orders that have one lag fewer."""
    smaller = []
    if ar:
        smaller.append((ar[:-1], ma))
    if ma:
        smaller.append((ar, ma[:-1]))
    return smaller


def _times(base: Optimum, ar: list[float], ma: list[float]) -> tuple[Array, Array]:
    return -np.convolve(np.append(1, -base.phi), ar)[1:], np.convolve(np.append(1, base.theta), ma)[1:]
