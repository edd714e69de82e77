"""Fractionally integrated ARMA: the FARMA models of Hipel and McLeod."""

from dataclasses import dataclass

import numpy as np

from .._types import Array
from ..inference.sample import Sample
from ..numerics import arfima_algebra, arma_algebra, schur
from ..numerics.descent import descend
from ..numerics.optimise import ascend
from .lags import LagModel

_DEPTH = 40  # earlier values from which each is predicted while the peaks are sought
_NEAR = 3.0  # a peak this close to the best under that short cut may be the best without it


@dataclass(frozen=True)
class ARFIMA(LagModel):
    """ARFIMA(p, d, q) with -1/2 < d < 1/2 estimated. At long lags it is like fGn with H = d + 1/2.

    Parameters
    ----------
    p, q
        The AR and MA orders: each a number, or a list of lags such as ``[1, 2, 9]``.
    boxcox, shift
        None, an exponent (0 for logarithms) or "mle"; and what is added to the record first.
    lower
        A floor, at which values are censored: a number, None, or "auto" for 0 if no value is negative.
    trend, step
        "linear" for a slope; and the first year at a new level, a list of such years, or "search".

    Examples
    --------
    >>> print(nm.ARFIMA(0, 0).fit(nm.datasets.load("aswan")).params["d"].round(2))
    0.36
    """

    family = "arfima"
    label = "ARFIMA"
    _long_memory = True

    @property
    def name(self) -> str:
        return "ARFIMA({},d,{})".format(*self._orders)

    @property
    def _shape_names(self) -> tuple[str, ...]:
        return ("d", *super()._shape_names)

    @classmethod
    def _candidates(cls, n: int) -> list["ARFIMA"]:
        return [cls(p, q) for p in range(2) for q in range(2) if 10 * (p + q + 1) <= n]

    def _allows(self, shape: Array) -> bool:
        forgets = shape[0] == 0 or arfima_algebra.tail(self._polynomials(shape)[0]) >= 0
        return bool(abs(shape[0]) < 0.5 and forgets) and super()._allows(shape)

    def _flags(self, shape: Array, n: int) -> tuple[str, ...]:
        flags = super()._flags(shape, n)
        return ("boundary", *flags) if abs(shape[0]) > 0.49 and "boundary" not in flags else flags

    def _doubts(self, shape: Array) -> list[str]:
        return [f"d is near 1/2 ({shape[0]:.3f})"] if shape[0] > 0.47 else []

    def _acvf(self, shape: Array, n: int) -> Array:
        d, (phi, theta) = shape[0], self._polynomials(shape)
        return (
            arfima_algebra.autocovariance(d, phi, theta, n)
            if d
            else arma_algebra.autocovariance(phi, theta, n)
        )

    def _search(self, sample: Sample, near: Array | None = None) -> Array:
        if near is not None:
            return self._shape_at(self._climb(sample, self._point(near), np.eye(len(near)) / sample.n))
        key = (ARFIMA, self.p, self.q)
        if key not in sample.shared:
            short = self._best_arma(sample)
            smaller = [
                np.append(0.0, self._coefficients(short.phi, short.theta)),
                *self._nested_peaks(sample),
            ]
            # Persistence can sit in d, in an AR root that offsets a negative d, or in d offset by an MA root.
            starts = list(smaller)
            if self._ar:
                starts.append(np.append(-0.3, self._coefficients(np.array([0.85]), np.zeros(0))))
            if self._ma:
                starts.append(np.append(0.4, self._coefficients(np.zeros(0), np.array([-0.5]))))
            peaks = [self._shape_at(self._climb(sample, *peak)) for peak in self._rough_peaks(sample, starts)]
            found = smaller + [shape for shape in peaks if self._allows(shape)]
            sample.shared[key] = max(found, key=lambda shape: self._gls(shape, sample).loglike(sample.n))
        return sample.shared[key]

    def _rough_peaks(self, sample: Sample, starts: list[Array]) -> list[tuple[Array, Array]]:
        """A cheap likelihood's distinct high peaks, with their inverse Hessians. Gaps stand at the mean."""
        depth = max(_DEPTH, 3 * max(self._ar + self._ma, default=0))
        problem = arfima_algebra.Fractional(*self._lag_arrays, np.nan_to_num(sample.rows), depth)
        peaks = []
        for start in starts:
            x, inverse = self._point(start), np.eye(len(start)) / sample.n
            peaks.append((descend(problem, x, inverse, 1e-4), x, inverse))
        peaks.sort(key=lambda peak: peak[0])
        kept = peaks[:1]
        for peak in peaks[1:]:
            if peak[0] < peaks[0][0] + _NEAR and np.abs(np.sin(peak[1]) - np.sin(kept[-1][1])).max() > 0.02:
                kept.append(peak)
        return [(x, inverse) for _, x, inverse in kept]

    def _climb(self, sample: Sample, x: Array, inverse: Array) -> Array:
        """To the nearest peak of the exact likelihood."""
        if sample.n == len(sample.y) <= schur.DIRECT_LENGTH and not len(sample.dry):
            descend(arfima_algebra.Fractional(*self._lag_arrays, sample.rows, sample.n), x, inverse, 1e-8)
            return x

        def loglike(point: Array) -> float:
            shape = self._shape_at(point)
            return self._gls(shape, sample).loglike(sample.n) if self._allows(shape) else -np.inf

        return ascend(loglike, x, inverse)

    def _point(self, shape: Array) -> Array:
        angle = np.arcsin(min(max(shape[0] / arfima_algebra.MOST_D, -0.999), 0.999))
        return np.append(angle, arma_algebra.search_point(*self._polynomials(shape), *self._lag_arrays))

    def _shape_at(self, x: Array) -> Array:
        phi, theta = arma_algebra.polynomials(x[1:], *self._lag_arrays)
        d = np.nan if np.isnan(phi).any() else arfima_algebra.MOST_D * np.sin(x[0])
        return np.append(d, self._coefficients(phi, theta))
