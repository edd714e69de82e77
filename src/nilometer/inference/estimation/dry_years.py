"""Years at the floor. Each stands for any Gaussian value up to the floor's transform."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._types import Array
from ...numerics import censoring
from ...numerics.regression import GLS
from ...numerics.sampling import square_root

Gram = Callable[[Array], tuple[Array, float]]  # of a constant and some rows, with ln|C|
_SWEEPS = 40


def with_indicators(rows: Array, dry: Array) -> Array:
    """The rows, with one for each dry year before the last."""
    indicators = np.zeros((len(dry), rows.shape[1]))
    indicators[np.arange(len(dry)), dry] = 1.0
    return np.vstack([rows[:-1], indicators, rows[-1]])


def independent_gram(rows: Array) -> tuple[Array, float]:
    rows = np.vstack([np.ones(rows.shape[1]), rows])[:, ~np.isnan(rows[-1])]
    return rows @ rows.T, 0.0


def regress(gram: Array, logdet: float, sites: Array, n: int, tolerance: float) -> GLS:
    """The censored regression, in the form of an ordinary one of the n wet years.

    Its likelihood and estimates are those of all the years. Its restricted likelihood and its Student laws
    take the likelihood as quadratic in the coefficients, which it is only without censoring.
    """
    found = censoring.integrate(gram, sites, n, True, tolerance)
    h = found.estimate[-1]
    if not (h > 0 and math.isfinite(found.loglike)):
        return GLS(found.estimate[:-1], math.nan, math.nan)
    equivalent = logdet - 2 * found.loglike - n * (math.log(2 * math.pi / h**2) + 1)
    precision = found.gram[0, 0] if len(found.gram) == 2 else np.linalg.det(found.gram[:-1, :-1])
    log_precision = math.log(precision) if precision > 0 else math.nan
    return GLS(found.estimate[:-1] / -h, n / h**2, equivalent, log_precision, found.gram)


class Depths(NamedTuple):
    """How far below the floor the dry years lie, at sigma = 1, given the record and the parameters."""

    loglike: float  # of the record's noise
    mean: Array
    covariance: Array
    pull: Array  # of each of the mean's coefficients on them
    gram: Array  # the rows for the depths, in the Gram matrix of the mean's columns, the depths and the noise

    @classmethod
    def of(cls, gram_of: Gram, rows: Array, dry: Array) -> "Depths":
        """``rows`` are the mean's columns but the constant, then the noise with dry years at the floor."""
        gram, logdet = gram_of(with_indicators(rows, dry))
        wet = int(np.count_nonzero(~np.isnan(rows[-1]))) - len(dry)
        k = len(rows)
        found = censoring.integrate(gram, np.zeros((2, len(dry))), wet, False)
        own = gram[k:-1]
        return cls(
            found.loglike - logdet / 2, found.depths, found.covariance, found.covariance @ own[:, :k], own
        )

    def draw(self, rng: np.random.Generator) -> Array:
        """One draw from their exact, truncated law, by Gibbs sampling from its normal approximation."""
        m = len(self.mean)
        precision = self.gram[:, -1 - m : -1]
        linear = self.gram[:, -1]
        depths = np.minimum(self.mean + square_root(self.covariance) @ rng.standard_normal(m), 0)
        for log_uniforms in -rng.standard_exponential((_SWEEPS, m)):
            for i, log_uniform in enumerate(log_uniforms):
                sd = precision[i, i] ** -0.5
                mean = depths[i] - (precision[i] @ depths + linear[i]) * sd**2
                depths[i] = mean + sd * special.ndtri_exp(log_uniform + special.log_ndtr(-mean / sd))
        return depths
