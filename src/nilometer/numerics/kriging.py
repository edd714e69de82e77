"""Gaussian conditioning of unseen values, in gaps or in the future, on the observed ones."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from .._types import Array
from .solvers import check_definite, covariance, factor

_BLOCK = 2_000_000  # covariances held at once


class Kriging:
    """The values at positions ``targets`` of a zero-mean series (Hipel and McLeod 1994, eq. 10.4.21).

    Only the gaps of ``y`` matter here. ``predicted`` is `predict` of ``rows``.
    """

    def __init__(self, acvf: Array, rows: Array, targets: Array) -> None:
        self._acvf = acvf
        self._targets = targets
        self._seen = np.flatnonzero(~np.isnan(rows[-1]))
        self._factor = check_definite(factor(acvf, rows[-1]))
        self._kept: list[tuple[Array, Array]] = []
        if len(targets) * len(self._seen) <= _BLOCK:
            self._kept = list(self._weights())
        observed = rows[:, self._seen]
        parts = [(observed @ w.T, (w * c).sum(axis=1)) for c, w in self._weights()]
        self.predicted, explained = (np.hstack(part) for part in zip(*parts))
        self.variance = np.maximum(acvf[0] - explained, 0.0)

    def predict(self, rows: Array) -> Array:
        """The conditional mean of the targets, for each series."""
        observed = rows[:, self._seen]
        return np.hstack([observed @ w.T for _, w in self._weights()])

    @cached_property
    def covariance(self) -> Array:
        explained = [np.hstack([w @ c.T for c in self._covariances()]) for _, w in self._weights()]
        return covariance(self._acvf, self._targets, self._targets) - np.vstack(explained)

    @cached_property
    def variance_of_mean(self) -> float:
        """Give the variance of the mean of targets that follow each other."""
        count = len(self._targets)
        cross = sum(c.sum(axis=0) for c in self._covariances())
        total = 2 * (count - np.arange(count)) @ self._acvf[:count] - count * self._acvf[0]
        return max(float(total - cross @ self._factor.solve(np.asarray(cross))), 0.0) / count**2

    def _covariances(self) -> Iterator[Array]:
        step = max(1, _BLOCK // len(self._seen))
        for start in range(0, len(self._targets), step):
            yield covariance(self._acvf, self._targets[start : start + step], self._seen)

    def _weights(self) -> Iterable[tuple[Array, Array]]:
        return self._kept or ((c, self._factor.solve(c)) for c in self._covariances())
