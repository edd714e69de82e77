"""Gaussian conditioning of unseen values, in gaps or in the future, on the observed ones."""

from collections.abc import Iterator

import numpy as np

from .._types import Array
from .solvers import check_definite, covariance, factor

_BLOCK = 2_000_000  # covariances held at once


class Kriging:
    """The values at positions ``targets`` given ``y`` (Hipel and McLeod 1994, eq. 10.4.21, at any lead).

    For a process of mean m, their conditional mean is ``level + m * pull``.
    """

    def __init__(self, acvf: Array, y: Array, targets: Array) -> None:
        self._acvf, self._targets, self._seen = acvf, targets, np.flatnonzero(~np.isnan(y))
        self.factor = factor(acvf, y)
        check_definite(self.factor)
        observed = y[self._seen]
        parts = [(w @ observed, w.sum(axis=1), (w * c).sum(axis=1)) for c, w in self._weights()]
        self.level, total, explained = (np.concatenate(part) for part in zip(*parts))
        self.pull = 1 - total
        self.variance = np.maximum(acvf[0] - explained, 0.0)

    def covariance(self) -> Array:
        explained = [np.hstack([w @ c.T for c in self._covariances()]) for _, w in self._weights()]
        return covariance(self._acvf, self._targets, self._targets) - np.vstack(explained)

    def _covariances(self) -> Iterator[Array]:
        step = max(1, _BLOCK // len(self._seen))
        for start in range(0, len(self._targets), step):
            yield covariance(self._acvf, self._targets[start : start + step], self._seen)

    def _weights(self) -> Iterator[tuple[Array, Array]]:
        return ((c, self.factor.solve(c)) for c in self._covariances())
