"""A record split into waves, from slow to fast, so that thousands of series can be refitted at once.

The waves are the eigenvectors of a persistent series' covariance, once its mean is removed. Under any
stationary model their amplitudes are almost uncorrelated, and the model only sets their variances. So the
restricted likelihood is a sum over waves, as Whittle's is. But each variance is exact, gaps included, and
so the likelihood has none of Whittle's bias.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from ..._types import Array
from ...families import Family
from ...numerics import fractional

_REFERENCE_H = 0.75  # the waves are exactly uncorrelated under this fGn, and under white noise


class Lattice(NamedTuple):
    """Evenly spaced shapes that fill a family's parameter space, and the autocovariance of each."""

    shapes: Array
    acvfs: Array

    @classmethod
    def of(cls, noise: Family, n: int) -> "Lattice":
        """Lay out the lattice for a family with two parameters at most, and lags below n."""
        count = len(noise.parameters)
        spacing = 0.02 if count == 1 else 0.05
        axis = spacing * np.arange(-round(2 / spacing), round(2 / spacing) + 1)
        points = (np.array(point) for point in product(axis, repeat=count))
        shapes = np.array([point for point in points if noise.allows(1.001 * point)])  # none on an edge
        return cls(shapes, np.array([noise.autocovariance(shape, n) for shape in shapes]))


class Waves:
    """Those of the years that are ``seen``. The mean is a constant, plus any regressor ``change``."""

    def __init__(self, seen: Array, change: Array | None = None) -> None:
        times = np.flatnonzero(seen)
        n = len(seen)
        mean = [np.ones(len(times))] if change is None else [np.ones(len(times)), change]
        contrasts = linalg.null_space(np.array(mean))
        covariance = fractional.autocorrelation(_REFERENCE_H, n)[np.abs(times[:, None] - times)]
        self._waves = contrasts @ linalg.eigh(contrasts.T @ covariance @ contrasts)[1]
        # A wave's variance is the model's autocovariance, summed against the wave's own lagged products.
        spread_out = np.zeros((2 * n, self._waves.shape[1]))
        spread_out[times] = self._waves
        self._lagged = fft.irfft(np.abs(fft.rfft(spread_out, axis=0)) ** 2, axis=0)[:n]
        self._lagged[1:] *= 2

    def residuals(self, values: Array, slowest: float = 1.0) -> Array:
        """The observed values less their least-squares mean; or only that share of their waves."""
        kept = self._waves[:, -max(round(slowest * self._waves.shape[1]), 2) :]
        return kept @ (values @ kept)

    def whitened(self, values: Array, acvf: Array) -> Array:
        """The same with every wave scaled to one variance, so that no persistence is left."""
        return self._waves @ (values @ self._waves / np.sqrt(self.variances(acvf)))

    def variances(self, acvfs: Array) -> Array:
        """Give the variance of each wave under each autocovariance."""
        return acvfs[..., : len(self._lagged)] @ self._lagged

    def loglike(self, series: Array, acvfs: Array) -> Array:
        """Give each row's log-likelihood under each autocovariance, at its best sigma, up to a constant."""
        variances = self.variances(acvfs)
        squares = (series @ self._waves) ** 2 @ (1 / variances).T
        return -0.5 * (variances.shape[1] * np.log(squares + 1e-300) + np.log(variances).sum(axis=1))
