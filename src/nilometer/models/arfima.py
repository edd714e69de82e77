"""Fractionally integrated ARMA: the FARMA models of Hipel and McLeod."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._types import Array
from ..inference.sample import Sample
from ..numerics import arma
from .lags import LagModel

_MOST_D = 0.4999
_MOST_TAIL = 100_000  # lags; beyond this an AR root is within 4e-4 of the unit circle


@dataclass(frozen=True)
class ARFIMA(LagModel):
    """ARFIMA(p, d, q) with -1/2 < d < 1/2 estimated. At long lags it is like fGn with H = d + 1/2."""

    family = "arfima"
    label = "ARFIMA"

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
        return bool(abs(shape[0]) < 0.5) and super()._allows(shape) and self._tail(shape) <= _MOST_TAIL

    def _flags(self, shape: Array, n: int) -> tuple[str, ...]:
        flags = super()._flags(shape, n)
        return ("boundary", *flags) if abs(shape[0]) > 0.49 and "boundary" not in flags else flags

    def _doubts(self, shape: Array) -> list[str]:
        return [f"d is near 1/2 ({shape[0]:.3f})"] if shape[0] > 0.47 else []

    def _tail(self, shape: Array) -> float:
        """The lag by which the AR filter has forgotten its start, to rounding."""
        phi = self._polynomials(shape)[0]
        if shape[0] == 0 or not phi.any():
            return 0
        largest = abs(phi[0]) if len(phi) == 1 else max(map(abs, arma.inverse_roots(phi)))
        return len(phi) - 40 / np.log(largest) if largest < 1 else np.inf

    def _acvf(self, shape: Array, n: int) -> Array:
        """Fractional noise's autocovariance (Hosking 1981), filtered by the ARMA part in both directions."""
        d, (phi, theta) = shape[0], self._polynomials(shape)
        if d == 0:
            return arma.autocovariance(phi, theta, n)
        tail = int(self._tail(shape)) + len(theta)
        k = np.arange(1, n + tail)
        noise = (
            special.gamma(1 - 2 * d)
            / special.gamma(1 - d) ** 2
            * np.append(1, np.cumprod((k - 1 + d) / (k - d)))
        )
        gamma = np.concatenate([noise[tail:0:-1], noise])
        for _ in range(2):
            gamma = np.convolve(gamma, np.append(1, theta))[: len(gamma)]
            arma.recurse(phi, 1.0, gamma)
            gamma = gamma[::-1]
        return gamma[tail : tail + n].copy()

    def _search(self, sample: Sample, near: Array | None = None) -> Array:
        if near is not None:
            return self._climb(sample, near)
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
            found = smaller + [self._climb(sample, start) for start in starts]
            sample.shared[key] = max(found, key=lambda shape: self._gls(shape, sample).loglike(sample.n))
        return sample.shared[key]

    def _climb(self, sample: Sample, start: Array) -> Array:
        from scipy import optimize

        lags = np.array(self._ar, dtype=np.int64), np.array(self._ma, dtype=np.int64)

        def shape_at(x: Array) -> Array:
            phi, theta = arma.polynomials(x[1:], *lags)
            return np.append(
                np.nan if np.isnan(phi).any() else _MOST_D * np.sin(x[0]), self._coefficients(phi, theta)
            )

        def cost(x: Array) -> float:
            shape = shape_at(x)
            value = -self._gls(shape, sample).loglike(sample.n) / sample.n if self._allows(shape) else np.inf
            # Far above any fit of a standardised series, and finite for the line search.
            return min(value, 10.0)

        angle = np.arcsin(np.clip(start[0] / _MOST_D, -0.999, 0.999))
        x = np.append(angle, arma.search_point(*self._polynomials(start), *lags))
        result = optimize.minimize(
            cost, x, method="L-BFGS-B", options={"eps": 1e-7, "ftol": 1e-12, "gtol": 1e-7}
        )
        return shape_at(result.x) if result.fun < 10 else start
