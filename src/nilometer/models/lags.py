"""The AR and MA polynomials that the ARMA and ARFIMA families share."""

import numbers
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .. import _limits
from .._errors import InputError, check_count
from .._progress import announce
from .._types import Array
from ..inference.sample import Sample
from ..numerics import arma_algebra
from ..numerics.arma_search import Lags, Optimum, QuickSearch, Search, nested
from .model import Model
from .process import Process


def _lags(order: Any, name: str) -> Lags:
    if type(order) is int and 0 <= order <= _limits.LAG:
        return tuple(range(1, order + 1))
    if isinstance(order, numbers.Number | str) or not isinstance(order, Iterable):
        return tuple(range(1, check_count(order, f"the {name} order", _limits.LAG, least=0) + 1))
    lags = [check_count(lag, f"an {name} lag", _limits.LAG) for lag in order]
    if len(set(lags)) < len(lags):
        raise InputError(f"the {name} lags {lags} repeat a lag")
    return tuple(sorted(lags))


@dataclass(frozen=True)
class LagModel(Model):
    """A model whose shape ends with AR and then MA coefficients. An order is a number or a list of lags."""

    p: Any = 0
    q: Any = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, lags in (("p", _lags(self.p, "AR")), ("q", _lags(self.q, "MA"))):
            object.__setattr__(self, name, lags if lags and lags[-1] > len(lags) else len(lags))

    def fix(self, **params: Any) -> Process:
        """The process with known parameters.

        Parameters
        ----------
        **params
            Lists ``ar`` and ``ma``, or names as in ``Fit.params``. ``mean`` defaults to 0, and ``sigma2``,
            the variance of the innovations, to 1.

        Examples
        --------
        >>> nm.ARMA(1, 1).fix(ar=[0.8], ma=[-0.4])
        <ARMA(1,1): mean=0, ar.L1=0.8, ma.L1=-0.4, sigma2=1>
        """
        for part, lags in (("ar", self._ar), ("ma", self._ma)):
            if part in params:
                values = np.atleast_1d(params.pop(part))
                if len(values) != len(lags):
                    raise InputError(f"{self.name} has {len(lags)} {part} coefficient(s), not {len(values)}")
                params |= {f"{part}.L{lag}": value for lag, value in zip(lags, values)}
        return super().fix(**params)

    @cached_property
    def _ar(self) -> Lags:
        return _lags(self.p, "AR")

    @cached_property
    def _ma(self) -> Lags:
        return _lags(self.q, "MA")

    @cached_property
    def _lag_arrays(self) -> tuple[Array, Array]:
        return np.array(self._ar, dtype=np.int64), np.array(self._ma, dtype=np.int64)

    @property
    def _orders(self) -> list[str]:
        return [
            str(order) if isinstance(order, int) else f"[{','.join(map(str, order))}]"
            for order in (self.p, self.q)
        ]

    @cached_property
    def _lag_names(self) -> tuple[str, ...]:
        return (*(f"ar.L{lag}" for lag in self._ar), *(f"ma.L{lag}" for lag in self._ma))

    @property
    def _shape_names(self) -> tuple[str, ...]:
        return self._lag_names

    def _polynomials(self, shape: Array) -> tuple[Array, Array]:
        end = len(shape) - len(self._ma)
        return _spread(shape[end - len(self._ar) : end], self.p), _spread(shape[end:], self.q)

    def _coefficients(self, phi: Array, theta: Array) -> Array:
        """The inverse of `_polynomials`. Lags beyond the polynomials given are zero."""
        if len(phi) == self.p and len(theta) == self.q:
            return np.concatenate((phi, theta))
        parts = ((phi, self._ar), (theta, self._ma))
        return np.array(
            [values[lag - 1] if lag <= len(values) else 0.0 for values, lags in parts for lag in lags]
        )

    def _check_length(self, sample: Sample, exponent_estimated: bool) -> None:
        super()._check_length(sample, exponent_estimated)
        if len(self._ar) * len(self._ma) > _limits.MIXED_ORDERS:
            raise InputError(
                f"{self.name} would take hours to fit: the numbers of AR and MA coefficients may multiply to "
                f"{_limits.MIXED_ORDERS:,} at most"
            )
        if len(self._lag_names) > 15 and not sample.quick:
            announce(f"fitting {self.name}, whose many coefficients can take minutes")

    def _best_arma(self, sample: Sample) -> Optimum:
        if Search not in sample.shared:
            sample.shared[Search] = (QuickSearch if sample.quick else Search)(sample.rows)
        return sample.shared[Search].best(self._ar, self._ma)

    def _nested_peaks(self, sample: Sample) -> list[Array]:
        peaks = []
        for ar, ma in nested(self._ar, self._ma):
            smaller = replace(self, p=ar, q=ma)
            shape = smaller._peak(sample)
            own = shape[: len(shape) - len(ar) - len(ma)]
            peaks.append(np.append(own, self._coefficients(*smaller._polynomials(shape))))
        return peaks

    def _allows(self, shape: Array) -> bool:
        return arma_algebra.admissible(*self._polynomials(shape))

    def _inverse_roots(self, shape: Array) -> tuple[list[complex], list[complex]]:
        phi, theta = self._polynomials(shape)
        return arma_algebra.inverse_roots(phi), arma_algebra.inverse_roots(-theta)

    def _flags(self, shape: Array, n: int) -> tuple[str, ...]:
        """docs/choosing-a-model.md gives the reasons for these distances, which shrink on long records."""
        ar, ma = self._inverse_roots(shape)
        margin, reach = min(0.01, 10 / n), min(0.1, 4 / n**0.5)
        boundary = any(abs(a) > 1 - margin / 5 for a in ar) or any(abs(b) > 1 - margin for b in ma)
        cancelling = any(
            abs(a - b) < (reach / 2 if _is_slow(a) and _is_slow(b) else reach) for a in ar for b in ma
        )
        return tuple(
            flag for flag, holds in (("boundary", boundary), ("cancelling roots", cancelling)) if holds
        )

    def _nonstationarity(self, shape: Array) -> list[str]:
        ar, ma = self._inverse_roots(shape)
        near = [root.real for root in ar if abs(root - 1) < 0.02 and all(abs(b - 1) >= 0.1 for b in ma)]
        return [f"an AR root is near the unit root ({1 / max(near):.3f})"] if near else []


def _is_slow(root: complex) -> bool:
    return root.imag == 0 and root.real > 0


def _spread(values: Array, order: Any) -> Array:
    if isinstance(order, int):
        return values
    polynomial = np.zeros(order[-1])
    polynomial[np.array(order) - 1] = values
    return polynomial
